/* The right-hand side, the root function and the energy, as the program gives
 * them to the integrator. f also records what it is shown, fails where the
 * program's trouble says so, and ends a run that has used up its calls. */
#include "ranks.h"
#include "running.h"

#include <math.h>
#include <signal.h>

/* A run that makes this many more calls, although each returns -1, will never
 * end. */
enum { MOST_CALLS_AFTER_END = 100000 };

/* On two ranks the exchanges take nearly all of the time, and GMRES makes
 * dozens for each call, so they have a budget of their own. */
enum { MOST_EXCHANGES = 25000 };

/* A run advances if it gets through this part of its interval. */
#define LEAST_PROGRESS 1e-5

static void note_arguments(Run* run, sunrealtype t, const sunrealtype* y)
{
  const sunrealtype reduced = reduced_time(run, t);
  if (run->has_stop_time) {
    peak_note(&run->record->past_stop,
              (t - run->stop_time) / run->program->units.time, reduced);
  }
  /* A last step may pass the end, where the solution's size is not known. */
  if (reduced > run->program->end) { return; }
  for (sunindextype i = 0; i < program_length(run->program); i++) {
    peak_note(&run->record->farthest[i % KINDS], fabs(y[i]), reduced);
  }
}

/* A number that grows with each step and with each output. */
static sunrealtype progress(const Run* run)
{
  sunrealtype t = run->t;
  ARK(GetCurrentTime)(run->arkode, &t);
  return (reduced_time(run, t) + reduced_time(run, run->t)) / run->program->end;
}

static bool is_within_budget(const Run* run)
{
  const bool counts_exchanges =
      run->integrator.kind == BY_HBVM && program_is_distributed(run->program);
  return record_work(run->record) < run->integrator.budget &&
         !(counts_exchanges && ranks_exchange_count() > MOST_EXCHANGES);
}

/* A run that has used up its budget is ended as soon as it shows that it still
 * advances. If it does not, it hangs. */
static bool must_end(Run* run)
{
  Record* record = run->record;
  const long budget = run->integrator.budget;
  if (record->cut_short) {
    if (++run->calls_after_end == MOST_CALLS_AFTER_END) {
      (void)fprintf(stderr, "f has returned -1 at its last %d calls.\n",
                    MOST_CALLS_AFTER_END);
      (void)raise(SIGALRM);
    }
    return true;
  }
  if (is_within_budget(run)) { return false; }
  if (!run->is_over_budget) {
    run->is_over_budget = true;
    run->progress_at_budget = progress(run);
  }
  const bool advances =
      progress(run) - run->progress_at_budget > LEAST_PROGRESS;
  record->cut_short =
      advances || record_work(record) >= budget + run->integrator.patience;
  record->hangs = record->cut_short && !advances;
  return record->cut_short;
}

/* The failure that this call is to return on purpose, or 0. */
static int planned_failure(Run* run, sunrealtype t)
{
  const Trouble* trouble = &run->program->trouble;
  if (run->activity == IN_SETUP || run->failures_made == MAX_FAILURES ||
      run->record->calls < trouble->calls[run->failures_made]) {
    return 0;
  }
  int result = 0;
  if (trouble->kind == TROUBLE_FATAL && run->failures_made == 0) {
    result = -1;
  }
  /* Only Evolve can shorten a step, and no shorter step avoids the start. */
  if (trouble->kind == TROUBLE_RECOVERABLE && run->activity == IN_EVOLVE &&
      t != run->start_time) {
    result = 1;
  }
  if (result != 0) {
    run->failures_made++;
    run->record->trouble_call = run->record->calls;
  }
  return result;
}

int callback_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  Run* run = user_data;
  const Program* program = run->program;
  sunrealtype state[MAX_LENGTH];
  sunrealtype slope[MAX_LENGTH];
  ranks_note(t);
  vector_read(&run->layout, y, state);
  run->record->calls++;
  note_arguments(run, t, state);
  if (must_end(run)) { return -1; }
  const int failure = planned_failure(run, t);
  if (failure != 0) { return failure; }

  const bool is_inside =
      system_rhs(&program->system, reduced_time(run, t), state, slope);
  if (!is_inside && !program->system.gives_nan) { return 1; }
  vector_write(&run->layout, 1 / program->units.time, slope, ydot);
  return 0;
}

/* Each state of the batch goes through f, and so counts as a call. */
int callback_batch(int count, const sunrealtype* t, const sunrealtype* y,
                   sunrealtype* ydot, void* user_data)
{
  const Run* run = user_data;
  const sunindextype length = program_length(run->program);
  const bool by_state = run->program->method.batch == BATCH_BY_STATE;
  const sunindextype pitch = by_state ? 1 : count;
  N_Vector state = N_VClone(run->y), slope = N_VClone(run->y);
  int result = 0;
  for (int l = 0; l < count && result == 0; l++) {
    const sunindextype first = by_state ? l * length : l;
    for (sunindextype i = 0; i < length; i++) {
      N_VGetArrayPointer(state)[i] = y[first + i * pitch];
    }
    result = callback_rhs(t[l], state, slope, user_data);
    for (sunindextype i = 0; i < length && result == 0; i++) {
      ydot[first + i * pitch] = N_VGetArrayPointer(slope)[i];
    }
  }
  N_VDestroy(state);
  N_VDestroy(slope);
  return result;
}

int callback_root(sunrealtype t, N_Vector y, sunrealtype* g, void* user_data)
{
  const Run* run = user_data;
  const Roots* roots = &run->program->roots;
  sunrealtype state[MAX_LENGTH];
  ranks_note(t);
  vector_read(&run->layout, y, state);
  g[0] = state[roots->component] - roots->level;
  return 0;
}

int callback_energy(N_Vector y, sunrealtype* energy, void* user_data)
{
  const Run* run = user_data;
  const Units* units = &run->program->units;
  long double state[MAX_LENGTH];
  vector_read_wide(&run->layout, y, state);
  const sunrealtype unit =
      units->unit[POSITION] * units->unit[MOMENTUM] / fabs(units->time);
  *energy =
      (sunrealtype)(unit * system_energy(&run->program->system, state).value);
  return 0;
}
