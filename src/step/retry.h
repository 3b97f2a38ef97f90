/* Solves the stage equations of one method on one interval, by trying one way
 * after another. The table in retry.c lists them all: from which start, with
 * which Jacobian, and with how much effort.
 *
 * If they all fail, what is left is to change the equations. step/step.c may
 * take another iteration or a higher s, step/stepper.c gives up a detected
 * form, and ARKODE shortens an adaptive step. */
#ifndef HBVM_STEP_RETRY_H
#define HBVM_STEP_RETRY_H

#include "step/predictor.h"
#include "step/renewal.h"

typedef struct {
  Solver* solver; /* whose sweep has begun the interval */
  HBVMIteration iteration;
  Predictor* predictor;
  Renewal* renewal;
  N_Vector u; /* gets the solution */

  /* At most one of these three is given. */
  const Step* last;  /* the step that this one continues */
  bool is_revision;  /* u holds this step's solution for another k or s */
  const Step* whole; /* the step inside which this one gives an output */

  /* The caller can shorten the step or change its method. The last resorts are
   * then not tried. */
  bool has_way_out;
} RetryTask;

/* If a step fails, the fault is that of its first try with EFFORT_LAST. */
int hbvm_solve_with_retries(const RetryTask* task);

#endif
