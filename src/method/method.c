#include "method/method.h"

#include "base/memory.h"
#include "method/basis.h"

/* Everything in wide precision, before it is split. */
typedef struct {
  Rule rule;
  Basis basis;
  int k, s;
  wide *P, *path, *W, *X1, *second; /* X1 = [X, W 1] */
  wide* gram;
} Exact;

/* Entries that are zero but for the rounding of wide become exactly zero. */
static wide flush(wide x) { return wide_abs(x) < 1e-28 ? 0 : x; }

/* Values and primitives of the basis at x, from
 * int_0^x L_n = (L_{n+1} - L_{n-1}) / (2 (2n + 1)). */
static void evaluate(const Basis* basis, wide x, wide* values, wide* primitives)
{
  wide L[MAX_TERMS + 1];
  hbvm_wide_legendre(x, basis->terms + 1, L);
  for (int n = 0; n < basis->terms; n++) {
    const wide primitive = n == 0 ? x : (L[n + 1] - L[n - 1]) / (4 * n + 2);
    for (int j = 0; j < basis->size; j++) {
      if (basis->series[j][n] == 0) { continue; }
      values[j] += basis->series[j][n] * L[n];
      primitives[j] += basis->series[j][n] * primitive;
    }
  }
}

/* product (rows x columns, `pitch` apart) = a (rows x inner) b. */
static void multiply(int rows, int inner, int columns, const wide* a,
                     const wide* b, int pitch, wide* product)
{
  for (int i = 0; i < rows; i++) {
    for (int j = 0; j < columns; j++) {
      wide sum = 0;
      for (int m = 0; m < inner; m++) {
        if (b[m * columns + j] != 0) {
          sum += a[i * inner + m] * b[m * columns + j];
        }
      }
      product[i * pitch + j] = flush(sum);
    }
  }
}

static void polynomial_weights(Exact* e)
{
  for (int i = 0; i < e->s; i++) {
    for (int j = 0; j < e->s; j++) {
      const wide lambda = e->basis.lambda[i][j];
      for (int l = 0; lambda != 0 && l < e->k; l++) {
        e->W[i * e->k + l] += lambda * e->P[l * e->s + j] * e->rule.weights[l];
      }
    }
  }
}

/* Lambda is the inverse of the discrete Gram matrix, which makes the method
 * exact on its space whatever the error of the quadrature. */
static int fitted_weights(Exact* e, Fault* fault)
{
  for (int j = 0; j < e->s; j++) {
    for (int l = 0; l < e->k; l++) {
      e->W[j * e->k + l] = e->P[l * e->s + j] * e->rule.weights[l];
    }
  }
  multiply(e->s, e->k, e->s, e->W, e->P, e->s, e->gram);
  if (!hbvm_wide_solve(e->s, e->gram, e->k, e->W, ROUNDOFF_TO(50))) {
    return FAIL_STEP(fault, HBVM_BAD_METHOD,
                     "the Gram matrix of the basis is singular on these "
                     "nodes; raise k");
  }
  return HBVM_SUCCESS;
}

static int compute(const MethodSpec* spec, Exact* e, Fault* fault)
{
  const int k = e->k;
  const int s = e->s;
  for (int l = 0; l <= k; l++) {
    evaluate(&e->basis, l < k ? e->rule.nodes[l] : 1, &e->P[l * s],
             &e->path[l * s]);
  }
  if (spec_is_fitted(spec)) {
    TRY(fitted_weights(e, fault));
  } else {
    polynomial_weights(e);
  }
  multiply(s, k, s, e->W, e->path, s + 1, e->X1);
  for (int j = 0; j < s; j++) {
    wide sum = 0;
    for (int l = 0; l < k; l++) { sum += e->W[j * k + l]; }
    e->X1[j * (s + 1) + s] = flush(sum);
  }
  multiply(k + 1, s, s + 1, e->path, e->X1, s + 1, e->second);

  const wide sum_of_b = e->second[k * (s + 1) + s];
  if (spec->basis == BASIS_CUSTOM && wide_abs(sum_of_b - 1) > 0.1) {
    return FAIL_STEP(fault, HBVM_BAD_METHOD,
                     "the method is inconsistent (its weights sum to %g); add "
                     "the constant function to the basis",
                     (double)sum_of_b);
  }
  return HBVM_SUCCESS;
}

/* How many leading Legendre polynomials Lambda leaves unchanged. */
static int reproduced_degrees(const Basis* basis)
{
  for (int j = 0; j < basis->size; j++) {
    for (int i = 0; i < basis->size; i++) {
      if (wide_abs(basis->lambda[i][j] - (i == j)) > ROUNDOFF_TO(70)) {
        return j;
      }
    }
  }
  return basis->size;
}

/* The order is twice the stage order, up to the order of the rule. A weak rule
 * lowers the stage order, unless Lambda inverts its own Gram matrix. */
static void classify(const MethodSpec* spec, const Exact* e, Method* method)
{
  const bool fitted = spec_is_fitted(spec);
  const int stage_order =
      fitted ? e->s
             : int_min(reproduced_degrees(&e->basis), e->rule.order - e->s + 1);
  method->order =
      spec->basis == BASIS_CUSTOM ? 0 : int_min(2 * stage_order, e->rule.order);
  method->energy_degree = fitted ? 0 : e->rule.order / e->s;
}

static void split_all(int count, const wide* exact, Split* parts)
{
  for (int i = 0; i < count; i++) {
    const wide x = flush(exact[i]);
    const sunrealtype head = split(REAL(x)).head;
    parts[i] = (Split){head, REAL(x - head)};
  }
}

static void store_series(const Exact* e, sunrealtype* series)
{
  const int s = e->s;
  const int terms = e->basis.terms;
  for (int i = 0; i < s; i++) {
    for (int n = 0; n < terms; n++) {
      const sunrealtype term = series[i * terms + n] =
          REAL(e->basis.series[i][n]);
      for (int j = 0; term != 0 && j <= s; j++) {
        series[(s + j) * terms + n] += term * REAL(e->X1[i * (s + 1) + j]);
      }
    }
  }
}

static int store(const Exact* e, Method* m, Fault* fault)
{
  const int k = m->nodes = e->k;
  const int s = m->blocks = e->s;
  m->terms = e->basis.terms;
  m->c = NEW(sunrealtype, k);
  m->weights = NEW(Split, s * k);
  m->path = NEW(Split, (k + 1) * s);
  m->second_path = NEW(Split, (k + 1) * (s + 1));
  m->X = NEW(double, s* s);
  m->series = NEW(sunrealtype, (2 * s + 1) * m->terms);
  if (!m->c || !m->weights || !m->path || !m->second_path || !m->X ||
      !m->series) {
    return FAIL_MEMORY(fault);
  }
  for (int l = 0; l < k; l++) { m->c[l] = REAL(e->rule.nodes[l]); }
  split_all(s * k, e->W, m->weights);
  split_all((k + 1) * s, e->path, m->path);
  split_all((k + 1) * (s + 1), e->second, m->second_path);
  for (int i = 0; i < s * s; i++) { m->X[i] = (double)e->X1[i + i / s]; }
  store_series(e, m->series);
  return HBVM_SUCCESS;
}

static int build(const MethodSpec* spec, Exact* e, Method* method, Fault* fault)
{
  TRY(hbvm_rule_build(spec, &e->rule, fault));
  TRY(spec_is_fitted(spec)
          ? hbvm_basis_fitted(spec, method->h, &e->basis, fault)
          : hbvm_basis_polynomial(spec, &e->basis, fault));
  e->k = e->rule.count;
  e->s = e->basis.size;
  const int size = (e->k + 1) * (e->s + 1);
  e->P = NEW(wide, 6 * size);
  if (!e->P) { return FAIL_MEMORY(fault); }
  e->path = e->P + size;
  e->W = e->path + size;
  e->X1 = e->W + size;
  e->second = e->X1 + size;
  e->gram = e->second + size;
  TRY(compute(spec, e, fault));
  classify(spec, e, method);
  return store(e, method, fault);
}

int hbvm_method_create(const MethodSpec* spec, sunrealtype h, Method** method,
                       Fault* fault)
{
  Method* made = NULL;
  hbvm_method_assign(&made, calloc(1, sizeof(Method)));
  Exact* exact = calloc(1, sizeof(Exact));
  if (made) { made->h = spec_is_fitted(spec) ? h : 0; }
  const int flag =
      made && exact ? build(spec, exact, made, fault) : FAIL_MEMORY(fault);
  if (flag == HBVM_SUCCESS) { hbvm_method_assign(method, made); }
  hbvm_method_assign(&made, NULL);
  if (exact) { free(exact->P); }
  free(exact);
  return flag;
}

void hbvm_method_assign(Method** slot, Method* method)
{
  Method* old = *slot;
  *slot = method;
  if (method) { method->references++; }
  if (!old || --old->references > 0) { return; }
  free(old->c);
  free(old->weights);
  free(old->path);
  free(old->second_path);
  free(old->X);
  free(old->series);
  free(old);
}
