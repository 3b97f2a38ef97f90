/* HBVMCreateAuto: its choices of s, k and the iteration. */
#include "host_run.h"
#include "units.h"

#include <fenv.h>

TestSuite(automatic, .timeout = 120);

#define TOLERANCE (EPS > 1e-15 ? 1e-4 : 1e-9)

static int current_s(const Run* run)
{
  int order = 0;
  OK(HBVMGetOrder(run->hbvm, &order));
  return order / 2;
}

static int current_k(const Run* run)
{
  int k = 0;
  OK(HBVMGetCurrentK(run->hbvm, &k));
  return k;
}

static double relative_energy_error(const Run* run)
{
  return run->energy_error / fabs((double)run->initial_energy);
}

Test(automatic, keeps_the_energy_of_any_smooth_problem)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 3 * 8; i++) {
    Problem* const all[] = {ProblemKepler(REAL(0.6)), ProblemBiotSavart(),
                            ProblemLotkaVolterra(),   ProblemDoublePendulum(),
                            ProblemToda(20),          ProblemUnequalMasses(20),
                            ProblemDiscreteNls(20),   ProblemLennardJones()};
    for (int j = 0; j < COUNT(all); j++) {
      if (j != i % 8) { ProblemFree(&(Problem*){all[j]}); }
    }
    const Setup setups[] = {{.tolerance = 1e-9},
                            {.tolerance = 1e-4},
                            {.h = 0.05, .tolerance = 1e-4}};
    Run* run = RunCreate(all[i % 8], setups[i / 8]);
    RunSteps(run, 300);
    EXPECT_BELOW(relative_energy_error(run), 1000 * EPS, "%s, setup %d",
                 run->problem->name, i / 8);
    cr_expect_eq(run->warnings, 0, "%s", run->message);
    RunFree(run);
  }
  Run* control =
      RunCreate(ProblemKepler(REAL(0.6)), (Setup){6, 3, .tolerance = 1e-4});
  RunSteps(control, 300);
  cr_expect_gt(relative_energy_error(control), 1e-11);
  RunFree(control);
}

/* At a loose tolerance many attempts run through the pericentre, and are
 * rejected. What they have taken for noise must not excuse the next steps. */
Test(automatic, rejected_attempts_near_a_pole_cost_no_energy)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4; i++) {
    Run* run = RunCreate(ProblemKepler(REAL(0.99 - 1e-4 * i)),
                         (Setup){.tolerance = i % 2 ? 1e-5 : 1e-3});
    RunTo(run, (double)(REAL(1000.5) * PERIOD));
    EXPECT_BELOW(HostEnergyError(run, run->y), 2e-11, "case %d", i);
    cr_expect_eq(run->warnings, 0, "%s", run->message);
    RunFree(run);
  }
  Run* control =
      RunCreate(ProblemKepler(REAL(0.99)), (Setup){8, 8, .tolerance = 1e-6});
  RunTo(control, (double)(REAL(10.5) * PERIOD));
  cr_expect_gt(HostEnergyError(control, control->y), 1e-9);
  RunFree(control);
}

Test(automatic, meets_the_tolerance_and_throws_few_steps_away)
{
  NEED_DOUBLE_PRECISION();
  const double tolerances[] = {1e-5, 1e-9, 1e-12};
  for (int i = 0; i < 2 * COUNT(tolerances); i++) {
    Run* run = RunCreate(ProblemKepler(REAL(i % 2 ? 0.9 : 0.5)),
                         (Setup){.tolerance = tolerances[i / 2]});
    RunTo(run, (double)(30 * PERIOD));
    long attempts = 0;
    OK(ARK(GetNumStepAttempts)(run->mem, &attempts));
    EXPECT_BELOW(HostDistanceToStart(run), 1000 * tolerances[i / 2] + 1e7 * EPS,
                 "case %d", i);
    EXPECT_BELOW(attempts, 1.11 * (double)RunCount(run, HBVMGetNumSteps),
                 "case %d", i);
    RunFree(run);
  }
}

/* Of Gauss's method on q'' = -q, in one step. */
static double local_error(int s, double h)
{
  double constant = 1.0 / (2 * s + 1);
  for (int j = 1; j <= s; j++) {
    constant *= pow((double)j / (s + j), 2) / j / j;
  }
  return constant * pow(h, 2 * s + 1);
}

Test(automatic, a_fixed_step_gets_the_least_s_that_meets_the_tolerances)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 12; i++) {
    const double h = (double[]){0.01, 0.3, 2, 8}[i % 4];
    const double tolerance = (double[]){1e-3, 1e-7, 1e-11}[i / 4];
    Run* run = RunCreate(ProblemOscillator(1),
                         (Setup){.h = h, .tolerance = tolerance});
    RunSteps(run, 100);
    const int s = current_s(run);
    cr_expect_geq(s, 2);
    EXPECT_BELOW(local_error(s, h), 3 * tolerance, "h = %g, s = %d", h, s);
    /* The error test has a margin, and the plain iteration needs a high s for a
     * long step. */
    if (s > 2 && h < 8) {
      EXPECT_ABOVE(local_error(s - 1, h), tolerance / 1000, "h = %g, s = %d", h,
                   s);
    }
    RunFree(run);
  }
}

Test(automatic, s_and_k_come_down_again)
{
  NEED_DOUBLE_PRECISION();
  Run* run = RunCreate(ProblemKepler(REAL(0.95)),
                       (Setup){.h = 0.01, .tolerance = 1e-10});
  RunSteps(run, 1);
  const int s = current_s(run);
  const int k = current_k(run);
  RunSteps(run, 300);
  cr_expect_geq(s, 6);
  cr_expect_leq(current_s(run), 3);
  cr_expect_leq(current_k(run), k / 2);
  RunFree(run);

  run = RunCreate(ProblemOscillator(1), (Setup){.tolerance = 1e-6});
  OK(ARK(SetMaxStep)(run->mem, REAL(0.05)));
  RunSteps(run, 200);
  cr_expect_eq(current_s(run), 2);
  OK(ARK(SetMaxStep)(run->mem, 0));
  RunSteps(run, 50);
  cr_expect_geq(current_s(run), 8);
  RunFree(run);
}

Test(automatic, smooth_steps_get_fewer_nodes)
{
  NEED_DOUBLE_PRECISION();
  Run* run = RunCreate(ProblemKepler(REAL(0.6)), (Setup){.tolerance = 1e-9});
  RunSteps(run, 200);
  int sum = 0;
  int most = 0;
  for (int n = 0; n < 1000; n++) {
    RunSteps(run, 1);
    sum += current_k(run);
    most = current_k(run) > most ? current_k(run) : most;
  }
  EXPECT_BELOW(sum / 1000.0, most - 2, "mean k");
  EXPECT_BELOW(relative_energy_error(run), 200 * EPS, "energy");
  RunFree(run);
}

Test(automatic, a_mode_that_the_step_cannot_resolve_is_not_chased)
{
  NEED_DOUBLE_PRECISION();
  for (int blended = 0; blended < 2; blended++) {
    Run* run = RunCreate(ProblemFpu(6, 10000, FPU_START_BENCHMARK),
                         (Setup){.h = 0.05,
                                 .tolerance = 1e-9,
                                 .path = blended ? PATH_BLENDED : PATH_DIRECT});
    RunSteps(run, 200);
    cr_expect_leq(current_s(run), 4);
    EXPECT_BELOW(relative_energy_error(run), 1e4 * EPS, "blended %d", blended);
    EXPECT_BELOW(RunCount(run, HBVMGetNumNonlinSolvIters),
                 200 * (blended ? 80 : 20), "blended %d", blended);
    RunFree(run);
  }
}

/* The largest difference of the pairs' midpoints, which move slowly. */
static double slow_distance(const Run* a, const Run* b)
{
  const sunrealtype *x = N_VGetArrayPointer(a->y),
                    *y = N_VGetArrayPointer(b->y);
  double largest = 0;
  for (sunindextype i = 0; i < a->problem->size / 2; i += 2) {
    largest =
        fmax(largest, fabs((double)(x[i] - y[i] + x[i + 1] - y[i + 1])) / 2);
  }
  return largest;
}

Test(automatic, beside_such_a_mode_the_slow_ones_meet_the_tolerances)
{
  NEED_DOUBLE_PRECISION();
  const Setup setups[] = {{16, 8, 0.25, .path = PATH_DIRECT},
                          {.h = 2, .tolerance = 1e-6, .path = PATH_DIRECT},
                          {4, 2, 2, .path = PATH_DIRECT}};
  Run* runs[3];
  for (int i = 0; i < 3; i++) {
    runs[i] = RunCreate(ProblemFpu(20, 10000, FPU_START_BENCHMARK), setups[i]);
    RunTo(runs[i], 10);
  }
  EXPECT_BELOW(slow_distance(runs[1], runs[0]), 1e-5, "automatic");
  EXPECT_ABOVE(slow_distance(runs[2], runs[0]), 1e-4, "s = 2");
  cr_expect_leq(current_k(runs[1]), 2 * current_s(runs[1]) + 4);
  for (int i = 0; i < 3; i++) { RunFree(runs[i]); }
}

Test(automatic, the_cheaper_iteration_wins_unless_one_is_set)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 6; i++) {
    const bool stiff = i % 2;
    Run* run = RunCreate(ProblemFpu(20, stiff ? 500 : 1, FPU_START_BENCHMARK),
                         (Setup){.h = i / 2 == 1 ? 0 : 0.02,
                                 .tolerance = 1e-6,
                                 .path = PATH_DIRECT});
    if (i / 2 == 1 && !stiff) { OK(ARK(SetMaxStep)(run->mem, REAL(0.1))); }
    if (i / 2 == 2) { OK(HBVMSetIteration(run->hbvm, HBVM_ITERATION_DIRECT)); }
    int direct = 0;
    for (int n = 0; n < 400; n++) {
      RunSteps(run, 1);
      direct += HostIteration(run) == HBVM_ITERATION_DIRECT;
    }
    cr_expect(stiff || i / 2 == 2 ? direct > 300 : direct < 40, "case %d: %d",
              i, direct);
    EXPECT_BELOW(relative_energy_error(run), 1000 * EPS, "case %d", i);
    RunFree(run);
  }
}

Test(automatic, follows_arkodes_solver_as_s_changes)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4; i++) {
    const Setup setup = {.h = i % 2 ? 0.1 : 0,
                         .tolerance = 1e-9,
                         .path = i / 2 ? PATH_KRYLOV : PATH_BLENDED};
    Run* run = RunCreate(HostChain(), setup);
    Run* reference =
        RunCreate(HostChain(), (Setup){24, 12, 0.05, .path = PATH_DIRECT});
    RunTo(run, 3);
    RunTo(reference, 3);
    EXPECT_BELOW(Distance(run->y, reference->y), 1e-6, "case %d", i);
    EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "case %d", i);
    RunFree(run);
    RunFree(reference);
  }
}

Test(automatic, options_are_respected)
{
  Run* run = RunCreate(HostChain(), (Setup){.tolerance = TOLERANCE});
  OK(HBVMSetAutoOrder(run->hbvm, 3, 3));
  RunSteps(run, 30);
  cr_expect_eq(current_s(run), 3);
  OK(HBVMSetAutoOrder(run->hbvm, 0, 5));
  OK(HBVMSetEnergyDegree(run->hbvm, 4));
  OK(HBVMSetNodes(run->hbvm, HBVM_NODES_LOBATTO));
  RunSteps(run, 30);
  cr_expect_eq(current_s(run), 5);
  cr_expect_eq(current_k(run), 10);
  EXPECT_BELOW(relative_energy_error(run), ENERGY_ROUNDING, "energy");

  cr_expect_eq(HBVMSetAutoOrder(run->hbvm, 4, 3), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMSetAutoOrder(run->hbvm, -1, 0), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMSetAutoOrder(run->hbvm, 0, HBVM_MAX_S + 1), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMSetTrigBasis(run->hbvm, 1), HBVM_ILL_INPUT);
  RunExpectError(run, HBVM_ILL_INPUT, "use HBVMCreate");
  RunFree(run);
  run = RunCreate(HostChain(), (Setup){4, 2, .h = 0.01});
  cr_expect_eq(HBVMSetAutoOrder(run->hbvm, 2, 4), HBVM_ILL_INPUT);
  RunExpectError(run, HBVM_ILL_INPUT, "HBVMCreateAuto");
  RunFree(run);
}

Test(automatic, runs_repeat_and_outputs_leave_them_alone)
{
  Run* plain = RunCreate(ProblemKepler(REAL(0.7)),
                         (Setup){.tolerance = TOLERANCE, .path = PATH_DENSE});
  Run* watched = RunCreate(ProblemKepler(REAL(0.7)),
                           (Setup){.tolerance = TOLERANCE, .path = PATH_DENSE});
  N_Vector between = N_VClone(plain->y);
  RunSteps(plain, 100);
  for (int n = 0; n < 100; n++) {
    const sunrealtype start = watched->t;
    RunSteps(watched, 1);
    OK(HBVMGetState(watched->hbvm, (start + watched->t) / 2, between));
    EXPECT_BELOW(HostEnergyError(watched, between), 2 * ENERGY_ROUNDING,
                 "step %d", n);
  }
  cr_expect_eq(Distance(plain->y, watched->y), 0);
  HostRewind(watched);
  OK(ARKStepReInit(watched->mem, NULL, watched->problem->f, 0, watched->y));
  RunSteps(watched, 100);
  cr_expect_eq(Distance(plain->y, watched->y), 0);
  N_VDestroy(between);
  RunFree(plain);
  RunFree(watched);
}

static double contact(double q) { return q < 0 ? -100 * q - 1 : -1; }
static double contact_slope(double q) { return q < 0 ? -100 : 0; }
static long double contact_energy(long double q)
{
  return q + (q < 0 ? 50 * q * q : 0);
}

Test(automatic, a_kink_gets_one_warning_and_no_lasting_cost)
{
  NEED_DOUBLE_PRECISION();
  static const Spring ball = {contact, contact_slope, contact_energy};
  for (int fixed = 0; fixed < 2; fixed++) {
    Run* run = RunCreate(SpringProblem(&ball, 1, 0),
                         (Setup){.h = fixed ? 0.02 : 0, .tolerance = 1e-8});
    RunTo(run, 30);
    cr_expect_eq(run->warnings, 1, "%s", run->message);
    EXPECT_BELOW(fabs(RunEnergyChange(run)), fixed ? 1e-3 : 1e-6, "fixed %d",
                 fixed);
    EXPECT_BELOW(RunCount(run, HBVMGetNumRhsEvals),
                 400 * (double)RunCount(run, HBVMGetNumSteps), "fixed %d",
                 fixed);
    RunFree(run);
  }
}

Test(automatic, an_energy_tolerance_saves_work_and_holds)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 3; i++) {
    long calls[3];
    for (int j = 0; j < 3; j++) {
      const double tolerance = (double[]){0, 1e-9, 1e-5}[j];
      Run* run = RunCreate(i == 2 ? HostChain() : ProblemKepler(REAL(0.6)),
                           (Setup){.h = i == 1 ? 0.1 : 0, .tolerance = 1e-6});
      OK(HBVMSetEnergyTolerance(run->hbvm, REAL(tolerance)));
      OK(HBVMSetEnergyFn(run->hbvm, ProblemEnergyFn));
      RunSteps(run, 2000);
      calls[j] =
          lround((double)RunCount(run, HBVMGetNumRhsEvals) / (double)run->t);
      EXPECT_BELOW(relative_energy_error(run), tolerance + 2000 * EPS,
                   "case %d", i);
      cr_expect_eq(run->warnings, 0, "%s", run->message);
      cr_expect_eq(HBVMSetEnergyTolerance(run->hbvm, -1), HBVM_ILL_INPUT);
      RunFree(run);
    }
    cr_expect(calls[1] < calls[0] && 4 * calls[2] < 3 * calls[0],
              "case %d: %ld %ld %ld", i, calls[0], calls[1], calls[2]);
  }
}

Test(automatic, raises_no_exception)
{
  for (int i = 0; i < 8; i++) {
    Problem* problem = i / 4 ? ProblemNlsSoliton(32) : HostChain();
    feclearexcept(FE_ALL_EXCEPT);
    Run* run = RunCreate(
        problem, (Setup){.h = i % 2 ? 0.05 : 0,
                         .tolerance = TOLERANCE,
                         .path = i / 2 % 2 ? PATH_DIRECT : PATH_FIXED_POINT});
    OK(HBVMSetInvariants(run->hbvm, i / 4 * 2, ProblemGradientsFn));
    OK(HBVMSetEnergyFn(run->hbvm, ProblemEnergyFn));
    OK(HBVMEvolve(run->hbvm, REAL(3.01), run->y, &run->t, ARK_NORMAL));
    cr_expect_eq(fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0,
                 "case %d", i);
    RunFree(run);
  }
}
