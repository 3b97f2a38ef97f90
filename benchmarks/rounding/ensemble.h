/* The energy error of many runs from nearby starts. If rounding is a random
 * walk, its rms grows like the square root of time and its mean stays at zero.
 */
#ifndef ENSEMBLE_H
#define ENSEMBLE_H

#include "problems.h"

#include <hbvm/hbvm.h>
#include <stdbool.h>

typedef enum { HENON_HEILES, KEPLER, CHAIN } EnsembleProblem;

typedef struct {
  EnsembleProblem problem;
  HBVMIteration iteration;
  bool second_order;
  int starts, steps;
  int k;            /* 0: enough for an exact line integral */
  bool is_batched;  /* HBVM also gets a batched function */
  double tolerance; /* if it is positive, the automatic method takes adaptive
                       steps */
} EnsembleSetup;

/* Points lie at equal ratios, from a thousandth of the steps to all of them. */
enum { ENSEMBLE_POINTS = 13 };

/* Errors are relative to |H0|. */
typedef struct {
  double steps[ENSEMBLE_POINTS], rms[ENSEMBLE_POINTS], mean[ENSEMBLE_POINTS];
  double largest;  /* of any run at any point */
  double exponent; /* of the rms against the steps, by least squares */
  double score;    /* the last mean over its standard error */
} Ensemble;

/* Stops the program if a run fails. The starts are seeded. */
Ensemble EnsembleMeasure(EnsembleSetup setup);

#endif
