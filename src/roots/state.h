/* The root functions of a handle, and how far the search for their roots has
 * come. */
#ifndef HBVM_ROOTS_STATE_H
#define HBVM_ROOTS_STATE_H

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
  long early_step;      /* in which the latest such root lies */
  sunrealtype* values;  /* of g at the points */
  sunrealtype* samples; /* of g on the polynomial, or work space */
  Point last;           /* no root up to it is left to report */
  Point middle, next;
  bool has_last;
  Cursor cursor;
  bool has_warned_of_arkodes; /* see roots/arkode_roots.h */
} Roots;

static inline N_Vector state_of(const Roots* roots, const Point* point)
{
  return roots->adapter->work[WORK_SEARCH + point->vector];
}

#endif
