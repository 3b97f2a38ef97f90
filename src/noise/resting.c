/* A noise floor for components that are at rest ahead of a wave.
 *
 * Such components hold nothing of their own, only what the iteration has
 * carried there from their neighbours, and that falls off without end. Each is
 * as large as its neighbour's error, so relative to its own size it never
 * converges. They do belong to one wave. So they get one common floor,
 * like an absolute tolerance: the rounding of the largest of them.
 *
 * That floor never covers the largest one itself, so it hides neither
 * divergence nor slow convergence. */
#include "noise/masks.h"
#include "noise/state.h"

/* A component is at rest if its u is, or has lately been, this many times its
 * y. One that moves by itself is larger than that after a step or two. */
static const sunrealtype U_OVER_Y = 16;

/* The common floor is taken only if it lowers the scaled norm of the residual
 * by this factor. Otherwise the stall has another cause. */
static const sunrealtype LEAST_GAIN = 16;

/* The work blocks. RESTING and UNSOLVED are masks of ones and zeros. */
enum { SIZE, UNIT, RESTING, UNSOLVED, FLOOR, WORK = FLOOR + 2 };

/* The floor of a correction tells how large u has lately been. */
static void mark_resting(const Noise* noise, const Sweep* sweep, const Block* u)
{
  const Space* space = sweep_space(sweep);
  const Interval* step = &sweep->interval;
  const Block* work = noise->work.at;
  hbvm_sum_magnitudes(space, sweep_blocks(sweep), u, work[RESTING]);
  hbvm_add(space, 1 / U_OVER_Y, work[RESTING],
           1 / (U_OVER_Y * sweep_rounding(sweep)), *noise->floor.correction,
           work[RESTING]);
  hbvm_sum_magnitudes(space, 1, &step->y[system_last_part(sweep->system)],
                      work[UNIT]);
  if (is_second_order(sweep->system)) {
    hbvm_raise_to_sum(space, work[UNIT], 1 / real_abs(step->h), 1, step->y);
  }
  hbvm_mark_greater(space, work[RESTING], work[UNIT]);
}

/* Marks the resting components whose residual is above their noise. */
static void mark_unsolved(const Noise* noise, const Sweep* sweep,
                          const Block* sizes)
{
  const Space* space = sweep_space(sweep);
  const Block* work = noise->work.at;
  const int s = sweep_blocks(sweep);
  hbvm_sum_magnitudes(space, s, sizes, work[UNIT]);
  hbvm_add(space, REAL(NOISE_PEAK) * sweep_rounding(sweep), work[UNIT],
           REAL(NOISE_PEAK), *noise->floor.residual, work[UNIT]);
  hbvm_sum_magnitudes(space, s, sweep_residual(sweep), work[UNSOLVED]);
  hbvm_mark_greater(space, work[UNSOLVED], work[UNIT]);
  hbvm_multiply(space, work[UNSOLVED], work[RESTING], work[UNSOLVED]);
}

/* Gives the resting components the rounding of the largest entry of SIZE.
 *
 * In the first-order form positions and momenta are both among them, and the
 * rounding of the one may exceed the whole of the other. The tolerances state
 * the scale of each component. So no floor may be more tolerances than the
 * rounding of that entry of SIZE which is the most tolerances. */
static void share_floor(const Noise* noise, const Sweep* sweep, Block floor)
{
  const System* system = sweep->system;
  const Space* space = sweep_space(sweep);
  const Block* work = noise->work.at;
  const sunrealtype largest = N_VMaxNorm(work[SIZE].vector);
  hbvm_scale(space, sweep_rounding(sweep) * largest, work[RESTING], floor);
  if (is_second_order(system) || !(largest > TINY)) { return; }

  hbvm_layout_get(&system->layout, system->weights, 0, work[UNIT]);
  hbvm_scale(space, 1 / largest, work[SIZE], work[SIZE]);
  hbvm_multiply(space, work[SIZE], work[UNIT], work[SIZE]);
  const sunrealtype most = N_VMaxNorm(work[SIZE].vector);
  N_VConst(1, work[SIZE].vector);
  hbvm_raise_to_sum(space, work[SIZE], 1 / most, 1, &work[UNIT]);
  N_VDiv(floor.vector, work[SIZE].vector, floor.vector);
}

/* Sets the FLOOR blocks from the sweep's residual, and tells whether they would
 * account for most of it. */
static bool find_floors(const Noise* noise, const Sweep* sweep, const Block* u)
{
  const Space* space = sweep_space(sweep);
  const Block* work = noise->work.at;
  const Block* residual = sweep_residual(sweep);
  const Block* sizes[] = {u, sweep_residual_sizes(sweep, u)};
  const int last = noise->floors.count > 1 ? 1 : 0;
  const sunrealtype before =
      sweep_norm(sweep, residual, sizes[1], noise->floor.residual, NULL).value;
  if (isnan(before)) { return false; }
  mark_resting(noise, sweep, u);
  mark_unsolved(noise, sweep, sizes[1]);
  for (int i = 0; i <= last; i++) {
    hbvm_sum_magnitudes(space, sweep_blocks(sweep), sizes[i], work[SIZE]);
    hbvm_multiply(space, work[SIZE], work[UNSOLVED], work[SIZE]);
    share_floor(noise, sweep, work[FLOOR + i]);
  }
  hbvm_add(space, 1, work[FLOOR + last], 1, *noise->floor.residual, work[UNIT]);
  return LEAST_GAIN *
             sweep_norm(sweep, residual, sizes[1], &work[UNIT], NULL).value <
         before;
}

int hbvm_noise_cover_resting(Noise* noise, Sweep* sweep, const Block* u,
                             bool* has_raised)
{
  const Space* space = sweep_space(sweep);
  Fault* fault = sweep->system->fault;
  *has_raised = false;
  sweep->system->counters->sweeps++;
  TRY(hbvm_sweep_find_residual(sweep, u));
  TRY(hbvm_blocks_reserve(&noise->work, space, WORK, fault));
  if (find_floors(noise, sweep, u)) {
    TRY(hbvm_blocks_reserve(&noise->resting, space, noise->floors.count,
                            fault));
    for (int i = 0; i < noise->floors.count; i++) {
      const Block* floor = &noise->work.at[FLOOR + i];
      hbvm_scale(space, 1, *floor, noise->resting.at[i]);
      hbvm_raise_to_sum(space, noise->floors.at[i], 1, 1, floor);
    }
    *has_raised = noise->floor.covers_resting = true;
  }
  hbvm_blocks_free(&noise->work);
  return HBVM_SUCCESS;
}
