/* The program's shifted solver on a distributed vector. Each rank has one stiff
 * oscillator, and soft quartic springs join them in a ring. The solver knows
 * only the stiff part, which is local. */
#include "program.h"
#include "sundials_compat.h"

#include <complex.h>
#include <hbvm/hbvm.h>
#include <math.h>
#include <nvector/nvector_parallel.h>

enum { MOST_RANKS = 16 };
static const double OMEGA = 1000;

static int rank, ranks;
static long setups;
static int failure; /* what the solver returns */

/* Sets the stretches of the springs before and after this rank's mass. */
static void find_stretches(N_Vector y, double* before, double* after)
{
  double q[MOST_RANKS];
  const double own = (double)N_VGetArrayPointer(y)[0];
  MPI_Allgather(&own, 1, MPI_DOUBLE, q, 1, MPI_DOUBLE, MPI_COMM_WORLD);
  *before = own - q[(rank + ranks - 1) % ranks];
  *after = q[(rank + 1) % ranks] - own;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)t, (void)data;
  double before = 0, after = 0;
  find_stretches(y, &before, &after);
  const sunrealtype* x = N_VGetArrayPointer(y);
  N_VGetArrayPointer(slope)[0] = x[1];
  N_VGetArrayPointer(slope)[1] = (sunrealtype)(pow(after, 3) - pow(before, 3) -
                                               OMEGA * OMEGA * (double)x[0]);
  return 0;
}

static double energy(N_Vector y)
{
  double before = 0, after = 0;
  find_stretches(y, &before, &after);
  const sunrealtype* x = N_VGetArrayPointer(y);
  double sum =
      pow(hypot(OMEGA * (double)x[0], (double)x[1]), 2) / 2 + pow(after, 4) / 4;
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return sum;
}

static int set_up(sunrealtype t, N_Vector y, int count, const sunrealtype* re,
                  const sunrealtype* im, void* data)
{
  (void)t, (void)count, (void)re, (void)im, (void)data;
  setups++;
  return N_VGetVectorID(y) == SUNDIALS_NVEC_PARALLEL ? 0 : -1;
}

/* Inverts [1, -shift; shift omega^2, 1]. */
static int solve(int index, sunrealtype re, sunrealtype im, N_Vector x_re,
                 N_Vector x_im, void* data)
{
  (void)index, (void)data;
  sunrealtype *a = N_VGetArrayPointer(x_re), *b = N_VGetArrayPointer(x_im);
  const double complex shift = (double)re + I * (double)im;
  const double complex q = (double)a[0] + I * (double)b[0];
  const double complex p = (double)a[1] + I * (double)b[1];
  const double complex determinant = 1 + shift * shift * OMEGA * OMEGA;
  const double complex x[] = {(q + shift * p) / determinant,
                              (p - shift * OMEGA * OMEGA * q) / determinant};
  for (int i = 0; i < 2; i++) {
    a[i] = (sunrealtype)creal(x[i]);
    b[i] = (sunrealtype)cimag(x[i]);
  }
  return failure;
}

static void ignore(int flag, const char* function, const char* message,
                   void* data)
{
  (void)flag, (void)function, (void)message, (void)data;
}

/* The energy error of 40 steps, in roundings. k = 0 is the automatic method. In
 * the middle the solver fails once, on all ranks. */
static double run(N_Vector y, int k)
{
  N_VGetArrayPointer(y)[0] = (sunrealtype)(1 - 3 * rank);
  N_VGetArrayPointer(y)[1] = (sunrealtype)OMEGA;
  const double H = energy(y);
  void* mem = ARKStepCreate(NULL, rhs, 0, y, y->sunctx);
  HBVM hbvm =
      k > 0 ? HBVMCreate(k, 3, y, y->sunctx) : HBVMCreateAuto(y, y->sunctx);
  sunrealtype t = 0;
  CHECK(ARK(SetFixedStep)(mem, SUN_RCONST(0.125)));
  CHECK(HBVMSetErrHandlerFn(hbvm, ignore, NULL));
  CHECK(HBVMAttach(hbvm, mem, rhs));
  CHECK(HBVMSetShiftedSolver(hbvm, set_up, solve));
  CHECK(HBVMEvolve(hbvm, SUN_RCONST(2.5), y, &t, ARK_NORMAL));

  int flag = 0;
  failure = -1;
  REQUIRE(HBVMEvolve(hbvm, 5, y, &t, ARK_NORMAL) < 0);
  CHECK(HBVMGetLastError(hbvm, &flag, NULL));
  REQUIRE(flag == HBVM_LINSOL_FAIL && t == SUN_RCONST(2.5));
  failure = 0;

  HBVMIteration iteration = HBVM_ITERATION_AUTO;
  CHECK(HBVMEvolve(hbvm, SUN_RCONST(4.95), y, &t, ARK_NORMAL));
  CHECK(HBVMGetCurrentIteration(hbvm, &iteration));
  REQUIRE(iteration == HBVM_ITERATION_DIRECT && setups > 0);
  HBVMFree(&hbvm);
  ARK(Free)(&mem);
  return fabs(energy(y) / H - 1) / fmax((double)SUN_UNIT_ROUNDOFF, 0x1p-52);
}

int main(int argc, char** argv)
{
  MPI_Init(&argc, &argv);
  MPI_Comm comm = MPI_COMM_WORLD;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  REQUIRE(ranks <= MOST_RANKS);
  SUNContext ctx;
  CHECK(SUNContext_Create(CONTEXT_COMM(comm), &ctx));
  N_Vector y = N_VNew_Parallel(comm, 2, 2 * (sunindextype)ranks, ctx);
  REQUIRE(y);
  const double control = run(y, 3), exact = run(y, 6), automatic = run(y, 0);
  const bool control_shows = SUN_UNIT_ROUNDOFF > 1e-15 || control > 1e4;
  if (!control_shows || !(exact < 200) || !(automatic < 200)) {
    Fail("%g and %g roundings, and %g with too few nodes", exact, automatic,
         control);
  }
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return MPI_Finalize();
}
