/* A planet with y = (q0, q1, p0, p1). The program stops at each pericentre, and
 * keeps the angular momentum L as well as the energy H. */
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>

static int f(sunrealtype t, N_Vector state, N_Vector slope, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  sunrealtype* ydot = N_VGetArrayPointer(slope);
  const sunrealtype r3 = pow(hypot(y[0], y[1]), 3);
  ydot[0] = y[2];
  ydot[1] = y[3];
  ydot[2] = -y[0] / r3;
  ydot[3] = -y[1] / r3;
  return 0;
}

/* Those of H = |p|^2/2 - 1/|q| and of L = q0 p1 - q1 p0, in this order. */
static int gradients(N_Vector state, N_Vector* result, void* user_data)
{
  (void)user_data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  const sunrealtype r3 = pow(hypot(y[0], y[1]), 3);
  const sunrealtype of_H[] = {y[0] / r3, y[1] / r3, y[2], y[3]};
  const sunrealtype of_L[] = {y[3], -y[2], -y[1], y[0]};
  for (int i = 0; i < 4; i++) {
    NV_Ith_S(result[0], i) = of_H[i];
    NV_Ith_S(result[1], i) = of_L[i];
  }
  return 0;
}

/* q . p rises through zero at the pericentre, and falls at the apocentre. */
static int radial(sunrealtype t, N_Vector state, sunrealtype* g,
                  void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  g[0] = y[0] * y[2] + y[1] * y[3];
  return 0;
}

int main(void)
{
  SUNContext ctx;
  SUNContext_Create(SUN_COMM_NULL, &ctx);
  sunrealtype y[] = {0.4, 0, 0, 2}; /* H = -1/2, L = 0.8, and the period 2 pi */
  N_Vector state = N_VMake_Serial(4, y, ctx);
  void* arkode_mem = ARKStepCreate(NULL, f, 0, state, ctx);
  ARKodeSStolerances(arkode_mem, 1e-6, 1e-6);

  HBVM hbvm = HBVMCreateAuto(state, ctx);
  if (HBVMAttach(hbvm, arkode_mem, f) ||
      HBVMSetInvariants(hbvm, 2, gradients) || HBVMRootInit(hbvm, 1, radial) ||
      HBVMSetRootDirection(hbvm, (int[]){1})) {
    return 1; /* HBVM has printed the cause. */
  }

  int flag;
  sunrealtype t;
  printf("%8s %8s %8s %8s\n", "t", "distance", "H - H0", "L - L0");
  while ((flag = HBVMEvolve(hbvm, 20, state, &t, ARK_NORMAL)) ==
         ARK_ROOT_RETURN) {
    const double r = hypot(y[0], y[1]);
    const double H = (y[2] * y[2] + y[3] * y[3]) / 2 - 1 / r;
    const double L = y[0] * y[3] - y[1] * y[2];
    printf("%8.3f %8.5f %8.0e %8.0e\n", t, r, H + 0.5, L - 0.8);
  }

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  N_VDestroy(state);
  SUNContext_Free(&ctx);
  return flag < 0;
}
