#include "system/batches.h"

#include "base/memory.h"
#include "vector/batch.h"

#include <nvector/nvector_serial.h>

_Static_assert(MAX_NODES <= HBVM_MAX_BATCH && HBVM_MAX_BATCH % BATCH_LANES == 0,
               "a batch must hold the stages of any method");

/* In a longer y the copies cost little beside f, and a batch would only fill
 * the cache. */
enum { SMALL_SYSTEM = 64 };

static void free_views(Batches* batches)
{
  for (int i = 0; i < 2; i++) {
    if (batches->views[i]) { N_VDestroy(batches->views[i]); }
    batches->views[i] = NULL;
  }
}

void hbvm_batches_free(Batches* batches)
{
  free_views(batches);
  hbvm_free_aligned(batches->in.entries);
  hbvm_free_aligned(batches->out.entries);
  *batches = (Batches){0};
}

int hbvm_batches_follow_form(const System* system)
{
  Batches* batches = system->batches;
  free_views(batches);
  batches->held = 0;
  if (system->form != FORM_DETECTED || system->options.batch_rhs ||
      vector_id(system->weights) != SUNDIALS_NVEC_SERIAL ||
      !system_space(system)->plain ||
      N_VGetLength(system->weights) > SMALL_SYSTEM) {
    return HBVM_SUCCESS;
  }
  for (int i = 0; i < 2; i++) {
    batches->views[i] = clone_vector(system->weights, false);
    if (!batches->views[i]) {
      free_views(batches);
      return FAIL_MEMORY(system->fault);
    }
  }
  return HBVM_SUCCESS;
}

static int grow(const System* system, Array* array, size_t size)
{
  hbvm_free_aligned(array->entries);
  array->entries = NEW_ALIGNED(sunrealtype, size);
  array->size = array->entries ? size : 0;
  system->batches->held = 0;
  return array->entries ? HBVM_SUCCESS : FAIL_MEMORY(system->fault);
}

/* Makes room for a batch of this many entries, and for `results` like it. */
static inline int reserve(const System* system, size_t size, int results)
{
  Batches* batches = system->batches;
  if (size > batches->in.size) { TRY(grow(system, &batches->in, size)); }
  size *= (size_t)results;
  return size > batches->out.size ? grow(system, &batches->out, size)
                                  : HBVM_SUCCESS;
}

/* The place of one part of y in a batch of whole states. */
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

static inline bool rhs_is_by_state(const System* system)
{
  return !system->options.batch_rhs ||
         system->options.rhs_layout == HBVM_BATCH_BY_STATE;
}

/* The same in a batch for the right-hand side. accel has only the one part. */
static inline Batch rhs_batch(const System* system, sunrealtype* array,
                              int count, int part)
{
  Batch batch =
      whole_batch(system, array, rhs_is_by_state(system), count, part);
  if (system->form == FORM_DECLARED) {
    batch.length = batch.run;
    batch.first = 0;
  }
  return batch;
}

/* RATES or MASSES, if the second part of y holds momenta. */
static inline const Block* factors(const System* system, int which)
{
  const Blocks* rates = &system->layout.rates;
  return rates->count > 0 ? &rates->at[which] : NULL;
}

/* The held velocities stay in the batch from one sweep to the next. */
static void put_velocities(const System* system, const Stages* stages,
                           int states)
{
  Batches* batches = system->batches;
  if (!stages->velocities && batches->held == states) { return; }
  const Space* space = system_space(system);
  const Batch batch = rhs_batch(system, batches->in.entries, stages->count, 1);
  if (stages->velocities) {
    hbvm_batch_put(space, &batch, stages->velocities, factors(system, MASSES));
  } else {
    hbvm_batch_fill(space, &batch, N_VGetArrayPointer(system->whole[WHOLE_Y]));
  }
  batches->held = stages->velocities ? 0 : states;
}

static int call_batched(const System* system, const Stages* stages, int states)
{
  Batches* batches = system->batches;
  const sunrealtype* times = stages->times;
  sunrealtype padded[HBVM_MAX_BATCH];
  if (states > stages->count) {
    for (int l = 0; l < states; l++) {
      padded[l] = times[int_min(l, stages->count - 1)];
    }
    times = padded;
  }
  system->counters->rhs_evals += stages->count;
  return system_rhs_flag(
      system,
      system->options.batch_rhs(states, times, batches->in.entries,
                                batches->out.entries, system->user_data),
      stages->times[0]);
}

static int call_in_turn(const System* system, const Stages* stages,
                        sunindextype length)
{
  const Batches* batches = system->batches;
  N_Vector y = batches->views[0], slope = batches->views[1];
  int result = 0;
  int l = 0;
  for (; l < stages->count && result == 0; l++) {
    NV_DATA_S(y) = batches->in.entries + l * length;
    NV_DATA_S(slope) = batches->out.entries + l * length;
    result = system->f(stages->times[l], y, slope, system->user_data);
  }
  system->counters->rhs_evals += l;
  return system_rhs_flag(system, result, stages->times[l - 1]);
}

int hbvm_batches_rhs(const System* system, const Stages* stages,
                     const Block* slopes)
{
  const Batches* batches = system->batches;
  const Space* space = system_space(system);
  Batch in = rhs_batch(system, NULL, stages->count, 0);
  const int states = batch_states(in.by_state, in.count);
  TRY(reserve(system, (size_t)states * (size_t)in.length, 1));
  in.array = batches->in.entries;
  hbvm_batch_put(space, &in, stages->states, NULL);
  if (system->form == FORM_DETECTED) { put_velocities(system, stages, states); }
  TRY(system->options.batch_rhs ? call_batched(system, stages, states)
                                : call_in_turn(system, stages, in.length));
  const Batch out = rhs_batch(system, batches->out.entries, stages->count,
                              system_last_part(system));
  hbvm_batch_get(space, &out, slopes, factors(system, RATES));
  return HBVM_SUCCESS;
}

bool hbvm_batches_velocities_agree(const System* system, int count,
                                   const Block* velocities)
{
  const Batch out = rhs_batch(system, system->batches->out.entries, count, 0);
  return hbvm_batch_agrees(system_space(system), &out, velocities,
                           RATE_ROUNDINGS * ROUNDOFF);
}

int hbvm_batches_gradients(const System* system, const Stages* stages,
                           const Block* gradients)
{
  Batches* batches = system->batches;
  const Options* options = &system->options;
  const Space* space = system_space(system);
  const int parts = system->layout.parts;
  const int count = stages->count;
  const bool by_state = options->gradients_layout == HBVM_BATCH_BY_STATE;
  const int states = batch_states(by_state, count);
  const size_t size = (size_t)(states * parts) * (size_t)space->length;
  TRY(reserve(system, size, options->invariant_count));
  batches->held = 0;
  for (int part = 0; part < parts; part++) {
    const Batch in =
        whole_batch(system, batches->in.entries, by_state, count, part);
    hbvm_batch_put(space, &in, part == 0 ? stages->states : stages->velocities,
                   part == 0 ? NULL : factors(system, MASSES));
  }
  TRY(hbvm_fault_callback(
      system->fault, HBVM_INVARIANT_FAIL, "the batched gradients function",
      options->batch_gradients(states, batches->in.entries,
                               batches->out.entries, system->user_data),
      stages->times[0]));
  /* A gradient scales inversely to y, so the masses multiply it too. */
  for (int i = 0; i < options->invariant_count * parts; i++) {
    const Batch out =
        whole_batch(system, batches->out.entries + (size_t)(i / parts) * size,
                    by_state, count, i % parts);
    hbvm_batch_get(space, &out, gradients + i * count,
                   i % parts == 0 ? NULL : factors(system, MASSES));
  }
  return HBVM_SUCCESS;
}
