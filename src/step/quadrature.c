#include "step/quadrature.h"

/* The noise of both rules together stays below this many floors. */
static const sunrealtype EXACT = 4;

/* In a component that hardly moves, as in the tiny first steps of a run, the
 * slope may be all rounding. An error of this part of the component's own value
 * costs no energy that could be seen, and must not raise k or cause a
 * warning. */
#define NEGLIGIBLE (ROUNDOFF / 65536)

/* A probe may find too little noise. So an error below DOUBTFUL gets up to
 * MAX_PROBES of them before it is believed. */
static const sunrealtype DOUBTFUL = 16;
enum { MAX_PROBES = 3 };

/* On a smooth f a finer rule gains more than this factor. */
static const sunrealtype LEAST_GAIN = 4;

/* The second rule's nodes keep this many roundings of t from the ends of the
 * step. A program that stops where f jumps then has no jump in its steps. */
#define INSET_ROUNDINGS REAL(4)

void hbvm_quadrature_init(QuadratureCheck* check, const SweepSetup* setup)
{
  SweepSetup own = *setup;
  own.integrals = NULL;
  hbvm_sweep_init(&check->sweep, &own);
}

void hbvm_quadrature_free(QuadratureCheck* check)
{
  hbvm_sweep_free(&check->sweep);
}

/* Gives the check's sweep the step's basis on the other family of nodes. */
static int set_rule(Sweep* second, const Sweep* main, int k)
{
  const MethodSpec* own = &main->tableau.spec;
  const Interval* interval = &main->interval;
  if (second->tableau.spec.k != k || second->tableau.spec.s != own->s) {
    const bool is_lobatto =
        own->family == HBVM_NODES_LOBATTO && own->custom_count == 0;
    MethodSpec spec = *own;
    spec.k = k;
    spec.family = is_lobatto ? HBVM_NODES_GAUSS : HBVM_NODES_LOBATTO;
    spec.custom_count = 0;
    TRY(hbvm_sweep_set_method(second, &spec, interval->h));
  }
  return HBVM_SUCCESS;
}

/* A residual r changes the energy by about sum_j r_j . u_j, so its block j
 * counts in proportion to u_j. Block 0 moves the end of the step, and counts in
 * full even if u is zero, as in free flight up to a wall. */
static void find_block_weights(const Sweep* sweep, const Block* u,
                               const Block* noise, sunrealtype* weights)
{
  sweep_norm(sweep, u, u, noise, weights);
  sunrealtype largest = TINY;
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    largest = real_max(largest, weights[j]);
  }
  for (int j = 0; j < sweep_blocks(sweep); j++) { weights[j] /= largest; }
  weights[0] = 1;
}

/* The weighted sum of the scaled norms of the blocks in the sweep's
 * residual. */
static sunrealtype weigh_in(const Sweep* sweep, const sunrealtype* weights,
                            const Block* sizes, const Block* noise)
{
  sunrealtype norms[MAX_BLOCKS];
  const sunrealtype all =
      sweep_norm(sweep, sweep_residual(sweep), sizes, noise, norms).value;
  sunrealtype sum = 0;
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    sum += weights[j] * norms[j];
  }
  return isnan(all) ? all : sum;
}

/* The same, but an error that would count is weighed again with the floors
 * raised to a negligible part of y0. A residual with a mass matrix has other
 * units than y0. */
static sunrealtype weigh(const Sweep* sweep, const sunrealtype* weights,
                         const Block* sizes, const Block* noise)
{
  const sunrealtype sum = weigh_in(sweep, weights, sizes, noise);
  if (!isgreater(sum, EXACT) || sweep->system->lent->mass_times) { return sum; }
  const Block raised = sweep_spare(sweep)[0];
  hbvm_scale(sweep_space(sweep), 1, *noise, raised);
  hbvm_raise_to_sum(sweep_space(sweep), raised, NEGLIGIBLE, 1,
                    &sweep->interval.y[system_last_part(sweep->system)]);
  return weigh_in(sweep, weights, sizes, &raised);
}

static int measure_error(QuadratureCheck* check, const SolvedStep* step,
                         FormTest form_test, sunrealtype* error)
{
  Sweep* sweep = &check->sweep;
  Solver* solver = step->solver;
  const NoiseFloor* floor = hbvm_noise_floor(step->noise);
  SweepResult result;
  TRY(hbvm_sweep_begin(sweep, &solver->sweep.interval));
  TRY(hbvm_sweep(sweep, step->u, &(SweepTask){.form_test = form_test},
                 &result));
  check->form_rejected = result.form_rejected;

  sunrealtype weights[MAX_BLOCKS];
  find_block_weights(sweep, step->u, floor->correction, weights);
  sunrealtype floors = weigh(
      sweep, weights, sweep_residual_sizes(sweep, step->u), floor->residual);
  if (isnan(floors)) {
    return FAIL_NOT_FINITE(sweep->system->fault, sweep->interval.t);
  }
  /* On a stiff problem a residual may be within its noise while the correction
   * that it asks for is not. */
  if (solver->corrector.iteration != HBVM_ITERATION_FIXED_POINT) {
    TRY(hbvm_corrector_apply(&solver->corrector, sweep_residual(sweep),
                             sweep_spare(sweep)));
    floors =
        real_max(floors, weigh(sweep, weights, step->u, floor->correction));
  }

  /* The iteration leaves its own noise in u, and a slow one that of 1 / (1 -
   * rate) sweeps. The rounding of t and an energy tolerance add to what is
   * allowed. */
  const Convergence* c = &solver->convergence;
  const sunrealtype allowed =
      EXACT * REAL(fmax(c->noise_limit / NOISE_PEAK, c->usual_noise / 2)) +
      step->time_noise / sweep_rounding(sweep) +
      REAL(NOISE_PEAK * c->allowance);
  *error = floors * REAL(1 - c->rate) / allowed;
  return HBVM_SUCCESS;
}

int hbvm_quadrature_check(QuadratureCheck* check, const SolvedStep* step, int k,
                          FormTest form_test, sunrealtype* error)
{
  const Sweep* main = &step->solver->sweep;
  const sunrealtype inset = INSET_ROUNDINGS * ROUNDOFF *
                            (1 + real_abs(main->interval.t / main->interval.h));
  hbvm_sweep_follow(&check->sweep, main, real_min(inset, REAL(0.5)));
  TRY(set_rule(&check->sweep, main, int_max(k, main->tableau.spec.s)));
  return measure_error(check, step, form_test, error);
}

/* The noise hardly depends on k, so a rule of about 2s nodes measures it. */
int hbvm_quadrature_measure_noise(QuadratureCheck* check,
                                  const SolvedStep* step, NoiseSearch search)
{
  const Sweep* main = &step->solver->sweep;
  const MethodSpec* spec = &main->tableau.spec;
  const int k =
      spec_is_usual(spec) ? int_min(spec->k, 2 * spec->s + 2) : spec_k(spec);
  TRY(set_rule(&check->sweep, main, k));
  TRY(hbvm_sweep_begin(&check->sweep, &main->interval));
  return hbvm_noise_measure(step->noise, &check->sweep,
                            &step->solver->corrector, step->u, search);
}

/* The random numbers run on from the first check, so that each probe is a new
 * one. */
static int probe_and_check(QuadratureCheck* check, const SolvedStep* step,
                           NoiseSearch search, sunrealtype* error)
{
  const Sweep* main = &step->solver->sweep;
  TRY(hbvm_quadrature_measure_noise(check, step, search));
  TRY(set_rule(&check->sweep, main, spec_k(&main->tableau.spec)));
  return measure_error(check, step, FORM_TEST_NONE, error);
}

int hbvm_quadrature_examine(QuadratureCheck* check, SolvedStep* step,
                            sunrealtype to_beat, sunrealtype* error)
{
  const int k = spec_k(&step->solver->sweep.tableau.spec);
  TRY(hbvm_quadrature_check(check, step, k, FORM_TEST_NONE, error));
  for (int i = 0; i < MAX_PROBES; i++) {
    if (*error <= 1 || (step->has_probed && *error >= DOUBTFUL)) { break; }
    step->has_probed = true;
    TRY(probe_and_check(check, step, NOISE_NEARBY, error));
  }
  if (*error <= 1 || LEAST_GAIN * *error <= to_beat ||
      (step->has_sought_quanta && *error >= DOUBTFUL)) {
    return HBVM_SUCCESS;
  }
  step->has_sought_quanta = true;
  return probe_and_check(check, step, NOISE_AND_QUANTA, error);
}

/* The scaled norm of the change of h f(t, y0) from the middle of the step,
 * which the pool's first block holds, to this time. */
static int change_of_slope(const SolvedStep* step, sunrealtype t,
                           sunrealtype* change)
{
  const Sweep* sweep = &step->solver->sweep;
  const Interval* interval = &sweep->interval;
  const Block* f = sweep->system->pool->at;
  TRY(system_rhs(sweep->system, t, interval->y[0], f[1]));
  hbvm_add(sweep_space(sweep), interval->h, f[1], -interval->h, f[0], f[1]);
  const NormTerms terms = {.count = 1,
                           .blocks = f + 1,
                           .size_count = 1,
                           .sizes = step->u,
                           .noise = hbvm_noise_floor(step->noise)->residual,
                           .rounding = sweep_rounding(sweep)};
  *change = hbvm_scaled_norm(sweep_space(sweep), &terms, NULL).value;
  return HBVM_SUCCESS;
}

/* The drive is the change of f(t, y0) from the middle of the step to its outer
 * nodes. An f that starts an inner iteration from its last result also changes
 * from call to call, so a second call at the middle is the control. */
int hbvm_quadrature_find_drive(const SolvedStep* step, sunrealtype error,
                               bool* is_driven)
{
  const Sweep* sweep = &step->solver->sweep;
  const Interval* interval = &sweep->interval;
  const sunrealtype middle = interval->t + interval->h / 2;
  sunrealtype control = 0, early = 0, late = 0;
  TRY(system_rhs(sweep->system, middle, interval->y[0],
                 sweep->system->pool->at[0]));
  TRY(change_of_slope(step, middle, &control));
  TRY(change_of_slope(step, sweep->times[0], &early));
  TRY(change_of_slope(step, sweep->times[sweep_nodes(sweep) - 1], &late));
  *is_driven = isgreater(early + late, error + REAL(NOISE_PEAK) * control);
  return HBVM_SUCCESS;
}
