/* Differences on a pattern that HBVM finds, or that leaves out the soft
 * entries. */
#include "host_run.h"
#include "model.h"
#include "variants.h"

#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>

#ifdef HBVM_HAVE_KLU

static long sweeps(const Run* run)
{
  return RunCount(run, HBVMGetNumNonlinSolvIters);
}

/* A run with an empty sparse matrix. */
static Run* finding(Problem* problem, Setup setup)
{
  Run* run = RunCreateQuiet(problem, setup);
  const sunindextype n = problem->size / (setup.second_order ? 2 : 1);
  run->matrix = ProblemNewMatrix((JacobianShape){.size = n, .nnz = 1},
                                 MATRIX_CSC, run->ctx);
  OK(HBVMSetJacobian(run->hbvm, run->matrix, NULL));
  return run;
}

/* The automatic method, last, detects the second-order form. */
Test(patterns, a_found_one_serves_as_the_programs_own)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 3; i++) {
    Setup setup = {i < 2 ? 6 : 0, i < 2 ? 3 : 0, 0.05, 1e-4,
                   .second_order = i == 1};
    Run* run = finding(ProblemFpu(1000, 1000, FPU_START_BENCHMARK), setup);
    setup.path = PATH_CSR;
    setup.differences = true;
    Run* given = RunCreate(ProblemFpu(1000, 1000, FPU_START_BENCHMARK), setup);
    RunSteps(run, 20);
    RunSteps(given, 20);
    ExpectSameState(run, given, 1e5 * EPS, setup);
    EXPECT_BELOW(sweeps(run), 1.2 * (double)sweeps(given), "case %d", i);
    EXPECT_BELOW(RunCount(run, HBVMGetNumRhsEvals),
                 1.2 * (double)RunCount(given, HBVMGetNumRhsEvals) + 400,
                 "case %d", i);
    cr_expect_eq(SM_INDEXPTRS_S(run->matrix)[SM_NP_S(run->matrix)], 0);
    RunFree(run);
    RunFree(given);
  }
}

/* At rest, a spring along x has no entries in y. */
Test(patterns, entries_that_vanish_at_the_start_are_found)
{
  NEED_DOUBLE_PRECISION();
  const Setup setup = {6, 3, 0.05, .second_order = true};
  Run* run = finding(ProblemSpringNetwork(12, 3000), setup);
  RunSteps(run, 40);
  EXPECT_BELOW(HostEnergyError(run, run->y), 1e3 * EPS, "network");
  EXPECT_BELOW(sweeps(run), 40 * 12, "network");
  RunFree(run);
  Run* control = RunCreateQuiet(ProblemSpringNetwork(12, 3000), setup);
  cr_expect_lt(RunTrySteps(control, 1), 0);
  RunFree(control);
}

/* ---- A chain in which every 20th spring may be stiff -------------------- */

enum { MASSES = 200 };

static struct {
  sunrealtype stiffness; /* of those springs */
  sunrealtype mean_field;
  sunrealtype farthest; /* that f has seen */
  sunrealtype domain;   /* beyond which it fails, unless this is 0 */
} chain;

/* Spring i lies before mass i. */
static sunrealtype spring(int i) { return i % 20 == 10 ? chain.stiffness : 1; }

static sunrealtype stretch(const sunrealtype* q, int i)
{
  return (i < MASSES ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

static void force(const Problem* problem, const sunrealtype* restrict q,
                  sunrealtype* restrict out)
{
  (void)problem;
  sunrealtype sum = 0;
  for (int i = 0; i < MASSES; i++) {
    sum += q[i];
    chain.farthest = REAL(fmax((double)chain.farthest, fabs((double)q[i])));
  }
  for (int i = 0; i < MASSES; i++) {
    const sunrealtype l = stretch(q, i), r = stretch(q, i + 1);
    out[i] = (spring(i + 1) + r * r) * r - (spring(i) + l * l) * l -
             chain.mean_field * sum;
    if (chain.domain > 0 && fabs((double)q[i]) > (double)chain.domain) {
      out[i] = NAN;
    }
  }
}

static long double energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  long double sum = 0;
  for (int i = 0; i <= MASSES; i++) {
    const long double r = stretch(y, i), v = i < MASSES ? y[MASSES + i] : 0;
    sum += (v * v + (spring(i) + r * r / 2) * r * r) / 2;
  }
  return sum;
}

/* The ends of the stiff springs start nearly at rest. */
static Problem* jointed_chain(double stiffness, double speed)
{
  static const Model model = {.name = "jointed chain",
                              .second_order = SUNTRUE,
                              .field = force,
                              .energy = energy};
  memset(&chain, 0, sizeof chain);
  chain.stiffness = REAL(stiffness);
  Problem* problem = ProblemCreate(&model, 2 * MASSES, NULL, 0);
  for (int i = 0; i < MASSES; i++) {
    const bool is_stiff = i % 20 == 9 || i % 20 == 10;
    problem->y0[MASSES + i] = REAL(speed * (is_stiff ? 1e-8 : sin(i / 64.0)));
  }
  return problem;
}

static void store_stiff_springs(SUNMatrix J, bool with_diagonal)
{
  sunindextype count = 0;
  for (int i = 0; i < MASSES; i++) {
    if (i % 20 == 10) { SM_INDEXVALS_S(J)[count++] = i - 1; }
    if (with_diagonal || i % 20 == 9 || i % 20 == 10) {
      SM_INDEXVALS_S(J)[count++] = i;
    }
    if (i % 20 == 9) { SM_INDEXVALS_S(J)[count++] = i + 1; }
    SM_INDEXPTRS_S(J)[i + 1] = count;
  }
}

/* The soft springs alone leave a rate of 0.003, or six sweeps to round-off. */
Test(patterns, the_stiff_entries_are_enough)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4; i++) {
    const Setup setup = {4, 2, 0.1, i & 2 ? 1e-10 : 0, .second_order = true};
    Run* run = RunCreateQuiet(jointed_chain(1e6, 0.1), setup);
    run->matrix =
        ProblemNewMatrix((JacobianShape){.size = MASSES, .nnz = 3 * MASSES},
                         MATRIX_CSR, run->ctx);
    store_stiff_springs(run->matrix, i & 1);
    OK(HBVMSetJacobian(run->hbvm, run->matrix, NULL));
    RunSteps(run, 50);
    EXPECT_BELOW(HostEnergyError(run, run->y), 1e3 * EPS, "case %d", i);
    EXPECT_BELOW(sweeps(run), 50 * 10, "case %d", i);
    RunFree(run);
  }
}

static int accel_with_late_springs(sunrealtype t, N_Vector q, N_Vector a,
                                   void* data)
{
  force(data, N_VGetArrayPointer(q), N_VGetArrayPointer(a));
  for (int i = 0; t >= 1 && i + 50 < MASSES; i += 20) {
    const sunrealtype* x = N_VGetArrayPointer(q);
    const sunrealtype pull = REAL(1e6) * (x[i + 50] - x[i]);
    N_VGetArrayPointer(a)[i] += pull;
    N_VGetArrayPointer(a)[i + 50] -= pull;
  }
  return 0;
}

static int f_with_late_springs(sunrealtype t, N_Vector y, N_Vector slope,
                               void* data)
{
  const int result = accel_with_late_springs(t, y, slope, data);
  sunrealtype* out = N_VGetArrayPointer(slope);
  memcpy(out + MASSES, out, MASSES * sizeof *out);
  memcpy(out, N_VGetArrayPointer(y) + MASSES, MASSES * sizeof *out);
  return result;
}

Test(patterns, stiff_entries_that_appear_later_are_found_then)
{
  NEED_DOUBLE_PRECISION();
  Problem* problem = jointed_chain(1, 1e-6);
  problem->f = f_with_late_springs;
  problem->accel = accel_with_late_springs;
  Run* run = finding(problem, (Setup){4, 2, 0.125, .second_order = true});
  RunSteps(run, 16);
  const long before = sweeps(run);
  RunSteps(run, 16);
  EXPECT_BELOW(sweeps(run) - before, 16 * 5, "with the new springs");
  RunFree(run);
}

Test(patterns, the_search_stays_near_the_state_and_inside_the_domain)
{
  NEED_DOUBLE_PRECISION();
  const Setup setup = {4, 2, 0.1, .second_order = true};
  Run* run = finding(jointed_chain(1e6, 1e-10), setup);
  RunSteps(run, 1);
  EXPECT_BELOW(chain.farthest, 100 * 1e-11, "small units");
  RunFree(run);

  Problem* problem = jointed_chain(1e6, 0);
  problem->y0[0] = 1;
  chain.domain = REAL(1.0001);
  run = finding(problem, setup);
  RunSteps(run, 5);
  RunFree(run);
}

Test(patterns, a_dense_one_is_refused_quickly)
{
  Problem* problem = jointed_chain(1e6, 0.1);
  chain.mean_field = 1;
  Run* run = finding(problem, (Setup){4, 2, 0.1, .second_order = true});
  cr_expect_lt(RunTrySteps(run, 1), 0);
  RunExpectError(run, HBVM_JAC_FAIL, "the Jacobian is dense");
  cr_expect_lt(RunCount(run, HBVMGetNumRhsEvals), 40);
  cr_expect_eq(HostDistanceToStart(run), 0);
  RunFree(run);
}

#else

Test(patterns, need_klu) { cr_skip_test("sparse matrices need KLU"); }

#endif
