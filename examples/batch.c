/* Two pendulums that a spring joins, first with a plain f and then with a
 * batched one, which gets all stages of a step in one call.
 *
 * The batch pays only if the compiler vectorises its loop. With GCC that takes
 *
 *   cc -O2 -march=native -fopenmp-simd -fno-math-errno -fopt-info-vec \
 *     batch.c $(pkg-config --cflags --libs hbvm) -lm
 *
 * The last option must then report "loop vectorized" for the loop in batched_f.
 * Never add -ffast-math, which changes the rounding of the whole program. */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <time.h>

/* The GNU C library has a vector sine, but announces it only under -ffast-math.
 */
#if defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__)
__attribute__((simd("notinbranch"))) double sin(double x);
#endif

/* The slope of one state y = (q0, q1, p0, p1), whose components lie m apart. */
static inline void slope(long m, const sunrealtype* restrict y,
                         sunrealtype* restrict ydot)
{
  const sunrealtype tension = (y[m] - y[0]) / 4;
  ydot[0] = y[2 * m];
  ydot[m] = y[3 * m];
  ydot[2 * m] = tension - (sunrealtype)sin((double)y[0]);
  ydot[3 * m] = -tension - (sunrealtype)sin((double)y[m]);
}

static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  slope(1, NV_DATA_S(y), NV_DATA_S(ydot));
  return 0;
}

/* Component i of state l is y[i * count + l]. So neighbouring passes of this
 * loop read neighbouring entries, which is what SIMD instructions need. */
static int batched_f(int count, const sunrealtype* t, const sunrealtype* y,
                     sunrealtype* ydot, void* user_data)
{
  (void)t, (void)user_data;
#pragma omp simd
  for (long l = 0; l < count; l++) { slope(count, y + l, ydot + l); }
  return 0;
}

static double energy(N_Vector state)
{
  const sunrealtype* y = NV_DATA_S(state);
  const sunrealtype stretch = y[1] - y[0];
  return (double)((y[2] * y[2] + y[3] * y[3]) / 2 + stretch * stretch / 8) -
         cos((double)y[0]) - cos((double)y[1]);
}

/* Integrates with the batched function, if there is one. It returns a flag. */
static int run(HBVMBatchRhsFn batched, SUNContext ctx)
{
  N_Vector y = N_VNew_Serial(4, ctx);
  N_VConst(0, y);
  NV_Ith_S(y, 0) = 1;
  const double initial_energy = energy(y);
  const sunrealtype tolerance =
      (sunrealtype)fmax(1e-11, 100 * (double)SUN_UNIT_ROUNDOFF);
  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  ARKodeSStolerances(arkode_mem, tolerance, tolerance);
  ARKodeSetMaxNumSteps(arkode_mem, -1);
  HBVM hbvm = HBVMCreateAuto(y, ctx);
  HBVMAttach(hbvm, arkode_mem, f);
  HBVMSetBatchRhs(hbvm, HBVM_BATCH_BY_COMPONENT, batched);

  sunrealtype t = 0;
  const clock_t start = clock();
  const int flag = HBVMEvolve(hbvm, 20000, y, &t, ARK_NORMAL);
  printf("%-7s f: %.3f s, q0 = %.6f, H - H0 = %.1e\n",
         batched ? "batched" : "plain",
         (double)(clock() - start) / CLOCKS_PER_SEC, (double)NV_Ith_S(y, 0),
         energy(y) - initial_energy);

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  N_VDestroy(y);
  return flag;
}

int main(void)
{
  SUNContext ctx;
  SUNContext_Create(SUN_COMM_NULL, &ctx);
  const int failed = run(NULL, ctx) < 0 || run(batched_f, ctx) < 0;
  SUNContext_Free(&ctx);
  return failed;
}
