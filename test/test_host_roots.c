/* Roots: HBVM's own search, and ARKODE's under HBVMEvolve. */
#include "host_run.h"

#include <criterion/redirect.h>
#include <string.h>

TestSuite(roots, .init = cr_redirect_stderr, .timeout = 240);

#define PI ((double)PERIOD / 2)

/* Each test is a process of its own, so its callbacks may share these. */
static sunrealtype level, stiffness = 1;

static sunrealtype q_of(N_Vector y) { return N_VGetArrayPointer(y)[0]; }

static int height(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)t, (void)data;
  g[0] = q_of(y) - level;
  return 0;
}

static int evolve(Run* run, double tout)
{
  return HBVMEvolve(run->hbvm, REAL(tout), run->y, &run->t, ARK_NORMAL);
}

/* q = cos t. */
static Run* oscillator(Setup setup, int count, ARKRootFn g)
{
  Run* run = RunCreate(ProblemOscillator(1), setup);
  OK(HBVMRootInit(run->hbvm, count, g));
  return run;
}

static int count_roots(Run* run, double tout)
{
  int count = 0;
  int flag = 0;
  while ((flag = evolve(run, tout)) == ARK_ROOT_RETURN) { count++; }
  cr_assert_eq(flag, ARK_SUCCESS, "%d: %s", flag, run->message);
  return count;
}

static double third_root_error(int s, double h)
{
  Run* run = oscillator((Setup){s, s, .h = h}, 1, height);
  for (int i = 0; i < 3; i++) {
    cr_assert_eq(evolve(run, 100 * run->direction), ARK_ROOT_RETURN);
  }
  const double error = fabs(fabs((double)run->t) - 7 * PI / 3);
  RunFree(run);
  return error;
}

/* The root lies at the same part of a step for both step sizes. */
Test(roots, have_the_order_of_the_method)
{
  NEED_DOUBLE_PRECISION();
  level = REAL(0.5);
  for (int i = 0; i < 10; i++) {
    const int s = 1 + i / 2;
    const double root = i % 2 ? -7 * PI / 3 : 7 * PI / 3;
    const double steps = s < 3 ? 40.4 : 5.4;
    const double order = log(third_root_error(s, root / steps) /
                             third_root_error(s, root / (2 * steps - 0.4))) /
                         log(2 - 0.4 / steps);
    EXPECT_BELOW(fabs(order - 2 * s), 0.25, "case %d", i);
  }
}

Test(roots, lie_past_zero_conserve_energy_and_leave_the_steps)
{
  level = REAL(0.3);
  for (int i = 0; i < 12 * PATH_COUNT; i++) {
    const int s = (int[]){1, 2, 6}[i % 3];
    const Setup setup = {s,
                         s,
                         i / 3 % 2 ? 0.3 : 0,
                         1e-4,
                         .second_order = i / 6 % 2,
                         .path = (Path)(i / 12)};
    Run* run = oscillator(setup, 1, height);
    Run* plain = oscillator(setup, 0, NULL);
    for (int root = 0; root < 6; root++) {
      int way = 0;
      cr_assert_eq(evolve(run, 19), ARK_ROOT_RETURN, "%d: %s", i, run->message);
      OK(HBVMGetRootInfo(run->hbvm, &way));
      cr_expect_eq(way, root % 2 ? 1 : -1);
      const double beyond = way * (double)(q_of(run->y) - level);
      cr_expect(beyond >= 0 && beyond < 1000 * EPS, "%d: %g", i, beyond);
      EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "case %d", i);
    }
    cr_expect_eq(evolve(run, 19), ARK_SUCCESS);
    cr_expect_eq(evolve(plain, 19), ARK_SUCCESS);
    sunrealtype end = 0;
    OK(ARK(GetCurrentTime)(plain->mem, &end));
    OK(HBVMGetState(run->hbvm, end, run->y));
    OK(HBVMGetState(plain->hbvm, end, plain->y));
    cr_expect_eq(Distance(run->y, plain->y), 0, "case %d", i);
    RunFree(run);
    RunFree(plain);
  }
}

static int spring(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)t, (void)data;
  N_VGetArrayPointer(slope)[0] = N_VGetArrayPointer(y)[1];
  N_VGetArrayPointer(slope)[1] = -stiffness * q_of(y);
  return 0;
}

/* Four times as stiff for q < 0, which makes the period 3 pi / 2. */
Test(roots, a_force_may_flip_at_each)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 12; i++) {
    const int s = (int[]){3, 4, 8}[i % 3];
    const bool own = i / 6;
    Problem* problem = ProblemOscillator(1);
    problem->f = spring;
    Run* run = RunCreate(problem,
                         (Setup){s, s, i / 3 % 2 ? 0.1 : 0, .tolerance = 1e-9});
    OK(own ? HBVMRootInit(run->hbvm, 1, height)
           : ARK(RootInit)(run->mem, 1, height));
    int count = 0;
    stiffness = 1;
    while (count < 100 && evolve(run, 30 * PI) == ARK_ROOT_RETURN) {
      stiffness = count++ % 2 ? 1 : 4;
      cr_expect_geq(count % 2 ? -q_of(run->y) : q_of(run->y), 0, "case %d", i);
      OK(ARK(Reset)(run->mem, run->t, run->y));
    }
    cr_expect_eq(count, 40, "case %d: %d", i, count);
    EXPECT_BELOW(HostDistanceToStart(run), 1e-5, "case %d", i);
    RunFree(run);
  }
}

static int fall(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)t, (void)data;
  N_VGetArrayPointer(slope)[0] = N_VGetArrayPointer(y)[1];
  N_VGetArrayPointer(slope)[1] = -2;
  return 0;
}

/* Every method is exact here, so one step holds a whole flight, from g = 0. */
Test(roots, a_ball_bounces_within_one_step)
{
  NEED_DOUBLE_PRECISION();
  for (int s = 1; s <= 4; s++) {
    Problem* problem = ProblemOscillator(1);
    problem->f = fall;
    Run* run = RunCreate(problem, (Setup){s, s, .h = 50});
    OK(HBVMRootInit(run->hbvm, 1, height));
    for (int bounce = 0; bounce < 10; bounce++) {
      cr_assert_eq(evolve(run, 99), ARK_ROOT_RETURN);
      EXPECT_BELOW(fabs((double)run->t - 2 * bounce - 1), 1e-10, "s = %d", s);
      N_VGetArrayPointer(run->y)[0] = 0;
      N_VGetArrayPointer(run->y)[1] *= -1;
      OK(ARK(Reset)(run->mem, run->t, run->y));
    }
    RunFree(run);
  }
}

/* The steps are exact, but for s = 1 ARKODE's interpolant is a straight line.
 */
Test(roots, of_arkode_find_a_falling_ball_at_order_two)
{
  NEED_DOUBLE_PRECISION();
  for (int own = 0; own < 2; own++) {
    Problem* problem = ProblemOscillator(1);
    problem->f = fall;
    Run* run = RunCreate(problem, (Setup){1, 1, .tolerance = 1e-9});
    OK(ARK(RootInit)(run->mem, 1, height));
    cr_expect_eq(own ? evolve(run, 10) : HostEvolve(run, 10), ARK_ROOT_RETURN);
    EXPECT_BELOW(fabs((double)run->t - 1), 1e-7, "case %d", own);
    RunFree(run);
  }
}

static long rounding_calls;

static int radius_less_one(sunrealtype t, N_Vector y, sunrealtype* g,
                           void* data)
{
  (void)t, (void)data;
  rounding_calls++;
  g[0] = N_VDotProd(y, y) - 1;
  return 0;
}

Test(roots, a_function_that_is_only_rounding_ends_the_search)
{
  NEED_DOUBLE_PRECISION();
  Run* run = oscillator((Setup){4, 4, .h = 0.5}, 1, radius_less_one);
  EXPECT_BELOW(count_roots(run, 20), 40, "roots in 40 steps");
  EXPECT_BELOW(rounding_calls, 40 * 500, "calls to g");
  RunFree(run);
}

/* With no error, nothing else would keep h from growing at each bounce. */
Test(roots, a_ball_bounces_on_with_adaptive_steps)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4; i++) {
    Problem* problem = ProblemOscillator(1);
    problem->f = fall;
    Run* run =
        RunCreate(problem, (Setup){i % 2 * 4, i % 2 * 2, .tolerance = 1e-6});
    OK(HBVMRootInit(run->hbvm, 1, height));
    OK(HBVMSetRootDirection(run->hbvm, (int[]){-1}));
    const double restitution = i / 2 ? 0.9 : 1;
    double time = 1;
    for (int bounce = 1; bounce <= 150; bounce++) {
      cr_assert_eq(evolve(run, 999), ARK_ROOT_RETURN, "case %d, %d", i, bounce);
      EXPECT_BELOW(fabs((double)run->t - time), 1e-7, "case %d", i);
      time += 2 * pow(restitution, bounce);
      N_VGetArrayPointer(run->y)[1] *= REAL(-restitution);
      OK(ARK(Reset)(run->mem, run->t, run->y));
    }
    RunFree(run);
  }
}

/* Pairs of roots 3e-4 apart, at the ten minima before t = 60. */
Test(roots, grazing_ones_are_found_and_near_misses_are_not)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 20; i++) {
    const int s = (int[]){1, 2, 3, 8, 16}[i % 5];
    const bool dips = i / 10;
    level = REAL(dips ? -1 + 1e-8 : -1 - 1e-8);
    Run* run = oscillator(
        (Setup){s, s, i / 5 % 2 ? 0.1 * s : 0, .tolerance = 1e-4}, 1, height);
    const int count = count_roots(run, 61);
    cr_expect_eq(count, dips ? 20 : 0, "case %d: %d", i, count);
    RunFree(run);
  }
}

static int ripples(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)t, (void)data;
  g[0] = REAL(sin((double)(level * q_of(y))));
  return 0;
}

static int explicit_roots(double tout)
{
  Problem* problem = ProblemOscillator(1);
  Run* run = HostCreate(problem, problem->f, NULL, 0);
  OK(ARK(SStolerances)(run->mem, REAL(1e-9), REAL(1e-9)));
  OK(ARK(RootInit)(run->mem, 1, ripples));
  int count = 0;
  while (HostEvolve(run, tout) == ARK_ROOT_RETURN) { count++; }
  RunFree(run);
  return count;
}

Test(roots, a_long_step_hides_none_that_an_explicit_method_finds)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 20; i++) {
    const int s = (int[]){2, 4, 8, 16}[i % 4];
    level = (sunrealtype[]){1, 8, 20, 50, 100}[i / 4];
    const int exact = 20 * (2 * (int)((double)level / PI) + 1);
    Run* run = oscillator((Setup){s, s, 0, .tolerance = 1e-9}, 1, ripples);
    const int count = count_roots(run, 20 * PI);
    cr_expect_geq(count, explicit_roots(20 * PI), "case %d: %d", i, count);
    cr_expect_eq(count, exact, "case %d: %d, not %d", i, count, exact);
    RunFree(run);
  }
}

/* Zero at pi / 2 + n pi; at t = 2; and at the first again. */
static int three(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)data;
  g[0] = q_of(y);
  g[1] = t - 2;
  g[2] = -q_of(y);
  return 0;
}

static void expect_return(Run* run, double tout, int task, int flag, double t)
{
  const int result = HBVMEvolve(run->hbvm, REAL(tout), run->y, &run->t, task);
  cr_expect_eq(result, flag, "at %g: %d", t, result);
  EXPECT_BELOW(fabs((double)run->t - t), 1e-9, "at %g", t);
  EXPECT_BELOW(fabs((double)q_of(run->y) - cos(t)), 1e-9, "at %g", t);
}

static void expect_found(const Run* run, int first, int second, int third)
{
  int found[3];
  OK(HBVMGetRootInfo(run->hbvm, found));
  cr_expect(found[0] == first && found[1] == second && found[2] == third,
            "at %g: %d %d %d", (double)run->t, found[0], found[1], found[2]);
}

Test(roots, come_in_order_with_outputs_and_stop_times)
{
  NEED_DOUBLE_PRECISION();
  Run* run = oscillator((Setup){14, 14, 6, .path = PATH_DENSE}, 3, three);
  OK(HBVMSetRootDirection(run->hbvm, (int[]){0, 0, 1}));
  OK(ARK(SetStopTime)(run->mem, 5));
  expect_return(run, 1.5, ARK_NORMAL, ARK_SUCCESS, 1.5);
  expect_return(run, 9, ARK_NORMAL, ARK_ROOT_RETURN, PI / 2);
  expect_found(run, -1, 0, 1);
  expect_return(run, 1, ARK_NORMAL, ARK_SUCCESS, 1);
  expect_return(run, 9, ARK_ONE_STEP, ARK_ROOT_RETURN, 2);
  expect_found(run, 0, 1, 0);
  expect_return(run, 9, ARK_NORMAL, ARK_ROOT_RETURN, 3 * PI / 2);
  expect_found(run, 1, 0, 0);
  expect_return(run, 9, ARK_NORMAL, ARK_TSTOP_RETURN, 5);
  expect_return(run, 6, ARK_ONE_STEP, ARK_ROOT_RETURN, 5 * PI / 2);
  expect_return(run, 6, ARK_ONE_STEP, ARK_ROOT_RETURN, 7 * PI / 2);
  expect_return(run, 6, ARK_ONE_STEP, ARK_SUCCESS, 11);
  cr_expect_eq(RunCount(run, HBVMGetNumSteps), 2);

  OK(ARK(Reset)(run->mem, run->t, run->y));
  OK(ARK(SetFixedStep)(run->mem, REAL(-0.5)));
  expect_return(run, 7, ARK_NORMAL, ARK_ROOT_RETURN, 7 * PI / 2);
  expect_return(run, 7, ARK_NORMAL, ARK_ROOT_RETURN, 5 * PI / 2);
  expect_return(run, 7, ARK_NORMAL, ARK_SUCCESS, 7);
  RunFree(run);
}

Test(roots, at_the_end_of_a_step_come_once)
{
  NEED_DOUBLE_PRECISION();
  Run* run = oscillator((Setup){6, 6, .h = 0.5}, 3, three);
  expect_return(run, 3, ARK_NORMAL, ARK_ROOT_RETURN, PI / 2);
  expect_return(run, 3, ARK_NORMAL, ARK_ROOT_RETURN, 2);
  expect_return(run, 3, ARK_NORMAL, ARK_SUCCESS, 3);
  RunFree(run);
}

Test(roots, may_begin_change_and_end_inside_a_step)
{
  NEED_DOUBLE_PRECISION();
  Run* run = oscillator((Setup){14, 14, 6, .path = PATH_DENSE}, 0, NULL);
  expect_return(run, 2, ARK_NORMAL, ARK_SUCCESS, 2);
  OK(ARK(RootInit)(run->mem, 3, three));
  OK(HBVMRootInit(run->hbvm, 1, height));
  expect_return(run, 9, ARK_NORMAL, ARK_ROOT_RETURN, 3 * PI / 2);
  level = REAL(0.5);
  expect_return(run, 9, ARK_NORMAL, ARK_ROOT_RETURN, 5 * PI / 3);
  OK(HBVMRootInit(run->hbvm, 0, NULL));
  expect_return(run, 9, ARK_NORMAL, ARK_SUCCESS, 9);
  RunFree(run);
}

Test(roots, of_arkode_hold_from_the_next_step)
{
  NEED_DOUBLE_PRECISION();
  Run* run =
      RunCreate(ProblemOscillator(1), (Setup){8, 8, 0, .tolerance = 1e-9});
  RunTo(run, 400 * PI);
  OK(ARK(Reset)(run->mem, run->t, run->y));
  OK(ARK(RootInit)(run->mem, 1, height));
  for (int root = 0; root < 20; root++) {
    cr_assert_eq(evolve(run, 500 * PI), ARK_ROOT_RETURN);
    EXPECT_BELOW(fabs((double)run->t - (400.5 + root) * PI), 1e-6, "%d", root);
  }
  cr_expect_eq(run->warnings, 0, "%s", run->message);
  RunFree(run);
}

Test(roots, of_arkode_bring_one_warning_if_they_miss_the_tolerance)
{
  Run* run =
      RunCreate(ProblemOscillator(1), (Setup){8, 8, 2, .tolerance = 1e-5});
  OK(ARK(RootInit)(run->mem, 1, height));
  cr_expect_eq(count_roots(run, 19), 6);
  cr_expect_eq(run->warnings, 1);
  cr_expect(strstr(run->message, "HBVMRootInit"));
  RunFree(run);
}

Test(roots, that_arkodes_evolve_passes_over_bring_one_warning)
{
  Run* run = oscillator((Setup){4, 2, .h = 0.25}, 1, height);
  RunTo(run, 4);
  cr_expect_eq(run->warnings, 1);
  cr_expect(strstr(run->message, "call HBVMEvolve"), "%s", run->message);
  RunFree(run);
}

Test(roots, leave_the_limit_on_steps_in_force)
{
  level = 2;
  Run* run = oscillator((Setup){2, 2, .h = 0.125}, 1, height);
  OK(ARK(SetMaxNumSteps)(run->mem, 10));
  cr_expect_eq(evolve(run, 99), ARK_TOO_MUCH_WORK);
  cr_expect_eq(run->t, REAL(1.25));
  OK(ARK(SetMaxNumSteps)(run->mem, 100));
  cr_expect_eq(evolve(run, 99), ARK_TOO_MUCH_WORK);
  cr_expect_eq(run->t, REAL(13.75));
  RunFree(run);
}

static int unreliable(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)data;
  g[0] = t > 1 && stiffness == 2 ? REAL(NAN) : q_of(y);
  return t > 1 && stiffness == 1;
}

Test(roots, bad_input_and_a_failing_function_get_a_flag)
{
  NEED_DOUBLE_PRECISION();
  Run* run = oscillator((Setup){8, 8, .h = 2}, 0, NULL);
  int flags[1] = {0};
  cr_expect_eq(HBVMRootInit(NULL, 1, height), HBVM_MEM_NULL);
  cr_expect_eq(HBVMRootInit(run->hbvm, -1, height), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMRootInit(run->hbvm, 1, NULL), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMSetRootDirection(run->hbvm, flags), HBVM_ILL_INPUT);
  cr_expect_eq(HBVMGetRootInfo(run->hbvm, flags), HBVM_ILL_INPUT);
  RunExpectError(run, HBVM_ILL_INPUT, "HBVMRootInit");
  OK(HBVMRootInit(run->hbvm, 1, unreliable));
  cr_expect_eq(HBVMGetRootInfo(run->hbvm, NULL), HBVM_ILL_INPUT);
  for (int way = 1; way <= 2; way++) {
    stiffness = REAL(way);
    cr_expect_eq(evolve(run, 9), ARK_RTFUNC_FAIL);
    cr_expect(strstr(run->message, "root function"));
  }
  stiffness = 3;
  expect_return(run, 9, ARK_NORMAL, ARK_ROOT_RETURN, PI / 2);
  RunFree(run);
}
