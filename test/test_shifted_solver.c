/* The program's own solver for M - shift J. Here it eliminates on the dense
 * Jacobian of the paper's chain. */
#include "host_run.h"
#include "recovery.h"

#include <complex.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

enum { N = 12, OMEGA = 500 };

static struct {
  int n;
  double J[N][N], M[N][N];
  int count; /* of the latest setup */
  sunrealtype re[HBVM_MAX_S], im[HBVM_MAX_S];
  long setups, solves;
  double error;                   /* relative, in each entry of a solution */
  int setup_result, solve_result; /* what they return */
} solver;

static int set_up(sunrealtype t, N_Vector y, int count, const sunrealtype* re,
                  const sunrealtype* im, void* data)
{
  const Problem* problem = data;
  const int n = solver.n = (int)N_VGetLength(y);
  SUNMatrix J = SUNDenseMatrix(n, n, y->sunctx);
  OK((n == N ? problem->jac : problem->accel_jac)(t, y, NULL, J, data, NULL,
                                                  NULL, NULL));
  for (int i = 0; i < n * n; i++) {
    solver.J[i / n][i % n] = (double)SM_ELEMENT_D(J, i / n, i % n);
  }
  SUNMatDestroy(J);
  solver.count = count;
  memcpy(solver.re, re, (size_t)count * sizeof *re);
  memcpy(solver.im, im, (size_t)count * sizeof *im);
  solver.setups++;
  return solver.setup_result;
}

/* Gauss-Jordan elimination with row exchanges. The last column of A holds the
 * right side, and then the solution. */
static void eliminate(int n, double complex A[N][N + 1])
{
  for (int j = 0; j < n; j++) {
    int pivot = j;
    for (int i = j; i < n; i++) {
      if (cabs(A[i][j]) > cabs(A[pivot][j])) { pivot = i; }
    }
    const double complex size = A[pivot][j];
    for (int m = 0; m <= n; m++) {
      const double complex entry = A[pivot][m] / size;
      A[pivot][m] = A[j][m];
      A[j][m] = entry;
    }
    for (int i = 0; i < n; i++) {
      const double complex factor = i == j ? 0 : A[i][j];
      for (int m = 0; m <= n; m++) { A[i][m] -= factor * A[j][m]; }
    }
  }
}

static int solve(int index, sunrealtype re, sunrealtype im, N_Vector x_re,
                 N_Vector x_im, void* data)
{
  (void)data;
  cr_assert(solver.count == 0 ||
                (index < solver.count && re == solver.re[index] &&
                 im == solver.im[index]),
            "the shift is not that of the latest setup");
  const int n = solver.n;
  sunrealtype *a = N_VGetArrayPointer(x_re), *b = N_VGetArrayPointer(x_im);
  double complex A[N][N + 1];
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      A[i][j] = solver.M[i][j] - ((double)re + I * (double)im) * solver.J[i][j];
    }
    A[i][n] = (double)a[i] + I * (double)b[i];
  }
  eliminate(n, A);
  solver.solves++;
  for (int i = 0; i < n; i++) {
    const double complex x =
        A[i][n] * (1 + solver.error * sin((double)(i + N * solver.solves)));
    a[i] = (sunrealtype)creal(x);
    b[i] = (sunrealtype)cimag(x);
  }
  return solver.solve_result;
}

static void reset_solver(void)
{
  memset(&solver, 0, sizeof solver);
  for (int i = 0; i < N; i++) { solver.M[i][i] = 1; }
}

static Run* shifted_run(double omega, Setup setup)
{
  reset_solver();
  Run* run = RunCreateQuiet(PaperChain(omega), setup);
  OK(HBVMSetShiftedSolver(run->hbvm, set_up, solve));
  return run;
}

static long sweeps(const Run* run)
{
  return RunCount(run, HBVMGetNumNonlinSolvIters);
}

/* An odd s has a real shift, and s = 20 has no usable eigenvectors. */
Test(shifted_solver, does_what_hbvms_own_factors_do)
{
  NEED_DOUBLE_PRECISION();
  const int degrees[] = {1, 2, 3, 7, 12, 20};
  for (int i = 0; i < 2 * COUNT(degrees); i++) {
    const int s = degrees[i / 2];
    Setup setup = {2 * s, s, 0.0625, .second_order = i % 2};
    Run* run = shifted_run(OMEGA, setup);
    setup.path = PATH_DENSE;
    Run* expected = RunCreate(PaperChain(OMEGA), setup);
    RunSteps(run, 20);
    RunSteps(expected, 20);
    ExpectSameState(run, expected, 1e4 * EPS, setup);
    EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "case %d", i);
    EXPECT_BELOW(sweeps(run), 1.5 * (double)sweeps(expected), "case %d", i);
    cr_expect_eq(HostIteration(run), HBVM_ITERATION_DIRECT);
    cr_expect_eq(RunCount(run, HBVMGetNumLinSolvSetups), solver.setups);
    cr_expect_lt(solver.setups, 20);
    RunFree(run);
    RunFree(expected);
  }
  Run* control = RunCreateQuiet(PaperChain(OMEGA), (Setup){4, 2, .h = 0.0625});
  cr_expect_lt(RunTrySteps(control, 1), 0);
  RunFree(control);
}

/* The eigenvectors for s = 12 would magnify this error a million times. */
Test(shifted_solver, an_inexact_solve_costs_only_sweeps)
{
  NEED_DOUBLE_PRECISION();
  const Setup setup = {24, 12, 0.0625, .second_order = true};
  Run* exact = shifted_run(OMEGA, setup);
  RunSteps(exact, 10);
  Run* run = shifted_run(OMEGA, setup);
  solver.error = 1e-5;
  RunSteps(run, 10);
  ExpectSameState(run, exact, 1e4 * EPS, setup);
  EXPECT_BELOW(sweeps(run), 3 * sweeps(exact), "sweeps");
  RunFree(run);
  RunFree(exact);
}

static int even_basis(sunrealtype x, sunrealtype h, int s, sunrealtype* values,
                      void* data)
{
  (void)h, (void)s, (void)data;
  values[0] = 1;
  values[1] = 6 * x * (x - 1) + 1;
  return 0;
}

/* With that basis X has the eigenvalues 1/2 and 0. A division by the second
 * would magnify the error of an inexact solve beyond repair. */
Test(shifted_solver, serves_a_basis_whose_matrix_is_singular)
{
  NEED_DOUBLE_PRECISION();
  for (int is_inexact = 0; is_inexact < 2; is_inexact++) {
    Setup setup = {8, 2, .h = 0.0625, .second_order = is_inexact};
    Run* run = shifted_run(50, setup);
    solver.error = is_inexact ? 1e-5 : 0;
    setup.path = PATH_DENSE;
    Run* expected = RunCreate(PaperChain(50), setup);
    OK(HBVMSetCustomBasis(run->hbvm, even_basis, NULL));
    OK(HBVMSetCustomBasis(expected->hbvm, even_basis, NULL));
    RunSteps(run, 10);
    RunSteps(expected, 10);
    ExpectSameState(run, expected, 1e4 * EPS, setup);
    EXPECT_BELOW(sweeps(run), 3 * sweeps(expected), "case %d", is_inexact);
    RunFree(run);
    RunFree(expected);
  }
}

Test(shifted_solver, needs_no_setup)
{
  const Setup setup = {6, 3, 0.0625, .tolerance = TOLERANCE};
  Run* run = shifted_run(50, setup);
  OK(set_up(0, run->y, 0, solver.re, solver.im, run->problem));
  OK(HBVMSetShiftedSolver(run->hbvm, NULL, solve));
  RunTo(run, 1);
  cr_expect(solver.setups == 1 && solver.solves > 0);
  ExpectOnCourse(run, PaperChain(50), setup);
  RunFree(run);
}

/* An output has other shifts, so the step's setup must be made again. */
Test(shifted_solver, outputs_leave_the_trajectory_alone)
{
  NEED_DOUBLE_PRECISION();
  const Setup setup = {6, 3, .h = 0.0625};
  Run* plain = shifted_run(OMEGA, setup);
  RunSteps(plain, 10);
  Run* run = shifted_run(OMEGA, setup);
  N_Vector y = N_VClone(run->y);
  for (int n = 0; n < 10; n++) {
    RunSteps(run, 1);
    OK(HBVMGetState(run->hbvm, run->t - REAL(0.02), y));
    EXPECT_BELOW(HostEnergyError(run, y), ENERGY_ROUNDING, "step %d", n);
  }
  cr_expect_eq(Distance(run->y, plain->y), 0);
  N_VDestroy(y);
  RunFree(run);
  RunFree(plain);
}

Test(shifted_solver, the_automatic_method_takes_it_only_where_it_pays)
{
  NEED_DOUBLE_PRECISION();
  for (int is_stiff = 0; is_stiff < 2; is_stiff++) {
    Run* run = shifted_run(is_stiff ? 1e4 : 1,
                           (Setup){.h = 1.0 / 256, .tolerance = 1e-6});
    RunSteps(run, 20);
    cr_expect_eq(solver.solves > 0, is_stiff);
    cr_expect(!is_stiff || solver.n == N, "a second-order form was detected");
    EXPECT_BELOW(HostEnergyError(run, run->y), ENERGY_ROUNDING, "%d", is_stiff);
    RunFree(run);
  }
}

Test(shifted_solver, a_failure_is_reported_and_keeps_the_state)
{
  for (int i = 0; i < 16; i++) {
    const Setup setup = {6, 3, i & 1 ? 0 : 0.0625, TOLERANCE,
                         .second_order = i & 2};
    const bool in_setup = i & 4;
    Run* run = shifted_run(4, setup);
    RunTo(run, 0.25);
    OK(HBVMSetMaxNonlinIters(run->hbvm, 2000)); /* makes a setup due */
    *(in_setup ? &solver.setup_result : &solver.solve_result) = i & 8 ? 1 : -1;
    ExpectFailure(run, RunTryTo(run, END_TIME), setup, HBVM_LINSOL_FAIL,
                  in_setup ? "setup of the shifted solver" : "shifted solver",
                  i & 8 ? "recoverable" : "fatal");
    solver.setup_result = solver.solve_result = 0;
    ExpectOnCourse(run, PaperChain(4), setup);
    ExpectRecovery(run, PaperChain(4), setup);
    RunFree(run);
  }
}

Test(shifted_solver, a_result_that_is_not_finite_is_blamed_on_the_solver)
{
  const Setup setup = {6, 3, 0.0625, .tolerance = TOLERANCE};
  Run* run = shifted_run(OMEGA, setup);
  solver.error = NAN;
  ExpectFailure(run, RunTryTo(run, END_TIME), setup, HBVM_LINSOL_FAIL,
                "linear solver gave NaN", "check");
  cr_expect_eq(HostDistanceToStart(run), 0);
  RunFree(run);
}

Test(shifted_solver, can_be_undone_and_needs_a_solve)
{
  Run* run = shifted_run(4, (Setup){4, 2, .h = 0.0625});
  cr_expect_eq(HBVMSetShiftedSolver(NULL, set_up, solve), HBVM_MEM_NULL);
  cr_expect_eq(HBVMSetShiftedSolver(run->hbvm, set_up, NULL), HBVM_ILL_INPUT);
  RunSteps(run, 1);
  cr_expect_eq(HostIteration(run), HBVM_ITERATION_DIRECT);
  OK(HBVMSetShiftedSolver(run->hbvm, NULL, NULL));
  RunSteps(run, 1);
  cr_expect_eq(HostIteration(run), HBVM_ITERATION_FIXED_POINT);
  RunFree(run);
}

/* ---- The chain with unequal masses, in two spellings -------------------- */

static double mass(int i) { return 1 + 3 * i; }

static int with_momenta(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  const int result = ((Problem*)data)->f(t, y, slope, data);
  for (int i = 0; i < N / 2; i++) {
    N_VGetArrayPointer(slope)[i] /= REAL(mass(i));
  }
  return result;
}

static int fill_mass(sunrealtype t, SUNMatrix M, void* data, N_Vector a,
                     N_Vector b, N_Vector c)
{
  (void)t, (void)data, (void)a, (void)b, (void)c;
  SUNMatZero(M);
  for (int i = 0; i < N; i++) {
    SM_ELEMENT_D(M, i, i) = REAL(i < N / 2 ? 1 : mass(i - N / 2));
  }
  return 0;
}

/* The first has y = (q, p). The others have y = (q, v) and a mass matrix, in
 * the first-order form and in the second-order one. */
Test(shifted_solver, m_is_the_mass_matrix_or_holds_the_masses)
{
  NEED_DOUBLE_PRECISION();
  sunrealtype q[3] = {0};
  for (int way = 0; way < 3; way++) {
    Problem* problem = PaperChain(OMEGA);
    const ARKRhsFn f = way == 0 ? with_momenta : problem->f;
    Run* run = HostCreate(problem, NULL, f, 0.0625);
    SUNMatrix M = SUNDenseMatrix(N, N, run->ctx);
    SUNLinearSolver mass_solver = SUNLinSol_Dense(run->y, M, run->ctx);
    if (way > 0) {
      OK(ARK(SetMassLinearSolver)(run->mem, mass_solver, M, SUNFALSE));
      OK(ARK(SetMassFn)(run->mem, fill_mass));
    }
    reset_solver();
    for (int i = 0, first = way == 1 ? N / 2 : 0; i < N / 2; i++) {
      solver.M[first + i][first + i] = mass(i);
    }
    OK(HBVMAttach(run->hbvm, run->mem, f));
    OK(HBVMSetSecondOrder(run->hbvm, way == 1 ? NULL : problem->accel));
    OK(HBVMSetShiftedSolver(run->hbvm, set_up, solve));
    RunSteps(run, 20);
    EXPECT_BELOW(sweeps(run), 20 * 10, "way %d", way);
    q[way] = N_VGetArrayPointer(run->y)[1];
    EXPECT_BELOW(fabs((double)(q[way] - q[0])), 1e4 * EPS, "way %d", way);
    ARK(Free)(&run->mem);
    SUNLinSolFree(mass_solver);
    SUNMatDestroy(M);
    RunFree(run);
  }
}
