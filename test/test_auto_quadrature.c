/* HBVM(infinity, s): k is raised until the line integral is exact. */
#include "run.h"

#include <string.h>

enum { STEPS = 1000 };

/* Twice a random walk of EPS a step. */
#define ROUND_OFF (64 * EPS)

static Problem* comet(void) { return ProblemKepler((sunrealtype)0.9); }

static Run* automatic(Problem* problem, Setup setup, int max_k)
{
  Run* run = RunCreate(problem, setup);
  OK(HBVMSetAutoQuadrature(run->hbvm, max_k));
  return run;
}

static int current_k(const Run* run)
{
  int k = 0;
  OK(HBVMGetCurrentK(run->hbvm, &k));
  return k;
}

/* The evaluations of f by the least k that is at round-off. k = s is not. */
static long best_fixed_work(Problem* (*make)(void), Setup setup)
{
  long work = 0;
  for (setup.k = setup.s; work == 0; setup.k++) {
    cr_assert_leq(setup.k, 32);
    Run* run = RunCreate(make(), setup);
    int flag = 0;
    for (int n = 0; n < STEPS && flag >= 0 && run->energy_error <= ROUND_OFF;
         n++) {
      flag = RunTrySteps(run, 1);
    }
    if (flag >= 0 && run->energy_error <= ROUND_OFF) {
      cr_expect_gt(setup.k, setup.s);
      work = RunCount(run, HBVMGetNumRhsEvals);
    }
    RunFree(run);
  }
  return work;
}

static void check_energy_and_work(Problem* (*make)(void), double h)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 6; i++) {
    const int s = 1 + i / 2;
    const Setup setup = {s, s, h,
                         .path = i % 2 ? PATH_DENSE : PATH_FIXED_POINT};
    Run* run = automatic(make(), setup, HBVM_MAX_K);
    const double error = RunSteps(run, STEPS);
    const double ratio = (double)RunCount(run, HBVMGetNumRhsEvals) /
                         (double)best_fixed_work(make, setup);
    cr_expect_leq(error, ROUND_OFF, "case %d: %g eps", i, error / EPS);
    cr_expect_leq(ratio, 2, "case %d: %g times the work", i, ratio);
    cr_expect_gt(RunCount(run, HBVMGetNumQuadratureRaises), 0);
    cr_expect_eq(run->warnings, 0);
    RunFree(run);
  }
}

Test(auto_k, biot_savart) { check_energy_and_work(ProblemBiotSavart, 0.1); }

Test(auto_k, lotka_volterra)
{
  check_energy_and_work(ProblemLotkaVolterra, 0.5);
}

Test(auto_k, kepler) { check_energy_and_work(comet, 0.01); }

Test(auto_k, works_with_adaptive_steps_and_other_nodes_and_forms)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4; i++) {
    const Setup setup = {
        3, 3, 0, 1e-5, PATH_DENSE, (HBVMNodes)(i % 2), .second_order = i / 2};
    Run* run = automatic(comet(), setup, HBVM_MAX_K);
    Run* control = RunCreate(comet(), setup);
    cr_expect_leq(RunSteps(run, 200), ROUND_OFF, "case %d", i);
    cr_expect_gt(RunSteps(control, 200), 1e6 * EPS);
    RunFree(run);
    RunFree(control);
  }
}

Test(auto_k, leaves_an_exact_rule_alone)
{
  Run* run = automatic(ProblemFpu(6, 50, FPU_START_PAPER),
                       (Setup){4, 2, 0.05, .path = PATH_DENSE}, HBVM_MAX_K);
  RunSteps(run, STEPS);
  cr_expect_eq(current_k(run), 4);
  cr_expect_eq(RunCount(run, HBVMGetNumQuadratureRaises), 0);
  RunFree(run);
}

Test(auto_k, stops_at_its_cap_and_warns_once)
{
  Run* run = automatic(ProblemLotkaVolterra(), (Setup){2, 2, .h = 0.5}, 3);
  cr_expect_gt(RunSteps(run, 100), 100 * EPS);
  cr_expect_eq(current_k(run), 3);
  cr_expect_eq(RunCount(run, HBVMGetNumQuadratureRaises), 1);
  cr_expect_eq(run->warnings, 1);
  cr_expect_eq(run->errors, 0);
  cr_expect(strstr(run->message, "cap of 3"), "%s", run->message);
  RunFree(run);
}

Test(auto_k, counts_each_raise)
{
  NEED_DOUBLE_PRECISION();
  Run* run =
      automatic(ProblemBiotSavart(), (Setup){2, 2, .h = 0.1}, HBVM_MAX_K);
  int steps_that_raised = 0;
  for (int n = 0; n < STEPS; n++) {
    const int k = current_k(run);
    const long raises = RunCount(run, HBVMGetNumQuadratureRaises);
    RunSteps(run, 1);
    const bool counted = RunCount(run, HBVMGetNumQuadratureRaises) > raises;
    cr_assert_eq(current_k(run) > k, counted);
    steps_that_raised += counted;
  }
  cr_expect_gt(steps_that_raised, 1);
  RunFree(run);
}
