/* Finds the noise that the rounding of the stages causes.
 *
 * A stage Y is rounded by eps |Y|, and f passes that on to the residual as
 * eps h |J| |Y|. On a stiff problem this is nearly all of the noise. It also
 * changes by orders of magnitude in each step where a wave spreads, so it must
 * be cheap to find. The product with J comes from a few differences of f in
 * random directions, and never from the program's matrix. A wrong matrix could
 * otherwise raise the floors until an unsolved step passes. One solve then
 * gives the noise of a correction. */
#include "noise/scatter.h"
#include "noise/state.h"
#include "system/curve_point.h"

/* The differences move a stage by about this many roundings, so that the noise
 * of f itself does not count. */
#define ROUNDINGS (1 / ROUNDOFF_TO(31))

/* In a single direction the terms of a row of J may cancel. The directions
 * are also new each time, from a stock of DRAWS. */
enum { DIRECTIONS = 4, DRAWS = 1024 };

/* A block of the sample mixes the responses with random weights of up to half
 * this size, over s. The sample is then larger than the usual noise,
 * since by chance it is far smaller in some components. */
#define MIXING REAL(8)

/* The polynomial is taken at this point of the step. A jump of f often lies at
 * an end or in the middle, and must not be crossed. */
#define PLACE REAL(0.618)

/* The work blocks, which are followed by one for each direction. */
enum { SIZE, POINT, SLOPE, MOVED, RANDOM, SCRATCH, RESPONSES };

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

/* Sets the responses of h f to roundings of the stage. */
static int find_responses(Sweep* sweep, const Block* u, const Block* work)
{
  const System* system = sweep->system;
  const Space* space = sweep_space(sweep);
  const Interval* step = &sweep->interval;
  const sunrealtype t = step->t + PLACE * step->h;
  const sunrealtype factor = step->h / ROUNDINGS;
  const int first_draw = (int)(DRAWS * (0.5 + hbvm_sweep_draw(sweep)));
  find_size(sweep, u, work[SIZE]);
  hbvm_point_on_curve(system, &(Curve){step, sweep->tableau.method, u}, PLACE,
                      work[POINT]);
  TRY(system_rhs(system, t, work[POINT], work[SLOPE]));
  for (int i = 0; i < DIRECTIONS; i++) {
    const Block response = work[RESPONSES + i];
    hbvm_scatter(sweep, u, first_draw + i, work[RANDOM], work[SCRATCH]);
    N_VAddConst(work[RANDOM].vector, REAL(-0.5), work[RANDOM].vector);
    hbvm_multiply(space, work[RANDOM], work[SIZE], work[MOVED]);
    hbvm_add(space, 2 * ROUNDINGS * ROUNDOFF, work[MOVED], 1, work[POINT],
             work[MOVED]);
    TRY(system_rhs(system, t, work[MOVED], response));
    hbvm_add(space, factor, response, -factor, work[SLOPE], response);
  }
  return hbvm_is_finite(space, DIRECTIONS, work + RESPONSES)
             ? HBVM_SUCCESS
             : FAIL_NOT_FINITE(system->fault, step->t);
}

int hbvm_noise_of_stages(Noise* noise, Sweep* sweep, Corrector* corrector,
                         const Block* u)
{
  const Space* space = sweep_space(sweep);
  const int s = sweep_blocks(sweep);
  const NoiseFloor* floor = &noise->floor;
  hbvm_sweep_drop_stages(sweep);
  TRY(hbvm_blocks_reserve(&noise->work, space, RESPONSES + DIRECTIONS,
                          sweep->system->fault));
  const Block* responses = noise->work.at + RESPONSES;
  TRY(find_responses(sweep, u, noise->work.at));

  /* Each block of the sample is a random mixture of the responses. */
  const Block* sample = sweep_spare(sweep);
  sunrealtype mixture[MAX_BLOCKS * DIRECTIONS];
  for (int i = 0; i < s * DIRECTIONS; i++) {
    mixture[i] = MIXING * REAL(hbvm_sweep_draw(sweep)) / REAL(s);
  }
  hbvm_combine(space, &(Combination){s, DIRECTIONS, mixture, .in = responses,
                                     .out = sample});
  hbvm_raise_to_sum(space, *floor->residual, REAL(1.0) / DIRECTIONS, DIRECTIONS,
                    responses);
  TRY(hbvm_corrector_apply(corrector, sample, sweep_residual(sweep)));
  hbvm_raise_to_sum(space, *floor->correction, 1, s, sample);
  hbvm_noise_cover_solve(noise);
  return HBVM_SUCCESS;
}
