/* The Fermi-Pasta-Ulam chain across MPI ranks. Between two walls, stiff linear
 * springs join unit masses in pairs, and soft cubic springs join the pairs.
 * Each rank holds the positions q and then the momenta p of its own masses.
 *
 * This is a usual matrix-free ARKODE program, with a parallel vector, GMRES and
 * a preconditioner. HBVM finds that linear solver and uses it.
 *
 *   mpicc mpi_chain.c $(pkg-config --cflags --libs hbvm) \
 *     -lsundials_nvecparallel
 *   mpirun -n 2 ./a.out */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <mpi.h>
#include <nvector/nvector_parallel.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_spgmr.h>

/* Each rank has this many masses. The number is even, so that no stiff spring
 * joins two ranks. */
enum { MASSES = 1000 };
enum { STEPS = 20 };

static const sunrealtype stiffness = 1250, step = SUN_RCONST(0.05);

/* The neighbouring ranks. A wall is MPI_PROC_NULL. */
typedef struct {
  int left, right;
} Neighbours;

/* A call that fails has already printed its cause. */
static void Check(int flag)
{
  if (flag < 0) { MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE); }
}

/* Spring i lies to the left of mass i, and has the extension r. The odd springs
 * are the stiff ones. */
static long double Potential(int i, long double r)
{
  return i % 2 ? stiffness * r * r / 2 : r * r * r * r;
}

static sunrealtype Tension(int i, sunrealtype r)
{
  return i % 2 ? stiffness * r : 4 * r * r * r;
}

/* Sets the extensions r of the MASSES + 1 springs that touch this rank's
 * masses. The first and the last need a neighbour's position. Nothing arrives
 * from a wall, so its position stays 0. */
static void Extensions(const Neighbours* ranks, const sunrealtype* q,
                       sunrealtype* r)
{
  sunrealtype left = 0, right = 0;
  MPI_Sendrecv(&q[MASSES - 1], 1, MPI_SUNREALTYPE, ranks->right, 0, &left, 1,
               MPI_SUNREALTYPE, ranks->left, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  MPI_Sendrecv(&q[0], 1, MPI_SUNREALTYPE, ranks->left, 1, &right, 1,
               MPI_SUNREALTYPE, ranks->right, 1, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  for (int i = 0; i <= MASSES; i++) {
    r[i] = (i < MASSES ? q[i] : right) - (i > 0 ? q[i - 1] : left);
  }
}

static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t;
  const sunrealtype *q = NV_DATA_P(y), *p = q + MASSES;
  sunrealtype r[MASSES + 1];
  Extensions(user_data, q, r);
  for (int i = 0; i < MASSES; i++) {
    NV_Ith_P(ydot, i) = p[i];
    NV_Ith_P(ydot, MASSES + i) = Tension(i + 1, r[i + 1]) - Tension(i, r[i]);
  }
  return 0;
}

/* Solves (I - gamma J) z = b with the Jacobian J of the stiff springs alone.
 * They couple only the masses of a pair, so this needs neither a set-up nor
 * messages. */
static int Precondition(sunrealtype t, N_Vector y, N_Vector fy, N_Vector b,
                        N_Vector z, sunrealtype gamma, sunrealtype delta,
                        int side, void* user_data)
{
  (void)t, (void)y, (void)fy, (void)delta, (void)side, (void)user_data;
  const sunrealtype *bq = NV_DATA_P(b), *bp = bq + MASSES;
  sunrealtype *zq = NV_DATA_P(z), *zp = zq + MASSES;
  const sunrealtype response =
      gamma * stiffness / (1 + 2 * gamma * gamma * stiffness);
  for (int i = 0; i < MASSES; i += 2) {
    const sunrealtype q0 = bq[i] + gamma * bp[i];
    const sunrealtype q1 = bq[i + 1] + gamma * bp[i + 1];
    const sunrealtype impulse = response * (q1 - q0);
    zp[i] = bp[i] + impulse;
    zp[i + 1] = bp[i + 1] - impulse;
    zq[i] = q0 + gamma * impulse;
    zq[i + 1] = q1 - gamma * impulse;
  }
  return 0;
}

/* Each rank counts the spring to the left of each of its masses, and the last
 * rank also counts the spring at the right wall. */
static long double Energy(const Neighbours* ranks, N_Vector y)
{
  const sunrealtype *q = NV_DATA_P(y), *p = q + MASSES;
  sunrealtype r[MASSES + 1];
  Extensions(ranks, q, r);
  long double energy =
      ranks->right == MPI_PROC_NULL ? Potential(MASSES, r[MASSES]) : 0;
  for (int i = 0; i < MASSES; i++) {
    energy += (long double)p[i] * p[i] / 2 + Potential(i, r[i]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_LONG_DOUBLE, MPI_SUM,
                MPI_COMM_WORLD);
  return energy;
}

int main(int argc, char** argv)
{
  MPI_Init(&argc, &argv);
  MPI_Comm comm = MPI_COMM_WORLD;
  int rank, size;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  Neighbours ranks = {.left = rank > 0 ? rank - 1 : MPI_PROC_NULL,
                      .right = rank + 1 < size ? rank + 1 : MPI_PROC_NULL};

  SUNContext ctx;
#if SUNDIALS_VERSION_MAJOR < 7
  Check(SUNContext_Create(&comm, &ctx));
#else
  Check(SUNContext_Create(comm, &ctx));
#endif
  N_Vector y = N_VNew_Parallel(comm, 2 * MASSES, 2 * MASSES * size, ctx);
  N_VConst(0, y);
  for (int i = 0; i < MASSES; i++) {
    NV_Ith_P(y, i) = (sunrealtype)(sin((rank * MASSES + i) / 2.0) / 4);
  }
  const long double energy = Energy(&ranks, y);

  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  SUNLinearSolver gmres = SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, ctx);
  Check(ARKodeSetUserData(arkode_mem, &ranks));
  Check(ARKodeSetLinearSolver(arkode_mem, gmres, NULL));
  Check(ARKodeSetPreconditioner(arkode_mem, NULL, Precondition));
  Check(ARKodeSetFixedStep(arkode_mem, step));

  /* HBVM(k, s) has order 2s, and conserves a quartic H if k >= 2s. */
  HBVM hbvm = HBVMCreate(4, 2, y, ctx);
  Check(HBVMAttach(hbvm, arkode_mem, f));

  sunrealtype t;
  Check(HBVMEvolve(hbvm, STEPS * step, y, &t, ARK_NORMAL));
  const long double error = fabsl(Energy(&ranks, y) / energy - 1);
  if (rank == 0) { printf("energy error %.1Le at t = %g\n", error, (double)t); }

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  SUNLinSolFree(gmres);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  MPI_Finalize();
  return 0;
}
