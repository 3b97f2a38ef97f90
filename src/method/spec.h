/* What the user has chosen: nodes and a basis. */
#ifndef HBVM_METHOD_SPEC_H
#define HBVM_METHOD_SPEC_H

#include <hbvm/hbvm.h>
#include <stdbool.h>

/* The error estimate and the quadrature check go beyond the public limits. */
enum { MAX_BLOCKS = HBVM_MAX_S + 1, MAX_NODES = 2 * HBVM_MAX_K };

typedef enum {
  BASIS_LEGENDRE,
  BASIS_LAGRANGE,
  BASIS_NEWTON,
  BASIS_TRIG,
  BASIS_CUSTOM
} BasisKind;

typedef struct {
  int k, s;
  HBVMNodes family;
  int custom_count; /* 0: k nodes of the family */
  sunrealtype custom_nodes[HBVM_MAX_K];
  BasisKind basis;
  sunrealtype abscissae[HBVM_MAX_S]; /* Lagrange, Newton */
  sunrealtype omega;                 /* trigonometric */
  HBVMBasisFn basis_fn;              /* custom */
  void* basis_data;
} MethodSpec;

/* Whether the basis is not a polynomial one, and so changes with h. */
static inline bool spec_is_fitted(const MethodSpec* spec)
{
  return spec->basis == BASIS_TRIG || spec->basis == BASIS_CUSTOM;
}

/* Whether k, s and the family say all. */
static inline bool spec_is_usual(const MethodSpec* spec)
{
  return spec->basis == BASIS_LEGENDRE && spec->custom_count == 0;
}

/* The least k that conserves a polynomial H of this degree. */
static inline int k_for_degree(int degree, int s)
{
  return degree > 2 ? (degree * s + 1) / 2 : s;
}

static inline int spec_k(const MethodSpec* spec)
{
  return spec->custom_count > 0 ? spec->custom_count : spec->k;
}

#endif
