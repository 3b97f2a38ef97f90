#include "method/wide.h"

wide hbvm_wide_sqrt(wide x)
{
  const wide guess = sqrtl((long double)x);
  return guess > 0 ? (guess + x / guess) / 2 : 0;
}

static void swap_rows(wide* matrix, int columns, int i, int j)
{
  for (int c = 0; c < columns; c++) {
    const wide kept = matrix[i * columns + c];
    matrix[i * columns + c] = matrix[j * columns + c];
    matrix[j * columns + c] = kept;
  }
}

/* Row i -= factor * row j, from column `first` on. */
static void subtract_row(wide* matrix, int columns, int first, int i,
                         wide factor, int j)
{
  for (int c = first; c < columns; c++) {
    matrix[i * columns + c] -= factor * matrix[j * columns + c];
  }
}

bool hbvm_wide_solve(int n, wide* a, int columns, wide* b, wide min_pivot)
{
  for (int j = 0; j < n; j++) {
    int best = j;
    for (int i = j + 1; i < n; i++) {
      if (wide_abs(a[i * n + j]) > wide_abs(a[best * n + j])) { best = i; }
    }
    if (!(wide_abs(a[best * n + j]) > min_pivot)) { return false; }
    swap_rows(a, n, j, best);
    swap_rows(b, columns, j, best);
    for (int i = j + 1; i < n; i++) {
      const wide factor = a[i * n + j] / a[j * n + j];
      subtract_row(a, n, j, i, factor, j);
      subtract_row(b, columns, 0, i, factor, j);
    }
  }
  for (int j = n - 1; j >= 0; j--) {
    for (int c = 0; c < columns; c++) { b[j * columns + c] /= a[j * n + j]; }
    for (int i = 0; i < j; i++) {
      subtract_row(b, columns, 0, i, a[i * n + j], j);
    }
  }
  return true;
}

void hbvm_wide_legendre(wide x, int count, wide* values)
{
  const wide z = 2 * x - 1;
  wide before = 0;
  values[0] = 1;
  for (int j = 1; j < count; j++) {
    values[j] = ((2 * j - 1) * z * values[j - 1] - (j - 1) * before) / j;
    before = values[j - 1];
  }
}
