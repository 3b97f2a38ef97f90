/* A pendulum, with H = p^2/2 - cos q. This is an ordinary ARKODE program but
 * for the lines that are marked HBVM. */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>           /* HBVM */
#include <hbvm/sundials_names.h> /* needed only before SUNDIALS 7.1 */
#include <math.h>
#include <nvector/nvector_serial.h>

static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  NV_Ith_S(ydot, 0) = NV_Ith_S(y, 1);
  NV_Ith_S(ydot, 1) = -sin(NV_Ith_S(y, 0));
  return 0;
}

int main(void)
{
  SUNContext ctx;
  SUNContext_Create(SUN_COMM_NULL, &ctx);
  N_Vector y = N_VNew_Serial(2, ctx);
  NV_Ith_S(y, 0) = 2; /* the angle q */
  NV_Ith_S(y, 1) = 0; /* the momentum p */
  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  ARKodeSStolerances(arkode_mem, 1e-9, 1e-9);

  HBVM hbvm = HBVMCreateAuto(y, ctx);         /* HBVM */
  int flag = HBVMAttach(hbvm, arkode_mem, f); /* HBVM */

  printf("%5s %8s %8s %8s\n", "t", "q", "p", "H - H0");
  for (sunrealtype t = 0; t < 1000 && flag >= 0;) {
    flag = HBVMEvolve(hbvm, t + 250, y, &t, ARK_NORMAL); /* HBVM */
    const double q = NV_Ith_S(y, 0), p = NV_Ith_S(y, 1);
    printf("%5.0f %8.4f %8.4f %8.0e\n", t, q, p, p * p / 2 - cos(q) + cos(2));
  }

  HBVMFree(&hbvm); /* HBVM */
  ARKodeFree(&arkode_mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag < 0;
}
