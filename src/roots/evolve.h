/* HBVMEvolve.
 *
 * In its normal mode, ARKODE's Evolve ends each call with its interpolant,
 * which calls f up to four times. That would be most of the cost of a fine grid
 * of outputs. So an output in a step that has been taken already does not go
 * through ARKODE. A cursor notes how far the program has come in that step.
 *
 * In two cases ARKODE also takes only one step at a time, and so never
 * interpolates. With root functions, each step is searched before anything is
 * returned from it. And a step that has needed a matrix may be stiff, so that
 * the interpolant would show f states far from the solution. */
#ifndef HBVM_ROOTS_EVOLVE_H
#define HBVM_ROOTS_EVOLVE_H

#include "roots/search.h"

/* Gives ARKODE's flag or HBVM's, and has reported any failure. */
int hbvm_evolve(Roots* roots, sunrealtype tout, N_Vector y, sunrealtype* t,
                int task);

#endif
