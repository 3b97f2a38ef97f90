/* The life of the noise floors, and their part that follows the size of u. */
#include "noise/state.h"

#include "base/memory.h"

/* Whether f depends on t is tested once in this many solves, at two calls
 * each. */
enum { TIME_TEST_INTERVAL = 16 };

/* A stage time errs by up to a rounding of t. If f changes by its own size in a
 * step, that changes a slope by this many roundings times t / h. */
#define TIME_ROUNDINGS REAL(2)

/* A linear solve may leave this part of a correction in the next residual. So
 * the floor of a residual is at least this part of that of a correction. */
#define SOLVE_ERROR ROUNDOFF_TO(30)

int hbvm_noise_create(const System* system, Noise** noise)
{
  Noise* self = *noise = NEW(Noise, 1);
  if (!self) { return FAIL_MEMORY(system->fault); }
  self->system = system;
  const int count = system->iteration == HBVM_ITERATION_FIXED_POINT ? 1 : 2;
  const int flag = hbvm_blocks_init(&self->floors, system_space(system), count,
                                    system->fault);
  if (flag == HBVM_SUCCESS) {
    hbvm_noise_reset(self);
  } else {
    hbvm_noise_destroy(noise);
  }
  return flag;
}

void hbvm_noise_destroy(Noise** noise)
{
  Noise* self = *noise;
  if (!self) { return; }
  hbvm_blocks_free(&self->floors);
  hbvm_blocks_free(&self->quanta);
  hbvm_blocks_free(&self->resting);
  hbvm_blocks_free(&self->work);
  free(self);
  *noise = NULL;
}

const NoiseFloor* hbvm_noise_floor(const Noise* noise) { return &noise->floor; }

void hbvm_noise_reset(Noise* noise)
{
  const Blocks* floors = &noise->floors;
  hbvm_zero(system_space(noise->system), floors->count, floors->at);
  noise->floor = (NoiseFloor){.correction = &floors->at[0],
                              .residual = &floors->at[floors->count - 1]};
  noise->solves = noise->next_quantum_search = 0;
  noise->depends_on_t = false;
}

int hbvm_noise_copy(Noise* copy, const Noise* noise)
{
  const Space* space = system_space(noise->system);
  for (int i = 0; i < noise->floors.count; i++) {
    hbvm_scale(space, 1, noise->floors.at[i], copy->floors.at[i]);
  }
  if (noise->floor.is_quantised) {
    TRY(hbvm_blocks_reserve(&copy->quanta, space, 1, noise->system->fault));
    hbvm_scale(space, 1, noise->quanta.at[0], copy->quanta.at[0]);
    copy->floor.is_quantised = true;
  }
  copy->solves = noise->solves;
  copy->floor.relative = noise->floor.relative;
  copy->floor.has_past = noise->floor.has_past;
  return HBVM_SUCCESS;
}

/* The first two blocks are enough to tell the size of u. A residual with a mass
 * matrix has other units than u, so its floor only fades. */
static void fade_and_follow(const Noise* noise, const Sweep* sweep,
                            const Block* u, sunrealtype fading)
{
  for (int i = 0; i < noise->floors.count; i++) {
    const bool is_like_u = i == 0 || !noise->system->lent->mass_times;
    const RunningMax update = {
        .target = noise->floors.at[i],
        .decay = fading,
        .factor = sweep_rounding(sweep),
        .count = is_like_u ? int_min(2, sweep_blocks(sweep)) : 0,
        .blocks = u};
    hbvm_running_max(sweep_space(sweep), &update);
  }
}

void hbvm_noise_follow(Noise* noise, const Sweep* sweep, const Block* u)
{
  fade_and_follow(noise, sweep, u, 1);
}

void hbvm_noise_cover_solve(Noise* noise)
{
  if (noise->floors.count == 2 && !noise->system->lent->mass_times) {
    hbvm_raise_to_sum(system_space(noise->system), *noise->floor.residual,
                      SOLVE_ERROR, 1, noise->floor.correction);
  }
}

void hbvm_noise_end_solve(Noise* noise, const Sweep* sweep, const Block* u)
{
  fade_and_follow(noise, sweep, u, REAL(NOISE_FADING));
  noise->floor.relative *= REAL(NOISE_FADING);
  noise->floor.has_past = true;
  noise->solves++;
}

void hbvm_noise_fail_solve(Noise* noise, bool was_measured_far)
{
  const bool has_past = noise->floor.has_past;
  noise->floor.covers_resting &= has_past;
  if (was_measured_far || !has_past) { hbvm_noise_discard(noise); }
}

void hbvm_noise_discard(Noise* noise)
{
  const Space* space = system_space(noise->system);
  for (int i = 0; i < noise->floors.count; i++) {
    if (noise->floor.covers_resting) {
      hbvm_scale(space, 1, noise->resting.at[i], noise->floors.at[i]);
    } else {
      hbvm_zero(space, 1, &noise->floors.at[i]);
    }
  }
  noise->floor.has_past = false;
  noise->floor.relative = 0;
}

/* While t is only a few steps, this noise is lost in the rest. */
int hbvm_noise_of_time(Noise* noise, const Interval* step, sunrealtype* part)
{
  const System* system = noise->system;
  const sunrealtype steps = real_abs(step->t / step->h);
  if (!noise->depends_on_t && steps > REAL(NOISE_PEAK) &&
      noise->solves % TIME_TEST_INTERVAL == 1) {
    const Block* work = system->pool->at;
    TRY(system_rhs(system, step->t + step->h / 3, step->y[0], work[0]));
    TRY(system_rhs(system, step->t + step->h / 2, step->y[0], work[1]));
    hbvm_add(system_space(system), 1, work[0], -1, work[1], work[0]);
    noise->depends_on_t = !hbvm_is_zero(system_space(system), 1, work);
  }
  *part = noise->depends_on_t ? TIME_ROUNDINGS * ROUNDOFF * steps : 0;
  return HBVM_SUCCESS;
}
