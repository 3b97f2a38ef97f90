/* The curve of a step, and the outputs that come from it. */
#include "small.h"

#include <criterion/redirect.h>

static void need_double(void)
{
  NEED_DOUBLE_PRECISION();
  cr_redirect_stderr();
}

TestSuite(curve, .init = need_double, .timeout = 120);

enum { MOST_ENTRIES = 12, MOST_COEFFICIENTS = 1024 };

/* A curve as a program would keep it. */
typedef struct {
  sunrealtype t0, t1;
  int pieces, degree, exact;
  sunrealtype c[MOST_COEFFICIENTS][MOST_ENTRIES];
} Curve;

static void take_curve(const Run* run, Curve* curve)
{
  OK(HBVMGetCurve(run->hbvm, &curve->t0, &curve->t1, &curve->pieces,
                  &curve->degree, &curve->exact));
  const int terms = curve->degree + 1;
  cr_assert_leq(curve->pieces * terms, MOST_COEFFICIENTS);
  N_Vector c = N_VClone(run->y);
  for (int n = 0; n < curve->pieces * terms; n++) {
    OK(HBVMGetCurveCoefficient(run->hbvm, n / terms, n % terms, c));
    for (sunindextype i = 0; i < N_VGetLength(c); i++) {
      curve->c[n][i] = N_VGetArrayPointer(c)[i];
    }
  }
  N_VDestroy(c);
}

/* The formula of hbvm.h. */
static void evaluate(const Curve* curve, long double t, N_Vector y)
{
  const long double x =
      curve->pieces * (t - curve->t0) / (curve->t1 - curve->t0);
  const int piece = (int)fminl(floorl(x), curve->pieces - 1);
  const long double z = 2 * (x - piece) - 1;
  for (sunindextype i = 0; i < N_VGetLength(y); i++) {
    long double sum = 0;
    long double P = 1;
    long double before = 0;
    for (int j = 0; j <= curve->degree; j++) {
      sum += P * curve->c[piece * (curve->degree + 1) + j][i];
      const long double next = ((2 * j + 1) * z * P - j * before) / (j + 1);
      before = P;
      P = next;
    }
    N_VGetArrayPointer(y)[i] = REAL(sum);
  }
}

static int evolve(Run* run, double tout)
{
  return HBVMEvolve(run->hbvm, REAL(tout), run->y, &run->t, ARK_NORMAL);
}

Test(curve, is_the_solution_and_has_its_energy_at_every_time)
{
  static Curve curve;
  const Setup setups[] = {{.tolerance = 1e-6},
                          {.tolerance = 1e-11},
                          {.h = -0.3, .tolerance = 1e-9},
                          {16, 2, 0.05, .second_order = true},
                          {16, 4, 0.1, .path = PATH_DENSE},
                          {16, 4, 0.1, .path = PATH_KRYLOV}};
  for (int n = 0; n < COUNT(setups); n++) {
    Run* run = RunCreate(ProblemKepler(REAL(0.6)), setups[n]);
    N_Vector y = N_VClone(run->y);
    double control = 0;
    for (int step = 0; step < 25; step++) {
      RunSteps(run, 1);
      take_curve(run, &curve);
      cr_expect(curve.exact, "case %d, step %d", n, step);
      for (int i = 1; i < 7; i++) {
        const sunrealtype t = curve.t0 + (curve.t1 - curve.t0) * REAL(i / 7.0);
        evaluate(&curve, t, y);
        EXPECT_BELOW(HostEnergyError(run, y), ENERGY_ROUNDING, "case %d", n);
        OK(HBVMGetState(run->hbvm, t, run->y));
        EXPECT_BELOW(Distance(y, run->y), 1000 * EPS, "case %d", n);
        OK(HBVMGetDky(run->hbvm, t, 0, y));
        control = fmax(control, HostEnergyError(run, y));
      }
    }
    EXPECT_ABOVE(control, 100 * ENERGY_ROUNDING, "control %d", n);
    N_VDestroy(y);
    RunFree(run);
  }
}

/* Near the pericentre such a step needs more pieces than its s. */
Test(curve, is_exact_for_the_long_steps_of_an_eccentric_orbit)
{
  Run* run = RunCreate(ProblemKepler(REAL(0.9)), (Setup){.tolerance = 1e-3});
  int most_pieces = 0;
  for (int step = 0; step < 300; step++) {
    RunSteps(run, 1);
    sunrealtype t0, t1;
    int pieces, degree, exact;
    OK(HBVMGetCurve(run->hbvm, &t0, &t1, &pieces, &degree, &exact));
    cr_expect(exact, "step %d", step);
    most_pieces = pieces > most_pieces ? pieces : most_pieces;
  }
  cr_expect_gt(most_pieces, 12);
  RunFree(run);
}

/* The step itself errs by 1e-3. */
Test(curve, outlives_its_integrator_and_starts_where_the_step_does)
{
  static Curve curve;
  Run* run = RunCreate(ProblemOscillator(1), (Setup){2, 2, .h = 1});
  RunSteps(run, 1);
  take_curve(run, &curve);
  RunFree(run);
  run = RunCreate(ProblemOscillator(1), (Setup){0});
  for (int i = 0; i <= 10; i++) {
    evaluate(&curve, i / 10.0L, run->y);
    EXPECT_BELOW(fabsl(N_VGetArrayPointer(run->y)[0] - cosl(i / 10.0L)),
                 8 * EPS, "point %d", i);
  }
  RunFree(run);
}

Test(curve, keeps_the_given_invariants)
{
  Run* run = RunCreate(ProblemPredatorPrey(), (Setup){.tolerance = 1e-6});
  OK(HBVMSetInvariants(run->hbvm, 1, ProblemGradientsFn));
  for (int i = 1; i <= 3000; i++) {
    OK(evolve(run, i * 0.01));
    EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "output %d", i);
  }
  RunFree(run);
}

static int vee(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = y[0] > 0 ? -y[0] : -4 * y[0];
  return 0;
}

Test(curve, is_not_exact_over_a_kink_or_a_stiff_mode)
{
  static Curve curve;
  Run* run = SmallCreate(vee, 2, (double[]){0.1, -1}, (Setup){8, 4, .h = 0.3});
  SmallEvolve(run, 0.3);
  take_curve(run, &curve);
  cr_expect_not(curve.exact);
  evaluate(&curve, 0.05, run->y);
  EXPECT_BELOW(
      fabs((double)N_VGetArrayPointer(run->y)[0] - 0.1 * cos(0.05) + sin(0.05)),
      1e-6, "the best curve");
  SmallFree(run);

  run = RunCreate(ProblemFpu(6, 1000, FPU_START_BENCHMARK),
                  (Setup){4, 2, 0.1, .path = PATH_DIRECT});
  for (int i = 1; i <= 200; i++) {
    OK(evolve(run, i * 0.0021));
    EXPECT_BELOW(HostEnergyError(run, run->y), 1000 * EPS, "output %d", i);
  }
  take_curve(run, &curve);
  cr_expect_not(curve.exact);
  RunFree(run);
}

/* Ten orbits. It gives the calls, and leaves the end of the last step in y. */
static long calls_with_outputs(int outputs, N_Vector y)
{
  Run* run = RunCreate(ProblemKepler(REAL(0.6)), (Setup){.tolerance = 1e-9});
  OK(ARK(SetInitStep)(run->mem, REAL(0.01)));
  for (int i = 1; i <= outputs; i++) {
    OK(evolve(run, 63.0 * i / outputs));
    EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "output %d", i);
  }
  sunrealtype end = 0;
  OK(ARK(GetCurrentTime)(run->mem, &end));
  OK(HBVMGetState(run->hbvm, end, y));
  const long calls = RunCount(run, HBVMGetNumRhsEvals);
  RunFree(run);
  return calls;
}

Test(curve, any_number_of_outputs_cost_a_few_steps_and_change_none)
{
  Run* run = RunCreate(ProblemKepler(REAL(0.6)), (Setup){0});
  N_Vector y = N_VClone(run->y);
  const long plain = calls_with_outputs(1, run->y);
  for (int outputs = 10; outputs <= 100000; outputs *= 10) {
    EXPECT_BELOW(calls_with_outputs(outputs, y),
                 (outputs == 10 ? 1.2 : 6) * (double)plain, "%d", outputs);
    cr_expect_eq(Distance(y, run->y), 0, "%d outputs", outputs);
  }
  N_VDestroy(y);
  RunFree(run);
}

static sunrealtype level;

static int height(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)t, (void)data;
  g[0] = N_VGetArrayPointer(y)[0] - level;
  return 0;
}

/* The first step's result lags behind cos t, on which its curve ends. The
 * levels lie before, in and after that gap. */
Test(curve, a_root_in_the_gap_at_its_end_comes_once)
{
  for (int i = -5; i <= 15; i++) {
    Run* run = RunCreate(ProblemOscillator(1), (Setup){2, 2, .h = 1});
    RunSteps(run, 1);
    const double gap = (double)N_VGetArrayPointer(run->y)[0] - cos(1);
    EXPECT_ABOVE(gap, 1e-4, "the gap");
    RunFree(run);
    level = REAL(cos(1) + gap * (i + 0.5) / 10);
    run = RunCreate(ProblemOscillator(1), (Setup){2, 2, .h = 1});
    OK(HBVMRootInit(run->hbvm, 1, height));
    cr_expect_eq(evolve(run, 3), ARK_ROOT_RETURN, "level %d", i);
    cr_expect_eq(evolve(run, 3), ARK_SUCCESS, "level %d", i);
    RunFree(run);
  }
}

Test(curve, bad_requests_get_a_flag)
{
  Run* run = RunCreate(ProblemOscillator(1), (Setup){2, 2, .h = 0.5});
  sunrealtype t = 0;
  int pieces = 0;
  int degree = 0;
  int exact = 0;
  cr_expect_eq(HBVMGetCurve(run->hbvm, &t, &t, &pieces, &degree, &exact),
               HBVM_BAD_T);
  cr_expect_eq(HBVMGetCurveCoefficient(run->hbvm, 0, 0, run->y), HBVM_BAD_T);
  RunSteps(run, 1);
  cr_expect_eq(HBVMGetCurve(NULL, &t, &t, &pieces, &degree, &exact),
               HBVM_MEM_NULL);
  cr_expect_eq(HBVMGetCurve(run->hbvm, &t, &t, NULL, &degree, &exact),
               HBVM_ILL_INPUT);
  OK(HBVMGetCurve(run->hbvm, &t, &t, &pieces, &degree, &exact));
  const int bad[][2] = {{-1, 0}, {pieces, 0}, {0, -1}, {0, degree + 1}};
  for (int i = 0; i < COUNT(bad); i++) {
    cr_expect_eq(
        HBVMGetCurveCoefficient(run->hbvm, bad[i][0], bad[i][1], run->y),
        HBVM_ILL_INPUT);
  }
  cr_expect_eq(HBVMGetCurveCoefficient(run->hbvm, 0, 0, NULL), HBVM_ILL_INPUT);
  RunFree(run);
}
