/* A problem of the benchmark. To add one, write cases/NAME.c and define
 * `const Case case_NAME` in it. Its equations may stand in the same file: see
 * problems/model.h. */
#ifndef CASE_H
#define CASE_H

#include "problems.h"

#include <stdbool.h>

typedef struct {
  const char* title; /* for tables and plots; %d stands for the size */

  /* The problem: from a size, or else as it is. */
  Problem* (*create)(sunindextype size);
  Problem* (*create_plain)(void);

  /* Or from a size and its highest frequency, which --omega can change. */
  Problem* (*create_stiff)(sunindextype size, sunrealtype omega);
  double omega;

  /* The same with a mass matrix, for the methods that ask for it; or NULL. */
  Problem* (*create_with_mass)(sunindextype size);

  /* Steps and tolerances are searched at pilot_size, and the winners are then
   * adjusted and timed at size. They are equal for a problem of one size. */
  int size, pilot_size;

  double end;
  double longest_step; /* where the search for a fixed step starts */

  double accuracy; /* the state error to reach */

  /* Outputs at equal distances, which end no step; or 0. The state error is
   * then the largest at ten of them. */
  int outputs;

  /* The error of y; NULL for the max norm. */
  double (*distance)(sunindextype size, const sunrealtype* y,
                     const sunrealtype* reference);

  /* The converged run, made by a peer so that HBVM is not its own judge. */
  const char* reference;
  double reference_step;

  /* A run is given up beyond these seconds, at pilot_size and at size. */
  double pilot_budget, budget;

  /* Those that may win or that a target names; others run only on request. */
  const char* families;

  /* The case's own candidates, named as in method.h, up to a NULL. The likely
   * winners go first, so that the others are dropped sooner. */
  const char* const* candidates;
} Case;

/* For each family of which a case names no candidate, up to a NULL. */
extern const char* const standard_methods[];

/* The candidates of a case with outputs. */
extern const char* const methods_with_outputs[];

#endif
