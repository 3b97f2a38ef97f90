/* An ordinary ARKODE program. The four lines marked HBVM make it conserve the
 * energy H = p^2/2 + q^4/4 to round-off. Return flags go unchecked for brevity,
 * except Evolve's; every failure also prints its cause. */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h> /* HBVM */
#include <nvector/nvector_serial.h>
#include <stdio.h>

/* Older versions have other names. */
#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR < 701
#define ARKodeSetFixedStep ARKStepSetFixedStep
#define ARKodeSetStopTime  ARKStepSetStopTime
#define ARKodeEvolve       ARKStepEvolve
#define ARKodeFree         ARKStepFree
#endif
#if SUNDIALS_VERSION_MAJOR < 7
#define SUN_COMM_NULL NULL
#endif

static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype q = NV_Ith_S(y, 0), p = NV_Ith_S(y, 1);
  NV_Ith_S(ydot, 0) = p;
  NV_Ith_S(ydot, 1) = -q * q * q;
  return 0;
}

int main(void)
{
  SUNContext ctx;
  SUNContext_Create(SUN_COMM_NULL, &ctx);
  N_Vector y = N_VNew_Serial(2, ctx);
  N_VConst(1, y);
  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  ARKodeSetFixedStep(arkode_mem, SUN_RCONST(0.25));

  /* s = 2 gives order 4, and k = 4 conserves any H of degree 2k/s = 4. */
  HBVM hbvm = HBVMCreate(4, 2, y, ctx); /* HBVM */
  HBVMAttach(hbvm, arkode_mem, f);      /* HBVM */

  int flag = 0;
  printf("%5s %10s %10s %10s\n", "t", "q", "p", "H - H0");
  for (sunrealtype t = 0; t < 1000 && flag >= 0;) {
    /* Land on each output time: ARKODE's interpolant would spoil the energy. */
    ARKodeSetStopTime(arkode_mem, t + 100);
    flag = ARKodeEvolve(arkode_mem, t + 100, y, &t, ARK_NORMAL);
    const double q = (double)NV_Ith_S(y, 0), p = (double)NV_Ith_S(y, 1);
    printf("%5.0f %10.6f %10.6f %10.1e\n", (double)t, q, p,
           p * p / 2 + q * q * q * q / 4 - 0.75);
  }

  HBVMFree(&hbvm); /* HBVM */
  ARKodeFree(&arkode_mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag < 0;
}
