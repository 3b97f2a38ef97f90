#include "noise/quantisation.h"

#include "noise/masks.h"
#include "noise/scatter.h"
#include "noise/state.h"

#include <fenv.h>

/* From one scale to the next the moves grow by 2^SCALE_BITS, up to the reach of
 * each component. There are enough scales to span any sensible choice of
 * units. */
enum { SCALE_BITS = 6, SCALES = 50 };

/* A roughness that grows by more than this from scale to scale is curvature,
 * which grows by 2^12. Noise grows only by chance. */
static const sunrealtype CURVED = 256;

/* Roughness counts only between these parts of the response of f to the move.
 * Less is the rounding of that response, and with more f is no line. */
#define LEAST_ROUGHNESS ROUNDOFF_TO(77)
#define MOST_ROUGHNESS  REAL(1.0 / 16)

/* Quanta smaller than this part of f are left to the probe of noise/probe.c. */
#define FINE ROUNDOFF_TO(50)

/* The roughness at three points is about this part of a quantum. */
#define ROUGHNESS_PER_HEIGHT REAL(0.25)

/* Each scale has three moves, in these proportions. They have the golden
 * section between them, so that no few quanta can look like a line. */
static const sunrealtype places[] = {1, 2, REAL(3.618)};

/* The work blocks. MOVE is the longest move of each component, with its sign.
 * NEAR, MIDDLE and FAR hold f at the three moves of a scale. BEFORE holds the
 * roughness on the last scale, and IS_CURVED marks where f has shown curvature.
 * The last two are scratch. */
enum { MOVE, NEAR, MIDDLE, FAR, BEFORE, IS_CURVED, LEFT, RIGHT, WORK };

typedef struct {
  const Sweep* sweep;
  const Block* work;
  Block quanta; /* their sizes, while the search lasts */
} Search;

/* Multiplies x by 1 where a > factor b, and by 0 elsewhere. */
static void keep_where_above(const Search* search, Block x, Block a,
                             sunrealtype factor, Block b)
{
  const Space* space = sweep_space(search->sweep);
  const Block* work = search->work;
  hbvm_scale(space, factor, b, work[LEFT]);
  hbvm_scale(space, 1, a, work[RIGHT]);
  hbvm_mark_greater(space, work[LEFT], work[RIGHT]);
  hbvm_mask_negate(work[LEFT]);
  hbvm_multiply(space, x, work[LEFT], x);
}

/* A component stays within PROBE_REACH tolerances, and one scale below the
 * largest entry of y at the end of the step. Its move has a random sign, and
 * from half of that reach to all of it. Neighbours must move differently, since
 * forces depend on their differences. */
static void choose_moves(const Search* search, const Block* u)
{
  const Interval* step = &search->sweep->interval;
  const System* system = search->sweep->system;
  const Space* space = system_space(system);
  const bool second = is_second_order(system);
  const Block move = search->work[MOVE];
  const Block x = search->work[NEAR], sign = search->work[FAR];

  hbvm_add(space, 1, step->y[0], second ? step->h : 1,
           second ? step->y[1] : u[0], x);
  N_VAbs(x.vector, x.vector);
  const sunrealtype most = N_VMaxNorm(x.vector) / (1 << SCALE_BITS);
  hbvm_layout_get(&system->layout, system->weights, 0, x);
  N_VConst(1 / (most + TINY), move.vector);
  hbvm_raise_to_sum(space, move, places[2] / PROBE_REACH, 1, &x);

  hbvm_scatter(search->sweep, u, 0, x, search->work[RIGHT]);
  N_VConst(1, sign.vector);
  keep_where_above(search, sign, x, REAL(0.5), sign);
  hbvm_add(space, 1, x, 1, sign, x);
  N_VAddConst(x.vector, -1, x.vector);
  N_VDiv(x.vector, move.vector, move.vector);
}

/* Turns the three values of f into their size in NEAR, their roughness in
 * MIDDLE, and their rise in FAR. */
static void find_roughness(const Search* search)
{
  const Space* space = sweep_space(search->sweep);
  const Block* work = search->work;
  const sunrealtype part = (places[1] - places[0]) / (places[2] - places[0]);
  hbvm_add(space, 1, work[FAR], -1, work[NEAR], work[FAR]);
  hbvm_add(space, 1, work[MIDDLE], -1, work[NEAR], work[MIDDLE]);
  hbvm_add(space, 1, work[MIDDLE], -part, work[FAR], work[MIDDLE]);
  for (int i = NEAR; i <= FAR; i++) { N_VAbs(work[i].vector, work[i].vector); }
  keep_where_above(search, work[MIDDLE], work[MIDDLE], LEAST_ROUGHNESS,
                   work[FAR]);
}

/* Raises the quanta from the roughness on this scale and the last. Returns
 * whether the search should go on.
 *
 * Tolerances need not suit the units, least of all at a fixed step. So the
 * search also ends when f has shown its own scale: when more of its components
 * are curved than may yet show quanta. Those may that have not answered the
 * moves, or have answered them roughly. */
static bool judge(const Search* search)
{
  const Space* space = sweep_space(search->sweep);
  const Block size = search->work[NEAR], rough = search->work[MIDDLE];
  const Block rise = search->work[FAR], before = search->work[BEFORE];
  const Block is_curved = search->work[IS_CURVED];
  const Block x = search->sweep->system->pool->at[0];
  const Block other = search->sweep->system->pool->at[1];

  N_VConst(1, x.vector);
  keep_where_above(search, x, before, 0, before);
  keep_where_above(search, x, rough, CURVED, before);
  hbvm_raise_to_sum(space, is_curved, 1, 1, &x);

  /* A single jump of f shows on one scale only, so the lesser of two counts. */
  hbvm_scale(space, 1, before, x);
  keep_where_above(search, x, rough, 1, before);
  hbvm_scale(space, 1, rough, other);
  keep_where_above(search, other, before, 1 - ROUNDOFF, rough);
  hbvm_raise_to_sum(space, x, 1, 1, &other);
  hbvm_scale(space, 1, rough, before);
  keep_where_above(search, x, rise, 1 / MOST_ROUGHNESS, rough);
  keep_where_above(search, x, x, FINE * ROUGHNESS_PER_HEIGHT, size);
  hbvm_scale(space, 1, is_curved, other);
  hbvm_mask_negate(other);
  hbvm_multiply(space, x, other, x);
  hbvm_raise_to_sum(space, search->quanta, 1 / ROUGHNESS_PER_HEIGHT, 1, &x);

  const Block is_open = other;
  hbvm_scale(space, 1, is_open, x);
  keep_where_above(search, x, rise, 0, rise);
  keep_where_above(search, x, size, 1 / (FINE * ROUGHNESS_PER_HEIGHT), rough);
  hbvm_add(space, 1, is_open, -1, x, is_open);
  return N_VWrmsNorm(is_curved.vector, is_curved.vector) <=
         N_VWrmsNorm(is_open.vector, is_open.vector);
}

/* Evaluates f at the three moves of one scale, and judges it there. */
static int search_scale(const Search* search, int scale, bool* goes_on)
{
  const Sweep* sweep = search->sweep;
  const Block* work = search->work;
  for (int p = 0; p < 3; p++) {
    hbvm_add(sweep_space(sweep), 1, sweep->interval.y[0],
             REAL_FN(ldexp)(places[p], -SCALE_BITS * scale), work[MOVE],
             work[LEFT]);
    TRY(system_rhs(sweep->system, sweep->interval.t, work[LEFT],
                   work[NEAR + p]));
  }
  *goes_on = hbvm_is_finite(sweep_space(sweep), 3, &work[NEAR]);
  if (*goes_on) {
    find_roughness(search);
    *goes_on = judge(search);
  }
  return HBVM_SUCCESS;
}

/* A move may leave the domain of f, which then fails or raises floating-point
 * exceptions. That only ends the search, unless the failure is fatal. */
int hbvm_quantisation_search(Noise* noise, const Sweep* sweep, const Block* u)
{
  const Space* space = sweep_space(sweep);
  Fault* fault = sweep->system->fault;
  if (sweep->integrals || sweep->system->lent->mass_solve) {
    return HBVM_SUCCESS;
  }
  TRY(hbvm_blocks_reserve(&noise->quanta, space, 1, fault));
  if (!noise->floor.is_quantised) { hbvm_zero(space, 1, noise->quanta.at); }
  hbvm_blocks_free(&noise->work);
  TRY(hbvm_blocks_init(&noise->work, space, WORK, fault));
  const Search search = {sweep, noise->work.at, noise->quanta.at[0]};
  N_VAbs(search.quanta.vector, search.quanta.vector);

  fenv_t environment;
  feholdexcept(&environment);
  choose_moves(&search, u);
  int flag = HBVM_SUCCESS;
  bool goes_on = true;
  for (int scale = SCALES - 1; scale >= 0 && goes_on && !flag; scale--) {
    flag = search_scale(&search, scale, &goes_on);
  }

  /* Each quantum takes the random sign of its component's move. */
  const Block move = search.work[MOVE], size = search.work[LEFT];
  N_VAbs(move.vector, size.vector);
  N_VDiv(move.vector, size.vector, move.vector);
  hbvm_multiply(space, search.quanta, move, search.quanta);
  fesetenv(&environment);

  hbvm_blocks_free(&noise->work);
  noise->floor.is_quantised = !hbvm_is_zero(space, 1, noise->quanta.at);
  return is_fatal(fault, flag) ? flag : HBVM_SUCCESS;
}
