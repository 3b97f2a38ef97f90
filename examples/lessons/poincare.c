/* A Poincare section of the Henon-Heiles system,
 *
 *   H = (|p|^2 + |q|^2)/2 + q0^2 q1 - q1^3/3,   y = (q0, q1, p0, p1),
 *
 * at H = 1/8. Prints as CSV the orbit, q1, p1 and the error of H at each upward
 * crossing of q0 = 0.
 *
 *   cc poincare.c $(pkg-config --cflags --libs hbvm) */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>

enum { CROSSINGS = 1500 };

static const long double energy = 0.125L;

/* A call that fails has already printed its cause. */
static void Check(int flag)
{
  if (flag < 0) { exit(EXIT_FAILURE); }
}

static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype *q = NV_DATA_S(y), *p = q + 2;
  NV_Ith_S(ydot, 0) = p[0];
  NV_Ith_S(ydot, 1) = p[1];
  NV_Ith_S(ydot, 2) = -q[0] - 2 * q[0] * q[1];
  NV_Ith_S(ydot, 3) = -q[1] - q[0] * q[0] + q[1] * q[1];
  return 0;
}

static long double Energy(const sunrealtype* y)
{
  const long double q0 = y[0], q1 = y[1], p0 = y[2], p1 = y[3];
  return (p0 * p0 + p1 * p1 + q0 * q0 + q1 * q1) / 2 + q0 * q0 * q1 -
         q1 * q1 * q1 / 3;
}

/* The section is where this root function, g = q0, vanishes. */
static int Plane(sunrealtype t, N_Vector y, sunrealtype* g, void* user_data)
{
  (void)t, (void)user_data;
  g[0] = NV_Ith_S(y, 0);
  return 0;
}

/* Starts at the point (q1, p1) of the section, with the p0 that gives the
 * energy. */
static void SetStart(const double* point, N_Vector y)
{
  sunrealtype* state = NV_DATA_S(y);
  N_VConst(0, y);
  state[1] = (sunrealtype)point[0];
  state[3] = (sunrealtype)point[1];
  state[2] = (sunrealtype)sqrtl(2 * (energy - Energy(state)));
}

static void FollowOrbit(int orbit, N_Vector y, SUNContext ctx)
{
  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  Check(ARKodeSStolerances(arkode_mem, SUN_RCONST(1e-9), SUN_RCONST(1e-9)));
  HBVM hbvm = HBVMCreateAuto(y, ctx);
  Check(HBVMAttach(hbvm, arkode_mem, f));
  Check(HBVMRootInit(hbvm, 1, Plane));
  Check(HBVMSetRootDirection(hbvm, (const int[]){1}));

  const sunrealtype* state = NV_DATA_S(y);
  sunrealtype t = 0;
  for (int crossings = 0; crossings < CROSSINGS;) {
    const int flag = HBVMEvolve(hbvm, t + 100, y, &t, ARK_NORMAL);
    Check(flag);
    if (flag != ARK_ROOT_RETURN) { continue; }
    printf("%d,%.5f,%.5f,%.3Le\n", orbit, (double)state[1], (double)state[3],
           Energy(state) / energy - 1);
    crossings++;
  }
  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
}

int main(void)
{
  static const double starts[][2] = {
      {-0.15, 0}, {0, 0.03},  {0.02, 0},  {0.1, 0}, {0.2, 0},
      {0.26, 0},  {-0.25, 0}, {-0.31, 0}, {0, 0.2}, {0, -0.2},
      {0, 0.26},  {0, -0.26}, {0.55, 0}};
  SUNContext ctx;
  Check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  N_Vector y = N_VNew_Serial(4, ctx);
  for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
    SetStart(starts[i], y);
    FollowOrbit((int)i, y, ctx);
  }
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
