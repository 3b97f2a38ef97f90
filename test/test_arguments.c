/* Every public function refuses bad arguments, says why, and changes nothing.
 */
#include "variants.h"

#include <criterion/redirect.h>
#include <limits.h>
#include <nvector/nvector_manyvector.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>

static const Setup setup = {4, 2, 0.125, .path = PATH_DENSE};
static Run* run;
static HBVM hbvm;

static void begin(void)
{
  run = RunCreateQuiet(ProblemHenonHeiles(), setup);
  hbvm = run->hbvm;
  RunTo(run, 0.5);
}

static void finish(void)
{
  Run* clean = RunCreate(ProblemHenonHeiles(), setup);
  RunTo(clean, 1);
  RunTo(run, 1);
  ExpectSameState(run, clean, 0, setup);
  RunFree(clean);
  RunFree(run);
}

static void refused(int result, int flag, const char* words, const char* call)
{
  cr_expect(result == flag && run->errors == 1, "%s gave %d, in %d messages",
            call, result, run->errors);
  RunExpectError(run, flag, words);
  run->errors = 0;
}

#define REFUSED(call, flag, words) refused(call, flag, words, #call)
#define ILL(call, words)           refused(call, HBVM_ILL_INPUT, words, #call)

static int (*const counters[])(HBVM, long*) = {
    HBVMGetNumSteps,           HBVMGetNumRhsEvals,
    HBVMGetNumNonlinSolvIters, HBVMGetNumNonlinSolvConvFails,
    HBVMGetNumJacEvals,        HBVMGetNumLinSolvSetups,
    HBVMGetNumQuadratureRaises};

static int (*const queries[])(HBVM, int*) = {HBVMGetCurrentK, HBVMGetOrder,
                                             HBVMGetEnergyDegree};

Test(arguments, null_handle, .init = cr_redirect_stderr)
{
  const int flags[] = {HBVMAttach(NULL, NULL, NULL),
                       HBVMEvolve(NULL, 1, NULL, NULL, ARK_NORMAL),
                       HBVMGetState(NULL, 0, NULL),
                       HBVMGetDky(NULL, 0, 0, NULL),
                       HBVMSetJacobian(NULL, NULL, NULL),
                       HBVMSetSecondOrder(NULL, NULL),
                       HBVMSetIteration(NULL, HBVM_ITERATION_AUTO),
                       HBVMSetMaxNonlinIters(NULL, 1),
                       HBVMSetNonlinearSolverFn(NULL, NULL),
                       HBVMSetNumThreads(NULL, 1),
                       HBVMSetConcurrentRhs(NULL, SUNTRUE),
                       HBVMSetNodes(NULL, HBVM_NODES_GAUSS),
                       HBVMSetCustomNodes(NULL, 2, NULL),
                       HBVMSetEnergyDegree(NULL, 2),
                       HBVMSetAutoQuadrature(NULL, 8),
                       HBVMSetLineIntegralFn(NULL, NULL),
                       HBVMSetLegendreBasis(NULL),
                       HBVMSetLagrangeBasis(NULL, NULL),
                       HBVMSetNewtonBasis(NULL, NULL),
                       HBVMSetTrigBasis(NULL, 1),
                       HBVMSetCustomBasis(NULL, NULL, NULL),
                       HBVMCreateButcherTable(NULL, 1, NULL),
                       HBVMSetEnergyFn(NULL, NULL),
                       HBVMGetEnergyError(NULL, NULL, NULL),
                       HBVMCreateMRIStepInnerStepper(NULL, NULL),
#ifdef HBVM_HAVE_SUNSTEPPER
                       HBVMCreateSUNStepper(NULL, NULL),
#endif
                       HBVMGetCurrentIteration(NULL, NULL),
                       HBVMPrintAllStats(NULL, stdout, SUN_OUTPUTFORMAT_CSV),
                       HBVMSetErrHandlerFn(NULL, NULL, NULL),
                       HBVMGetLastError(NULL, NULL, NULL)};
  for (int i = 0; i < COUNT(flags); i++) {
    cr_expect_eq(flags[i], HBVM_MEM_NULL, "call %d", i);
  }
  for (int i = 0; i < COUNT(counters); i++) {
    cr_expect_eq(counters[i](NULL, &(long){0}), HBVM_MEM_NULL);
  }
  for (int i = 0; i < COUNT(queries); i++) {
    cr_expect_eq(queries[i](NULL, &(int){0}), HBVM_MEM_NULL);
  }
  HBVMFree(NULL);
  HBVMFree(&(HBVM){NULL});
}

static void expect_printed(const char* words)
{
  char line[512] = "";
  (void)fflush(stderr);
  cr_expect(fgets(line, sizeof line, cr_get_redirected_stderr()) &&
                strstr(line, words),
            "\"%s\" lacks \"%s\"", line, words);
}

Test(arguments, create, .init = cr_redirect_stderr)
{
  begin();
  const int methods[][2] = {{0, 0},
                            {1, 2},
                            {2, -1},
                            {HBVM_MAX_K + 1, 2},
                            {64, HBVM_MAX_S + 1},
                            {INT_MAX, INT_MAX}};
  for (int i = 0; i < COUNT(methods); i++) {
    cr_assert_null(HBVMCreate(methods[i][0], methods[i][1], run->y, run->ctx));
    expect_printed("1 <= s <= 32 and s <= k <= 128");
  }
  cr_assert_null(HBVMCreate(2, 2, NULL, run->ctx));
  expect_printed("y is NULL");
  cr_assert_null(HBVMCreate(2, 2, run->y, NULL));
  expect_printed("SUNContext is NULL");
  finish();
}

Test(arguments, null_pointers, .init = begin, .fini = finish)
{
  ILL(HBVMAttach(hbvm, NULL, run->problem->f), "NULL");
  ILL(HBVMAttach(hbvm, run->mem, NULL), "NULL");
  ILL(HBVMEvolve(hbvm, 1, run->y, NULL, ARK_NORMAL), "NULL");
  ILL(HBVMSetJacobian(hbvm, NULL, run->problem->jac), "NULL");
  ILL(HBVMSetCustomNodes(hbvm, 3, NULL), "NULL");
  ILL(HBVMSetLagrangeBasis(hbvm, NULL), "NULL");
  ILL(HBVMSetNewtonBasis(hbvm, NULL), "NULL");
  ILL(HBVMSetCustomBasis(hbvm, NULL, NULL), "NULL");
  ILL(HBVMCreateButcherTable(hbvm, 1, NULL), "NULL");
  ILL(HBVMCreateMRIStepInnerStepper(hbvm, NULL), "NULL");
#ifdef HBVM_HAVE_SUNSTEPPER
  ILL(HBVMCreateSUNStepper(hbvm, NULL), "NULL");
#endif
  ILL(HBVMGetCurrentIteration(hbvm, NULL), "NULL");
  ILL(HBVMPrintAllStats(hbvm, NULL, SUN_OUTPUTFORMAT_CSV), "NULL");
  for (int i = 0; i < COUNT(counters); i++) {
    ILL(counters[i](hbvm, NULL), "NULL");
  }
  for (int i = 0; i < COUNT(queries); i++) {
    ILL(queries[i](hbvm, NULL), "NULL");
  }
}

Test(arguments, values_out_of_range, .init = begin, .fini = finish)
{
  ILL(HBVMEvolve(hbvm, NAN, run->y, &run->t, ARK_NORMAL), "NaN");
  ILL(HBVMGetDky(hbvm, 0.5, -1, run->y), "negative");
  REFUSED(HBVMGetDky(hbvm, 0.25, 0, run->y), HBVM_BAD_T, "outside");
  REFUSED(HBVMGetState(hbvm, 0.75, run->y), HBVM_BAD_T, "outside");
  REFUSED(HBVMGetState(hbvm, NAN, run->y), HBVM_BAD_T, "outside");
  ILL(HBVMSetIteration(hbvm, (HBVMIteration)4), "HBVMIteration");
  ILL(HBVMSetNodes(hbvm, (HBVMNodes)-1), "HBVM_NODES_GAUSS");
  ILL(HBVMSetMaxNonlinIters(hbvm, -1), "negative");
  ILL(HBVMSetNumThreads(hbvm, 0), "give 1 to");
  ILL(HBVMSetNumThreads(hbvm, INT_MAX), "give 1 to");
  ILL(HBVMSetEnergyDegree(hbvm, 0), "give 1 to 128");
  ILL(HBVMSetEnergyDegree(hbvm, INT_MAX), "give 1 to 128");
  ILL(HBVMSetAutoQuadrature(hbvm, -1), "out of range");
  ILL(HBVMSetAutoQuadrature(hbvm, HBVM_MAX_K + 1), "out of range");
  ILL(HBVMSetAutoQuadrature(hbvm, 3), "raise the cap");
  ILL(HBVMSetTrigBasis(hbvm, INFINITY), "not finite");
  ILL(HBVMGetEnergyError(hbvm, NULL, NULL), "HBVMSetEnergyFn");
  ILL(HBVMPrintAllStats(hbvm, stdout, (SUNOutputFormat)7), "SUNOutputFormat");
  cr_expect_str_eq(HBVMGetReturnFlagName(-1), "NONE");
}

Test(arguments, bad_points, .init = begin, .fini = finish)
{
  const sunrealtype points[][2] = {{0.5, 0.5}, {-0.25, 1}, {0, 2}, {0, NAN}};
  for (int i = 0; i < COUNT(points); i++) {
    ILL(HBVMSetCustomNodes(hbvm, 2, points[i]), "distinct and lie in [0, 1]");
    ILL(HBVMSetLagrangeBasis(hbvm, points[i]), "distinct and lie in [0, 1]");
    ILL(HBVMSetNewtonBasis(hbvm, points[i]), "distinct and lie in [0, 1]");
  }
  ILL(HBVMSetCustomNodes(hbvm, 1, points[0]), "out of range");
  ILL(HBVMSetCustomNodes(hbvm, HBVM_MAX_K + 1, points[0]), "out of range");
}

Test(arguments, foreign_vectors, .init = begin, .fini = finish)
{
  N_Vector vectors[] = {NULL, N_VNew_Serial(3, run->ctx),
                        N_VNew_ManyVector(1, &run->y, run->ctx)};
  for (int i = 0; i < COUNT(vectors); i++) {
    ILL(HBVMEvolve(hbvm, 1, vectors[i], &run->t, ARK_NORMAL), "clone it");
    ILL(HBVMGetState(hbvm, 0.5, vectors[i]), "clone it");
    ILL(HBVMGetDky(hbvm, 0.5, 0, vectors[i]), "clone it");
    if (!vectors[i]) { continue; }
    HBVM other = HBVMCreate(2, 2, vectors[i], run->ctx);
    cr_expect_eq(HBVMSetSecondOrder(other, run->problem->accel),
                 HBVM_ILL_INPUT);
    HBVMFree(&other);
    N_VDestroy(vectors[i]);
  }
}

Test(arguments, foreign_matrices, .init = begin, .fini = finish)
{
  SUNMatrix oblong = SUNDenseMatrix(4, 3, run->ctx);
  ILL(HBVMSetJacobian(hbvm, oblong, NULL), "must be square");
  SUNMatDestroy(oblong);
  SUNMatrix custom = SUNMatNewEmpty(run->ctx);
  ILL(HBVMSetJacobian(hbvm, custom, NULL), "dense, band or sparse");
  SUNMatFreeEmpty(custom);
}

Test(arguments, iteration_without_its_means)
{
  const HBVMIteration wanted[] = {HBVM_ITERATION_DIRECT,
                                  HBVM_ITERATION_BLENDED};
  const char* const remedies[] = {"HBVMSetJacobian", "linear solver"};
  for (int i = 0; i < COUNT(wanted); i++) {
    run = RunCreateQuiet(ProblemHenonHeiles(), (Setup){4, 2, .h = 0.125});
    OK(HBVMSetIteration(run->hbvm, wanted[i]));
    cr_expect_lt(RunTryTo(run, 1), 0);
    RunExpectError(run, HBVM_ILL_INPUT, remedies[i]);
    OK(HBVMSetIteration(run->hbvm, HBVM_ITERATION_AUTO));
    RunTo(run, 1);
    RunFree(run);
  }
}

Test(arguments, state_that_is_not_finite)
{
  run = RunCreateQuiet(ProblemHenonHeiles(), setup);
  RunTo(run, 0.5);
  N_Vector good = N_VClone(run->y);
  N_VScale(1, run->y, good);
  N_VGetArrayPointer(run->y)[1] = NAN;
  OK(ARK(Reset)(run->mem, run->t, run->y));
  cr_expect_lt(RunTryTo(run, 1), 0);
  RunExpectError(run, HBVM_ILL_INPUT, "reset the integrator");
  OK(ARK(Reset)(run->mem, 0.5, good));
  cr_expect_leq(RunSteps(run, 4), 10 * EPS);
  N_VDestroy(good);
  RunFree(run);
}
