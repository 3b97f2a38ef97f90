/* The search for the roots of HBVMRootInit in the last step.
 *
 * The step's polynomial is at hand, and the solution costs a few steps. So g is
 * sampled along the polynomial, and the solution is followed only where g comes
 * near zero. That is the job of roots/follow.h, and so every verdict rests on
 * the solution. */
#ifndef HBVM_ROOTS_SEARCH_H
#define HBVM_ROOTS_SEARCH_H

#include "roots/state.h"

int hbvm_roots_set(Roots* roots, int count, ARKRootFn g);
void hbvm_roots_set_directions(Roots* roots, const int* directions);
void hbvm_roots_free(Roots* roots);

/* Evaluates g anew at the last point, as the program may have changed it. */
int hbvm_roots_refresh(Roots* roots);

/* Moves the cursor on to `limit`, or to the first root before. For a root it
 * gives ARK_ROOT_RETURN, and the state in y. */
int hbvm_roots_search(Roots* roots, sunrealtype limit, N_Vector y);

#endif
