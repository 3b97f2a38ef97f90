/* Spaces that are not polynomial: the trigonometric one and the user's. */
#include "method/basis.h"

#include <string.h>

enum { MAX_THETA = 50, FIRST_SAMPLES = 32 };

/* (2n + 1)!! j_n(a) / a^n, with j_n the spherical Bessel function. */
static wide scaled_bessel(int n, wide a)
{
  wide sum = 1;
  wide term = 1;
  for (int m = 1; wide_abs(term) > 1e-36; m++) {
    term *= -a * a / (2 * m * (2 * (n + m) + 1));
    sum += term;
  }
  return sum;
}

/* The series of cos or sin(theta (x - 1/2)) has the terms +-(2n + 1) j_n(a)
 * L_n, a = theta / 2. Without those below `first`, which the polynomials span,
 * and divided by a^first, it tends to L_first as theta tends to 0. */
static void trig_tail(int first, int terms, wide a, wide* series)
{
  wide factor = 1;
  for (int n = first; n < terms; n += 2) {
    series[n] = factor * scaled_bessel(n, a);
    factor *= -a * a / ((2 * n + 1) * (2 * n + 3));
  }
}

static int trig(const MethodSpec* spec, sunrealtype h, Basis* basis,
                Fault* fault)
{
  const wide theta = wide_abs((wide)spec->omega * h);
  if (!(theta <= MAX_THETA)) {
    return FAIL_STEP(fault, HBVM_BAD_METHOD,
                     "the trigonometric basis needs |omega h| <= %d, not %g; "
                     "reduce the step size",
                     MAX_THETA, (double)theta);
  }
  basis->terms = spec->s + 24 + (int)theta;
  for (int j = 0; j < spec->s; j++) {
    trig_tail(j, j < spec->s - 2 ? j + 1 : basis->terms, theta / 2,
              basis->series[j]);
  }
  return HBVM_SUCCESS;
}

/* Interpolates the user's functions at `terms` Gauss nodes. */
static int sample(const MethodSpec* spec, sunrealtype h, Basis* basis,
                  Fault* fault)
{
  Rule gauss;
  hbvm_rule_gauss(basis->terms, &gauss);
  memset(basis->series, 0, sizeof basis->series);
  for (int l = 0; l < gauss.count; l++) {
    sunrealtype values[MAX_BLOCKS] = {0};
    const sunrealtype x = REAL(gauss.nodes[l]);
    bool failed = spec->basis_fn(x, h, spec->s, values, spec->basis_data) != 0;
    wide L[MAX_TERMS];
    hbvm_wide_legendre(gauss.nodes[l], basis->terms, L);
    for (int j = 0; j < spec->s; j++) {
      failed |= !isfinite(values[j]);
      for (int n = 0; n < basis->terms; n++) {
        basis->series[j][n] +=
            (2 * n + 1) * gauss.weights[l] * values[j] * L[n];
      }
    }
    if (failed) {
      return FAIL(fault, HBVM_BAD_METHOD,
                  "the basis function failed or was not finite at x = %g",
                  (double)x);
    }
  }
  return HBVM_SUCCESS;
}

/* int a b, from term `first` of the two series on. */
static wide inner(const wide* a, const wide* b, int first, int terms)
{
  wide sum = 0;
  for (int n = first; n < terms; n++) { sum += a[n] * b[n] / (2 * n + 1); }
  return sum;
}

/* Whether the last quarter of each series holds nothing but rounding. */
static bool is_resolved(const Basis* basis)
{
  const wide noise = 100 * ROUNDOFF;
  for (int j = 0; j < basis->size; j++) {
    const wide* p = basis->series[j];
    if (inner(p, p, 3 * basis->terms / 4, basis->terms) >
        noise * noise * inner(p, p, 0, basis->terms)) {
      return false;
    }
  }
  return true;
}

static int custom(const MethodSpec* spec, sunrealtype h, Basis* basis,
                  Fault* fault)
{
  for (basis->terms = FIRST_SAMPLES; basis->terms <= MAX_TERMS;
       basis->terms *= 2) {
    TRY(sample(spec, h, basis, fault));
    if (is_resolved(basis)) { return HBVM_SUCCESS; }
  }
  return FAIL_STEP(fault, HBVM_BAD_METHOD,
                   "%d Legendre terms do not resolve the basis at h = %g; give "
                   "smoother functions or reduce the step size",
                   MAX_TERMS, (double)h);
}

/* Gram-Schmidt. A function that loses all but `least` of its norm is taken to
 * depend on the others. */
static int orthonormalise(Basis* basis, wide least, Fault* fault)
{
  const int terms = basis->terms;
  for (int j = 0; j < basis->size; j++) {
    wide* p = basis->series[j];
    const wide before = hbvm_wide_sqrt(inner(p, p, 0, terms));
    for (int i = 0; i < j; i++) {
      const wide share = inner(p, basis->series[i], 0, terms);
      for (int n = 0; n < terms; n++) { p[n] -= share * basis->series[i][n]; }
    }
    const wide after = hbvm_wide_sqrt(inner(p, p, 0, terms));
    if (!(after > least * before)) {
      return FAIL(fault, HBVM_BAD_METHOD,
                  "the Gram matrix is singular: basis function %d depends on "
                  "those before it; give independent, well-scaled functions",
                  j + 1);
    }
    for (int n = 0; n < terms; n++) { p[n] /= after; }
  }
  return HBVM_SUCCESS;
}

int hbvm_basis_fitted(const MethodSpec* spec, sunrealtype h, Basis* basis,
                      Fault* fault)
{
  basis->size = spec->s;
  TRY(spec->basis == BASIS_TRIG ? trig(spec, h, basis, fault)
                                : custom(spec, h, basis, fault));
  return orthonormalise(basis, ROUNDOFF_TO(50), fault);
}
