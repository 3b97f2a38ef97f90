/* The sweep whose stages and slopes stay in the batch of system/batches.h, by
 * the kernels of sweep/lanes_kernels.h. It serves the fixed-point iteration,
 * and the sweeps that check its steps. Only sweep/sweep.c calls these
 * functions. */
#ifndef HBVM_SWEEP_LANES_H
#define HBVM_SWEEP_LANES_H

#include "sweep/forcing.h"
#include "sweep/state.h"

/* Whether a tableau with this s should have tables for lanes. */
bool hbvm_lanes_serve(const System* system, int s);

/* Follows hbvm_sweep_begin, for a tableau that has them. */
void hbvm_lanes_begin(Sweep* sweep);

/* Whether hbvm_lanes_sweep can do this task. */
static inline bool lanes_take(const Sweep* sweep, const SweepTask* task)
{
  return sweep->tableau.lanes.moments && !task->at_start &&
         task->form_test != FORM_TEST_FULL && !sweep->is_stiff &&
         !is_forced(sweep);
}

/* `has_stages` tells that the last sweep has left those of u in the batch. */
int hbvm_lanes_sweep(Sweep* sweep, const Block* u, const SweepTask* task,
                     bool has_stages, SweepResult* result);

#endif
