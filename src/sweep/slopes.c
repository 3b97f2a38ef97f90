#include "sweep/slopes.h"

#include "sweep/invariants.h"
#include "system/batches.h"
#include "system/form.h"

typedef struct {
  const Sweep* sweep;
  int results[MAX_NODES];
} Calls;

static void call_on_stage(int l, void* data)
{
  Calls* calls = data;
  const Sweep* sweep = calls->sweep;
  calls->results[l] =
      system_call(sweep->system, sweep->times[l], sweep_stages(sweep)[l],
                  sweep_slopes(sweep)[l]);
}

static int evaluate_concurrently(const Sweep* sweep)
{
  const System* system = sweep->system;
  const int k = sweep_nodes(sweep);
  Calls calls;
  calls.sweep = sweep;
  run_tasks(system->options.threads, k, call_on_stage, &calls);
  system->counters->rhs_evals += k;
  for (int l = 0; l < k; l++) {
    TRY(system_rhs_flag(system, calls.results[l], sweep->times[l]));
  }
  return HBVM_SUCCESS;
}

/* This loop is the hot path of a small system, so it does system_rhs by
 * hand. */
static int evaluate_in_turn(const Sweep* sweep)
{
  const System* system = sweep->system;
  const Block* stages = sweep_stages(sweep);
  const Block* slopes = sweep_slopes(sweep);
  const ARKRhsFn rhs = system_direct_rhs(system);
  const int k = sweep_nodes(sweep);
  int result = 0;
  int l = 0;
  for (; l < k && result == 0; l++) {
    const sunrealtype t = sweep->times[l];
    result = rhs ? rhs(t, stages[l].vector, slopes[l].vector, system->user_data)
                 : hbvm_system_call_indirectly(system, t, stages[l], slopes[l]);
  }
  system->counters->rhs_evals += l;
  return system_rhs_flag(system, result, sweep->times[l - 1]);
}

void hbvm_slopes_form_velocities(const Sweep* sweep, const Block* u)
{
  enum { ROWS = 12 }; /* at a time, to bound the stack */
  const Method* method = sweep->tableau.method;
  const int s = method->s;
  for (int first = 0; first < method->nodes; first += ROWS) {
    const int rows = int_min(ROWS, method->nodes - first);
    const Split* integrals = method->integrals + first * s;
    sunrealtype coefs[ROWS * MAX_BLOCKS];
    Block starts[ROWS];
    for (int i = 0; i < rows * s; i++) {
      coefs[i] = integrals[i].head + integrals[i].tail;
    }
    for (int l = 0; l < rows; l++) { starts[l] = sweep->interval.y[1]; }
    hbvm_combine(sweep_space(sweep),
                 &(Combination){rows, s, coefs, .in = u,
                                .out = sweep_velocities(sweep) + first,
                                .addend = starts, .factor = sweep->stretch});
  }
}

static int test_stage(const Sweep* sweep, int l, FormTest test, bool* rejected)
{
  const System* system = sweep->system;
  const Space* space = sweep_space(sweep);
  const Block stage = sweep_stages(sweep)[l], slope = sweep_slopes(sweep)[l];
  const Block velocity = sweep_velocities(sweep)[l];
  const Block work = sweep_spare(sweep)[0];
  hbvm_system_hold_velocities(system, velocity);
  TRY(system_rhs(system, sweep->times[l], stage, slope));
  hbvm_layout_get(&system->layout, system->whole[WHOLE_SLOPE], 0, work);
  *rejected |= !hbvm_form_velocities_agree(space, work, velocity);
  if (test == FORM_TEST_FULL) {
    hbvm_system_hold_velocities(system, sweep->interval.y[1]);
    TRY(system_rhs(system, sweep->times[l], stage, work));
    *rejected |= !hbvm_form_forces_agree(space, work, slope);
  }
  return HBVM_SUCCESS;
}

static int evaluate_and_test(const Sweep* sweep, FormTest test, bool* rejected)
{
  int flag = HBVM_SUCCESS;
  for (int l = 0; l < sweep_nodes(sweep) && flag == HBVM_SUCCESS; l++) {
    flag = test_stage(sweep, l, test, rejected);
  }
  hbvm_system_hold_velocities(sweep->system, sweep->interval.y[1]);
  return flag;
}

static int evaluate_in_batch(const Sweep* sweep, bool tests, bool* rejected)
{
  const int k = sweep_nodes(sweep);
  const Block* velocities = tests ? sweep_velocities(sweep) : NULL;
  TRY(hbvm_batches_rhs(
      sweep->system,
      &(Stages){k, sweep->times, sweep_stages(sweep), velocities},
      sweep_slopes(sweep)));
  if (tests) { *rejected |= !hbvm_batches_velocities_agree(sweep->system, k); }
  return HBVM_SUCCESS;
}

int hbvm_slopes(Sweep* sweep, const Block* u, const SweepTask* task,
                bool* form_rejected)
{
  const System* system = sweep->system;
  const FormTest test =
      system->form == FORM_DETECTED ? task->form_test : FORM_TEST_NONE;
  const bool updates =
      sweep->invariants && hbvm_invariants_are_due(sweep, task);
  if (test != FORM_TEST_NONE || (updates && is_second_order(system))) {
    hbvm_slopes_form_velocities(sweep, u);
  }
  if (sweep->invariants) { hbvm_invariants_move_stages(sweep); }
  const bool is_batched =
      system->options.batch_rhs ||
      (system->form == FORM_DETECTED && system_has_batches(system));
  TRY(is_batched && test != FORM_TEST_FULL
          ? evaluate_in_batch(sweep, test != FORM_TEST_NONE, form_rejected)
      : test != FORM_TEST_NONE ? evaluate_and_test(sweep, test, form_rejected)
      : slopes_are_concurrent(system) ? evaluate_concurrently(sweep)
                                      : evaluate_in_turn(sweep));
  return updates ? hbvm_invariants_update(sweep, u, task) : HBVM_SUCCESS;
}

int hbvm_slopes_at_start(Sweep* sweep, const Block** slopes)
{
  const Interval* interval = &sweep->interval;
  const Block slope = sweep_slopes(sweep)[0];
  for (int l = 0; l < sweep_nodes(sweep); l++) { sweep->repeated[l] = slope; }
  *slopes = sweep->repeated;
  return system_rhs(sweep->system, interval->t + interval->h / 2,
                    interval->y[0], slope);
}
