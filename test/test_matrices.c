/* Each kind of matrix, and whatever a sparse one may look like. */
#include "variants.h"

#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_sparse.h>

enum { STEPS = 6 };

static Problem* chain(int masses)
{
  return ProblemFpu(masses, 50, FPU_START_BENCHMARK);
}

static Run* stepped(Problem* problem, Setup setup, int steps)
{
  Run* run = RunCreate(problem, setup);
  RunSteps(run, steps);
  return run;
}

/* A Newton matrix that is wrong shows in the sweeps, never in the state.
 * Rounding alone adds some sweeps to a step now and then. */
static void expect_as_good(const Run* run, const Run* expected, Setup setup)
{
  ExpectSameState(run, expected, 1000 * EPS, setup);
  cr_expect_eq(RunCount(run, HBVMGetNumNonlinSolvConvFails), 0, "%s",
               SetupName(setup));
  const long sweeps = RunCount(run, HBVMGetNumNonlinSolvIters);
  const long usual = RunCount(expected, HBVMGetNumNonlinSolvIters);
  cr_expect_leq(sweeps, usual + usual / 2, "%s: %ld sweeps, not %ld",
                SetupName(setup), sweeps, usual);
}

Test(matrices, all_kinds_agree_on_either_side_of_64_unknowns)
{
  const int sizes[] = {32, 34, 64, 66};
  for (int i = 0; i < COUNT(sizes); i++) {
    const Setup base = {6, 3, 0.0625, .path = PATH_DIRECT};
    Run* expected = stepped(chain(sizes[i]), base, STEPS);
    for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
      Setup setup = SetupVariant(base, index);
      setup.differences = index >= VARIANT_COUNT;
      if (!SetupIsDirect(setup) || setup.second_order != (i >= 2)) { continue; }
      Run* run = stepped(chain(sizes[i]), setup, STEPS);
      expect_as_good(run, expected, setup);
      RunFree(run);
    }
    RunFree(expected);
  }
}

/* A sweep takes k evaluations, and a Jacobian one more than its groups. The
 * test of a pattern takes another. Either run may also find the noise, which
 * takes five besides its sweeps, or probe it, which takes four. */
Test(matrices, differences_take_one_evaluation_for_each_group)
{
  for (int path = 0; path < PATH_COUNT; path++) {
    long evaluations[2] = {0};
    long jacobians = 0;
    Setup setup = {4, 2, 0.0625, .path = (Path)path, .second_order = true};
    if (!SetupIsDirect(setup)) { continue; }
    for (int differences = 0; differences < 2; differences++) {
      setup.differences = differences;
      Run* run = stepped(chain(80), setup, 1);
      jacobians = RunCount(run, HBVMGetNumJacEvals);
      evaluations[differences] = RunCount(run, HBVMGetNumRhsEvals) -
                                 4 * RunCount(run, HBVMGetNumNonlinSolvIters);
      RunFree(run);
    }
    cr_expect_eq(jacobians, 1);
    const long rest =
        evaluations[1] - evaluations[0] - (path == PATH_DENSE ? 80 : 3 + 1);
    cr_expect(rest == 0 || labs(rest) == 4 || labs(rest) == 5, "%s: %ld",
              SetupName(setup), rest);
  }
}

Test(matrices, jacobian_is_kept_while_it_serves)
{
  for (int index = 0; index < VARIANT_COUNT; index++) {
    const Setup setup = SetupVariant((Setup){2, 2, .h = 0.125}, index);
    if (!SetupIsDirect(setup)) { continue; }
    Run* run = stepped(ProblemOscillator(100), setup, 200);
    /* One extra sweep, which rounding may cause, pays for so small a matrix. */
    cr_expect_leq(RunCount(run, HBVMGetNumJacEvals), 200 / 10, "%s: %ld",
                  SetupName(setup), RunCount(run, HBVMGetNumJacEvals));
    RunFree(run);
  }
  Run* run = stepped(ProblemKepler((sunrealtype)0.8),
                     (Setup){4, 2, 0.03125, .path = PATH_DIRECT}, 200);
  cr_expect_gt(RunCount(run, HBVMGetNumJacEvals), 1);
  cr_expect_eq(RunCount(run, HBVMGetNumNonlinSolvConvFails), 0);
  RunFree(run);
}

/* From some s on, the eigenvectors are useless and Schur's form takes over. */
Test(matrices, every_s_up_to_the_limit)
{
  for (int s = 1; s <= HBVM_MAX_S; s++) {
    const Setup base = {2 * s, s, .h = 0.015625};
    const int masses = s % 8 == 0 ? 66 : 4;
    Run* expected = stepped(chain(masses), base, 2);
    for (int index = 0; index < VARIANT_COUNT; index++) {
      const Setup setup = SetupVariant(base, index);
      if (setup.path != PATH_DIRECT &&
          (setup.path != PATH_BAND || !setup.second_order)) {
        continue;
      }
      Run* run = stepped(chain(masses), setup, 2);
      expect_as_good(run, expected, setup);
      cr_expect_leq(RunCount(run, HBVMGetNumNonlinSolvIters), 2 * 8, "%s",
                    SetupName(setup));
      RunFree(run);
    }
    RunFree(expected);
  }
}

#ifdef HBVM_HAVE_KLU
typedef enum { REVERSED = 1, SPLIT = 2, PADDED = 4, MOVING = 8 } Disguise;

static struct {
  unsigned disguise;
  int calls;
  SUNMatrix plain;
} filler;

static void append(SUNMatrix J, sunindextype* count, sunindextype index,
                   sunrealtype value)
{
  if (*count == SM_NNZ_S(J)) { OK(SUNSparseMatrix_Reallocate(J, *count + 7)); }
  SM_INDEXVALS_S(J)[*count] = index;
  SM_DATA_S(J)[(*count)++] = value;
}

/* The same matrix, stored otherwise. The padding is of zeros, whose number and
 * places change from call to call. */
static void disguise_line(SUNMatrix J, sunindextype line, sunindextype* count)
{
  SUNMatrix plain = filler.plain;
  const sunindextype first = SM_INDEXPTRS_S(plain)[line];
  const sunindextype length = SM_INDEXPTRS_S(plain)[line + 1] - first;
  const int copies = filler.disguise & SPLIT ? 2 : 1;
  for (sunindextype i = 0; i < copies * length; i++) {
    const sunindextype e =
        first +
        (filler.disguise & REVERSED ? length - 1 - i % length : i % length);
    append(J, count, SM_INDEXVALS_S(plain)[e],
           SM_DATA_S(plain)[e] / (sunrealtype)copies);
  }
  const int zeros = filler.disguise & PADDED ? filler.calls % 3 * 9 : 0;
  const int shift = filler.disguise & MOVING ? 5 * filler.calls : 0;
  for (int i = 0; i < zeros + (shift > 0); i++) {
    append(J, count, (line + shift + 3 * i) % SM_NP_S(J), 0);
  }
}

static int disguised_jac(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                         void* data, N_Vector a, N_Vector b, N_Vector c)
{
  const Problem* problem = data;
  const bool whole = N_VGetLength(y) == problem->size;
  OK((whole ? problem->jac : problem->accel_jac)(t, y, fy, filler.plain, data,
                                                 a, b, c));
  filler.calls++;
  sunindextype count = 0;
  for (sunindextype line = 0; line < SM_NP_S(J); line++) {
    SM_INDEXPTRS_S(J)[line] = count;
    disguise_line(J, line, &count);
  }
  SM_INDEXPTRS_S(J)[SM_NP_S(J)] = count;
  return 0;
}

/* After a change of state the Jacobian is new, but its pattern and factors are
 * not. */
static void step_with_new_jacobians(Run* run)
{
  for (int step = 0; step < STEPS; step++) {
    RunSteps(run, 1);
    N_VScale(0.9375, run->y, run->y);
    OK(ARK(Reset)(run->mem, run->t, run->y));
  }
}

/* The first-order Jacobian of the chain has no diagonal at all. */
static void check_disguise(Setup setup, const Run* expected)
{
  Run* run = RunCreate(chain(20), setup);
  filler.plain = run->matrix;
  filler.calls = 0;
  SUNMatrix J = SUNMatClone(run->matrix);
  if (setup.differences) {
    N_Vector q = N_VNew_Serial(SM_NP_S(J), run->ctx);
    N_VConst(0, q);
    OK(disguised_jac(0, q, NULL, J, run->problem, NULL, NULL, NULL));
    N_VDestroy(q);
  }
  OK(HBVMSetJacobian(run->hbvm, J, setup.differences ? NULL : disguised_jac));
  step_with_new_jacobians(run);
  expect_as_good(run, expected, setup);
  cr_expect(setup.differences || filler.calls == STEPS);
  SUNMatDestroy(J);
  RunFree(run);
}

Test(matrices, unsorted_duplicate_and_changing_patterns)
{
  for (int i = 0; i < 8; i++) {
    const Setup setup = {4,
                         2,
                         0.125,
                         .path = i & 1 ? PATH_CSR : PATH_CSC,
                         .second_order = i & 2,
                         .differences = i & 4};
    Run* expected = RunCreate(chain(20), setup);
    step_with_new_jacobians(expected);
    const unsigned disguises[] = {REVERSED, SPLIT, PADDED, MOVING,
                                  REVERSED | SPLIT | PADDED | MOVING};
    for (int d = 0; d < COUNT(disguises); d++) {
      filler.disguise = disguises[d];
      check_disguise(setup, expected);
    }
    RunFree(expected);
  }
}
#endif

/* At the pericentre the Jacobian of a predicted curve can be far off. Such an
 * iteration wanders before it converges, and amplifies rounding. */
Test(matrices, a_step_that_is_accepted_is_solved)
{
  NEED_DOUBLE_PRECISION();
  Run* run = RunCreate(
      ProblemKepler((sunrealtype)0.6),
      (Setup){18, 16, 0.50753, .path = PATH_DENSE, .second_order = true});
  double largest_jump = 0;
  for (int n = 0; n < 6000; n++) {
    const double before = RunEnergyChange(run);
    RunSteps(run, 1);
    largest_jump = fmax(largest_jump, fabs(RunEnergyChange(run) - before));
  }
  cr_expect_leq(largest_jump, 1e-13);
  RunFree(run);
}

Test(matrices, costly_differences_are_renewed_more_rarely)
{
  long jacobians[2];
  for (int differences = 0; differences < 2; differences++) {
    Run* run =
        stepped(ProblemThermalFpu(60),
                (Setup){4, 2, 0.5, .path = PATH_DENSE, .second_order = true,
                        .differences = differences},
                800);
    jacobians[differences] = RunCount(run, HBVMGetNumJacEvals);
    RunFree(run);
  }
  cr_expect_lt(jacobians[1], jacobians[0], "%ld and %ld", jacobians[1],
               jacobians[0]);
}
