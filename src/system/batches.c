#include "system/batches.h"

#include "base/memory.h"

#include <nvector/nvector_serial.h>

_Static_assert(MAX_NODES <= HBVM_MAX_BATCH && HBVM_MAX_BATCH % QUAD == 0,
               "a batch must hold the stages of any method");

/* Without a batched function, a batch pays for blocks up to these lengths. A
 * detected form gains more, since its stages must be copied for f anyway. */
enum { FEW_UNKNOWNS = 3, FEW_IF_DETECTED = 32 };

static void free_views(Batches* batches)
{
  for (int i = 0; i < 2; i++) {
    if (batches->views[i]) { N_VDestroy(batches->views[i]); }
    batches->views[i] = NULL;
  }
}

void hbvm_batches_free_check(Batches* batches)
{
  free(batches->check_array);
  batches->check_array = NULL;
  for (int i = 0; i <= HBVM_MAX_INVARIANTS; i++) {
    if (batches->check_vectors[i]) { N_VDestroy(batches->check_vectors[i]); }
    batches->check_vectors[i] = NULL;
  }
}

void hbvm_batches_free(Batches* batches)
{
  hbvm_batches_free_check(batches);
  free_views(batches);
  free(batches->places);
  for (int i = 0; i < BATCH_ARRAYS; i++) {
    hbvm_free_aligned(batches->arrays[i].entries);
  }
  *batches = (Batches){0};
}

int hbvm_batches_follow_form(const System* system)
{
  Batches* batches = system->batches;
  free_views(batches);
  free(batches->places);
  batches->places = NULL;
  batches->held = 0;
  const Space* space = system_space(system);
  const bool is_detected = system->form == FORM_DETECTED;
  N_Vector model = is_detected ? system->weights : space->model;
  if (system->options.batch_rhs || !space->plain ||
      vector_id(model) != SUNDIALS_NVEC_SERIAL ||
      space->length > (is_detected ? FEW_IF_DETECTED : FEW_UNKNOWNS) ||
      (system->options.concurrent_rhs && !is_detected)) {
    return HBVM_SUCCESS;
  }
  for (int i = 0; i < 2; i++) {
    batches->views[i] = clone_vector(model, false);
    if (!batches->views[i]) {
      free_views(batches);
      return FAIL_MEMORY(system->fault);
    }
  }
  return HBVM_SUCCESS;
}

static int reserve(const System* system, int which, size_t size)
{
  Array* array = &system->batches->arrays[which];
  if (size <= array->size) { return HBVM_SUCCESS; }
  hbvm_free_aligned(array->entries);
  array->entries = NEW_ALIGNED(sunrealtype, size);
  array->size = array->entries ? size : 0;
  system->batches->held = 0;
  system->batches->moves++;
  return array->entries ? HBVM_SUCCESS : FAIL_MEMORY(system->fault);
}

static int find_places(const System* system)
{
  const Layout* layout = &system->layout;
  sunindextype* places = system->batches->places =
      NEW(sunindextype, layout->space.length);
  if (!places) { return FAIL_MEMORY(system->fault); }
  for (sunindextype i = 0; i < layout->space.length; i++) {
    places[i] = i + i / layout->run * layout->run;
  }
  return HBVM_SUCCESS;
}

int hbvm_batches_reserve(const System* system, int count)
{
  if (!system->batches->places) { TRY(find_places(system)); }
  const size_t size = (size_t)(QUAD * whole_quads(count)) *
                      (size_t)rhs_batch(system, false, count, 0).length;
  TRY(reserve(system, BATCH_STATES, size));
  return reserve(system, BATCH_SLOPES, size);
}

void hbvm_batches_put_held_velocities(const System* system, int count)
{
  const Batch batch = rhs_batch(system, false, count, 1);
  hbvm_batch_fill(system_space(system), &batch,
                  N_VGetArrayPointer(system->whole[WHOLE_Y]));
  system->batches->held = count;
}

int hbvm_batches_call_in_turn(const System* system, int count,
                              const sunrealtype* times)
{
  const Batches* batches = system->batches;
  N_Vector y = batches->views[0], slope = batches->views[1];
  sunrealtype* states = batches->arrays[BATCH_STATES].entries;
  sunrealtype* slopes = batches->arrays[BATCH_SLOPES].entries;
  const sunindextype length = NV_LENGTH_S(y);
  const ARKRhsFn f = system->options.accel ? system->options.accel : system->f;
  sunrealtype **state_data = &NV_DATA_S(y), **slope_data = &NV_DATA_S(slope);
  int result = 0;
  int l = 0;
  for (; l < count && result == 0; l++, states += length, slopes += length) {
    *state_data = states;
    *slope_data = slopes;
    result = f(times[l], y, slope, system->user_data);
  }
  system->counters->rhs_evals += l;
  return system_rhs_flag(system, result, times[l - 1]);
}

int hbvm_batches_rhs(const System* system, const Stages* stages,
                     const Block* slopes)
{
  const Layout* layout = &system->layout;
  const int count = stages->count;
  const Batch states = rhs_batch(system, false, count, 0);
  hbvm_batch_put(&layout->space, &states, stages->states, NULL);
  if (stages->velocities) {
    const Batch momenta = rhs_batch(system, false, count, 1);
    hbvm_batch_put(&layout->space, &momenta, stages->velocities,
                   layout_factors(layout, MASSES));
  }
  TRY(batches_call_rhs(system, count, stages->times, stages->velocities));
  const Batch result = rhs_batch(system, true, count, system_last_part(system));
  hbvm_batch_get(&layout->space, &result, slopes,
                 layout_factors(layout, RATES));
  return HBVM_SUCCESS;
}

bool hbvm_batches_velocities_agree(const System* system, int count)
{
  const Layout* layout = &system->layout;
  const Batch velocities = rhs_batch(system, true, count, 0);
  const Batch momenta = rhs_batch(system, false, count, 1);
  return hbvm_batch_agrees(&layout->space, &velocities, &momenta,
                           layout_factors(layout, RATES),
                           RATE_ROUNDINGS * ROUNDOFF);
}

int hbvm_batches_gradients(const System* system, const Stages* stages,
                           const Block* gradients)
{
  const Options* options = &system->options;
  const Block* masses = layout_factors(&system->layout, MASSES);
  const Space* space = system_space(system);
  const int parts = system->layout.parts;
  const int count = stages->count;
  const bool by_state = options->gradients_layout == HBVM_BATCH_BY_STATE;
  const int states = batch_states(by_state, count);
  const size_t size = (size_t)(states * parts) * (size_t)space->length;
  TRY(reserve(system, BATCH_POINTS, size));
  TRY(reserve(system, BATCH_GRADIENTS,
              size * (size_t)options->invariant_count));
  sunrealtype* points = system->batches->arrays[BATCH_POINTS].entries;
  sunrealtype* results = system->batches->arrays[BATCH_GRADIENTS].entries;
  for (int part = 0; part < parts; part++) {
    const Batch in = whole_batch(system, points, by_state, count, part);
    hbvm_batch_put(space, &in, part == 0 ? stages->states : stages->velocities,
                   part == 0 ? NULL : masses);
  }
  TRY(hbvm_fault_callback(
      system->fault, HBVM_INVARIANT_FAIL, "the batched gradients function",
      options->batch_gradients(states, points, results, system->user_data),
      stages->times[0]));
  /* A gradient scales inversely to y, so the masses multiply it too. */
  for (int i = 0; i < options->invariant_count * parts; i++) {
    const Batch out = whole_batch(system, results + (size_t)(i / parts) * size,
                                  by_state, count, i % parts);
    hbvm_batch_get(space, &out, gradients + i * count,
                   i % parts == 0 ? NULL : masses);
  }
  return HBVM_SUCCESS;
}
