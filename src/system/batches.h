/* Evaluates the program's functions on all stages of a sweep at once.
 *
 * The stages lie in one array, a batch, which goes to the function of
 * HBVMSetBatchRhs. A small system takes the same way without such a function,
 * and f is then shown one state of the batch after another. */
#ifndef HBVM_SYSTEM_BATCHES_H
#define HBVM_SYSTEM_BATCHES_H

#include "system/system.h"
#include "vector/batch.h"

/* The stages of a sweep. `states` holds their y, or their q. */
typedef struct {
  int count;
  /* The last time is repeated to fill a whole quad. */
  const sunrealtype* times;
  const Block* states;
  const Block* velocities; /* NULL where none are known */
} Stages;

/* Whether the right-hand side can be evaluated in batches. */
static inline bool system_has_batches(const System* system)
{
  return system->options.batch_rhs || system->batches->views[0];
}

/* Comes after each change of the form. */
int hbvm_batches_follow_form(const System* system);
void hbvm_batches_free(Batches* batches);

/* Frees only the work space of system/batch_check.c. */
void hbvm_batches_free_check(Batches* batches);

/* Makes room for this many stages, and for the rest of their last quad. That
 * may move the arrays. */
int hbvm_batches_reserve(const System* system, int count);

/* Where one part of y lies in a batch of whole states. */
static inline Batch whole_batch(const System* system, sunrealtype* array,
                                bool by_state, int count, int part)
{
  const Layout* layout = &system->layout;
  return (Batch){.array = array,
                 .by_state = by_state,
                 .count = count,
                 .length = layout->parts * layout->space.length,
                 .first = (part ^ layout->swapped) * layout->run,
                 .run = layout->run};
}

/* Where it lies in the argument of the right-hand side, or in the result. accel
 * has only the one part. */
static inline Batch rhs_batch(const System* system, bool is_result, int count,
                              int part)
{
  const Options* options = &system->options;
  const Batches* batches = system->batches;
  Batch batch = whole_batch(
      system, batches->arrays[is_result ? BATCH_SLOPES : BATCH_STATES].entries,
      !options->batch_rhs || options->rhs_layout == HBVM_BATCH_BY_STATE, count,
      part);
  if (system->form == FORM_DECLARED) {
    batch.length = batch.run;
    batch.first = 0;
  }
  return batch;
}

/* These two are for batches_call_rhs. */
void hbvm_batches_put_held_velocities(const System* system, int count);
int hbvm_batches_call_in_turn(const System* system, int count,
                              const sunrealtype* times);

/* Calls the right-hand side on the batch, which holds the y or the q of the
 * stages, and counts the evaluations. In a detected form it first fills in the
 * held velocities, unless the batch has the stages' own. */
static inline int batches_call_rhs(const System* system, int count,
                                   const sunrealtype* times,
                                   bool has_velocities)
{
  const Options* options = &system->options;
  Batches* batches = system->batches;
  if (has_velocities) {
    batches->held = 0;
  } else if (system->form == FORM_DETECTED && batches->held != count) {
    hbvm_batches_put_held_velocities(system, count);
  }
  if (!options->batch_rhs) {
    return hbvm_batches_call_in_turn(system, count, times);
  }
  system->counters->rhs_evals += count;
  const int result = options->batch_rhs(
      batch_states(options->rhs_layout == HBVM_BATCH_BY_STATE, count), times,
      batches->arrays[BATCH_STATES].entries,
      batches->arrays[BATCH_SLOPES].entries, system->user_data);
  return system_rhs_flag(system, result, times[0]);
}

/* The same from blocks, and to one block of `slopes` for each stage. Those
 * may be the stages' own. */
int hbvm_batches_rhs(const System* system, const Stages* stages,
                     const Block* slopes);

/* After a call with velocities, this tells whether f has given those for
 * q', as hbvm_form_velocities_agree does. */
bool hbvm_batches_velocities_agree(const System* system, int count);

/* Evaluates the function of HBVMSetBatchGradients. `gradients` has one block
 * for each invariant, part and stage, in that order. */
int hbvm_batches_gradients(const System* system, const Stages* stages,
                           const Block* gradients);

#endif
