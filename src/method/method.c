/* Computes the matrices of method.h from a quadrature rule and a basis. All the
 * work is done in double-double arithmetic, and the results are rounded only
 * when they are stored, because an error in a coefficient would make the energy
 * drift. */
#include "method/method.h"

#include "base/memory.h"
#include "method/basis.h"

/* The matrices of method.h in double-double precision, with X1 = [X, W 1]. */
typedef struct {
  Rule rule;
  Basis basis;
  int k, s;
  DoubleDouble *P, *integrals, *W, *X1, *double_integrals;
  DoubleDouble* scratch;
} Exact;

/* Sets an entry to exactly zero if it is zero but for rounding, so that the
 * stored matrices keep their zeros. The factor 2048 allows for the rounding
 * errors that a sum over all nodes collects. */
static DoubleDouble flush(DoubleDouble x)
{
  return dd_size(x) < 2048 * DD_ROUNDOFF ? dd_from(0) : x;
}

/* Returns int_0^x L_n, which for n > 0 is (L_{n+1} - L_{n-1}) / (2 (2n +
 * 1)). */
static DoubleDouble primitive(DoubleDouble x, const DoubleDouble* L, int n)
{
  return n == 0 ? x : dd_over(dd_sub(L[n + 1], L[n - 1]), 4 * n + 2);
}

/* Adds P_j(x) to values[j], and int_0^x P_j to primitives[j]. `diagonal` says
 * that each P_j is a multiple of L_j, as in a polynomial basis. */
static void evaluate(const Basis* basis, bool diagonal, DoubleDouble x,
                     DoubleDouble* values, DoubleDouble* primitives)
{
  DoubleDouble L[MAX_TERMS + 1];
  hbvm_dd_legendre(x, basis->terms + 1, L);
  for (int n = 0; n < basis->terms; n++) {
    const DoubleDouble integral = primitive(x, L, n);
    const int end = diagonal ? n + 1 : basis->size;
    for (int j = diagonal ? n : 0; j < end; j++) {
      if (basis->series[j][n].high == 0) { continue; }
      dd_accumulate(&values[j], basis->series[j][n], L[n]);
      dd_accumulate(&primitives[j], basis->series[j][n], integral);
    }
  }
}

/* Sets product = a b, where a is rows x inner and b is inner x columns. The
 * rows of the product are `pitch` apart, and it must be zero on entry. */
static void multiply(int rows, int inner, int columns, const DoubleDouble* a,
                     const DoubleDouble* b, int pitch, DoubleDouble* product)
{
  for (int j = 0; j < columns; j++) {
    for (int m = 0; m < inner; m++) {
      const DoubleDouble factor = b[m * columns + j];
      for (int i = 0; factor.high != 0 && i < rows; i++) {
        dd_accumulate(&product[i * pitch + j], a[i * inner + m], factor);
      }
    }
    for (int i = 0; i < rows; i++) {
      product[i * pitch + j] = flush(product[i * pitch + j]);
    }
  }
}

/* Sets weighted = P^T diag(w), which is W if Lambda is the identity. */
static void weigh_values(const Exact* e, DoubleDouble* weighted)
{
  for (int j = 0; j < e->s; j++) {
    for (int l = 0; l < e->k; l++) {
      weighted[j * e->k + l] = dd_mul(e->P[l * e->s + j], e->rule.weights[l]);
    }
  }
}

/* Sets W = Lambda P^T diag(w), with the Lambda of the basis. */
static void polynomial_weights(Exact* e)
{
  weigh_values(e, e->scratch);
  for (int i = 0; i < e->s; i++) {
    for (int j = 0; j < e->s; j++) {
      const DoubleDouble lambda = e->basis.lambda[i][j];
      for (int l = 0; lambda.high != 0 && l < e->k; l++) {
        dd_accumulate(&e->W[i * e->k + l], lambda, e->scratch[j * e->k + l]);
      }
    }
  }
}

/* Sets W for a fitted basis, whose products the rule does not integrate
 * exactly. Lambda is the inverse of the discrete Gram matrix P^T diag(w) P. The
 * method is then exact for a solution whose derivative lies in the span of the
 * basis, whatever the error of the quadrature. */
static int fitted_weights(Exact* e, Fault* fault)
{
  weigh_values(e, e->W);
  multiply(e->s, e->k, e->s, e->W, e->P, e->s, e->scratch);
  if (!hbvm_dd_solve(e->s, e->scratch, e->k, e->W, ROUNDOFF_TO(50))) {
    return FAIL_STEP(fault, HBVM_BAD_METHOD,
                     "the Gram matrix of the basis is singular on these "
                     "nodes; raise k");
  }
  return HBVM_SUCCESS;
}

/* Returns whether X and W 1 have the closed form of legendre_x. That needs the
 * Legendre basis, and a rule that is exact for the integrals in X. Custom nodes
 * are rounded, so their rule is not exact enough. */
static bool has_legendre_x(const MethodSpec* spec, const Exact* e)
{
  return spec->basis == BASIS_LEGENDRE && spec->custom_count == 0 &&
         e->rule.order >= 2 * e->s;
}

/* For the Legendre basis, W 1 is the first unit vector and X is tridiagonal:
 * X[0][0] = 1/2, and X[j][j-1] = -X[j-1][j] = 1 / (2 sqrt(4 j^2 - 1)). */
static void legendre_x(int s, DoubleDouble* X1)
{
  X1[0] = dd_from(0.5);
  X1[s] = dd_from(1);
  for (int j = 1; j < s; j++) {
    const DoubleDouble root = hbvm_dd_sqrt(dd_from(4 * j * j - 1));
    X1[j * (s + 1) + j - 1] = dd_div(dd_from(0.5), root);
    X1[(j - 1) * (s + 1) + j] = dd_div(dd_from(-0.5), root);
  }
}

/* Computes X = W I and the row sums W 1 from their definitions. */
static void general_x(Exact* e)
{
  const int k = e->k;
  const int s = e->s;
  multiply(s, k, s, e->W, e->integrals, s + 1, e->X1);
  for (int j = 0; j < s; j++) {
    DoubleDouble sum = {0};
    for (int l = 0; l < k; l++) { sum = dd_add(sum, e->W[j * k + l]); }
    e->X1[j * (s + 1) + s] = flush(sum);
  }
}

static int compute(const MethodSpec* spec, Exact* e, Fault* fault)
{
  const int k = e->k;
  const int s = e->s;
  for (int l = 0; l <= k; l++) {
    evaluate(&e->basis, !spec_is_fitted(spec),
             l < k ? e->rule.nodes[l] : dd_from(1), &e->P[l * s],
             &e->integrals[l * s]);
  }
  if (spec_is_fitted(spec)) {
    TRY(fitted_weights(e, fault));
  } else {
    polynomial_weights(e);
  }
  if (has_legendre_x(spec, e)) {
    legendre_x(s, e->X1);
  } else {
    general_x(e);
  }
  multiply(k + 1, s, s + 1, e->integrals, e->X1, s + 1, e->double_integrals);

  /* The Runge-Kutta weights b = m W sum to 1 if the basis spans the constants.
   * A custom basis need only come close to that, so only a gross error is
   * refused. */
  const double sum_of_b = (double)e->double_integrals[k * (s + 1) + s].high;
  if (spec->basis == BASIS_CUSTOM && fabs(sum_of_b - 1) > 0.1) {
    return FAIL_STEP(fault, HBVM_BAD_METHOD,
                     "the method is inconsistent (its weights sum to %g); add "
                     "the constant function to the basis",
                     sum_of_b);
  }
  return HBVM_SUCCESS;
}

/* Returns how many of the leading Legendre polynomials Lambda leaves unchanged.
 * The tolerance allows for abscissae that the user has rounded. */
static int reproduced_degrees(const Basis* basis)
{
  for (int j = 0; j < basis->size; j++) {
    for (int i = 0; i < basis->size; i++) {
      if (DOUBLE_FN(fabs)(basis->lambda[i][j].high - (i == j)) >
          ROUNDOFF_TO(70)) {
        return j;
      }
    }
  }
  return basis->size;
}

/* Finds the order of the method, and the degree of H that it conserves. The
 * order is twice the stage order, but at most the order r of the rule. For a
 * polynomial basis the stage order is at most r - s + 1. A fitted basis has no
 * such limit, because its Lambda inverts the discrete Gram matrix. */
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

/* Rounds each coefficient to a head and a tail. */
static void split_all(int count, const DoubleDouble* exact, Split* parts)
{
  for (int i = 0; i < count; i++) {
    const DoubleDouble x = flush(exact[i]);
    const sunrealtype head = split(REAL(x.high)).head;
    parts[i] = (Split){head, REAL(x.high - head + x.low)};
  }
}

/* Stores the series of the P_j, and then those of P [X, W 1]. */
static void store_series(const Exact* e, sunrealtype* series)
{
  const int s = e->s;
  const int terms = e->basis.terms;
  for (int i = 0; i < s; i++) {
    for (int n = 0; n < terms; n++) {
      const sunrealtype term = series[i * terms + n] =
          REAL(flush(e->basis.series[i][n]).high);
      for (int j = 0; term != 0 && j <= s; j++) {
        series[(s + j) * terms + n] += term * REAL(e->X1[i * (s + 1) + j].high);
      }
    }
  }
}

static int store(const Exact* e, Method* m, Fault* fault)
{
  const int k = m->nodes = e->k;
  const int s = m->s = e->s;
  m->terms = e->basis.terms;
  m->c = NEW(sunrealtype, k);
  m->weights = NEW(Split, s * k);
  m->integrals = NEW(Split, (k + 1) * s);
  m->double_integrals = NEW(Split, (k + 1) * (s + 1));
  m->X = NEW(double, s* s);
  m->series = NEW(sunrealtype, (2 * s + 1) * m->terms);
  if (!m->c || !m->weights || !m->integrals || !m->double_integrals || !m->X ||
      !m->series) {
    return FAIL_MEMORY(fault);
  }
  for (int l = 0; l < k; l++) { m->c[l] = REAL(e->rule.nodes[l].high); }
  split_all(s * k, e->W, m->weights);
  split_all((k + 1) * s, e->integrals, m->integrals);
  split_all((k + 1) * (s + 1), e->double_integrals, m->double_integrals);
  for (int j = 0; j < s; j++) {
    if (m->integrals[k * s + j].head != 0 ||
        m->double_integrals[k * (s + 1) + j].head != 0) {
      m->end_blocks = j + 1;
    }
  }
  for (int i = 0; i < s * s; i++) { m->X[i] = (double)e->X1[i + i / s].high; }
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
  e->P = NEW(DoubleDouble, 6 * size);
  if (!e->P) { return FAIL_MEMORY(fault); }
  e->integrals = e->P + size;
  e->W = e->integrals + size;
  e->X1 = e->W + size;
  e->double_integrals = e->X1 + size;
  e->scratch = e->double_integrals + size;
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
  free(old->integrals);
  free(old->double_integrals);
  free(old->X);
  free(old->series);
  free(old);
}
