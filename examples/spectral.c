/* A stiff system with a dense Jacobian, and the program's own solver for it:
 * the Korteweg-de Vries equation
 *
 *   u_t + 6 u u_x + u_xxx = 0
 *
 * on a ring, by the Fourier pseudo-spectral method. The stiff term u_xxx is
 * diagonal in Fourier space. So two transforms solve with Id - shift J, if J is
 * taken to be that term alone. What J leaves out costs only sweeps.
 *
 * A soliton goes once round the ring. An explicit method would need some 200000
 * steps to stay stable.
 *
 *   cc spectral.c $(pkg-config --cflags --libs hbvm) -lfftw3 -lm */
#include <arkode/arkode_arkstep.h>
#include <complex.h>
#include <fftw3.h>
#include <float.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { POINTS = 512 };

static const double length = 40, speed = 4;

/* The plans transform `work` in place. */
typedef struct {
  double complex work[POINTS];
  fftw_plan forward, backward;
} Fourier;

/* A call that fails has already printed its cause. */
static void Check(int flag)
{
  if (flag < 0) { exit(EXIT_FAILURE); }
}

/* The highest mode has no odd derivative that is real, and so gets 0. */
static double WaveNumber(int m)
{
  return 2 * m == POINTS
             ? 0
             : 8 * atan(1) / length * (2 * m < POINTS ? m : m - POINTS);
}

/* u_t = -(3 u^2 + u_xx)_x */
static int f(sunrealtype t, N_Vector y, N_Vector slope, void* user_data)
{
  (void)t;
  Fourier* fourier = user_data;
  const sunrealtype* u = NV_DATA_S(y);
  double complex modes[POINTS];
  for (int i = 0; i < POINTS; i++) { fourier->work[i] = (double)u[i]; }
  fftw_execute(fourier->forward);
  for (int m = 0; m < POINTS; m++) {
    modes[m] = fourier->work[m];
    fourier->work[m] = (double)(3 * u[m] * u[m]);
  }
  fftw_execute(fourier->forward);
  for (int m = 0; m < POINTS; m++) {
    const double k = WaveNumber(m);
    fourier->work[m] = I * k / POINTS * (k * k * modes[m] - fourier->work[m]);
  }
  fftw_execute(fourier->backward);
  for (int i = 0; i < POINTS; i++) {
    NV_Ith_S(slope, i) = (sunrealtype)creal(fourier->work[i]);
  }
  return 0;
}

/* x = (Id - shift J)^-1 x, where J multiplies a mode by i k^3. That J does not
 * depend on u, so there is nothing to set up. */
static int SolveShifted(int index, sunrealtype shift_re, sunrealtype shift_im,
                        N_Vector x_re, N_Vector x_im, void* user_data)
{
  (void)index;
  Fourier* fourier = user_data;
  const double complex shift = (double)shift_re + I * (double)shift_im;
  for (int i = 0; i < POINTS; i++) {
    fourier->work[i] =
        (double)NV_Ith_S(x_re, i) + I * (double)NV_Ith_S(x_im, i);
  }
  fftw_execute(fourier->forward);
  for (int m = 0; m < POINTS; m++) {
    const double k = WaveNumber(m);
    fourier->work[m] /= POINTS * (1 - shift * I * k * k * k);
  }
  fftw_execute(fourier->backward);
  for (int i = 0; i < POINTS; i++) {
    NV_Ith_S(x_re, i) = (sunrealtype)creal(fourier->work[i]);
    NV_Ith_S(x_im, i) = (sunrealtype)cimag(fourier->work[i]);
  }
  return 0;
}

/* The sum of u_x^2 / 2 - u^3. */
static double Energy(Fourier* fourier, N_Vector y)
{
  long double energy = 0;
  for (int i = 0; i < POINTS; i++) {
    fourier->work[i] = (double)NV_Ith_S(y, i);
    energy -= powl(NV_Ith_S(y, i), 3);
  }
  fftw_execute(fourier->forward);
  for (int m = 0; m < POINTS; m++) {
    energy += powl(WaveNumber(m) * cabs(fourier->work[m]), 2) / (2 * POINTS);
  }
  return (double)energy;
}

static double Soliton(int i)
{
  const double x = length * ((double)i / POINTS - 0.5);
  return speed / 2 / pow(cosh(sqrt(speed) * x / 2), 2);
}

int main(void)
{
  static Fourier fourier;
  fourier.forward = fftw_plan_dft_1d(POINTS, fourier.work, fourier.work,
                                     FFTW_FORWARD, FFTW_ESTIMATE);
  fourier.backward = fftw_plan_dft_1d(POINTS, fourier.work, fourier.work,
                                      FFTW_BACKWARD, FFTW_ESTIMATE);
  SUNContext ctx;
  Check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  N_Vector y = N_VNew_Serial(POINTS, ctx);
  if (!y) { return EXIT_FAILURE; }
  for (int i = 0; i < POINTS; i++) { NV_Ith_S(y, i) = (sunrealtype)Soliton(i); }
  const double energy = Energy(&fourier, y);

  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  Check(ARKodeSetUserData(arkode_mem, &fourier));
  const sunrealtype tolerance = (sunrealtype)sqrt((double)SUN_UNIT_ROUNDOFF);
  Check(ARKodeSStolerances(arkode_mem, tolerance, tolerance));

  HBVM hbvm = HBVMCreateAuto(y, ctx);
  Check(HBVMAttach(hbvm, arkode_mem, f));
  Check(HBVMSetShiftedSolver(hbvm, NULL, SolveShifted));

  sunrealtype t;
  long steps = 0;
  Check(HBVMEvolve(hbvm, length / speed, y, &t, ARK_NORMAL));
  Check(HBVMGetNumSteps(hbvm, &steps));
  double error = 0;
  for (int i = 0; i < POINTS; i++) {
    error = fmax(error, fabs((double)NV_Ith_S(y, i) - Soliton(i)));
  }
  const double energy_error = fabs(Energy(&fourier, y) / energy - 1);
  printf("energy error %.1e, and error of u %.1e, after %ld steps\n",
         energy_error, error, steps);

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  fftw_destroy_plan(fourier.forward);
  fftw_destroy_plan(fourier.backward);
  fftw_cleanup();
  const bool is_right =
      energy_error < 1000 * fmax((double)SUN_UNIT_ROUNDOFF, DBL_EPSILON) &&
      error < 100 * (double)tolerance;
  return is_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
