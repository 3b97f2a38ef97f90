/* Computes the decomposition of spectrum.h with LAPACK. It tries the
 * eigenvectors first, since they make the systems independent, and falls back
 * on the real Schur form if they are ill-conditioned. */
#include "linear/spectrum.h"

#include "linear/lapack.h"

#include <string.h>

/* This is the length of the work array. dgeev refuses one of less than 4 s, and
 * dgees one of less than 3 s. */
enum { LAPACK_WORK = 8 * MAX_BLOCKS };

/* LAPACK's results, with matrices stored by columns. `form` holds K on entry,
 * and the Schur form after dgees. */
typedef struct {
  double form[SMALL_MATRIX], V[SMALL_MATRIX];
  double re[MAX_BLOCKS], im[MAX_BLOCKS];
} Eigen;

/* Sets K = X^power, where X is stored by rows and K by columns. */
static void power_by_columns(int n, const double* X, int power, double* K)
{
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      double square = 0;
      for (int m = 0; m < n; m++) { square += X[i * n + m] * X[m * n + j]; }
      K[j * n + i] = power == 2 ? square : X[i * n + j];
    }
  }
}

static bool invert(int n, const double* A, double* inverse)
{
  double factors[SMALL_MATRIX];
  int pivots[MAX_BLOCKS];
  int info = 0;
  memcpy(factors, A, (size_t)(n * n) * sizeof(double));
  for (int i = 0; i < n * n; i++) { inverse[i] = i % (n + 1) == 0; }
  dgesv_(&n, &n, factors, &n, pivots, inverse, &n, &info);
  return info == 0;
}

static double largest_entry(int n, const double* A)
{
  double largest = 0;
  for (int i = 0; i < n * n; i++) { largest = fmax(largest, fabs(A[i])); }
  return largest;
}

static bool diagonalise(int n, const double* X, int power, Eigen* e)
{
  double work[LAPACK_WORK];
  const int length = LAPACK_WORK;
  int info = 0;
  power_by_columns(n, X, power, e->form);
  dgeev_("N", "V", &n, e->form, &n, e->re, e->im, NULL, &n, e->V, &n, work,
         &length, &info, 1, 1);
  return info == 0;
}

/* Computes the real Schur form. LAPACK leaves a conjugate pair as a block [a b;
 * c a] with b c < 0, which does not act as a complex number. Scaling the second
 * Schur vector of the pair turns the block into [a im; -im a], the form that
 * eigenvectors give. */
static bool triangularise(int n, const double* X, int power, Eigen* e)
{
  double work[LAPACK_WORK];
  const int length = LAPACK_WORK;
  int sorted = 0;
  int info = 0;
  power_by_columns(n, X, power, e->form);
  dgees_("V", "N", NULL, &n, e->form, &n, &sorted, e->re, e->im, e->V, &n, work,
         &length, NULL, &info, 1, 1);
  for (int j = 1; info == 0 && j < n; j++) {
    if (e->im[j] >= 0) { continue; }
    const double scale = e->im[j - 1] / e->form[j * n + j - 1];
    for (int i = 0; i < n; i++) {
      e->V[j * n + i] *= scale;
      e->form[j * n + i] *= scale;
      e->form[i * n + j] /= scale;
    }
  }
  return info == 0;
}

/* Lists one eigenvalue for each block. The block [a im; -im a] multiplies a
 * complex number by a - i im, which explains the minus sign. */
static void list_blocks(const Eigen* e, Spectrum* spectrum)
{
  Shifts* values = &spectrum->eigenvalues;
  values->count = 0;
  for (int j = 0; j < spectrum->size; j += (e->im[j] > 0) ? 2 : 1) {
    spectrum->first[values->count] = j;
    values->re[values->count] = e->re[j];
    values->im[values->count++] = -e->im[j];
  }
  spectrum->first[values->count] = spectrum->size;
}

static void store(int size, const Eigen* e, const double* inverse,
                  Spectrum* spectrum)
{
  spectrum->size = size;
  list_blocks(e, spectrum);
  for (int i = 0; i < size; i++) {
    for (int j = 0; j < size; j++) {
      spectrum->V[i * size + j] = REAL(e->V[j * size + i]);
      spectrum->V_inverse[i * size + j] = REAL(inverse[j * size + i]);
      spectrum->U[i * size + j] = e->form[j * size + i];
    }
  }
}

/* Finds the Schur form if `is_schur`, and otherwise the eigenvectors. Returns
 * false if LAPACK fails, or if the eigenvectors are too ill-conditioned. */
static bool decompose(int size, const double* X, int power, bool is_schur,
                      Spectrum* spectrum)
{
  /* The transformation by V multiplies rounding errors by its condition number,
   * for which size max |V^-1| is an estimate. This bound leaves a Newton
   * correction 40 % of its digits. The transformation is done in sunrealtype
   * and the solves in double, so the less precise type counts; 4e-10 is
   * DBL_EPSILON^0.6. */
  const double max_condition = 1 / fmax((double)ROUNDOFF_TO(60), 4e-10);
  Eigen e;
  double inverse[SMALL_MATRIX];
  if (!(is_schur ? triangularise : diagonalise)(size, X, power, &e) ||
      !invert(size, e.V, inverse) ||
      !(is_schur || size * largest_entry(size, inverse) < max_condition)) {
    return false;
  }
  spectrum->coupled = is_schur;
  store(size, &e, inverse, spectrum);
  return true;
}

bool hbvm_schur_form(int size, const double* X, int power, Spectrum* spectrum)
{
  return decompose(size, X, power, /*is_schur=*/true, spectrum);
}

bool hbvm_spectrum(int size, const double* X, int power, Spectrum* spectrum)
{
  return decompose(size, X, power, /*is_schur=*/false, spectrum) ||
         hbvm_schur_form(size, X, power, spectrum);
}

Shifts hbvm_spectrum_shifts(const Spectrum* spectrum, double scale)
{
  Shifts shifts = spectrum->eigenvalues;
  for (int i = 0; i < shifts.count; i++) {
    shifts.re[i] *= scale;
    shifts.im[i] *= scale;
  }
  return shifts;
}

bool hbvm_blending_matrix(int size, const double* X, double rho, int power,
                          sunrealtype* result)
{
  double K[SMALL_MATRIX];
  double inverse[SMALL_MATRIX];
  power_by_columns(size, X, power, K);
  /* The entries of K are at most of order 1, so an inverse beyond 1e12 means
   * that K is singular but for rounding. */
  if (!invert(size, K, inverse) || !(largest_entry(size, inverse) < 1e12)) {
    return false;
  }
  for (int i = 0; i < size; i++) {
    for (int j = 0; j < size; j++) {
      result[i * size + j] = REAL(pow(rho, power) * inverse[j * size + i]);
    }
  }
  return true;
}

double hbvm_smallest_eigenvalue(int size, const double* X)
{
  Eigen e;
  double smallest = 0.5; /* the value for s = 1, which is the largest */
  const bool found = diagonalise(size, X, 1, &e);
  for (int j = 0; found && j < size; j++) {
    smallest = fmin(smallest, hypot(e.re[j], e.im[j]));
  }
  return smallest;
}
