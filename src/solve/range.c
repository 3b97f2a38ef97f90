#include "solve/range.h"

/* u may be this many times the state. A fixed-point iteration that converges
 * slowly may overshoot by nearly as much on its way. */
#define RANGE REAL(10)

/* It may also be this many times the change along a straight line through the
 * step. That already overestimates an oscillation. */
#define BEYOND_LINE REAL(3)

/* u is measured once the noise fraction is below this, which means that some
 * component has grown to some times its past size; see solve/solve.c. */
#define OUTGROWN REAL(0.25)

/* Tolerances that lie this far apart show that the components have different
 * units. Nearer ones may differ only because some components are near zero. */
#define OTHER_UNITS REAL(1e7)

/* The largest entry of `sizes`, which is overwritten. */
static sunrealtype largest(const IterateRange* range, Block sizes)
{
  if (range->is_weighted) {
    N_VProd(sizes.vector, range->sweep->system->weights, sizes.vector);
  }
  return N_VMaxNorm(sizes.vector);
}

/* A state near zero has only its tolerances for a scale. In the second-order
 * form u is a change of the velocities, and a position q counts as the velocity
 * q / h. In the first-order form u may have entries of different units, which
 * are then compared in their tolerances. */
static void find_limit(IterateRange* range)
{
  const Sweep* sweep = range->sweep;
  const System* system = sweep->system;
  const Space* space = sweep_space(sweep);
  const Interval* step = &sweep->interval;
  const Block work = sweep_spare(sweep)[0];
  hbvm_layout_get(&system->layout, system->weights, 0, work);
  const sunrealtype largest_weight = N_VMaxNorm(work.vector);
  N_VInv(work.vector, work.vector);
  range->is_weighted = !is_second_order(system) &&
                       N_VMaxNorm(work.vector) * largest_weight > OTHER_UNITS;

  hbvm_scale(space, PROBE_REACH, work, work);
  hbvm_raise_to_sum(space, work, RANGE, 1, &step->y[0]);
  if (is_second_order(system)) {
    hbvm_scale(space, 1 / real_abs(step->h), work, work);
    hbvm_raise_to_sum(space, work, RANGE, 1, &step->y[1]);
  }
  range->limit = largest(range, work);
}

static sunrealtype measure(IterateRange* range, const Block* u)
{
  const Sweep* sweep = range->sweep;
  const Block sizes = sweep_spare(sweep)[0];
  if (range->limit == 0) { find_limit(range); }
  hbvm_zero(sweep_space(sweep), 1, &sizes);
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    hbvm_raise_to_sum(sweep_space(sweep), sizes, 1, 1, &u[j]);
  }
  return largest(range, sizes);
}

/* An extrapolation that has gone wrong is largest in its first block. */
bool hbvm_range_holds_start(IterateRange* range, const Block* u)
{
  const NormTerms first = {.count = 1,
                           .blocks = u,
                           .size_count = 1,
                           .sizes = u,
                           .noise = range->floor->correction,
                           .rounding = sweep_rounding(range->sweep)};
  if (hbvm_scaled_norm(sweep_space(range->sweep), &first, NULL).noise_fraction >
      OUTGROWN) {
    return true;
  }
  const sunrealtype size = measure(range, u);
  return !isgreater(size, range->limit);
}

/* A state at rest under a load has no scale of its own. The first iterate from
 * y0 follows f(y0) for the whole step, and gives one. So that iterate is
 * measured but always passes. */
bool hbvm_range_holds(IterateRange* range, const Block* u,
                      const SweepTask* task, const SweepResult* result)
{
  /* A norm that is NaN is a failure of its own, with another cause. */
  if (isnan(result->correction.value) ||
      (range->floor->has_past &&
       result->correction.noise_fraction > OUTGROWN)) {
    return true;
  }
  const sunrealtype size = measure(range, u);
  if (task->at_start) {
    range->limit = real_max(range->limit, BEYOND_LINE * size);
  }
  return !isgreater(size, range->limit);
}
