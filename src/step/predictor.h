/* Starting values for the stage equations.
 *
 * The usual start extrapolates the polynomial of the last step, as RADAU5 does
 * (Hairer and Wanner, Solving Ordinary Differential Equations II, section
 * IV.8). The high terms of that polynomial grow enormously outside their step,
 * and hold only noise or stiff modes. So each is used only if it is likely to
 * help. */
#ifndef HBVM_STEP_PREDICTOR_H
#define HBVM_STEP_PREDICTOR_H

#include "linear/spectrum.h"
#include "solve/solver.h"
#include "step/polynomial.h"

/* A Predictor starts as zeros. */
typedef struct {
  /* The matrix that turns the first `terms` blocks of the last step's u into
   * the next one's, and the ratio of the two step sizes that it is for. */
  sunrealtype ratio;
  int rows, columns;
  sunrealtype matrix[SMALL_MATRIX];
  int terms; /* of the last polynomial that are worth extrapolating */
  int age;   /* of that choice, in steps */
} Predictor;

/* The trivial predictor: a u whose stages all stay at y0. It is safe however
 * stiff the problem is. */
void hbvm_predict_trivially(const Sweep* sweep, const Block* u);

/* Extrapolates the last step to the one that the solver's sweep has begun.
 * Returns false, and leaves u alone, if the trivial predictor is likely to be
 * better. */
bool hbvm_predict_from(Predictor* predictor, const Step* last,
                       const Solver* solver, HBVMIteration iteration,
                       const Block* u);

/* Extends the polynomial in u, which solves the sweep's equations, to a step
 * from the same start that is longer by this ratio. */
void hbvm_predict_longer(const Sweep* sweep, sunrealtype ratio, const Block* u);

void hbvm_predictor_reset(Predictor* predictor);

#endif
