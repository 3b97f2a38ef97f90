/* A ring of unit masses, whose springs are in turn soft and very stiff. The
 * state is y = (q, v). A step passes over 160 periods of the stiff springs. */
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_sparse.h>

enum { N = 1000 };

/* Spring i joins mass i to the next. At the stretch r its energy is
 * stiffness(i) r^2/2 + r^4/4. */
static double stiffness(int i) { return i % 2 ? 1 : 5e7; }

static double tension(const sunrealtype* q, int i)
{
  const double r = q[(i + 1) % N] - q[i];
  return stiffness(i) * r + r * r * r;
}

static int f(sunrealtype t, N_Vector state, N_Vector slope, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  sunrealtype* ydot = N_VGetArrayPointer(slope);
  for (int i = 0; i < N; i++) {
    ydot[i] = y[N + i];
    ydot[N + i] = tension(y, i) - tension(y, (i + N - 1) % N);
  }
  return 0;
}

static int energy(N_Vector state, sunrealtype* H, void* user_data)
{
  (void)user_data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  *H = 0;
  for (int i = 0; i < N; i++) {
    const double r = y[(i + 1) % N] - y[i], v = y[N + i];
    *H += v * v / 2 + stiffness(i) * r * r / 2 + r * r * r * r / 4;
  }
  return 0;
}

int main(void)
{
  SUNContext ctx;
  SUNContext_Create(SUN_COMM_NULL, &ctx);
  N_Vector y = N_VNew_Serial(2 * N, ctx);
  N_VConst(0, y);
  NV_Ith_S(y, N) = NV_Ith_S(y, N + 1) = 1; /* a kick to one stiff pair */
  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  ARKodeSStolerances(arkode_mem, 1e-6, 1e-6);
  ARKodeSetFixedStep(arkode_mem, 0.1);

  /* The matrix is empty, so HBVM finds its pattern and its entries from f. */
  SUNMatrix J = SUNSparseMatrix(2 * N, 2 * N, 1, SUN_CSR_MAT, ctx);
  HBVM hbvm = HBVMCreateAuto(y, ctx);
  if (HBVMAttach(hbvm, arkode_mem, f) || HBVMSetJacobian(hbvm, J, NULL) ||
      HBVMSetEnergyFn(hbvm, energy)) {
    return 1; /* HBVM has printed the cause. */
  }

  sunrealtype t, largest_error;
  const int flag = HBVMEvolve(hbvm, 20, y, &t, ARK_NORMAL);
  HBVMGetEnergyError(hbvm, NULL, &largest_error);
  printf("At t = %g the kicked pair has moved by %.3f.\n", t, NV_Ith_S(y, 0));
  printf("The largest error of the energy was %.0e\n", largest_error);

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  SUNMatDestroy(J);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag < 0;
}
