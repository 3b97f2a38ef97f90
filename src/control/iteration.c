#include "control/iteration.h"

/* A round has this many steps, so that one Jacobian can serve several. */
enum { ROUND = 8 };

/* A step with a matrix takes about this many sweeps. */
enum { MATRIX_SWEEPS = 5 };

/* A matrix is cheap if a round with it costs at most this many times as much as
 * the same sweeps without it. */
static const double CHEAP = 4;

/* While the fixed-point iteration converges, a matrix saves at best all but
 * this many sweeps, counting the longer steps that it allows. */
static const double LEAST_SWEEPS = 2;

/* The rounds between two trials. The wait is longer the more the loser has
 * cost, so that trials take at most a sixteenth of the work, up to this ratio
 * of costs. */
enum { LEAST_WAIT = 32, WAIT_PER_RATIO = 16, LARGEST_RATIO = 4096 };

/* A step that grows by more than this, or is about to, has yet to find its
 * size, so its cost says nothing and is not counted. Nor is that of a step
 * which has had to find its k. */
static const double STILL_GROWING = 1.3;

static void switch_iteration(IterationControl* control)
{
  control->uses_matrix = !control->uses_matrix;
  control->is_trial = control->has_diverged = false;
  control->spent = 0;
  control->steps = 0;
  control->work = control->time = 0;
}

/* An adaptive step could also shrink, so there the matrix is only on trial. */
void hbvm_iteration_take_matrix(IterationControl* control,
                                const StepRecord* record)
{
  switch_iteration(control);
  control->rounds_to_wait = LEAST_WAIT;
  control->is_trial = record->is_adaptive && control->plain_cost > 0;
  control->other_cost = control->plain_cost;
}

void hbvm_iteration_drop_matrix(IterationControl* control)
{
  switch_iteration(control);
  control->lacks_memory = true;
}

static double price_of_round(const StepRecord* record)
{
  return ROUND * MATRIX_SWEEPS * record->matrix_sweep + record->matrix_factors;
}

bool hbvm_iteration_can_afford(const IterationControl* control,
                               const StepRecord* record)
{
  return !control->lacks_memory &&
         price_of_round(record) <=
             fmax(control->spent,
                  CHEAP * ROUND * MATRIX_SWEEPS * record->plain_sweep);
}

static bool is_matrix_worth_trying(const IterationControl* control,
                                   const StepRecord* record)
{
  return record->sweeps > FEW_FIXED_POINT_SWEEPS &&
         hbvm_iteration_can_afford(control, record) &&
         (control->has_diverged || LEAST_SWEEPS * record->matrix_sweep <
                                       record->sweeps * record->plain_sweep);
}

/* A trial ends after its round, or as soon as its steps after the first have
 * cost as much as a whole round of the other iteration. */
static void judge_trial(IterationControl* control)
{
  const double ratio = control->work / (control->other_cost * control->time);
  if (control->steps < ROUND && ratio * (control->steps - 1) < ROUND) {
    return;
  }
  const double gap = fmin(fmax(ratio, 1 / ratio), LARGEST_RATIO);
  control->rounds_to_wait = int_max(LEAST_WAIT, (int)(WAIT_PER_RATIO * gap));
  control->is_trial = false;
  if (ratio > 1) { switch_iteration(control); }
}

void hbvm_iteration_note_waste(IterationControl* control,
                               const StepRecord* record)
{
  control->waste += record->work;
  control->has_diverged = true;
}

void hbvm_iteration_update(IterationControl* control, const StepRecord* record,
                           double held_growth)
{
  if (!record_passes(record)) {
    control->waste += record->work;
    return;
  }
  const double work = control->waste + record->work;
  control->waste = 0;
  control->spent += work;
  if (fmax((double)record_growth(record), held_growth) >= STILL_GROWING ||
      record->has_raised_k) {
    return;
  }
  control->steps++;
  control->work += work;
  control->time += fabs((double)record->h);
  if (!control->uses_matrix) {
    control->plain_cost = control->work / control->time;
  }
  if (control->is_trial) { judge_trial(control); }
  if (control->steps < ROUND) { return; }

  if (control->rounds_to_wait > 0) {
    control->rounds_to_wait--;
  } else if (control->uses_matrix || is_matrix_worth_trying(control, record)) {
    control->other_cost = control->work / control->time;
    switch_iteration(control);
    control->is_trial = true;
  }
  control->steps = 0;
  control->work = control->time = 0;
}
