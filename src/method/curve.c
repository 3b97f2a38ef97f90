/* Computes the weights of curve.h from the Legendre series of the basis. They
 * may be needed in every step, so they are computed in sunrealtype and not in
 * double-double arithmetic. */
#include "method/curve.h"

#include "method/basis.h"

#include <string.h>

/* The three-term recurrence is arranged so that no division waits for the value
 * before. */
void hbvm_curve_legendre(sunrealtype x, int count, sunrealtype* L)
{
  const sunrealtype z = 2 * x - 1;
  L[0] = 1;
  L[1] = z;
  for (int n = 2; n < count; n++) {
    const sunrealtype old = REAL(n - 1) / REAL(n);
    L[n] = (z + old * z) * L[n - 1] - old * L[n - 2];
  }
}

/* Replaces the values of some derivative of L_0, ..., L_{count-1} by those of
 * the next derivative. It uses L_{n+1}' = L_{n-1}' + 2 (2n + 1) L_n, which also
 * holds between any two successive derivatives. */
static void differentiate(int count, sunrealtype* L)
{
  sunrealtype below = L[0];
  L[0] = 0;
  for (int n = 1; n < count; n++) {
    const sunrealtype next = L[n];
    L[n] = (n > 1 ? L[n - 2] : 0) + REAL(4 * n - 2) * below;
    below = next;
  }
}

/* Sets L[n], for n < count, to the derivative of this order of int_0^x L_n. The
 * array needs count + 1 entries. For n > 0 the integral itself is (L_{n+1} -
 * L_{n-1}) / (4n + 2). */
static void primitive_derivatives(sunrealtype x, int order, int count,
                                  sunrealtype* L)
{
  hbvm_curve_legendre(x, count + 1, L);
  for (int d = 1; d < int_min(order, count + 2); d++) {
    differentiate(count, L);
  }
  if (order > 0) { return; }
  sunrealtype below = 1;
  L[0] = x;
  for (int n = 1; n < count; n++) {
    const sunrealtype next = L[n];
    L[n] = (L[n + 1] - below) / REAL(4 * n + 2);
    below = next;
  }
}

/* Sets the weights from `count` rows of method->series, starting with row
 * `first`. */
static void sum_series(const Method* method, int first, int count,
                       sunrealtype x, int order, sunrealtype* weights)
{
  sunrealtype L[MAX_TERMS + 1] = {0};
  primitive_derivatives(x, order, method->terms, L);
  if (first == 0 && method->h == 0) { /* P_j is a multiple of L_j */
    for (int j = 0; j < count; j++) {
      weights[j] = method->series[j * method->terms + j] * L[j];
    }
    return;
  }
  for (int j = 0; j < count; j++) {
    const sunrealtype* series = &method->series[(first + j) * method->terms];
    weights[j] = 0;
    for (int n = 0; n < method->terms; n++) { weights[j] += series[n] * L[n]; }
  }
}

void hbvm_curve_weights(const Method* method, sunrealtype x, int order,
                        sunrealtype* weights)
{
  sum_series(method, 0, method->s, x, order, weights);
}

void hbvm_curve_position_weights(const Method* method, sunrealtype x, int order,
                                 sunrealtype* weights)
{
  sum_series(method, method->s, method->s + 1, x, order, weights);
}

/* The integral of L_0 is (L_0 + L_1) / 2, and that of any other L_m is (L_{m+1}
 * - L_{m-1}) / (4m + 2). */
void hbvm_curve_legendre_weights(const Method* method, bool positions, int n,
                                 sunrealtype* weights)
{
  const int terms = method->terms;
  for (int j = 0; j < method->s + positions; j++) {
    const sunrealtype* series =
        &method->series[(positions * method->s + j) * terms];
    const sunrealtype from_below =
        n == 0 ? series[0] / 2 : series[n - 1] / REAL(4 * n - 2);
    weights[j] =
        from_below - (n + 1 < terms ? series[n + 1] / REAL(4 * n + 6) : 0);
  }
}

/* The transfer between two polynomial bases needs no quadrature. On [-1, 1],
 * column j comes from the Legendre series in z of L_j(middle + length z). That
 * series follows from those of the two columns before it, by the three-term
 * recurrence of L_j and
 *
 *   z L_i = ((i + 1) L_{i+1} + i L_{i-1}) / (2i + 1). */
static void transfer_polynomials(const Method* from, sunrealtype middle,
                                 sunrealtype length, const Method* to,
                                 int columns, sunrealtype* matrix)
{
  const int rows = int_min(to->s, columns);
  sunrealtype up[MAX_BLOCKS], down[MAX_BLOCKS], scales[MAX_BLOCKS];
  sunrealtype store[2][MAX_BLOCKS + 2] = {{0, 1}};
  memset(matrix, 0, (size_t)(to->s * columns) * sizeof *matrix);
  for (int i = 0; i < columns; i++) {
    up[i] = length * REAL(i) / REAL(2 * i - 1);
    down[i] = length * REAL(i + 1) / REAL(2 * i + 3);
  }
  for (int i = 0; i < rows; i++) {
    scales[i] = length / to->series[i * to->terms + i];
  }
  for (int j = 0; j < columns; j++) {
    const sunrealtype* now = store[j % 2] + 1;
    sunrealtype* other = store[1 - j % 2] + 1;
    const sunrealtype norm = from->series[j * from->terms + j];
    for (int i = 0; i <= j && i < rows; i++) {
      matrix[i * columns + j] = norm * scales[i] * now[i];
    }
    const sunrealtype old = REAL(j) / REAL(j + 1);
    for (int i = 0; j + 1 < columns && i <= j + 1; i++) {
      other[i] = (1 + old) * (middle * now[i] + up[i] * now[i - 1] +
                              down[i] * now[i + 1]) -
                 old * other[i];
    }
  }
}

void hbvm_curve_transfer(const Method* from, sunrealtype start,
                         sunrealtype length, const Method* to, int columns,
                         sunrealtype* matrix)
{
  if (from->h == 0 && to->h == 0) {
    transfer_polynomials(from, 2 * start + length - 1, length, to, columns,
                         matrix);
    return;
  }
  /* With a fitted basis, the matrix W of `to` is applied to the old curve's
   * derivative at the new nodes. */
  for (int i = 0; i < to->s * columns; i++) { matrix[i] = 0; }
  for (int l = 0; l < to->nodes; l++) {
    sunrealtype slopes[MAX_BLOCKS] = {0};
    hbvm_curve_weights(from, start + length * to->c[l], 1, slopes);
    for (int i = 0; i < to->s; i++) {
      const Split w = to->weights[i * to->nodes + l];
      for (int j = 0; j < columns; j++) {
        matrix[i * columns + j] += length * (w.head + w.tail) * slopes[j];
      }
    }
  }
}

static DoubleDouble join(Split x) { return dd_sum(x.head, x.tail); }

ARKodeButcherTable hbvm_curve_tableau(const Method* method)
{
  const int k = method->nodes;
  const int s = method->s;
  ARKodeButcherTable table = ARKodeButcherTable_Alloc(k, SUNFALSE);
  if (!table) { return NULL; }
  table->q = method->order;
  for (int i = 0; i <= k; i++) {
    sunrealtype* row = i < k ? table->A[i] : table->b;
    for (int l = 0; l < k; l++) {
      DoubleDouble sum = {0};
      for (int j = 0; j < s; j++) {
        dd_accumulate(&sum, join(method->integrals[i * s + j]),
                      join(method->weights[j * k + l]));
      }
      row[l] = REAL(sum.high);
      table->c[l] = method->c[l];
    }
  }
  return table;
}
