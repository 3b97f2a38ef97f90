/* The solution at a time inside the last accepted step.
 *
 * The step's polynomial has only order s there, and does not conserve the
 * energy. There are two ways to a state that does. A shorter step from the same
 * start costs about one step for each output. The curve of step/dense.h costs a
 * few steps, and then serves any number of outputs. So the spacing of the
 * latest outputs foretells how many more the step will get, and the cheaper way
 * is taken. Where there is no exact curve, only the shorter step is left.
 *
 * Both have solvers of their own, and the trajectory notices neither. */
#ifndef HBVM_STEP_OUTPUT_H
#define HBVM_STEP_OUTPUT_H

#include "step/dense.h"

/* An Output starts as zeros, and makes its parts at the first request. */
typedef struct {
  DenseOutput dense;
  /* Outputs that a curve must save beyond its price, since the last ones were
   * sought in vain. */
  double distrust;

  /* The latest outputs. */
  int in_run, in_step; /* their number; in_run stops at 3 */
  sunrealtype t, spacing, last_spacing;

  /* For the shorter step. */
  Solver solver;
  N_Vector u;
  Blocks no_carry;
} Output;

/* Sets the first blocks of the pool, one for each part, to the solution at a
 * time that is counted from the step's true start. `is_search` tells that the
 * caller will ask for many times close by, and needs all from one curve. */
int hbvm_output_state(Output* output, const OutputSource* source,
                      sunrealtype elapsed, bool is_search);

/* The first follows each accepted step. The second starts a run. */
void hbvm_output_next_step(Output* output);
void hbvm_output_reset(Output* output);

void hbvm_output_free(Output* output);

#endif
