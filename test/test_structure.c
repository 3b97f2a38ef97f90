/* The second-order form with masses, declared or found, on a chain with quartic
 * springs. */
#include "host_run.h"

#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

TestSuite(structure, .timeout = 120);

enum { N = 6, SIZE = 2 * N };

/* What makes the form wrong, from t = 1 on or for fast particles. */
typedef enum { SOUND, LATE_FRICTION, LATE_MASS, FAST_FRICTION } Flaw;

static struct {
  int run;
  bool swapped, coupled;
  Flaw flaw;
} chain;

static int place(int part, int i)
{
  return (2 * (i / chain.run) + (part ^ chain.swapped)) * chain.run +
         i % chain.run;
}

static sunrealtype mass_of(int i) { return REAL(0.3) + REAL(0.7) * REAL(i); }

static sunrealtype stretch(const sunrealtype* q, int i)
{
  return (i < N ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

static sunrealtype tension(sunrealtype r) { return 9 * r + r * r * r; }

static void forces(const sunrealtype* q, sunrealtype* out)
{
  for (int i = 0; i < N; i++) {
    out[i] = tension(stretch(q, i + 1)) - tension(stretch(q, i));
  }
}

static int force(sunrealtype t, N_Vector q, N_Vector out, void* data)
{
  (void)t, (void)data;
  forces(N_VGetArrayPointer(q), N_VGetArrayPointer(out));
  return 0;
}

static void positions(N_Vector y, sunrealtype* q)
{
  for (int i = 0; i < N; i++) { q[i] = N_VGetArrayPointer(y)[place(0, i)]; }
}

static sunrealtype friction(sunrealtype t, sunrealtype p)
{
  const sunrealtype excess = chain.flaw == LATE_FRICTION   ? t - 1
                             : chain.flaw == FAST_FRICTION ? p * p - 2
                                                           : 0;
  return excess > 0 ? REAL(1e-3 * pow((double)excess, 6) /
                           (1 + pow((double)excess, 6))) *
                          p
                    : 0;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)data;
  sunrealtype q[N], F[N];
  positions(y, q);
  forces(q, F);
  const sunrealtype gain = chain.flaw == LATE_MASS && t > 1
                               ? REAL(1 + 1e-4 * pow((double)t - 1, 6))
                               : 1;
  for (int i = 0; i < N; i++) {
    const sunrealtype p = N_VGetArrayPointer(y)[place(1, i)];
    N_VGetArrayPointer(slope)[place(0, i)] =
        chain.coupled ? p : gain * p / mass_of(i);
    N_VGetArrayPointer(slope)[place(1, i)] = F[i] - friction(t, p);
  }
  return 0;
}

static void put_stiffness(const sunrealtype* q, SUNMatrix J, bool whole)
{
  for (int i = 0; i <= N; i++) {
    const sunrealtype k = 9 + 3 * stretch(q, i) * stretch(q, i);
    for (int e = 0; e < 4; e++) {
      const int a = i - e / 2, b = i - e % 2;
      if (a < 0 || b < 0 || a == N || b == N) { continue; }
      SM_ELEMENT_D(J, whole ? place(1, a) : a, whole ? place(0, b) : b) +=
          a == b ? -k : k;
    }
  }
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector slope, SUNMatrix J,
                    void* data, N_Vector a, N_Vector b, N_Vector c)
{
  (void)t, (void)data;
  const bool whole = N_VGetLength(y) == SIZE;
  N_Vector const others[] = {slope, a, b, c};
  for (int i = 0; i < 4; i++) {
    cr_assert_eq(N_VGetLength(others[i]), N_VGetLength(y));
  }
  sunrealtype q[N];
  if (whole) { positions(y, q); }
  put_stiffness(whole ? q : N_VGetArrayPointer(y), J, whole);
  for (int i = 0; whole && i < N; i++) {
    SM_ELEMENT_D(J, place(0, i), place(1, i)) =
        chain.coupled ? 1 : 1 / mass_of(i);
  }
  return 0;
}

/* That of linear finite elements. */
static sunrealtype mass_entry(int i, int j)
{
  return REAL(i == j ? 4 : abs(i - j) == 1) / 6;
}

static int mass_matrix(sunrealtype t, SUNMatrix M, void* data, N_Vector a,
                       N_Vector b, N_Vector c)
{
  (void)t, (void)data, (void)a, (void)b, (void)c;
  for (int i = 0; i < N * N; i++) {
    SM_ELEMENT_D(M, i / N, i % N) = REAL(i / N == i % N);
    SM_ELEMENT_D(M, N + i / N, N + i % N) = mass_entry(i / N, i % N);
  }
  return 0;
}

static double energy(N_Vector y)
{
  const sunrealtype* data = N_VGetArrayPointer(y);
  sunrealtype q[N];
  positions(y, q);
  long double sum = 0;
  for (int i = 0; i <= N; i++) {
    const long double r = stretch(q, i);
    sum += r * r * (4.5L + r * r / 4);
  }
  for (int e = 0; e < N * N; e++) {
    const int i = e / N, j = e % N;
    sum +=
        (long double)data[place(1, i)] * data[place(1, j)] / 2 *
        (chain.coupled ? mass_entry(i, j) : (i == j) / (long double)mass_of(i));
  }
  return (double)sum;
}

/* The chain starts at rest, so that nothing tells its masses. */
static Run* start(Setup setup)
{
  Problem* problem = ProblemFpu(N, 1, FPU_START_PAPER);
  problem->f = rhs;
  problem->accel = force;
  problem->jac = problem->accel_jac = jacobian;
  for (int i = 0; i < N; i++) {
    problem->y0[place(0, i)] = REAL(0.5 * sin(2.0 * i));
    problem->y0[place(1, i)] = 0;
  }
  return RunCreate(problem, setup);
}

static bool has_second_order_form(const Run* run)
{
  char text[1024] = {0};
  FILE* stream = fmemopen(text, sizeof text - 1, "w");
  OK(HBVMPrintAllStats(run->hbvm, stream, SUN_OUTPUTFORMAT_CSV));
  cr_assert_eq(fclose(stream), 0);
  return strstr(text, "Second-order form,1") != NULL;
}

/* Runs to t = 3 beside the first-order form, whose result it must have. */
static void expect_right(Run* run, double bound, int which)
{
  Run* reference = start((Setup){12, 6, .h = 1.0 / 64});
  const double initial = energy(run->y);
  RunTo(reference, 3);
  OK(HBVMEvolve(run->hbvm, 3, run->y, &run->t, ARK_NORMAL));
  EXPECT_BELOW(Distance(run->y, reference->y), bound, "case %d", which);
  if (chain.flaw == SOUND) {
    EXPECT_BELOW(fabs(energy(run->y) / initial - 1), ENERGY_ROUNDING, "case %d",
                 which);
  }
  RunFree(reference);
}

#define ACCURACY fmax(1e-9, 2000 * EPS)

Test(structure, is_found_in_halves_and_interleaved)
{
  const int runs[] = {N, 1, 2, 3};
  for (int i = 0; i < 8 * 4; i++) {
    chain.run = runs[i % 4];
    chain.swapped = i / 4 % 2;
    const Path path =
        (Path[]){PATH_FIXED_POINT, PATH_DENSE, PATH_DENSE, PATH_BLENDED}[i / 8];
    Run* run = start((Setup){
        .tolerance = ACCURACY / 10,
        .path = path == PATH_DENSE && i / 8 == 2 ? PATH_FIXED_POINT : path});
    if (i / 8 == 2) {
      run->matrix = SUNDenseMatrix(SIZE, SIZE, run->ctx);
      OK(HBVMSetJacobian(run->hbvm, run->matrix, NULL));
    }
    if (path == PATH_DENSE) {
      OK(HBVMSetIteration(run->hbvm, HBVM_ITERATION_DIRECT));
    }
    expect_right(run, ACCURACY, i);
    cr_expect(has_second_order_form(run), "case %d", i);
    if (path == PATH_DENSE) {
      EXPECT_BELOW(RunCount(run, HBVMGetNumNonlinSolvIters),
                   20 * (double)RunCount(run, HBVMGetNumSteps), "case %d", i);
    }
    RunFree(run);
  }
}

Test(structure, a_wrong_guess_costs_only_time)
{
  NEED_DOUBLE_PRECISION();
  chain.run = N;
  for (int i = 0; i < 6; i++) {
    chain.flaw = (Flaw)(1 + i / 2);
    /* Friction that comes and goes within a step is beyond any k. */
    const double h = chain.flaw == FAST_FRICTION ? 1.0 / 32 : 0.25;
    Run* run = start((Setup){.h = i % 2 ? h : 0, .tolerance = 1e-11});
    OK(HBVMEvolve(run->hbvm, REAL(1e-3), run->y, &run->t, ARK_NORMAL));
    cr_expect(has_second_order_form(run) || chain.flaw == FAST_FRICTION,
              "case %d", i);
    expect_right(run, 1e-9, i);
    cr_expect(!has_second_order_form(run), "case %d", i);
    RunFree(run);
  }
}

Test(structure, is_not_found_where_there_is_none)
{
  Problem* const problems[] = {ProblemBiotSavart(), ProblemDoublePendulum(),
                               ProblemDiscreteNls(6), ProblemLotkaVolterra()};
  for (int i = 0; i < COUNT(problems); i++) {
    Run* run = RunCreate(problems[i], (Setup){.h = 0.01});
    RunSteps(run, 1);
    cr_expect(!has_second_order_form(run), "%s", run->problem->name);
    RunFree(run);
  }
}

Test(structure, a_declared_form_takes_masses)
{
  chain.run = N;
  for (int i = 0; i < 8; i++) {
    const Path path = (Path[]){PATH_FIXED_POINT, PATH_DENSE, PATH_BLENDED,
                               PATH_KRYLOV}[i % 4];
    Run* run = start((Setup){12, 6, i / 4 ? 0 : 0.125, ACCURACY / 10, path,
                             .second_order = true});
    expect_right(run, ACCURACY, i);
    RunFree(run);
  }
}

static Run* with_mass_matrix(Setup setup, SUNMatrix* M, SUNLinearSolver* solver)
{
  Run* run = start(setup);
  *M = SUNDenseMatrix(SIZE, SIZE, run->ctx);
  *solver = SUNLinSol_Dense(run->y, *M, run->ctx);
  OK(ARK(SetMassLinearSolver)(run->mem, *solver, *M, SUNFALSE));
  OK(ARK(SetMassFn)(run->mem, mass_matrix));
  return run;
}

Test(structure, a_declared_form_takes_a_mass_matrix)
{
  chain.run = N;
  chain.coupled = true;
  for (int i = 0; i < 6; i++) {
    const Path path =
        (Path[]){PATH_FIXED_POINT, PATH_DENSE, PATH_BLENDED}[i % 3];
    SUNMatrix M[2];
    SUNLinearSolver solvers[2];
    Run* runs[] = {
        with_mass_matrix((Setup){12, 6, 1.0 / 64, .path = PATH_DENSE}, &M[0],
                         &solvers[0]),
        with_mass_matrix((Setup){i / 3 ? 0 : 12, i / 3 ? 0 : 6,
                                 i / 3 ? 0 : 0.125, ACCURACY / 10, path,
                                 .second_order = true},
                         &M[1], &solvers[1])};
    const double initial = energy(runs[1]->y);
    RunTo(runs[0], 3);
    OK(HBVMEvolve(runs[1]->hbvm, 3, runs[1]->y, &runs[1]->t, ARK_NORMAL));
    EXPECT_BELOW(Distance(runs[0]->y, runs[1]->y), ACCURACY, "case %d", i);
    EXPECT_BELOW(fabs(energy(runs[1]->y) / initial - 1), ENERGY_ROUNDING,
                 "case %d", i);
    for (int j = 0; j < 2; j++) {
      ARK(Free)(&runs[j]->mem);
      SUNLinSolFree(solvers[j]);
      SUNMatDestroy(M[j]);
      RunFree(runs[j]);
    }
  }
}
