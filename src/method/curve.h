/* Evaluates the curve that a step follows, at any point x = (t - t0) / h:
 *
 *   sigma(x) = y0 + sum_j u_j int_0^x P_j.
 *
 * method.h has the coefficients at the nodes only. Dense output and the
 * predictor need the curve elsewhere. These functions compute the scalar
 * weights, and the caller combines the vectors u_j with them. */
#ifndef HBVM_METHOD_CURVE_H
#define HBVM_METHOD_CURVE_H

#include "method/method.h"

/* Sets s weights such that the derivative of sigma of this order, with respect
 * to x, is sum_j weights[j] u_j. For order 0, y0 must be added. */
void hbvm_curve_weights(const Method* method, sunrealtype x, int order,
                        sunrealtype* weights);

/* Sets s + 1 weights for the positions of q'' = F(q). Their derivative of this
 * order is h (sum_j weights[j] u_j + weights[s] v0). For order 0, q0 must be
 * added. */
void hbvm_curve_position_weights(const Method* method, sunrealtype x, int order,
                                 sunrealtype* weights);

/* Sets weights such that sum_j weights[j] u_j is the coefficient of L_n in the
 * Legendre series of sigma - y0, for n up to method->terms. With `positions`
 * they are the s + 1 weights of (q - q0) / h. */
void hbvm_curve_legendre_weights(const Method* method, bool positions, int n,
                                 sunrealtype* weights);

/* Sets L[n] = L_n(x) for n < count, which is at least 2. */
void hbvm_curve_legendre(sunrealtype x, int count, sunrealtype* L);

/* Sets the matrix (to->s x columns, by rows) that maps the first blocks of the
 * u of a step of `from` to the u of a step of `to` along the same curve, over x
 * in [start, start + length]. If the basis of `to` cannot represent that curve,
 * the result is a projection. */
void hbvm_curve_transfer(const Method* from, sunrealtype start,
                         sunrealtype length, const Method* to, int columns,
                         sunrealtype* matrix);

/* Returns a new Butcher table of the equivalent Runge-Kutta method, with A = I
 * W and b = m W in the notation of method.h. Returns NULL if memory runs
 * out. */
ARKodeButcherTable hbvm_curve_tableau(const Method* method);

#endif
