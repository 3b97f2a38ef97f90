/* Follows the solution through a part of the last step, in strides that resolve
 * the root functions g. A sign change is narrowed down by the Illinois method
 * (Dowell and Jarratt, BIT 11, 168-174, 1971), as in SUNDIALS. */
#ifndef HBVM_ROOTS_FOLLOW_H
#define HBVM_ROOTS_FOLLOW_H

#include "roots/state.h"

/* Evaluates all root functions, and fails unless they are finite. */
int hbvm_roots_call_g(Roots* roots, sunrealtype t, N_Vector y, sunrealtype* g);

/* Sets a point to the solution at t, and to g there. */
int hbvm_roots_visit(Roots* roots, sunrealtype t, Point* point);

/* Both move the last point on to `end`. If they meet a root, they leave the
 * point there and give ARK_ROOT_RETURN. The first takes one stride. The second
 * takes one to the cursor, and from there as many as g needs. */
int hbvm_roots_pass_to(Roots* roots, sunrealtype end);
int hbvm_roots_follow(Roots* roots, sunrealtype end);

static inline int sign(sunrealtype x) { return (x > 0) - (x < 0); }

/* Whether a and b lie on one side of zero, and more than `margin` from it. */
static inline bool is_clear(sunrealtype a, sunrealtype b, sunrealtype margin)
{
  return sign(a) == sign(b) && real_min(real_abs(a), real_abs(b)) >= margin;
}

#endif
