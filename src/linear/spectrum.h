/* Decomposes the s x s matrix K in the Newton matrix
 *
 *   Id (x) M - scale K (x) J,
 *
 * where (x) is the Kronecker product. K is the method's matrix X for a
 * first-order system, and X^2 for a second-order one. In a basis of
 * eigenvectors of K, the Newton system of size s n falls apart into systems M -
 * scale lambda J of size n, one for each real eigenvalue or conjugate pair
 * lambda. shifted.c solves those. All matrices in this header are stored by
 * rows. */
#ifndef HBVM_LINEAR_SPECTRUM_H
#define HBVM_LINEAR_SPECTRUM_H

#include "base/real.h"
#include "method/spec.h"

/* This is the number of entries of the largest K. */
enum { SMALL_MATRIX = MAX_BLOCKS * MAX_BLOCKS };

/* Complex numbers, one for each system M - shift J. */
typedef struct {
  int count;
  double re[MAX_BLOCKS], im[MAX_BLOCKS];
} Shifts;

/* The decomposition K = V (D + U) V^-1 in real arithmetic. D is block diagonal,
 * with a block of size 1 for each real eigenvalue and of size 2 for each
 * conjugate pair. A block of size 2 acts on (re, im) as multiplication by a
 * complex number.
 *
 * Usually V holds eigenvectors, and U is zero. But the condition number of the
 * eigenvectors grows quickly with s. If it is too large, D + U is a real Schur
 * form, U is its part above the blocks, and the systems must be solved one
 * after another. */
typedef struct {
  int size;
  Shifts eigenvalues;
  int first[MAX_BLOCKS + 1]; /* the first row of each block */
  bool coupled;              /* U is not zero */
  sunrealtype V[SMALL_MATRIX], V_inverse[SMALL_MATRIX];
  double U[SMALL_MATRIX]; /* read only above the blocks, and if coupled */
} Spectrum;

/* Decomposes K = X^power, where power is 1 or 2. The second always gives the
 * Schur form. Both return false if LAPACK fails. */
bool hbvm_spectrum(int size, const double* X, int power, Spectrum* spectrum);
bool hbvm_schur_form(int size, const double* X, int power, Spectrum* spectrum);

/* The eigenvalues times `scale`. */
Shifts hbvm_spectrum_shifts(const Spectrum* spectrum, double scale);

/* Sets result = (rho X^-1)^power, which the blended iteration needs. Returns
 * false if X is singular or nearly so. */
bool hbvm_blending_matrix(int size, const double* X, double rho, int power,
                          sunrealtype* result);

/* Returns the smallest modulus of an eigenvalue of X, but at most 1/2. The
 * blended iteration takes it as its parameter rho. */
double hbvm_smallest_eigenvalue(int size, const double* X);

#endif
