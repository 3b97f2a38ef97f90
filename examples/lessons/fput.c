/* The Fermi-Pasta-Ulam-Tsingou recurrence. A chain between two walls, with
 * springs r^2/2 + alpha r^3/3, starts in its lowest mode. Prints as CSV the
 * time in periods of that mode, the error of H, and the modes' shares of H.
 *
 *   cc fput.c $(pkg-config --cflags --libs hbvm) */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>

enum { SPRINGS = 32, MASSES = SPRINGS - 1, MODES = 5, PERIODS = 350 };

static const double pi = 3.14159265358979323846;
static const sunrealtype alpha = SUN_RCONST(0.25);

/* A call that fails has already printed its cause. */
static void Check(int flag)
{
  if (flag < 0) { exit(EXIT_FAILURE); }
}

/* The extension of the spring to the left of mass i. */
static sunrealtype Stretch(const sunrealtype* q, int i)
{
  return (i < MASSES ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

/* The state y holds all positions q, and then all momenta p. */
static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype *q = NV_DATA_S(y), *p = q + MASSES;
  for (int i = 0; i < MASSES; i++) {
    const sunrealtype left = Stretch(q, i), right = Stretch(q, i + 1);
    NV_Ith_S(ydot, i) = p[i];
    NV_Ith_S(ydot, MASSES + i) = (right - left) * (1 + alpha * (right + left));
  }
  return 0;
}

static double Energy(const sunrealtype* y)
{
  long double energy = 0;
  for (int i = 0; i < SPRINGS; i++) {
    const long double r = Stretch(y, i), p = i < MASSES ? y[MASSES + i] : 0;
    energy += (p * p + r * r) / 2 + alpha * r * r * r / 3;
  }
  return (double)energy;
}

/* The normal modes of the linear chain, for which alpha is 0. */
static double Frequency(int mode) { return 2 * sin(pi * mode / (2 * SPRINGS)); }

static double Shape(int mode, int i)
{
  return sin(pi * mode * (i + 1) / SPRINGS);
}

static double ModeEnergy(const sunrealtype* y, int mode)
{
  double q = 0, p = 0;
  for (int i = 0; i < MASSES; i++) {
    q += Shape(mode, i) * (double)y[i];
    p += Shape(mode, i) * (double)y[MASSES + i];
  }
  return (p * p + pow(Frequency(mode) * q, 2)) / SPRINGS;
}

int main(void)
{
  SUNContext ctx;
  Check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  N_Vector y = N_VNew_Serial(2 * MASSES, ctx);
  N_VConst(0, y);
  for (int i = 0; i < MASSES; i++) {
    NV_Ith_S(y, i) = (sunrealtype)Shape(1, i);
  }
  const double energy = Energy(NV_DATA_S(y));

  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  Check(ARKodeSStolerances(arkode_mem, SUN_RCONST(1e-9), SUN_RCONST(1e-9)));
  HBVM hbvm = HBVMCreateAuto(y, ctx);
  Check(HBVMAttach(hbvm, arkode_mem, f));

  for (int period = 1; period <= PERIODS; period++) {
    const sunrealtype tout = (sunrealtype)(period * 2 * pi / Frequency(1));
    sunrealtype t;
    Check(HBVMEvolve(hbvm, tout, y, &t, ARK_NORMAL));
    printf("%d,%.3e", period, Energy(NV_DATA_S(y)) / energy - 1);
    for (int mode = 1; mode <= MODES; mode++) {
      printf(",%.5f", ModeEnergy(NV_DATA_S(y), mode) / energy);
    }
    putchar('\n');
  }

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
