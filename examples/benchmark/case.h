/* A problem of the benchmark. To add one, write cases/NAME.c and define
 * `const Case case_NAME` in it. Its equations may stand in the same file: see
 * problems/model.h. */
#ifndef CASE_H
#define CASE_H

#include "problems.h"

#include <stdbool.h>

enum { MAX_ACCURACIES = 2 };

typedef struct {
  Problem* (*create)(sunindextype size);

  /* Steps and tolerances are searched at pilot_size, and the winners are then
   * adjusted and timed at size. Both are 0 for a problem of one size. */
  int size, pilot_size;

  double end;
  double longest_step; /* where the search for a fixed step starts */

  /* The state errors to reach, loosest first; the rest are 0. */
  double accuracies[MAX_ACCURACIES];

  /* The error of y; NULL for the max norm. */
  double (*distance)(sunindextype size, const sunrealtype* y,
                     const sunrealtype* reference);

  /* The converged run, made by a peer so that HBVM is not its own judge. */
  const char* reference;
  double reference_step;

  /* A run is given up beyond these seconds, at pilot_size, and at size for
   * the state error alone and with the energy bound. */
  double pilot_budget, budget, energy_budget;

  /* HBVM's candidates, named as in method.h, up to a NULL. The likely winners
   * go first, so that the others are dropped sooner. */
  const char* const* candidates;
} Case;

/* The methods that every case compares HBVM with, up to a NULL. */
extern const char* const peers[];

#endif
