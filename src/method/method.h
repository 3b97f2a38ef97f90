/* The coefficients of a method. A step follows a curve whose derivative is
 * sum_j gamma_j P_j, in a basis of s functions P_j on [0, 1]. A quadrature rule
 * with nodes c_l and weights w_l determines the vectors gamma_j. With
 * u = h gamma, and Y_l the curve at node l, a step solves
 *
 *   Y = y0 + I u,   u = h W f(Y),   y1 = y0 + m u.
 *
 * Here I[l][j] = int_0^c_l P_j, m_j = int_0^1 P_j and W = Lambda P^T diag(w),
 * with P[l][j] = P_j(c_l). Lambda is the identity for the Legendre basis;
 * basis.h has the others. The s x s matrix X = W I appears in the Newton
 * matrix.
 *
 * For q'' = F(q), the unknowns u are those of the velocities. The positions
 * have the coefficients h (X u + W 1 v0), where 1 is a vector of ones, so that
 *
 *   Q = q0 + h I [X, W 1] (u, v0). */
#ifndef HBVM_METHOD_METHOD_H
#define HBVM_METHOD_METHOD_H

#include "base/fault.h"
#include "base/real.h"
#include "method/spec.h"

/* A coefficient as head + tail, which is more precise than one sunrealtype. The
 * head has only half the digits of a sunrealtype. The tail is then large enough
 * not to be rounded away when it is added, with or without fused
 * multiply-add. */
typedef struct {
  sunrealtype head, tail;
} Split;

/* A Method is shared by reference counting. Its matrices are stored by rows. */
typedef struct {
  int references;
  int nodes;               /* k, or k + 1 for a Lobatto rule */
  int s;                   /* at most the s that was asked for */
  int order;               /* 0 if it is unknown, as for a custom basis */
  int energy_degree;       /* a polynomial H up to this degree is conserved */
  sunrealtype h;           /* the step size of a fitted basis; otherwise 0 */
  sunrealtype* c;          /* the nodes */
  Split* weights;          /* W, of size s x nodes */
  Split* integrals;        /* I with m as a last row: (nodes + 1) x s */
  Split* double_integrals; /* integrals [X, W 1]: (nodes + 1) x (s + 1) */
  int end_blocks; /* the first blocks of u, of which alone the last rows have
                     entries */
  double* X;      /* s x s */
  /* `series` has 2s + 1 Legendre series of `terms` terms each: those of the
   * P_j, and then those of the s + 1 functions P [X, W 1]. */
  int terms;
  sunrealtype* series;
} Method;

/* Computes the coefficients and assigns them to *method, as hbvm_method_assign
 * does. On failure *method is unchanged. Only a fitted basis depends on h. */
int hbvm_method_create(const MethodSpec* spec, sunrealtype h, Method** method,
                       Fault* fault);

/* Makes *slot refer to `method`, which may be NULL, and frees the method that
 * it held if nothing else refers to that. */
void hbvm_method_assign(Method** slot, Method* method);

/* Splits x exactly into a head and a tail, as in Dekker's product (see
 * double_double.h). */
static inline Split split(sunrealtype x)
{
  const sunrealtype scaled = x * REAL((1ULL << ((REAL_DIGITS + 1) / 2)) + 1);
  const sunrealtype head = scaled - (scaled - x);
  return (Split){head, x - head};
}

#endif
