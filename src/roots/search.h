/* The search for the roots of HBVMRootInit in the last step.
 *
 * The step's polynomial is at hand, and the solution costs a few steps. So g is
 * sampled along the polynomial, and the solution is followed only where g comes
 * near zero. Every verdict rests on the solution. A sign change is then
 * narrowed down by the Illinois method (Dowell and Jarratt, BIT 11, 168-174,
 * 1971), as in SUNDIALS. */
#ifndef HBVM_ROOTS_SEARCH_H
#define HBVM_ROOTS_SEARCH_H

#include "adapter/adapter.h"

/* A point of the solution. */
typedef struct {
  sunrealtype t;
  int vector; /* which of the search's work vectors has its state */
  sunrealtype* g;
} Point;

/* How far the program has been taken, in the step that `end` and `steps`
 * name. */
typedef struct {
  sunrealtype t, end;
  long steps;
  bool was_offered; /* an output of this step, to ARKODE; see roots/evolve.c */
} Cursor;

/* Roots start as zeros, with their adapter set. */
typedef struct {
  Adapter* adapter;
  int count;
  ARKRootFn g;
  int *directions, *found;
  /* For each function. The first tells that it is only rounding in this step.
   * The second is the way of a root that has been reported, although the step's
   * result has yet to cross it; or 0. */
  int *is_rounding, *early;
  long early_step;     /* in which the latest such root lies */
  sunrealtype* values; /* those of the points, and then of the samples */
  Point last;          /* no root up to it is left to report */
  Point middle, next;
  bool has_last;
  Cursor cursor;
  bool has_warned_of_arkodes; /* see roots/arkode_roots.h */
} Roots;

int hbvm_roots_set(Roots* roots, int count, ARKRootFn g);
void hbvm_roots_set_directions(Roots* roots, const int* directions);
void hbvm_roots_free(Roots* roots);

/* Evaluates g anew at the last point, as the program may have changed it. */
int hbvm_roots_refresh(Roots* roots);

/* Moves the cursor on to `limit`, or to the first root before. For a root it
 * gives ARK_ROOT_RETURN, and the state in y. */
int hbvm_roots_search(Roots* roots, sunrealtype limit, N_Vector y);

#endif
