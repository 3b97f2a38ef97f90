#include "step/estimate.h"

#include "step/predictor.h"

#define LEAST_MARGIN REAL(10)
#define PRECISION    REAL(0.2) /* of the estimate, in tolerances */

static int create(Estimate* estimate, const Sweep* main)
{
  const System* system = main->system;
  const Method* method = main->scheme.method;
  const MethodSpec spec = {.k = method->nodes + 1, .s = method->blocks + 1};
  hbvm_estimate_free(estimate);
  TRY(hbvm_solver_init(&estimate->solver, system, &spec, NULL, main->start.h));
  TRY(hbvm_blocks_init(&estimate->error, &system->layout.space,
                       system->layout.parts, system->fault));
  return hbvm_solver_create_unknown(&estimate->solver, &estimate->u);
}

/* ARKODE's own methods carry on with a result that is better than their
 * estimate; a margin gives a tolerance a like meaning here. It grows as the
 * number of steps does, which keeps the global error in proportion to the
 * tolerance, but it stays clear of rounding. */
static sunrealtype margin_for(const Record* step, const Block* weights)
{
  sunrealtype size = 0; /* of y, in tolerances */
  for (int part = 0; part < step->y.count; part++) {
    size = real_max(size,
                    N_VWrmsNorm(step->y.at[part].vector, weights[part].vector));
  }
  const sunrealtype steps =
      REAL_FN(pow)(size, REAL(0.5) / REAL(step->method->blocks));
  return real_max(LEAST_MARGIN,
                  real_min(steps, 1 / (16 * ROUNDOFF * (size + 1))));
}

/* Turns the weights w into a tolerance for u. An error in u reaches v in full,
 * and q times h. */
static Block tolerance(const Layout* layout, const Block* w, sunrealtype factor,
                       sunrealtype h)
{
  if (layout->parts == 2) {
    hbvm_add(&layout->space, factor * real_abs(h), w[0], factor, w[1], w[0]);
  } else {
    hbvm_scale(&layout->space, factor, w[0], w[0]);
  }
  N_VInv(w[0].vector, w[0].vector);
  return w[0];
}

/* Cancellation in f can lift the noise far above the rounding of the step. */
static bool is_noise(const Estimate* estimate, const Solver* solved,
                     sunrealtype margin)
{
  const Sweep* sweep = &solved->sweep;
  const Layout* layout = &sweep->system->layout;
  for (int part = 0; part < layout->parts; part++) {
    const sunrealtype rounding =
        ROUNDOFF * hbvm_norm(&layout->space, 1, &sweep->increment.at[part]);
    const sunrealtype seen =
        hbvm_convergence_noise(&solved->convergence) *
        (part + 1 < layout->parts ? real_abs(sweep->start.h) : 1);
    if (hbvm_norm(&layout->space, 1, &estimate->error.at[part]) >
        8 * margin * real_max(rounding, seen)) {
      return false;
    }
  }
  return true;
}

int hbvm_estimate(Estimate* estimate, const Solver* solved, const Record* step,
                  N_Vector weights)
{
  const Sweep* main = &solved->sweep;
  Solver* solver = &estimate->solver;
  if (!estimate->u || solver->sweep.stages.count != main->stages.count + 1) {
    TRY(create(estimate, main));
  }
  TRY(hbvm_sweep_begin(&solver->sweep, &main->start));
  hbvm_predict_within(step, &solver->sweep, hbvm_stage_blocks(estimate->u));
  const Layout* layout = &main->system->layout;
  hbvm_layout_import(layout, weights, estimate->error.at);
  const sunrealtype margin = margin_for(step, estimate->error.at);
  const Block allowed =
      tolerance(layout, estimate->error.at, margin / PRECISION, step->h);
  Goal goal = solved->goal;
  goal.tolerance = &allowed;
  TRY(hbvm_solver_run(solver, &goal, estimate->u));

  const sunrealtype coefs[] = {margin, -margin, margin, -margin};
  for (int part = 0; part < estimate->error.count; part++) {
    const Block terms[] = {
        main->increment.at[part], solver->sweep.increment.at[part],
        solved->remainder.at[part], solver->remainder.at[part]};
    hbvm_combine(&layout->space,
                 &(Combination){1, 4, coefs, .in = terms,
                                .out = &estimate->error.at[part]});
  }
  estimate->is_noise = is_noise(estimate, solved, margin);
  return HBVM_SUCCESS;
}

/* ARKODE's interpolant has degree 5, so it misses the term of degree 6 of the
 * curve. It is built up from slopes at rougher interpolants, and so errs by
 * some hundred times that term. A curve of degree 5 gives its last instead. */
void hbvm_estimate_interpolation(const Estimate* estimate, const Block* out)
{
  const Sweep* sweep = &estimate->solver.sweep;
  const Layout* layout = &sweep->system->layout;
  const Block* u = hbvm_stage_blocks(estimate->u);
  const int j = int_min(5, sweep_blocks(sweep) - 1);
  const sunrealtype factor = j == 5 ? 400 : 4;
  hbvm_scale(&layout->space, factor, u[j], out[layout->parts - 1]);
  if (layout->parts == 2) {
    hbvm_scale(&layout->space, factor * sweep->start.h / REAL(4 * j), u[j - 1],
               out[0]);
  }
}

void hbvm_estimate_free(Estimate* estimate)
{
  hbvm_solver_free(&estimate->solver);
  hbvm_blocks_free(&estimate->error);
  if (estimate->u) { N_VDestroy(estimate->u); }
  estimate->u = NULL;
}
