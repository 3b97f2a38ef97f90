/* The complex systems that a program solves for HBVMSetShiftedSolver. */
#ifndef COMPARISON_SHIFTED_H
#define COMPARISON_SHIFTED_H

#include "system.h"

#include <complex.h>

/* Overwrites x with (I - shift J)^-1 x, where J has the given rows. Returns
 * false if that matrix is singular. */
bool shifted_solve(sunindextype length, JacobianRow* rows, double complex shift,
                   double complex* x);

#endif
