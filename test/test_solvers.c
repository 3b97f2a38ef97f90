/* Threads, and the user's own nonlinear solver. */
#include "variants.h"

#include <stdatomic.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>
#include <time.h>
#if SUNDIALS_AT_LEAST(7, 8)
#include <sunnonlinsol/sunnonlinsol_auto.h>
#endif

static Problem* chain(int masses)
{
  return ProblemFpu(masses, 10, FPU_START_BENCHMARK);
}

/* Anderson's depth, or one of these other solvers. */
enum { NEWTON = -1, HYBRID_FROM_NEWTON = -2, HYBRID_FROM_FIXED_POINT = -3 };
static int anderson_depth;
static int solvers_made;

static SUNNonlinearSolver new_solver(N_Vector stages, SUNContext ctx,
                                     void* data)
{
  cr_expect_str_eq(((const Problem*)data)->name, "fpu");
  solvers_made++;
#if SUNDIALS_AT_LEAST(7, 8)
  if (anderson_depth < NEWTON) {
    return SUNNonlinSol_Auto(stages, 0,
                             anderson_depth == HYBRID_FROM_NEWTON
                                 ? SUNNONLINSOL_AUTO_NEWTON
                                 : SUNNONLINSOL_AUTO_FIXEDPOINT,
                             ctx);
  }
#endif
  return anderson_depth < 0
             ? SUNNonlinSol_Newton(stages, ctx)
             : SUNNonlinSol_FixedPoint(stages, anderson_depth, ctx);
}

static void check_own_solver(int depth)
{
  anderson_depth = depth;
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    const bool adaptive = index >= VARIANT_COUNT;
    const double tolerance = fmax(1e-7, 100 * EPS);
    const Setup setup = SetupVariant(
        (Setup){6, 3, adaptive ? 0 : 0.0625, .tolerance = tolerance}, index);
    Run* expected = RunCreate(chain(6), setup);
    RunTo(expected, 1);
    Run* run = RunCreateQuiet(chain(6), setup);
    OK(HBVMSetNonlinearSolverFn(run->hbvm, new_solver));
    solvers_made = 0;
    cr_expect_geq(RunTryTo(run, 1), 0, "%s: %s", SetupName(setup),
                  run->message);
    cr_expect_gt(solvers_made, 0);
    ExpectSameState(run, expected, adaptive ? 100 * tolerance : 500 * EPS,
                    setup);
    const double error =
        fabs(RunEnergyChange(run) / (double)run->initial_energy);
    cr_expect_leq(error, 50 * EPS, "%s: %g", SetupName(setup), error);
    RunFree(run);
    RunFree(expected);
  }
}

Test(solvers, newton) { check_own_solver(NEWTON); }

#if SUNDIALS_AT_LEAST(7, 8)
Test(solvers, hybrid)
{
  check_own_solver(HYBRID_FROM_NEWTON);
  check_own_solver(HYBRID_FROM_FIXED_POINT);
}
#endif

Test(solvers, fixed_point) { check_own_solver(0); }

Test(solvers, anderson) { check_own_solver(3); }

Test(solvers, control_with_too_few_nodes_loses_energy)
{
  Run* run = RunCreate(chain(6), (Setup){2, 2, .h = 0.125});
  cr_expect_gt(RunSteps(run, 8), 50 * EPS * run->initial_energy);
  RunFree(run);
}

static SUNNonlinearSolver no_solver(N_Vector stages, SUNContext ctx, void* data)
{
  (void)stages, (void)ctx, (void)data;
  return NULL;
}

static SUNNonlinearSolver deaf_solver(N_Vector stages, SUNContext ctx,
                                      void* data)
{
  SUNNonlinearSolver solver = new_solver(stages, ctx, data);
  solver->ops->setctestfn = NULL;
  return solver;
}

Test(solvers, unusable_solver_is_refused)
{
  Run* run = RunCreateQuiet(chain(6), (Setup){4, 2, .h = 0.0625});
  OK(HBVMSetNonlinearSolverFn(run->hbvm, no_solver));
  cr_expect_lt(RunTryTo(run, 1), 0);
  RunExpectError(run, HBVM_ILL_INPUT, "returned NULL");
  OK(HBVMSetNonlinearSolverFn(run->hbvm, deaf_solver));
  cr_expect_lt(RunTryTo(run, 1), 0);
  RunExpectError(run, HBVM_ILL_INPUT, "setctestfn");
  OK(HBVMSetNonlinearSolverFn(run->hbvm, NULL));
  RunTo(run, 1);
  RunFree(run);
}

#ifdef HBVM_HAVE_OPENMP
static Problem unwatched;
static atomic_int inside, overlaps;

/* It sleeps so that calls can overlap even on one core. */
static int watched_f(sunrealtype t, N_Vector y, N_Vector out, void* data)
{
  if (++inside > 1) { overlaps++; }
  nanosleep(&(struct timespec){.tv_nsec = overlaps ? 0 : 100000}, NULL);
  const bool whole = N_VGetLength(y) == unwatched.size;
  const int result = (whole ? unwatched.f : unwatched.accel)(t, y, out, data);
  inside--;
  return result;
}

static Run* threaded(Setup setup, int masses, int threads, bool concurrent)
{
  Problem* problem = chain(masses);
  unwatched = *problem;
  problem->f = problem->accel = watched_f;
  Run* run = RunCreate(problem, setup);
  OK(HBVMSetNumThreads(run->hbvm, threads));
  OK(HBVMSetConcurrentRhs(run->hbvm, concurrent));
  overlaps = 0;
  RunSteps(run, 2);
  cr_expect_eq(overlaps > 0, concurrent, "%s", SetupName(setup));
  return run;
}

/* The step is no power of two, whose exact products would hide a difference in
 * rounding. */
Test(solvers, threads_give_the_same_result)
{
  const Setup setups[] = {
      {4, 2, .h = 0.031},
      {6, 5, 0.031, .path = PATH_BAND, .second_order = true},
      {6, 5, 0.031, .path = PATH_COUNT - 1, .second_order = true}};
  for (int i = 0; i < COUNT(setups); i++) {
    const int masses = SetupIsDirect(setups[i]) || i == 0 ? 20002 : 10;
    Run* expected = threaded(setups[i], masses, 1, false);
    for (int concurrent = 0; concurrent < 2; concurrent++) {
      Run* run = threaded(setups[i], masses, 3, concurrent);
      ExpectSameState(run, expected, 0, setups[i]);
      RunFree(run);
    }
    RunFree(expected);
  }
}
#endif
