/* Gaussian elimination with partial pivoting, on a band in the natural order.
 */
#include "shifted.h"

#include <math.h>

/* An exchange of rows widens the band above the diagonal to this. */
enum { UPPER = 2 * BANDWIDTH };

/* Row i has the entry of column j at BANDWIDTH + j - i. */
typedef double complex BandRow[BANDWIDTH + 1 + UPPER];

static double complex* at(BandRow* band, sunindextype i, sunindextype j)
{
  return &band[i][BANDWIDTH + j - i];
}

/* The index that lies `width` after k, or the last one. */
static sunindextype last_within(sunindextype length, sunindextype k, int width)
{
  return k + width < length ? k + width : length - 1;
}

static double size(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

static void exchange(double complex* a, double complex* b)
{
  const double complex first = *a;
  *a = *b;
  *b = first;
}

/* Clears column k below the diagonal, and tells whether it has a pivot. */
static bool eliminate(sunindextype length, BandRow* band, sunindextype k,
                      double complex* x)
{
  const sunindextype last_row = last_within(length, k, BANDWIDTH);
  const sunindextype last_column = last_within(length, k, UPPER);
  sunindextype pivot = k;
  for (sunindextype i = k + 1; i <= last_row; i++) {
    if (size(*at(band, i, k)) > size(*at(band, pivot, k))) { pivot = i; }
  }
  if (size(*at(band, pivot, k)) == 0) { return false; }
  for (sunindextype j = k; j <= last_column; j++) {
    exchange(at(band, k, j), at(band, pivot, j));
  }
  exchange(&x[k], &x[pivot]);

  const double complex inverse = 1 / *at(band, k, k);
  for (sunindextype i = k + 1; i <= last_row; i++) {
    const double complex factor = *at(band, i, k) * inverse;
    for (sunindextype j = k + 1; j <= last_column; j++) {
      *at(band, i, j) -= factor * *at(band, k, j);
    }
    x[i] -= factor * x[k];
  }
  return true;
}

bool shifted_solve(sunindextype length, JacobianRow* rows, double complex shift,
                   double complex* x)
{
  BandRow band[MAX_LENGTH];
  for (sunindextype i = 0; i < length; i++) {
    for (int offset = -BANDWIDTH; offset <= UPPER; offset++) {
      *at(band, i, i + offset) =
          offset <= BANDWIDTH ? -shift * rows[i][BANDWIDTH + offset] : 0;
    }
    *at(band, i, i) += 1;
  }
  for (sunindextype k = 0; k < length; k++) {
    if (!eliminate(length, band, k, x)) { return false; }
  }
  for (sunindextype i = length - 1; i >= 0; i--) {
    for (sunindextype j = i + 1; j <= last_within(length, i, UPPER); j++) {
      x[i] -= *at(band, i, j) * x[j];
    }
    x[i] /= *at(band, i, i);
  }
  return true;
}
