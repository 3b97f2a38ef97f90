/* The matrix of Newton's method proper, with a Jacobian at each node.
 *
 * Simplified Newton's method takes one Jacobian for the whole step. That fails
 * where a stiff bond turns, since the stiff direction at one node is then a
 * soft one at another. The true derivative of the stage equations has the s x s
 * block
 *
 *   M_ij Id - h sum_l J_ij(Y_l) W[.][l] I[l][.]
 *
 * for each entry (i, j) of the Jacobian, in the notation of method/method.h. In
 * the second-order form, h^2 and the coefficients of the positions take the
 * places of h and I. This matrix does not fall apart into smaller ones. It is
 * factored whole, as a pencil with the single shift h or h^2, at about s^3
 * times the work of one shifted system. */
#ifndef HBVM_CORRECTOR_NODAL_H
#define HBVM_CORRECTOR_NODAL_H

#include "corrector/matrix.h"
#include "linear/factors.h"
#include "system/iterate.h"

/* A NodalMatrix starts as zeros. */
typedef struct {
  JacobianMatrix at_node;
  Pencil whole;         /* unknown i of block j has the number i s + j */
  int s;                /* that it was laid out for, */
  long pattern_version; /* and the pattern of at_node */
  Shifts shift;
  Factors* factors;
  /* The least and the largest Frobenius norm of the latest Jacobians. */
  double least_norm, largest_norm;
} NodalMatrix;

/* Evaluates the Jacobians at the stages of an iterate, and factors the matrix.
 * `noise` is the noise floor of u. It uses the pool. */
int hbvm_nodal_factor(NodalMatrix* nodal, const System* system,
                      const Pattern* pattern, const Iterate* iterate,
                      const Block* noise);

/* Overwrites the s blocks of r with their correction. */
void hbvm_nodal_solve(NodalMatrix* nodal, const Block* r);

void hbvm_nodal_free(NodalMatrix* nodal);

#endif
