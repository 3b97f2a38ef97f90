/* The small matrix K of the Newton matrix Id (x) M - scale K (x) J. K is X for
 * a first-order system and X^2 for a second-order one. Matrices go by rows. */
#ifndef HBVM_LINEAR_SPECTRUM_H
#define HBVM_LINEAR_SPECTRUM_H

#include "base/real.h"
#include "method/spec.h"

enum { SMALL_MATRIX = MAX_BLOCKS * MAX_BLOCKS };

/* Complex numbers, one for each system M - shift J. */
typedef struct {
  int count;
  double re[MAX_BLOCKS], im[MAX_BLOCKS];
} Shifts;

/* K = V (D + U) V^-1. D has a block of size 1 or 2 for each eigenvalue, and a
 * block of 2 acts on (re, im) as a complex number. U lies above the blocks and
 * is zero while the eigenvectors are well enough conditioned; beyond that, the
 * form is Schur's. */
typedef struct {
  int size;
  Shifts eigenvalues;
  int first[MAX_BLOCKS + 1]; /* row of each block */
  bool coupled;              /* U is not zero */
  sunrealtype V[SMALL_MATRIX], V_inverse[SMALL_MATRIX];
  double U[SMALL_MATRIX];
} Spectrum;

/* K = X^power, for power 1 or 2. False if LAPACK fails. */
bool hbvm_spectrum(int size, const double* X, int power, Spectrum* spectrum);

/* result = (rho X^-1)^power. False if X is singular. */
bool hbvm_blending_matrix(int size, const double* X, double rho, int power,
                          sunrealtype* result);

/* The smallest modulus of an eigenvalue of X. */
double hbvm_smallest_eigenvalue(int size, const double* X);

#endif
