/* A large, stiff system with a sparse Jacobian: the Fermi-Pasta-Ulam chain.
 * Between two walls, stiff linear springs join unit masses in pairs, and soft
 * cubic springs join the pairs. The state is y = (q, p).
 *
 * The program tells HBVM that the system is q'' = F(q), which halves the
 * unknowns, and gives it dF/dq as a sparse matrix, which HBVM factors through
 * KLU. ARKODE itself needs no linear solver.
 *
 *   cc sparse_chain.c $(pkg-config --cflags --libs hbvm) */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunmatrix/sunmatrix_sparse.h>

enum { MASSES = 100000, STEPS = 10 };

static const sunrealtype stiffness = 1250, step = SUN_RCONST(0.05);

/* A call that fails has already printed its cause. */
static void Check(int flag)
{
  if (flag < 0) { exit(EXIT_FAILURE); }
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

static sunrealtype TensionDerivative(int i, sunrealtype r)
{
  return i % 2 ? stiffness : 12 * r * r;
}

static sunrealtype Extension(const sunrealtype* q, int i)
{
  return (i < MASSES ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

static void Forces(const sunrealtype* q, sunrealtype* F)
{
  for (int i = 0; i < MASSES; i++) {
    F[i] = Tension(i + 1, Extension(q, i + 1)) - Tension(i, Extension(q, i));
  }
}

/* The first-order form (q, p)' = (p, F(q)), which ARKODE needs. */
static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  for (int i = 0; i < MASSES; i++) {
    NV_Ith_S(ydot, i) = NV_Ith_S(y, MASSES + i);
  }
  Forces(NV_DATA_S(y), NV_DATA_S(ydot) + MASSES);
  return 0;
}

/* The second-order form, whose vectors have half the length of y. */
static int Acceleration(sunrealtype t, N_Vector q, N_Vector F, void* user_data)
{
  (void)t, (void)user_data;
  Forces(N_VGetArrayPointer(q), N_VGetArrayPointer(F));
  return 0;
}

/* Fills the tridiagonal matrix dF/dq by rows. */
static int Jacobian(sunrealtype t, N_Vector q, N_Vector F, SUNMatrix J,
                    void* user_data, N_Vector tmp1, N_Vector tmp2,
                    N_Vector tmp3)
{
  (void)t, (void)F, (void)user_data, (void)tmp1, (void)tmp2, (void)tmp3;
  const sunrealtype* positions = N_VGetArrayPointer(q);
  sunindextype count = 0;
  for (int i = 0; i < MASSES; i++) {
    const sunrealtype left = TensionDerivative(i, Extension(positions, i));
    const sunrealtype right =
        TensionDerivative(i + 1, Extension(positions, i + 1));
    const sunrealtype row[] = {left, -left - right, right};
    SM_INDEXPTRS_S(J)[i] = count;
    for (int j = i - 1; j <= i + 1; j++) {
      if (j < 0 || j == MASSES) { continue; }
      SM_INDEXVALS_S(J)[count] = j;
      SM_DATA_S(J)[count++] = row[j - i + 1];
    }
  }
  SM_INDEXPTRS_S(J)[MASSES] = count;
  return 0;
}

static long double Energy(N_Vector y)
{
  const sunrealtype *q = NV_DATA_S(y), *p = q + MASSES;
  long double energy = Potential(MASSES, Extension(q, MASSES));
  for (int i = 0; i < MASSES; i++) {
    energy += (long double)p[i] * p[i] / 2 + Potential(i, Extension(q, i));
  }
  return energy;
}

int main(void)
{
  SUNContext ctx;
  Check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  N_Vector y = N_VNew_Serial(2 * MASSES, ctx);
  SUNMatrix J = SUNSparseMatrix(MASSES, MASSES, 3 * MASSES, SUN_CSR_MAT, ctx);
  if (!y || !J) { return EXIT_FAILURE; }
  N_VConst(0, y);
  for (int i = 0; i < MASSES; i++) {
    NV_Ith_S(y, i) = (sunrealtype)(sin(i / 2.0) / 4);
  }
  const long double energy = Energy(y);

  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  Check(ARKodeSetFixedStep(arkode_mem, step));

  /* HBVM(k, s) has order 2s, and conserves a quartic H if k >= 2s. */
  HBVM hbvm = HBVMCreate(4, 2, y, ctx);
  Check(HBVMAttach(hbvm, arkode_mem, f));
  Check(HBVMSetSecondOrder(hbvm, Acceleration));
  Check(HBVMSetJacobian(hbvm, J, Jacobian));

  sunrealtype t;
  Check(HBVMEvolve(hbvm, STEPS * step, y, &t, ARK_NORMAL));
  printf("energy error %.1Le at t = %g\n", fabsl(Energy(y) / energy - 1),
         (double)t);

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  SUNMatDestroy(J);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
