/* A Jacobian that is wrong or malformed gives the right answer or an error. */
#include "recovery.h"

#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

static Problem sound;

static void true_jac(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                     void* data, N_Vector a, N_Vector b, N_Vector c)
{
  const bool whole = N_VGetLength(y) == sound.size;
  OK((whole ? sound.jac : sound.accel_jac)(t, y, fy, J, data, a, b, c));
}

static Problem* chain_with(ARKLsJacFn jac, double omega)
{
  Problem* problem = PaperChain(omega);
  sound = *problem;
  problem->jac = problem->accel_jac = jac;
  return problem;
}

typedef struct {
  double factor, one_entry;
  bool transposed;
} Blunder;

static Blunder blunder;

static int wrong_jac(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                     void* data, N_Vector a, N_Vector b, N_Vector c)
{
  true_jac(t, y, fy, J, data, a, b, c);
  for (sunindextype i = 0; i < SM_ROWS_D(J); i++) {
    for (sunindextype j = 0; blunder.transposed && j < i; j++) {
      const sunrealtype entry = SM_ELEMENT_D(J, i, j);
      SM_ELEMENT_D(J, i, j) = SM_ELEMENT_D(J, j, i);
      SM_ELEMENT_D(J, j, i) = entry;
    }
  }
  for (sunindextype e = 0; e < SM_LDATA_D(J); e++) {
    SM_DATA_D(J)[e] *= (sunrealtype)blunder.factor;
  }
  SM_ELEMENT_D(J, 1, 1) += (sunrealtype)blunder.one_entry;
  return 0;
}

static void check_blunder(Setup setup, double omega)
{
  Problem* problem = chain_with(wrong_jac, omega);
  Run* run = RunCreateQuiet(problem, setup);
  OK(ARK(SetMaxNumSteps)(run->mem, 40));
  const int result = RunTryTo(run, 0.125);
  if (result < 0 && result != ARK_TOO_MUCH_WORK) {
    cr_expect(strstr(run->message, "check the Jacobian"), "%s, %g J: %d %s",
              SetupName(setup), blunder.factor, result, run->message);
  }
  cr_expect(result >= 0 || omega > 4 || setup.h == 0, "%s, %g J: %s",
            SetupName(setup), blunder.factor, run->message);
  ExpectOnCourse(run, PaperChain(omega), setup);
  RunFree(run);
}

Test(bad_jacobians, wrong_jacobian_never_changes_the_answer, .timeout = 120)
{
  const Blunder blunders[] = {
      {.factor = 0},          {.factor = 2},          {.factor = -1},
      {.factor = 1e8},        {.factor = 1e30},       {1, .one_entry = 1e8},
      {1, .one_entry = 1e16}, {1, .one_entry = 1e30}, {1, 0, true}};
  for (int i = 0; i < 8 * COUNT(blunders); i++) {
    blunder = blunders[i / 8];
    const Setup setup = {6,
                         3,
                         i & 1 ? 0 : 0.0625,
                         TOLERANCE,
                         i & 2 ? PATH_BLENDED : PATH_DENSE,
                         .second_order = i & 4};
    check_blunder(setup, 4);
    if (setup.h != 0) { check_blunder(setup, 100); }
  }
}

/* Along a huge correction a smooth residual changes much in a tiny interval. */
Test(bad_jacobians, a_slow_divergence_is_not_taken_for_a_jump, .timeout = 120)
{
  for (int i = 0; i < 400; i++) {
    blunder = (Blunder){.factor = -0.5 + 0.01 * (i % 100)};
    const Setup setup = {4,         2,          (i / 100 % 2 ? 3 : 5) / 64.0,
                         TOLERANCE, PATH_DENSE, .second_order = i / 200};
    Run* run = RunCreateQuiet(chain_with(wrong_jac, 50), setup);
    (void)RunTrySteps(run, 1);
    cr_expect_eq(run->warnings, 0, "case %d: %s", i, run->message);
    ExpectOnCourse(run, PaperChain(50), setup);
    RunFree(run);
  }
}

#ifdef HBVM_HAVE_KLU
static int defect;

static int malformed_jac(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                         void* data, N_Vector a, N_Vector b, N_Vector c)
{
  true_jac(t, y, fy, J, data, a, b, c);
  switch (defect) {
  case 1: SUNMatZero(J); break;
  case 2: SM_INDEXVALS_S(J)[3] = SM_NP_S(J); break;
  case 3: SM_INDEXVALS_S(J)[0] = -1; break;
  case 4: SM_INDEXPTRS_S(J)[SM_NP_S(J)] = SM_NNZ_S(J) + 1; break;
  case 5: SM_INDEXPTRS_S(J)[2] = -5; break;
  case 6: SM_INDEXPTRS_S(J)[0] = 1; break;
  default: break;
  }
  return 0;
}

Test(bad_jacobians, malformed_sparse_matrix)
{
  const char* const words[][2] = {
      {"no pattern", "set its index"}, {"out of range", "run from 0"},
      {"out of range", "run from 0"},  {"has room for", "Reallocate"},
      {"never decrease", "set all"},   {"start at 0", "set all"}};
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    const Setup setup = EitherStep(index);
    for (int i = 0; setup.path >= PATH_CSC && i < COUNT(words); i++) {
      Problem* problem = chain_with(malformed_jac, 4);
      Run* run = RunCreateQuiet(problem, setup);
      if (i % 2) { /* A new option makes a new Jacobian due. */
        RunTo(run, 0.25);
        OK(HBVMSetMaxNonlinIters(run->hbvm, 2000));
      }
      defect = i + 1;
      ExpectFailure(run, RunTryTo(run, END_TIME), setup, HBVM_JAC_FAIL,
                    words[i][0], words[i][1]);
      defect = 0;
      ExpectOnCourse(run, PaperChain(4), setup);
      ExpectRecovery(run, PaperChain(4), setup);
      RunFree(run);
    }
  }
}

Test(bad_jacobians, sparse_matrix_of_the_wrong_size)
{
  for (int i = 0; i < 4; i++) {
    const Setup setup = {6, 3, i & 1 ? 0 : 0.0625, TOLERANCE, .path = PATH_CSC};
    Run* run = RunCreateQuiet(PaperChain(4), setup);
    SUNMatrix J = SUNSparseMatrix(5, 5, 40, CSC_MAT, run->ctx);
    OK(HBVMSetJacobian(run->hbvm, J, i & 2 ? run->problem->jac : NULL));
    ExpectFailure(run, RunTryTo(run, END_TIME), setup, HBVM_JAC_FAIL,
                  "has size 5", "needs size 12");
    OK(HBVMSetJacobian(run->hbvm, run->matrix, run->problem->jac));
    SUNMatDestroy(J);
    ExpectRecovery(run, PaperChain(4), setup);
    RunFree(run);
  }
}
#endif

Test(bad_jacobians, the_automatic_method_refuses_a_wrong_size_before_any_step)
{
  Run* run = RunCreateQuiet(PaperChain(4), (Setup){.path = PATH_DENSE});
  SUNMatrix J = SUNDenseMatrix(5, 5, run->ctx);
  OK(HBVMSetJacobian(run->hbvm, J, run->problem->jac));
  cr_expect_lt(RunTrySteps(run, 1), 0);
  RunExpectError(run, HBVM_JAC_FAIL, "has size 5");
  OK(HBVMSetJacobian(run->hbvm, run->matrix, run->problem->jac));
  RunSteps(run, 1);
  SUNMatDestroy(J);
  RunFree(run);
}
