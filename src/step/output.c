#include "step/output.h"

#include "sweep/increment.h"

#include <limits.h>

/* A curve whose pieces have N terms in all costs about as much as this many
 * times N / k shorter steps with k nodes, and at least LEAST_PRICE of them. */
static const double PRICE_PER_TERM = 1.5, LEAST_PRICE = 2;

/* A search for roots takes about this many outputs. */
static const double SEARCH_OUTPUTS = 16;

/* Each curve that is sought in vain doubles the distrust and adds its price, up
 * to MOST_DISTRUST. It then fades from step to step. So a stiff run seldom pays
 * for one, and a run with a few kinks soon has its curves again. */
static const double MOST_DISTRUST = 256, DISTRUST_FADING = 0.98;

/* The curve serves from this part of the step on, and as far past its end. Very
 * near the start its rounding could turn the sign of a component that leaves
 * zero there, which a shorter step keeps. */
#define MARGIN REAL(1e-6)

/* An output cannot answer a positive return from f with a smaller step, so it
 * is simply tried this often. */
enum { MOST_TRIES = 3 };

/* Gives the output's solver the method of the step. */
static int prepare(Output* output, const OutputSource* source, sunrealtype h)
{
  const Sweep* main = &source->solver->sweep;
  const System* system = main->system;
  Solver* solver = &output->solver;
  const Sweep* sweep = &solver->sweep;
  if (!solver->noise) {
    const SweepSetup setup = {.system = system,
                              .tableaux = main->tableaux,
                              .invariants = main->invariants,
                              .integrals = main->integrals};
    TRY(hbvm_solver_init(solver, &setup));
  }
  const Step* step = source->step;
  if (sweep->tableau.spec.s != step->s && output->u) {
    N_VDestroy(output->u);
    output->u = NULL;
  }
  if (sweep->tableau.spec.k != step->k || sweep->tableau.spec.s != step->s) {
    MethodSpec spec = main->tableau.spec;
    spec.k = step->k;
    spec.s = step->s;
    TRY(hbvm_sweep_set_method(&solver->sweep, &spec, h));
  }
  if (!output->u) {
    output->u = hbvm_stage_vector(sweep_space(sweep), sweep_blocks(sweep));
  }
  if (!output->u) { return FAIL_MEMORY(system->fault); }
  return hbvm_blocks_reserve(&output->no_carry, system_space(system),
                             system->layout.parts, system->fault);
}

static int take_shorter_step(Output* output, const OutputSource* source,
                             sunrealtype elapsed)
{
  const System* system = source->solver->sweep.system;
  const Step* step = source->step;
  Solver* solver = &output->solver;

  /* Each output starts afresh, so that it does not depend on those before
   * it. */
  TRY(prepare(output, source, elapsed));
  hbvm_solver_reset(solver);
  hbvm_solver_renew_budget(solver);
  TRY(hbvm_noise_copy(solver->noise, source->solver->noise));
  const Interval interval = {.t = step->t,
                             .h = elapsed,
                             .end = step->end,
                             .y = step->y.at,
                             .carry = output->no_carry.at};
  TRY(hbvm_sweep_begin(&solver->sweep, &interval));
  TRY(hbvm_solve_with_retries(&(RetryTask){.solver = solver,
                                           .iteration = source->iteration,
                                           .renewal = source->renewal,
                                           .u = output->u,
                                           .whole = step}));
  const Block* out = system->pool->at;
  hbvm_sweep_increment(&solver->sweep, hbvm_stage_blocks(output->u), out);
  for (int part = 0; part < system->layout.parts; part++) {
    hbvm_add(system_space(system), 1, out[part], 1, step->y.at[part],
             out[part]);
  }
  return HBVM_SUCCESS;
}

/* Notes an output, and returns how many the step is likely to get from it on.
 * Two outputs that are close by chance must not look like a fine grid, so the
 * wider of the last two spacings counts. Without any grid, the step is taken to
 * have half as many to come as it has had. */
static double count_output(Output* output, const Step* step,
                           sunrealtype elapsed)
{
  const sunrealtype t = step->t + elapsed;
  output->last_spacing = output->spacing;
  output->spacing = real_abs(t - output->t);
  output->t = t;
  output->in_run = int_min(output->in_run + 1, 3);
  output->in_step += output->in_step < INT_MAX;
  const sunrealtype spacing = real_max(output->spacing, output->last_spacing);
  const double on_grid = output->in_run == 3 && spacing > 0
                             ? (double)(real_abs(step->h - elapsed) / spacing)
                             : 0;
  return fmax(1 + on_grid, output->in_step / 2.0);
}

/* Seeks the curve if it would cost less than this many shorter steps. Memory
 * that does not suffice for it may still do for those. */
static int seek_curve(Output* output, const OutputSource* source,
                      double outputs)
{
  DenseOutput* dense = &output->dense;
  const Subdivision division = hbvm_dense_first_try(dense, source->step);
  const double price =
      fmax(LEAST_PRICE, PRICE_PER_TERM * division.pieces * division.s /
                            source->step->method->nodes);
  if (outputs < price + output->distrust) { return HBVM_SUCCESS; }
  const int flag = hbvm_dense_seek_exact(dense, source);
  output->distrust =
      dense->is_exact ? 0 : fmin(2 * output->distrust + price, MOST_DISTRUST);
  return flag == HBVM_MEM_FAIL ? HBVM_SUCCESS : flag;
}

/* From the curve if that is exact and may serve, and else by a shorter step. */
static int find_state(Output* output, const OutputSource* source,
                      sunrealtype elapsed, bool is_inside)
{
  const System* system = source->solver->sweep.system;
  if (is_inside && output->dense.is_exact) {
    hbvm_dense_evaluate(&output->dense, &system->layout,
                        elapsed / source->step->h, system->pool->at);
    return HBVM_SUCCESS;
  }
  for (int tries = 1;; tries++) {
    const int flag = take_shorter_step(output, source, elapsed);
    if (flag != HBVM_RHS_FAIL || !system->fault->recoverable ||
        tries == MOST_TRIES) {
      return flag;
    }
  }
}

int hbvm_output_state(Output* output, const OutputSource* source,
                      sunrealtype elapsed, bool is_search)
{
  const System* system = source->solver->sweep.system;
  const Step* step = source->step;
  const sunrealtype x = elapsed / step->h;

  /* At its ends the polynomial is the solution, but for the offset of
   * invariants. */
  if (elapsed == 0 || (elapsed == step->h && !system->options.gradients)) {
    hbvm_polynomial_evaluate(step, &system->layout, elapsed, 0,
                             system->pool->at);
    return HBVM_SUCCESS;
  }

  const bool is_inside = elapsed != step->h && x > MARGIN && x < 1 + MARGIN;
  const double outputs =
      is_search ? SEARCH_OUTPUTS : count_output(output, step, elapsed);
  if (is_inside && !output->dense.has_sought) {
    TRY(seek_curve(output, source, outputs));
  }
  TRY(find_state(output, source, elapsed, is_inside));

  /* A shorter step is as long as it happens to be. Near the limit of the
   * fixed-point iteration it may amplify rounding more than a step is allowed
   * to. The pieces of the curve are shorter, and do not. */
  if (is_inside && !output->dense.has_sought &&
      source->iteration == HBVM_ITERATION_FIXED_POINT &&
      output->solver.convergence.noise_limit > LARGEST_FINAL_NORM) {
    TRY(seek_curve(output, source, SEARCH_OUTPUTS));
    if (output->dense.has_sought) {
      return find_state(output, source, elapsed, true);
    }
  }
  return HBVM_SUCCESS;
}

void hbvm_output_next_step(Output* output)
{
  hbvm_dense_forget_curve(&output->dense);
  output->in_step = 0;
  output->distrust *= DISTRUST_FADING;
}

void hbvm_output_reset(Output* output)
{
  hbvm_dense_reset(&output->dense);
  output->in_run = 0;
  output->distrust = 0;
}

void hbvm_output_free(Output* output)
{
  hbvm_dense_free(&output->dense);
  hbvm_solver_free(&output->solver);
  if (output->u) { N_VDestroy(output->u); }
  hbvm_blocks_free(&output->no_carry);
}
