/* Finds the noise that the rounding of the stages causes.
 *
 * A stage Y is rounded by eps |Y|, and f passes that on to the residual as
 * eps h |J| |Y|. On a stiff problem this is nearly all of the noise. It also
 * changes by orders of magnitude in each step where a wave spreads, so it must
 * be cheap to find. The product with J comes from a few differences of f in
 * random directions, and never from the program's matrix. A wrong matrix could
 * otherwise raise the floors until an unsolved step passes. One solve then
 * gives the noise of a correction. That does depend on the matrix, but a step
 * must pass in its residual too, whose floor takes only the small share of
 * hbvm_noise_cover_solve from it. */
#include "noise/scatter.h"
#include "noise/state.h"
#include "system/iterate.h"

/* The differences move a stage by about this many roundings, 70000 in double
 * precision, so that the noise of f itself does not count. */
#define ROUNDINGS (1 / ROUNDOFF_TO(31))

/* In a single direction the terms of a row of J may cancel. The directions
 * are also new each time, from a stock of DRAWS. */
enum { DIRECTIONS = 4, DRAWS = 1024 };

/* The usual response is about this part of the largest of those. */
#define USUAL_PER_LARGEST REAL(0.6)

/* See sample_size. */
static const double LARGEST_SAMPLE = 8;

/* The polynomial is taken at this point of the step. A jump of f often lies at
 * an end or in the middle, and must not be crossed. */
#define PLACE REAL(0.618)

/* The first blocks of the pool. The sample lies after them. */
enum { SIZE, POINT, SLOPE, MOVED, RESPONSE, WORK_BLOCKS };

/* A bound on |Y|, and so on the terms that are summed to form a stage. */
static void find_size(const Sweep* sweep, const Block* u, Block size)
{
  const Space* space = sweep_space(sweep);
  const Interval* step = &sweep->interval;
  hbvm_sum_magnitudes(space, sweep_blocks(sweep), u, size);
  if (is_second_order(sweep->system)) {
    hbvm_raise_to_sum(space, size, 1, 1, &step->y[1]);
    hbvm_scale(space, real_abs(step->h) / 2, size, size);
  }
  hbvm_raise_to_sum(space, size, 1, 1, &step->y[0]);
}

/* Sets RESPONSE to what a rounding of the stage POINT does to h f. */
static int find_response(const Sweep* sweep, const Block* u, int draw)
{
  const System* system = sweep->system;
  const Space* space = sweep_space(sweep);
  const Interval* step = &sweep->interval;
  const Block* work = system->pool->at;
  const Block moved = work[MOVED], response = work[RESPONSE];
  hbvm_scatter(sweep, u, draw, moved, response);
  N_VAddConst(moved.vector, REAL(-0.5), moved.vector);
  hbvm_multiply(space, moved, work[SIZE], moved);
  hbvm_add(space, 2 * ROUNDINGS * ROUNDOFF, moved, 1, work[POINT], moved);
  TRY(system_rhs(system, step->t + PLACE * step->h, moved, response));
  hbvm_add(space, step->h / ROUNDINGS, response, -step->h / ROUNDINGS,
           work[SLOPE], response);
  return hbvm_is_finite(space, 1, &response)
             ? HBVM_SUCCESS
             : FAIL_NOT_FINITE(system->fault, step->t);
}

/* The sample of noise mixes the responses with random weights, whose range over
 * all blocks is this size. By chance it is far too small in some components,
 * and in the worst of n by about the fourth root of n. That is made up for. A
 * small system gets no such margin, which would show in its energy. */
static sunrealtype sample_size(const Space* space)
{
  const double root = space->length > 0 ? sqrt(sqrt((double)space->length))
                                        : LARGEST_SAMPLE / 2;
  return REAL(fmin(root, LARGEST_SAMPLE));
}

/* The pool has room for the sample: if the sweep's spare blocks begin among the
 * work blocks, then s is at most 3. */
int hbvm_noise_of_stages(Noise* noise, Sweep* sweep, Corrector* corrector,
                         const Block* u)
{
  const System* system = sweep->system;
  const Space* space = sweep_space(sweep);
  const Interval* step = &sweep->interval;
  const int s = sweep_blocks(sweep);
  const Block* work = system->pool->at;
  const Block* sample = work + int_max(WORK_BLOCKS, sweep->first_spare);
  _Static_assert(WORK_BLOCKS + 3 <= (int)LEAST_POOL, "the pool is too small");
  hbvm_sweep_drop_stages(sweep);

  find_size(sweep, u, work[SIZE]);
  hbvm_iterate_at(system, &(Iterate){step, sweep->tableau.method, u}, PLACE,
                  work[POINT]);
  TRY(system_rhs(system, step->t + PLACE * step->h, work[POINT], work[SLOPE]));
  hbvm_zero(space, s, sample);
  const sunrealtype size = sample_size(space);
  const int first_draw = (int)(DRAWS * (0.5 + hbvm_sweep_draw(sweep)));
  for (int i = 0; i < DIRECTIONS; i++) {
    TRY(find_response(sweep, u, first_draw + i));
    hbvm_raise_to_sum(space, *noise->floor.residual, USUAL_PER_LARGEST, 1,
                      &work[RESPONSE]);
    for (int j = 0; j < s; j++) {
      hbvm_add(space, 1, sample[j],
               size * REAL(hbvm_sweep_draw(sweep)) / REAL(s), work[RESPONSE],
               sample[j]);
    }
  }
  TRY(hbvm_corrector_apply(corrector, sample, work));
  hbvm_raise_to_sum(space, *noise->floor.correction, 1, s, sample);
  hbvm_noise_cover_solve(noise);
  return HBVM_SUCCESS;
}
