/* The local error, as the difference from the same step with one more block and
 * one more node. That holds for k = s, for every basis and on stiff problems,
 * and the second solve needs only a few digits. */
#ifndef HBVM_STEP_ESTIMATE_H
#define HBVM_STEP_ESTIMATE_H

#include "step/record.h"
#include "step/solver.h"

/* An Estimate starts as zeros. */
typedef struct {
  Solver solver;
  N_Vector u;
  Blocks error;  /* one block for each part */
  bool is_noise; /* it is no more than the rounding of the step */
} Estimate;

/* Sets estimate->error for the step that `solved` has just taken. */
int hbvm_estimate(Estimate* estimate, const Solver* solved, const Record* step,
                  N_Vector weights);

/* After hbvm_estimate, for s > 1: sets one block for each part to about the
 * error of ARKODE's interpolant within the step. */
void hbvm_estimate_interpolation(const Estimate* estimate, const Block* out);

void hbvm_estimate_free(Estimate* estimate);

#endif
