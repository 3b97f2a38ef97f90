/* Output between steps. */
#include "host_run.h"
#include "variants.h"

#include <string.h>

TestSuite(output, .timeout = 120);

static const double fractions[] = {1e-9, 0.01, 0.2, 0.5, 0.79, 0.97, 1, 0};

static Problem* stiff_chain(void)
{
  return ProblemFpu(6, 1000, FPU_START_BENCHMARK);
}

/* `bound` is for the energy, relative to its size. */
static void check_states(Problem* (*make)(void), Setup setup, double bound)
{
  Run* run = RunCreate(make(), setup);
  Run* undisturbed = RunCreate(make(), setup);
  N_Vector y = N_VClone(run->y);
  char name[64];
  (void)snprintf(name, sizeof name, "path %d, form %d, h = %g", setup.path,
                 setup.second_order, setup.h);
  double error = 0;
  for (int i = 0; i < 2 * COUNT(fractions); i++) {
    const sunrealtype start = run->t;
    cr_assert_geq(RunTrySteps(run, 1), 0, "%s: %s", name, run->message);
    const sunrealtype t =
        start + (run->t - start) * REAL(fractions[i % COUNT(fractions)]);
    cr_expect_eq(HBVMGetState(run->hbvm, t, y), 0, "%s, %d: %s", name, i,
                 run->message);
    error = fmax(error, HostEnergyError(run, y));
  }
  RunSteps(undisturbed, 2 * COUNT(fractions));
  EXPECT_BELOW(error, bound, "%s", name);
  EXPECT_BELOW(Distance(run->y, undisturbed->y), 0, "%s", name);
  N_VDestroy(y);
  RunFree(run);
  RunFree(undisturbed);
}

Test(output, conserves_energy_and_leaves_the_trajectory)
{
  const double sizes[] = {0.03, -0.03, 0};
  for (int i = 0; i < 6 * PATH_COUNT; i++) {
    check_states(HostChain,
                 (Setup){4, 2, sizes[i % 3], 1e-3, .path = (Path)(i / 6),
                         .second_order = i % 2},
                 ENERGY_ROUNDING);
  }
}

/* One rounding of q changes H by about omega roundings. */
Test(output, does_so_on_a_stiff_chain)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 2; i < 2 * PATH_COUNT; i++) {
    check_states(
        stiff_chain,
        (Setup){4, 2, 0.1, .path = (Path)(i / 2), .second_order = i % 2},
        1000 * EPS);
  }
}

Test(output, a_reset_forgets_that_the_krylov_solver_needed_more_digits)
{
  NEED_DOUBLE_PRECISION();
  const Setup setup = {4, 2, 0.001, .path = PATH_KRYLOV};
  Run* run = RunCreate(stiff_chain(), setup);
  Run* fresh = RunCreate(stiff_chain(), setup);
  OK(ARK(SetFixedStep)(run->mem, REAL(0.1)));
  RunSteps(run, 3);
  HostRewind(run);
  OK(ARK(Reset)(run->mem, 0, run->y));
  OK(ARK(SetFixedStep)(run->mem, REAL(setup.h)));
  RunSteps(run, 10);
  RunSteps(fresh, 10);
  cr_expect_eq(Distance(run->y, fresh->y), 0);
  RunFree(run);
  RunFree(fresh);
}

Test(output, evolve_conserves_where_arkode_does_not)
{
  const Setup setup = {4, 2, 0.05, .path = PATH_DIRECT};
  Run* run = RunCreate(HostChain(), setup);
  Run* control = RunCreate(HostChain(), setup);
  double interpolated = 0;
  for (int i = 1; i <= 60; i++) {
    const sunrealtype t = REAL(i * 0.0173);
    cr_assert_eq(HBVMEvolve(run->hbvm, t, run->y, &run->t, ARK_NORMAL), 0);
    cr_expect_eq(run->t, t);
    EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "output %d", i);
    OK(HostEvolve(control, (double)t));
    interpolated = fmax(interpolated, HostEnergyError(control, control->y));
  }
  EXPECT_ABOVE(interpolated, 0.01, "control");
  RunSteps(run, 2);
  RunSteps(control, 2);
  cr_expect_eq(Distance(run->y, control->y), 0);
  RunFree(run);
  RunFree(control);
}

/* The error of a derivative of (cos t, -sin t) in the first step; derivative -1
 * stands for HBVMGetState. */
static double first_step_error(double h, bool second_order, int derivative)
{
  Run* run = RunCreate(ProblemOscillator(1),
                       (Setup){6, 3, h, .second_order = second_order});
  RunSteps(run, 1);
  const sunrealtype t = REAL(0.1 * h);
  OK(derivative < 0 ? HBVMGetState(run->hbvm, REAL(0.9 * h), run->y)
                    : HBVMGetDky(run->hbvm, t, derivative, run->y));
  const long double phase =
      derivative < 0 ? REAL(0.9 * h) : t + derivative * PERIOD / 4;
  const sunrealtype* y = N_VGetArrayPointer(run->y);
  const double error = (double)hypotl(y[0] - cosl(phase), y[1] + sinl(phase));
  RunFree(run);
  return error;
}

Test(output, values_and_derivatives_have_their_order)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 20; i++) {
    const double h = i % 2 ? -0.2 : 0.2;
    const int derivative = i / 4 - 1;
    const double order = log2(first_step_error(h, i / 2 % 2, derivative) /
                              first_step_error(h / 2, i / 2 % 2, derivative));
    EXPECT_BELOW(fabs(order - (derivative < 0 ? 7 : 4 - derivative)), 0.1,
                 "case %d", i);
  }
}

Test(output, derivatives_beyond_the_degree_vanish)
{
  Run* run = RunCreate(HostChain(), (Setup){4, 2, .h = 0.01});
  RunSteps(run, 1);
  const int orders[] = {3, 400};
  for (int i = 0; i < COUNT(orders); i++) {
    OK(HBVMGetDky(run->hbvm, run->t / 2, orders[i], run->y));
    cr_expect_eq(N_VL1Norm(run->y), 0);
  }
  RunFree(run);
}

Test(output, times_outside_the_last_step_are_refused)
{
  Run* run = RunCreate(HostChain(), (Setup){4, 2, .h = 0.01});
  cr_expect_eq(HBVMGetState(run->hbvm, 0, run->y), HBVM_BAD_T);
  RunSteps(run, 2);
  const double times[] = {0.009, 0.021, NAN};
  for (int i = 0; i < COUNT(times); i++) {
    cr_expect_eq(HBVMGetState(run->hbvm, REAL(times[i]), run->y), HBVM_BAD_T);
    cr_expect_eq(HBVMGetDky(run->hbvm, REAL(times[i]), 1, run->y), HBVM_BAD_T);
  }
  OK(ARK(Reset)(run->mem, 1, run->y));
  cr_expect_eq(HBVMGetState(run->hbvm, REAL(0.015), run->y), HBVM_BAD_T);
  RunFree(run);
}

/* Options hold from the next step on, and the program may drop what the old
 * ones borrowed. */
Test(output, survives_a_change_of_options)
{
  Run* run = RunCreate(HostChain(), (Setup){4, 2, 0.03, .path = PATH_DENSE});
  RunSteps(run, 2);
  OK(HBVMSetJacobian(run->hbvm, NULL, NULL));
  SUNMatDestroy(run->matrix);
  run->matrix = NULL;
  OK(HBVMEvolve(run->hbvm, REAL(0.05), run->y, &run->t, ARK_NORMAL));
  EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "energy");
  RunFree(run);
}

/* ARKODE's interpolant and statistics share vectors with the host's solver. */
Test(output, mixes_with_arkodes_own)
{
  NEED_DOUBLE_PRECISION();
  Run* run = RunCreate(HostChain(), (Setup){6, 3, 0.05, .path = PATH_KRYLOV});
  N_Vector before = N_VClone(run->y);
  N_Vector after = N_VClone(run->y);
  RunSteps(run, 3);
  OK(ARK(GetDky)(run->mem, REAL(0.13), 0, before));
  OK(HBVMGetState(run->hbvm, REAL(0.13), after));
  EXPECT_BELOW(HostEnergyError(run, after), ENERGY_ROUNDING, "energy");
  OK(ARK(GetDky)(run->mem, REAL(0.13), 0, after));
  cr_expect_eq(Distance(before, after), 0);
  N_VDestroy(before);
  N_VDestroy(after);
  RunFree(run);
}

typedef enum { INTERPOLANT, OURS, STOP_TIMES, ONE_STEP, MENDED, WAYS } Way;

/* Takes outputs of (cos t, -sin t) up to t = 60, and gives the warnings. */
static int warnings_for(Setup setup, Way way, int outputs)
{
  Run* run = RunCreate(ProblemOscillator(1), setup);
  for (int i = 1; i <= outputs; i++) {
    const double t = 60.1 * i / outputs;
    if (way == OURS) {
      OK(HBVMEvolve(run->hbvm, REAL(t), run->y, &run->t, ARK_NORMAL));
    } else if (way == STOP_TIMES) {
      RunTo(run, t);
    } else if (way == ONE_STEP) {
      RunSteps(run, 1);
      N_VConst(7, run->y);
    } else {
      cr_assert_geq(HostEvolve(run, t), 0, "%s", run->message);
    }
    if (way == MENDED) { OK(HBVMGetState(run->hbvm, run->t, run->y)); }
  }
  const int warnings = run->warnings;
  cr_expect(warnings == 0 || strstr(run->message, "HBVMEvolve"));
  RunFree(run);
  return warnings;
}

Test(output, of_arkode_brings_one_warning_if_it_misses_the_tolerance)
{
  NEED_DOUBLE_PRECISION();
  const Setup setups[] = {{8, 8, 0, .tolerance = 1e-9},
                          {8, 8, 2, .tolerance = 1e-9},
                          {2, 2, 0.3, 1e-9, .path = PATH_KRYLOV},
                          {1, 1, 0.03, .tolerance = 1e-6}};
  for (int i = 0; i < WAYS * COUNT(setups); i++) {
    /* Adaptive steps warn ahead, before a program can show that it mends. */
    if (i == MENDED) { continue; }
    cr_expect_eq(warnings_for(setups[i / WAYS], (Way)(i % WAYS), 600),
                 i % WAYS == INTERPOLANT, "case %d", i);
  }
  cr_expect_eq(warnings_for(setups[0], INTERPOLANT, 1), 1);
  cr_expect_eq(warnings_for(setups[0], STOP_TIMES, 1), 0);
}

/* No step follows the last output, so it is judged when the run is freed. */
Test(output, of_arkode_at_the_end_of_a_run_brings_the_warning_too)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4; i++) {
    const bool is_between = i / 2;
    Run* run = RunCreate(ProblemHenonHeiles(), (Setup){.h = 0.75, 1e-9});
    OK(HostEvolve(run, is_between ? 30.3 : 30));
    if (i % 2) { ARK(Free)(&run->mem); }
    HBVMFree(&run->hbvm);
    cr_expect_eq(run->warnings, is_between, "case %d", i);
    RunFree(run);
  }
}

Test(output, of_arkode_brings_none_if_it_meets_the_tolerance)
{
  cr_expect_eq(
      warnings_for((Setup){3, 3, 0.07, .tolerance = 1e-4}, INTERPOLANT, 200),
      0);
  NEED_DOUBLE_PRECISION();
  cr_expect_eq(
      warnings_for((Setup){8, 8, 60.1 / 32, .tolerance = 1e-9}, INTERPOLANT, 8),
      0);
}

/* The plain iteration amplifies rounding there, almost beyond what it may. */
Test(output, never_fails_inside_the_longest_steps_that_pass)
{
  NEED_DOUBLE_PRECISION();
  int passed = 0;
  for (int i = 0; i < 40; i++) {
    const double h = 9 + 0.1 * i;
    Run* run = RunCreateQuiet(ProblemOscillator(1), (Setup){16, 16, .h = h});
    N_Vector inside = N_VClone(run->y);
    for (int n = 0; n < 4 && RunTrySteps(run, 1) >= 0; n++, passed++) {
      for (int j = 1; j <= 4; j++) {
        const sunrealtype t = run->t - REAL(h * j / 256);
        cr_assert_eq(HBVMGetState(run->hbvm, t, inside), 0, "%s", run->message);
        EXPECT_BELOW(HostEnergyError(run, inside), 1e-10, "h = %g", h);
      }
    }
    N_VDestroy(inside);
    RunFree(run);
  }
  cr_expect_gt(passed, 20);
}
