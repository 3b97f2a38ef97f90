/* HBVMSetInvariants, each time beside a control without it. */
#include "conserved.h"
#include "host_run.h"

#include <complex.h>
#include <nvector/nvector_manyvector.h>
#include <nvector/nvector_serial.h>
#include <string.h>

TestSuite(invariants, .timeout = 200);

static Conserved problem_of(int i)
{
  const Conserved all[] = {ConservedKepler(0.5), conserved_top,
                           conserved_volterra, conserved_particle};
  return all[i];
}

Test(invariants, are_kept_by_every_iteration_and_form)
{
  NEED_DOUBLE_PRECISION();
  const Path paths[] = {PATH_FIXED_POINT, PATH_DENSE, PATH_BLENDED,
                        PATH_KRYLOV};
  for (int i = 0; i < 5 * COUNT(paths); i++) {
    const Conserved c = problem_of(i / 4 % 4);
    const Setup setup = {12, 2, 0.125, .path = paths[i % 4],
                         .second_order = i >= 16};
    long sweeps[2];
    for (int kept = 0; kept < 2; kept++) {
      Run* run = ConservedRun(&c, setup, kept * c.count);
      const double error = ConservedSteps(run, 200);
      if (kept) {
        EXPECT_BELOW(error, ENERGY_ROUNDING, "%s, case %d", c.name, i);
      }
      if (!kept) { EXPECT_ABOVE(error, 1e-9, "%s, case %d", c.name, i); }
      sweeps[kept] = RunCount(run, HBVMGetNumNonlinSolvIters);
      RunFree(run);
    }
    EXPECT_BELOW(sweeps[1], 1.5 * (double)sweeps[0], "%s, case %d", c.name, i);
  }
}

static int crosses(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)t, (void)data;
  g[0] = N_VGetArrayPointer(y)[1] - REAL(0.4) * N_VGetArrayPointer(y)[0] -
         REAL(0.1) - REAL(sin((double)t));
  return 0;
}

Test(invariants, hold_with_automatic_choices_and_between_steps)
{
  NEED_DOUBLE_PRECISION();
  const Setup setups[] = {{.tolerance = 1e-5},
                          {.h = 0.3, .tolerance = 1e-3},
                          {3, 3, .tolerance = 1e-5}};
  for (int i = 0; i < 4 * COUNT(setups); i++) {
    const Conserved c = problem_of(i % 4);
    for (int kept = 0; kept < 2; kept++) {
      Run* run = ConservedRun(&c, setups[i / 4], kept * c.count);
      OK(HBVMSetAutoQuadrature(run->hbvm, HBVM_MAX_K));
      OK(HBVMRootInit(run->hbvm, 1, crosses));
      double error = 0;
      int roots = 0;
      for (int n = 1; n <= 30;) {
        const int flag =
            HBVMEvolve(run->hbvm, REAL(n * 1.01), run->y, &run->t, ARK_NORMAL);
        cr_assert_geq(flag, 0, "%s", run->message);
        roots += flag == ARK_ROOT_RETURN;
        n += flag != ARK_ROOT_RETURN;
        error = fmax(error, ConservedError(run->y));
      }
      cr_expect_gt(roots, 0);
      if (kept) {
        EXPECT_BELOW(error, 2 * ENERGY_ROUNDING, "%s, case %d", c.name, i);
      }
      if (!kept) { EXPECT_ABOVE(error, 1e-11, "%s, case %d", c.name, i); }
      cr_expect_eq(run->warnings, 0, "%s", run->message);
      RunFree(run);
    }
  }
}

/* The error at t = 6 with this many steps. */
static double error_with(const Conserved* c, Setup setup, int steps, int count)
{
  Run* reference = ConservedRun(c, (Setup){10, 8, .h = 0.03125}, 0);
  RunTo(reference, 6);
  setup.h = 6.0 / steps;
  Run* run = ConservedRun(c, setup, count);
  RunTo(run, 6);
  const double error = Distance(run->y, reference->y);
  RunFree(run);
  RunFree(reference);
  return error;
}

Test(invariants, the_order_is_2s)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4 * 5; i++) {
    const int s = 1 + i % 4;
    const Conserved c = i / 4 % 4 ? problem_of(i / 4) : ConservedKepler(0.2);
    const Setup setup = {s + 8, s, .second_order = i >= 16};
    int steps = 32;
    while (error_with(&c, setup, steps / 2, c.count) > (s == 1   ? 1e-2
                                                        : s == 2 ? 1e-5
                                                                 : 1e-7)) {
      steps = (3 * steps / 4 + 1) * 2;
    }
    const double order = log2(error_with(&c, setup, steps / 2, c.count) /
                              error_with(&c, setup, steps, c.count));
    cr_expect(order > 2 * s - 0.5, "%s, s = %d: order %g", c.name, s, order);
  }
}

Test(invariants, the_method_stays_reversible)
{
  for (int i = 0; i < 2 * 5; i++) {
    const Conserved c = problem_of(i / 2 % 4);
    Run* run = ConservedRun(
        &c, (Setup){10, 1 + i % 2, 0.125, .second_order = i >= 8}, c.count);
    RunSteps(run, 20);
    OK(ARK(SetFixedStep)(run->mem, REAL(-0.125)));
    OK(ARKStepReInit(run->mem, NULL, run->problem->f, run->t, run->y));
    run->direction = -1;
    RunSteps(run, 20);
    EXPECT_BELOW(HostDistanceToStart(run), 1000 * EPS, "%s, case %d", c.name,
                 i);
    RunFree(run);
  }
}

Test(invariants, gradients_may_be_parallel)
{
  NEED_DOUBLE_PRECISION();
  const double eccentricities[] = {0, 1e-10, 1e-7, 1e-5, 1e-3, 1e-2};
  for (int i = 0; i < 8 * COUNT(eccentricities); i++) {
    Conserved c = ConservedKepler(eccentricities[i / 8]);
    c.count = i % 2 ? 2 : 4;
    const Setup setup = {10, 2, 0.2,
                         .path = i / 2 % 2 ? PATH_DENSE : PATH_FIXED_POINT,
                         .second_order = i / 4 % 2};
    Run* run = ConservedRun(&c, setup, c.count);
    /* Below the local error, 1e-5, an eccentricity leaves its square in L. */
    const bool is_stationary = c.count == 2 && eccentricities[i / 8] < 1e-3;
    EXPECT_BELOW(ConservedSteps(run, 100),
                 is_stationary ? 1e-9 : 2 * ENERGY_ROUNDING, "case %d", i);
    EXPECT_BELOW(run->energy_error, ENERGY_ROUNDING, "case %d", i);
    EXPECT_BELOW(RunCount(run, HBVMGetNumNonlinSolvIters),
                 100 * 30 * log2(EPS) / -52, "case %d", i);
    cr_expect_eq(run->warnings, 0, "%s", run->message);
    RunFree(run);
    EXPECT_BELOW(error_with(&c, setup, 96, c.count),
                 3 * error_with(&c, setup, 96, 0), "case %d", i);
  }
}

/* The energy, twice that, nothing, and a function that changes. */
static long double _Complex odd_values(int i, const long double _Complex* y)
{
  return i < 3 ? (long double)((i + 1) % 3) * conserved_particle.value(0, y)
               : y[0] * y[4] + y[2];
}

Test(invariants, a_function_that_is_none_does_not_bend_the_solution)
{
  NEED_DOUBLE_PRECISION();
  Conserved c = conserved_particle;
  c.value = odd_values;
  const Setup setup = {8, 2, .h = 0.125};
  EXPECT_BELOW(error_with(&c, setup, 96, 4), 3 * error_with(&c, setup, 96, 0),
               "error");
  Run* run = ConservedRun(&c, setup, 4);
  EXPECT_BELOW(ConservedSteps(run, 100), ENERGY_ROUNDING, "energy");
  cr_expect_gt(fabs(ConservedChange(run->y, 3)), 0.01);
  RunFree(run);
}

static const double units[] = {0x1p-40, 0x1p30, 0x1p3};

static void scaled_field(const sunrealtype* y, sunrealtype* out)
{
  sunrealtype m[3];
  for (int i = 0; i < 3; i++) { m[i] = y[i] / REAL(units[i]); }
  conserved_top.field(m, out);
  for (int i = 0; i < 3; i++) { out[i] *= REAL(units[i]); }
}

static long double _Complex scaled_value(int i, const long double _Complex* y)
{
  const long double _Complex m[] = {y[0] / units[0], y[1] / units[1],
                                    y[2] / units[2]};
  return (i ? 0x1p-30L : 0x1p20L) * conserved_top.value(i, m);
}

Test(invariants, units_do_not_matter)
{
  NEED_DOUBLE_PRECISION();
  Conserved scaled = {"scaled", 3, 2, .field = scaled_field, scaled_value};
  for (int i = 0; i < 3; i++) { scaled.y0[i] = units[i] * conserved_top.y0[i]; }
  Run* runs[2];
  for (int i = 0; i < 2; i++) {
    runs[i] =
        ConservedRun(i ? &scaled : &conserved_top, (Setup){6, 2, .h = 0.5}, 2);
    RunSteps(runs[i], 50);
  }
  for (int i = 0; i < 3; i++) {
    N_VGetArrayPointer(runs[1]->y)[i] /= REAL(units[i]);
  }
  EXPECT_BELOW(Distance(runs[0]->y, runs[1]->y), 100 * EPS, "distance");
  RunFree(runs[0]);
  RunFree(runs[1]);
}

/* Over an ensemble, the mean of a random walk is small beside its spread, and
 * the spread grows as the square root. */
Test(invariants, their_errors_obey_brouwers_law)
{
  enum { STARTS = 16, STEPS = 250, LATER = 16 };
  double sums[2] = {0}, squares[2][2] = {{0}};
  for (int n = 0; n < STARTS; n++) {
    Conserved c = conserved_top;
    c.y0[1] += 1e-3 * n;
    Run* run = ConservedRun(&c, (Setup){4, 2, .h = 0.5}, 2);
    for (int late = 0; late < 2; late++) {
      RunTo(run, 0.5 * STEPS * (late ? LATER : 1));
      for (int i = 0; i < 2; i++) {
        squares[i][late] += pow(ConservedChange(run->y, i), 2) / STARTS;
        sums[i] += late * ConservedChange(run->y, i) / STARTS;
      }
    }
    RunFree(run);
  }
  for (int i = 0; i < 2; i++) {
    EXPECT_BELOW(log(squares[i][1] / squares[i][0]) / 2 / log(LATER), 0.75,
                 "invariant %d", i);
    EXPECT_BELOW(fabs(sums[i]), 3 * sqrt(squares[i][1] / STARTS),
                 "invariant %d", i);
    EXPECT_BELOW(sqrt(squares[i][1]), EPS * sqrt(STEPS * LATER), "invariant %d",
                 i);
  }
}

/* The same run on a vector that is no plain array. */
static int many_rhs(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  return ((Problem*)data)
      ->f(t, N_VGetSubvector_ManyVector(y, 0),
          N_VGetSubvector_ManyVector(slope, 0), data);
}

static int many_gradients(N_Vector y, N_Vector* gradients, void* data)
{
  N_Vector parts[] = {N_VGetSubvector_ManyVector(gradients[0], 0),
                      N_VGetSubvector_ManyVector(gradients[1], 0)};
  return ConservedGradients(N_VGetSubvector_ManyVector(y, 0), parts, data);
}

Test(invariants, any_vector_will_do)
{
  Run* plain = ConservedRun(&conserved_top, (Setup){4, 2, .h = 0.5}, 2);
  N_Vector part = ProblemNewState(plain->problem, plain->ctx);
  N_Vector y = N_VNew_ManyVector(1, &part, plain->ctx);
  void* mem = ARKStepCreate(NULL, many_rhs, 0, y, plain->ctx);
  HBVM hbvm = HBVMCreate(4, 2, y, plain->ctx);
  sunrealtype t = 0;
  OK(ARK(SetUserData)(mem, plain->problem));
  OK(ARK(SetFixedStep)(mem, REAL(0.5)));
  OK(HBVMAttach(hbvm, mem, many_rhs));
  OK(HBVMSetInvariants(hbvm, 2, many_gradients));
  OK(HBVMEvolve(hbvm, 20, y, &t, ARK_NORMAL));
  RunTo(plain, 20);
  EXPECT_BELOW(Distance(part, plain->y), 200 * EPS, "distance");
  HBVMFree(&hbvm);
  ARK(Free)(&mem);
  N_VDestroy(y);
  N_VDestroy(part);
  RunFree(plain);
}

static int fails(N_Vector y, N_Vector* gradients, void* data)
{
  (void)y, (void)gradients, (void)data;
  return -1;
}

static int gives_nan(N_Vector y, N_Vector* gradients, void* data)
{
  (void)y, (void)data;
  N_VConst(NAN, gradients[0]);
  return 0;
}

Test(invariants, bad_input_gets_a_flag_and_a_message)
{
  Run* run = ConservedRun(&conserved_top, (Setup){4, 2, .h = 0.5}, 2);
  cr_expect_eq(HBVMSetInvariants(run->hbvm, -1, fails), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMSetInvariants(run->hbvm, HBVM_MAX_INVARIANTS + 1, fails),
               HBVM_ILL_INPUT);
  RunExpectError(run, HBVM_ILL_INPUT, "count = 33");
  cr_expect_eq(HBVMSetInvariants(run->hbvm, 1, NULL), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMSetTrigBasis(run->hbvm, 1), HBVM_ILL_INPUT);
  for (int i = 0; i < 2; i++) {
    OK(HBVMSetInvariants(run->hbvm, 1, i ? gives_nan : fails));
    cr_expect_lt(RunTrySteps(run, 1), 0);
    RunExpectError(run, HBVM_INVARIANT_FAIL,
                   i ? "not finite" : "gradients function");
    cr_expect_eq(HostDistanceToStart(run), 0);
  }
  OK(HBVMSetInvariants(run->hbvm, 0, NULL));
  RunSteps(run, 3);
  RunFree(run);
}

Test(invariants, gauss_nodes_alone_bring_one_warning)
{
  for (int k = 2; k <= 3; k++) {
    Run* run = ConservedRun(&conserved_top, (Setup){k, 2, .h = 0.5}, 2);
    RunSteps(run, 5);
    cr_expect_eq(run->warnings, k == 2, "%s", run->message);
    RunFree(run);
  }
}

Test(invariants, the_monitor_names_them_as_the_remedy)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 3 * 4; i++) {
    const Conserved c = problem_of(1 + i % 3);
    const bool kept = i / 3 % 2;
    Run* run = ConservedRun(&c,
                            i / 6 ? (Setup){.h = 0.25, .tolerance = 1e-3}
                                  : (Setup){12, 2, .h = 0.25},
                            kept * c.count);
    OK(HBVMSetEnergyFn(run->hbvm, ConservedEnergy));
    RunSteps(run, 100);
    cr_expect_eq(run->warnings, !kept, "%s, case %d: %s", c.name, i,
                 run->message);
    cr_expect(kept || (strstr(run->message, "not canonical") &&
                       strstr(run->message, "HBVMSetInvariants")),
              "%s", run->message);
    RunFree(run);
  }
}

/* Of the catalogue's wave function: the sum of its squares. */
static double wave_mass(N_Vector y) { return (double)N_VDotProd(y, y); }

Test(invariants, a_stiff_wave_keeps_its_energy_and_mass)
{
  NEED_DOUBLE_PRECISION();
  for (int kept = 0; kept < 2; kept++) {
    Run* run =
        RunCreate(ProblemNlsSoliton(PATH_DIRECT == PATH_DENSE ? 128 : 2000),
                  (Setup){4, 2, 0.1, .path = PATH_DIRECT});
    const double mass = wave_mass(run->y);
    OK(HBVMSetInvariants(run->hbvm, 2 * kept, ProblemGradientsFn));
    RunSteps(run, 40);
    const double change = fabs(wave_mass(run->y) / mass - 1);
    if (kept) { EXPECT_BELOW(change, ENERGY_ROUNDING, "mass"); }
    if (!kept) { EXPECT_ABOVE(change, 1e-11, "mass"); }
    EXPECT_BELOW(HostEnergyError(run, run->y), 10 * ENERGY_ROUNDING, "kept %d",
                 kept);
    cr_expect_eq(run->warnings, 0, "%s", run->message);
    RunFree(run);
  }
}

/* A charge in the field of a dipole, which gyrates and bounces. */
static void dipole_field(const sunrealtype* y, sunrealtype* out)
{
  const double x = (double)y[0], u = (double)y[1], z = (double)y[2];
  const double square = x * x + u * u + z * z;
  const double size = -27 / (square * square * sqrt(square));
  const sunrealtype B[] = {REAL(3 * size * x * z), REAL(3 * size * u * z),
                           REAL(size * (3 * z * z - square))};
  const sunrealtype* v = y + 3;
  for (int i = 0; i < 3; i++) {
    out[i] = v[i];
    out[3 + i] =
        v[(i + 1) % 3] * B[(i + 2) % 3] - v[(i + 2) % 3] * B[(i + 1) % 3];
  }
}

static long double complex speed_squared(int i, const long double complex* y)
{
  (void)i;
  return y[3] * y[3] + y[4] * y[4] + y[5] * y[5];
}

/* The steps are as long as the fixed-point iteration allows. A few of the
 * shorter steps for the outputs stall on the way, and a few amplify rounding.
 */
Test(invariants, hold_at_each_of_many_isolated_outputs)
{
  NEED_DOUBLE_PRECISION();
  const Conserved dipole = {
      "dipole", 6, 1, {1, 0, 0, 0, 0.56, 0.83}, dipole_field, speed_squared};
  for (int kept = 0; kept < 2; kept++) {
    Run* run = ConservedRun(&dipole, (Setup){.tolerance = 1e-6}, kept);
    double error = 0;
    for (int n = 1; n <= (kept ? 4000 : 100); n++) {
      OK(HBVMEvolve(run->hbvm, REAL(0.17 * n), run->y, &run->t, ARK_NORMAL));
      error = fmax(error, ConservedError(run->y));
    }
    if (kept) { EXPECT_BELOW(error, 5e-13, "at the outputs"); }
    if (!kept) { EXPECT_ABOVE(error, 1e-11, "the control"); }
    RunFree(run);
  }
}
