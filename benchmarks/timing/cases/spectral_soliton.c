/* i u_t + u_xx / 2 + |u|^2 u = 0 on a period of 100, from u = 2 sech x, by the
 * Fourier pseudo-spectral method. y holds the real and the imaginary part of u
 * side by side. The Jacobian is dense, but its stiff part is diagonal in
 * Fourier space, where the shifted systems are solved. */
#include "case.h"
#include "model.h"
#include "sum.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double PERIOD = 100;

/* Mode k turns as exp(-i frequency[k] t). The two arrays are work space, so
 * unlike other problems this one is not for several threads. */
typedef struct {
  int modes;
  double* frequency;
  double complex *a, *b;
  fftw_plan forward, backward;
} Fourier;

static void FreeFourier(void* data)
{
  Fourier* fourier = data;
  fftw_destroy_plan(fourier->forward);
  fftw_destroy_plan(fourier->backward);
  fftw_free(fourier->a);
  fftw_free(fourier->b);
  free(fourier->frequency);
  free(fourier);
}

/* C's own product tests for infinities, which keeps a loop from being
 * vectorised. */
static inline double complex Times(double complex x, double complex y)
{
  return creal(x) * creal(y) - cimag(x) * cimag(y) +
         I * (creal(x) * cimag(y) + cimag(x) * creal(y));
}

/* The plans need aligned arrays, so both of these copy. */
static void Forward(const Fourier* fourier, const double* u,
                    double complex* modes)
{
  memcpy(modes, u, (size_t)fourier->modes * sizeof *modes);
  fftw_execute_dft(fourier->forward, modes, modes);
}

static void Backward(const Fourier* fourier, double complex* modes, double* u)
{
  fftw_execute_dft(fourier->backward, modes, modes);
  memcpy(u, modes, (size_t)fourier->modes * sizeof *modes);
}

static void Field(const Problem* problem, const sunrealtype* restrict u,
                  sunrealtype* restrict out)
{
  const Fourier* fourier = problem->data;
  const int n = fourier->modes;
  double complex* restrict a = fourier->a;
  const double scale = 1.0 / n;
  Forward(fourier, u, a);
  for (int k = 0; k < n; k++) { a[k] *= scale * fourier->frequency[k]; }
  fftw_execute_dft(fourier->backward, a, a);
  for (ptrdiff_t i = 0; i < n; i++) {
    const double re = u[2 * i], im = u[2 * i + 1], density = re * re + im * im;
    out[2 * i] = cimag(a[i]) - density * im;
    out[2 * i + 1] = density * re - creal(a[i]);
  }
}

static long double Energy(const Problem* problem, const sunrealtype* u)
{
  const Fourier* fourier = problem->data;
  const int n = fourier->modes;
  Sum sum = {0};
  Forward(fourier, u, fourier->a);
  for (ptrdiff_t i = 0; i < n; i++) {
    const long double size = cabs(fourier->a[i]);
    const long double density = pow(hypot(u[2 * i], u[2 * i + 1]), 2);
    SumAdd(&sum,
           fourier->frequency[i] * size * size / n - density * density / 2);
  }
  return sum.value;
}

/* The linear part of J multiplies mode k by -i w. So with c = 1 + i w shift_re
 * and e = i w shift_im, the modes a and b of x_re and x_im solve
 * [c -e; e c] (a, b) = (a0, b0). */
static int SolveShifted(int index, sunrealtype shift_re, sunrealtype shift_im,
                        N_Vector x_re, N_Vector x_im, void* problem)
{
  (void)index;
  const Fourier* fourier = ((const Problem*)problem)->data;
  const int n = fourier->modes;
  double complex *restrict a = fourier->a, *restrict b = fourier->b;
  Forward(fourier, N_VGetArrayPointer(x_re), a);
  Forward(fourier, N_VGetArrayPointer(x_im), b);
  for (int k = 0; k < n; k++) {
    const double w = fourier->frequency[k];
    const double complex c = 1 + I * (w * shift_re), e = I * (w * shift_im);
    const double complex d = Times(c, c) + Times(e, e);
    const double complex inverse =
        conj(d) * (1 / (n * (creal(d) * creal(d) + cimag(d) * cimag(d))));
    const double complex a0 = Times(inverse, a[k]), b0 = Times(inverse, b[k]);
    a[k] = Times(c, a0) + Times(e, b0);
    b[k] = Times(c, b0) - Times(e, a0);
  }
  Backward(fourier, a, N_VGetArrayPointer(x_re));
  Backward(fourier, b, N_VGetArrayPointer(x_im));
  return 0;
}

static int Precondition(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r,
                        N_Vector z, sunrealtype gamma, sunrealtype delta,
                        int side, void* problem)
{
  (void)t, (void)y, (void)fy, (void)delta, (void)side;
  const Fourier* fourier = ((const Problem*)problem)->data;
  const int n = fourier->modes;
  Forward(fourier, N_VGetArrayPointer(r), fourier->a);
  for (int k = 0; k < n; k++) {
    const double x = gamma * fourier->frequency[k];
    fourier->a[k] = Times(fourier->a[k], 1 - I * x) * (1 / (n * (1 + x * x)));
  }
  Backward(fourier, fourier->a, N_VGetArrayPointer(z));
  return 0;
}

static Fourier* NewFourier(int n)
{
  Fourier* fourier = calloc(1, sizeof *fourier);
  if (!fourier) { return NULL; }
  *fourier = (Fourier){.modes = n,
                       .frequency = calloc((size_t)n, sizeof(double)),
                       .a = fftw_alloc_complex((size_t)n),
                       .b = fftw_alloc_complex((size_t)n)};
  double complex* a = fourier->a;
  if (!fourier->frequency || !a || !fourier->b) {
    FreeFourier(fourier);
    return NULL;
  }
  fourier->forward = fftw_plan_dft_1d(n, a, a, FFTW_FORWARD, FFTW_ESTIMATE);
  fourier->backward = fftw_plan_dft_1d(n, a, a, FFTW_BACKWARD, FFTW_ESTIMATE);
  for (int k = 0; k < n; k++) {
    const double wave_number = 8 * atan(1.0) / PERIOD * (2 * k < n ? k : k - n);
    fourier->frequency[k] = wave_number * wave_number / 2;
  }
  return fourier;
}

static Problem* Create(sunindextype modes)
{
  static const Model model = {
      .name = "spectral soliton", .field = Field, .energy = Energy};
  Problem* problem = ProblemCreateWithData(&model, 2 * modes,
                                           NewFourier((int)modes), FreeFourier);
  if (!problem) { return NULL; }
  problem->shifted_solve = SolveShifted;
  problem->preconditioner = Precondition;
  for (sunindextype i = 0; i < modes; i++) {
    problem->y0[2 * i] = 2 / cosh(PERIOD * ((double)i / (double)modes - 0.5));
  }
  return problem;
}

static const char* const candidates[] = {
    "hbvm:10:8", "hbvm:8:6", "hbvm:14:12", "hbvm:6:4",
    "hbvm:8:4",  "autoj",    NULL,
};

const Case case_spectral_soliton = {
    .title = "NLS soliton, %d Fourier modes",
    .create = Create,
    .size = 4096,
    .pilot_size = 4096,
    .end = 3,
    .longest_step = 0.25,
    .accuracy = 1e-6,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.0002,
    .pilot_budget = 10,
    .families = "hbvm autoj erk",
    .candidates = candidates,
};
