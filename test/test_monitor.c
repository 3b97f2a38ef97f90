/* The energy monitor and its warning. */
#include "network.h"
#include "units.h"
#include "variants.h"

#include <string.h>

static Run* monitored(Problem* problem, Setup setup)
{
  Run* run = RunCreateQuiet(problem, setup);
  OK(HBVMSetEnergyFn(run->hbvm, ProblemEnergyFn));
  return run;
}

static Problem* chain(void) { return ProblemFpu(6, 8, FPU_START_PAPER); }

Test(monitor, reports_the_error_and_leaves_the_trajectory_alone)
{
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    const Setup setup = SetupVariant(
        (Setup){2, 2, index < VARIANT_COUNT ? 0.125 : 0, .tolerance = 1e-3},
        index);
    Run* plain = RunCreate(chain(), setup);
    Run* run = monitored(chain(), setup);
    RunSteps(plain, 30);
    RunSteps(run, 30);
    ExpectSameState(run, plain, 0, setup);
    sunrealtype current = 0;
    sunrealtype largest = 0;
    OK(HBVMGetEnergyError(run->hbvm, &current, &largest));
    const double rounding = 8 * EPS * (double)run->initial_energy;
    cr_expect_float_eq((double)current, RunEnergyChange(run), rounding);
    cr_expect_float_eq((double)largest, run->energy_error, rounding);
    /* In single precision, short adaptive steps hide the error in rounding. */
    cr_expect((run->warnings == 1 && strstr(run->message, "raise k")) ||
                  run->energy_error < 30 * rounding,
              "%s", SetupName(setup));
    RunFree(run);
    RunFree(plain);
  }
}

static int warnings_in(Problem* problem, Setup setup, long steps)
{
  Run* run = monitored(problem, setup);
  RunSteps(run, steps);
  const int warnings = run->warnings;
  RunFree(run);
  return warnings;
}

/* On the separatrix of a double well, where H0 = 0 exactly. */
static Problem* separatrix(void)
{
  static Network network;
  network.count = 0;
  NetworkAdd(&network, (Term){2, -2, .i = 0});
  NetworkAdd(&network, (Term){4, 4, .i = 0});
  Problem* problem = NetworkProblem(&network, 1, true);
  problem->y0[0] = 1;
  cr_assert_eq(ProblemEnergy(problem, problem->y0), 0);
  return problem;
}

Test(monitor, warns_only_below_the_exact_k)
{
  for (int index = 0; index < VARIANT_COUNT; index++) {
    for (int k = 2; k <= 5; k++) {
      const Setup setup = SetupVariant((Setup){k, 2, .h = 0.125}, index);
      if (k == 3 && EPS > 1e-15) { continue; }
      cr_expect_eq(warnings_in(chain(), setup, 60), k < 4, "%s",
                   SetupName(setup));
      cr_expect_eq(warnings_in(separatrix(), setup, 200), k < 4, "%s",
                   SetupName(setup));
    }
  }
}

Test(monitor, is_silent_where_rounding_is_the_cause)
{
  for (int order = 0; order < 2; order++) {
    const Setup stiff = {4, 2, 0.0625, .path = PATH_DIRECT,
                         .second_order = order};
    const sunrealtype omega = EPS > 1e-15 ? 50 : 1000;
    cr_expect_eq(
        warnings_in(ProblemFpu(6, omega, FPU_START_BENCHMARK), stiff, 1000), 0);
    cr_expect_eq(warnings_in(ProblemOscillator(omega), stiff, 1000), 0);
    const Setup fine = {12, 2, 0.03125, .second_order = order};
    cr_expect_eq(warnings_in(ProblemKepler(0.5), fine, 1000), 0);
  }
  cr_expect_eq(warnings_in(ProblemPolynomial(), (Setup){6, 2, .h = 0.16}, 1000),
               0);
  cr_expect_eq(warnings_in(ProblemPolynomial(), (Setup){2, 2, .h = 0.16}, 1000),
               1);
}

static double cancelling(double q) { return 1 - exp(q); }
static double cancelling_slope(double q) { return -exp(q); }
static long double small_toda(long double q) { return q * q / 2 * (1 + q / 3); }

/* Within fewer steps than it takes for f to be judged without the monitor. */
Test(monitor, names_a_noisy_f)
{
  NEED_DOUBLE_PRECISION();
  static const Spring spring = {cancelling, cancelling_slope, small_toda};
  Run* run =
      monitored(SpringProblem(&spring, 1e-8, 0), (Setup){4, 3, .h = 0.5});
  RunSteps(run, 12);
  cr_expect_eq(run->warnings, 1);
  cr_expect(strstr(run->message, "because f is noisy"), "%s", run->message);
  RunFree(run);
}

Test(monitor, takes_a_new_level_when_the_state_changes)
{
  Run* run = monitored(chain(), (Setup){4, 2, .h = 0.0625});
  RunSteps(run, 5);
  N_VScale(0.5, run->y, run->y);
  OK(ARK(Reset)(run->mem, run->t, run->y));
  RunSteps(run, 5);
  sunrealtype largest = 1;
  OK(HBVMGetEnergyError(run->hbvm, NULL, &largest));
  cr_expect_leq(largest, 20 * EPS * run->initial_energy);
  cr_expect_eq(run->warnings, 0);
  RunFree(run);
}

Test(monitor, keeps_its_level_when_an_option_changes)
{
  Run* run = monitored(chain(), (Setup){2, 2, .h = 0.125});
  RunSteps(run, 5);
  OK(HBVMSetEnergyDegree(run->hbvm, 4));
  RunSteps(run, 5);
  sunrealtype largest = 0;
  OK(HBVMGetEnergyError(run->hbvm, NULL, &largest));
  cr_expect_float_eq((double)largest, run->energy_error,
                     8 * EPS * (double)run->initial_energy);
  RunFree(run);
}

static int energy_result;
static sunrealtype energy_offset;

static int failing_energy(N_Vector y, sunrealtype* energy, void* data)
{
  ProblemEnergyFn(y, energy, data);
  *energy += energy_offset;
  return energy_result;
}

Test(monitor, failing_energy_function_stops_the_run)
{
  for (int i = 0; i < 6; i++) {
    const Setup setup = {4, 2, i < 3 ? 0.0625 : 0, .tolerance = 1e-4};
    Run* run = RunCreateQuiet(chain(), setup);
    OK(HBVMSetEnergyFn(run->hbvm, failing_energy));
    RunTo(run, 0.5);
    energy_result = i % 3 - 1;
    energy_offset = energy_result ? 0 : NAN;
    cr_expect_lt(RunTryTo(run, 1), 0);
    RunExpectError(run, HBVM_ENERGY_FAIL, "turn the monitor off");
    cr_expect_eq(run->t, 0.5);
    energy_offset = 0;
    energy_result = 0;
    cr_expect_leq(RunSteps(run, 5), 20 * EPS * run->initial_energy);
    RunFree(run);
  }
}
