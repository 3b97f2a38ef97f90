#include "step/error.h"

#include "sweep/increment.h"

/* The sweeps of a full estimate end once they change no block by more than this
 * many tolerances. Before the response has reached the first block, they end
 * only on a change that is the part NEGLIGIBLE of that. */
#define PRECISION  REAL(0.2)
#define NEGLIGIBLE REAL(1e-6)

/* They also end after this many. Newton's method needs no more than two. */
enum { NEWTON_SWEEPS = 2, MAX_SWEEPS = 100 };

/* A mode that the step cannot resolve is damped by this power of omega h. If
 * less than MOSTLY_STIFF of the error is left after that, the error is
 * stiff. */
enum { DAMPING = 4 };
#define MOSTLY_STIFF REAL(1e-4)

/* Last blocks below this many tolerances, as in the tiny first steps of a run,
 * leave no doubt of the step. The rough error then serves. */
#define SLIGHT REAL(1e-3)

/* Below this s the last blocks tell the error too poorly to choose h by. */
enum { LEAST_S_FOR_LAW = 6 };

/* The law holds if a full estimate is less than LAW_SLACK times the scaled one,
 * or below HARMLESS. The interval between full estimates then doubles, up to
 * LONGEST_INTERVAL steps. Otherwise it falls to a quarter. The law is never
 * stretched over a growth of the last blocks by more than LAW_SLACK. */
#define LAW_SLACK REAL(4)
#define HARMLESS  REAL(0.1)
enum { LONGEST_INTERVAL = 31 };

/* Last blocks that would mean this many tolerances belong to a mode that the
 * step does not resolve. They hide those of the other modes, so the law is not
 * trusted. */
#define UNRESOLVED REAL(1000)

/* ARKODE's interpolant has this degree. It is built up from slopes at rougher
 * interpolants, and so errs by INTERPOLANT_FACTOR times the first term that it
 * misses. For a shorter polynomial the factor is SHORT_FACTOR, and for the
 * line of s = 1 it is LINE_FACTOR. */
enum { INTERPOLANT_DEGREE = 5, INTERPOLANT_FACTOR = 400, SHORT_FACTOR = 4 };
#define LINE_FACTOR REAL(0.5)

void hbvm_error_init(ErrorEstimator* estimator, const SweepSetup* setup)
{
  hbvm_sweep_init(
      &estimator->sweep,
      &(SweepSetup){.system = setup->system, .tableaux = setup->tableaux});
}

void hbvm_error_free(ErrorEstimator* estimator)
{
  hbvm_sweep_free(&estimator->sweep);
  hbvm_blocks_free(&estimator->u);
  hbvm_method_assign(&estimator->legendre, NULL);
  hbvm_corrector_free(&estimator->corrector);
}

void hbvm_error_reset(ErrorEstimator* estimator)
{
  estimator->s = estimator->interval = 0;
}

/* ---- The full estimate -------------------------------------------------- */

static int begin_finer_step(ErrorEstimator* estimator, const Sweep* main)
{
  const System* system = main->system;
  Sweep* sweep = &estimator->sweep;
  const int k = sweep_nodes(main) + 1;
  const int s = sweep_blocks(main) + 1;
  TRY(hbvm_blocks_reserve(&estimator->u, system_space(system),
                          s + system->layout.parts, system->fault));
  if (sweep->tableau.spec.k != k || sweep->tableau.spec.s != s) {
    TRY(hbvm_sweep_set_method(sweep, &(MethodSpec){.k = k, .s = s},
                              main->interval.h));
  }
  hbvm_sweep_follow(sweep, main, 0);
  return hbvm_sweep_begin(sweep, &main->interval);
}

/* The corrector for the first s blocks of the finer step, whose basis is
 * Legendre's. */
static int find_corrector(ErrorEstimator* estimator, Solver* solver,
                          Corrector** corrector)
{
  const Sweep* main = &solver->sweep;
  *corrector = &solver->corrector;
  if (spec_is_usual(&main->tableau.spec)) { return HBVM_SUCCESS; }
  const int s = sweep_blocks(main);
  if (!estimator->legendre) {
    TRY(hbvm_method_create(&(MethodSpec){.k = s, .s = s}, 0,
                           &estimator->legendre, main->system->fault));
  }
  *corrector = &estimator->corrector;
  const CorrectorTask task = {.iteration = solver->corrector.iteration,
                              .method = estimator->legendre,
                              .h = main->interval.h,
                              .jacobian = solver->corrector.jacobian};
  return hbvm_corrector_prepare(*corrector, main->system, &task);
}

/* The new block is its own residual. A stiff mode would make that huge, so a
 * matrix damps it as it does the last block that it has. */
static int take_new_block(ErrorEstimator* estimator, Corrector* corrector)
{
  Sweep* sweep = &estimator->sweep;
  const Block* u = estimator->u.at;
  const int s = sweep_blocks(sweep) - 1;
  sweep->system->counters->sweeps++;
  TRY(hbvm_sweep_find_residual(sweep, u));
  const Block* r = sweep_residual(sweep) + 1;
  if (corrector->iteration != HBVM_ITERATION_FIXED_POINT) {
    hbvm_zero(sweep_space(sweep), s - 1, r);
    TRY(hbvm_corrector_apply(corrector, r, sweep_spare(sweep)));
  }
  hbvm_add(sweep_space(sweep), 1, u[s], 1, r[s - 1], u[s]);
  return HBVM_SUCCESS;
}

/* Corrects the first s blocks until none changes by more than `allowed`. Each
 * fixed-point sweep takes the response only one block further, or two in the
 * second-order form, and only the first block moves the end of the step. */
static int respond(ErrorEstimator* estimator, Corrector* corrector,
                   const Block* allowed)
{
  Sweep* sweep = &estimator->sweep;
  const Block* u = estimator->u.at;
  const int s = sweep_blocks(sweep) - 1;
  const int most = corrector->iteration == HBVM_ITERATION_DIRECT ? NEWTON_SWEEPS
                                                                 : MAX_SWEEPS;
  const int to_first = (s + sweep->tableau.parts - 1) / sweep->tableau.parts;
  sunrealtype change = INFINITY;
  for (int i = 0; i < most && change > (i < to_first ? NEGLIGIBLE : 1); i++) {
    sweep->system->counters->sweeps++;
    TRY(hbvm_sweep_find_residual(sweep, u));
    const Block* r = sweep_residual(sweep);
    TRY(hbvm_corrector_apply(corrector, r, sweep_spare(sweep)));
    hbvm_zero(sweep_space(sweep), 1, &r[s]);
    change = hbvm_sweep_add_correction(sweep, u, allowed).value;
    if (isnan(change)) {
      return FAIL_NOT_FINITE(sweep->system->fault, sweep->interval.t);
    }
  }
  return HBVM_SUCCESS;
}

/* r = (Id - h X (x) M^-1 J)^-1 r */
static int damp(const Sweep* sweep, Corrector* corrector, int s, const Block* r)
{
  const Block* work = sweep_spare(sweep);
  for (int j = 0; sweep->system->lent->mass_times && j < s; j++) {
    TRY(hbvm_system_mass_times(sweep->system, r[j], work[0]));
    hbvm_scale(sweep_space(sweep), 1, work[0], r[j]);
  }
  return hbvm_corrector_apply(corrector, r, work);
}

/* Newton's matrix passes the modes that the step resolves, and damps the rest.
 * This is Shampine's filter, as in RADAU5 (Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section IV.8). */
static int leave_out_stiff_modes(ErrorEstimator* estimator,
                                 Corrector* corrector, const Weights* weights,
                                 const Block* error)
{
  const Sweep* sweep = &estimator->sweep;
  const int s = sweep_blocks(sweep) - 1;
  const Block* r = sweep_residual(sweep);
  sunrealtype resolved = 0;
  for (int part = 0; part < sweep->tableau.parts; part++) {
    hbvm_zero(sweep_space(sweep), s, r);
    hbvm_scale(sweep_space(sweep), 1, error[part], r[0]);
    for (int i = 0; i < DAMPING / sweep->tableau.parts; i++) {
      TRY(damp(sweep, corrector, s, r));
    }
    for (int j = 0; j < s; j++) {
      resolved = REAL_FN(hypot)(
          resolved, hbvm_weighted_part(weights, sweep->system, part, r[j]));
    }
  }
  estimator->is_stiff = resolved < MOSTLY_STIFF * estimator->error;
  estimator->error = REAL_FN(fmin)(estimator->error, resolved);
  return HBVM_SUCCESS;
}

/* Sets the estimator's error and is_stiff. */
static int estimate_in_full(ErrorEstimator* estimator, const ErrorTask* task)
{
  Solver* solver = task->solver;
  const Weights* weights = task->weights;
  Sweep* sweep = &estimator->sweep;
  const Space* space = sweep_space(&solver->sweep);
  Corrector* corrector = NULL;
  TRY(begin_finer_step(estimator, &solver->sweep));
  TRY(find_corrector(estimator, solver, &corrector));
  const Block* u = estimator->u.at;
  const Block* error = u + sweep_blocks(sweep);
  hbvm_polynomial_restrict(&task->trajectory->attempt, sweep, u);

  /* A change is allowed by the tolerances, or else because it is noise. */
  const Block allowed = error[0];
  N_VInv(weights_of_u(weights)->vector, allowed.vector);
  hbvm_add(space, PRECISION / weights->margin, allowed,
           REAL(NOISE_PEAK * solver->convergence.noise_limit),
           *hbvm_noise_floor(solver->noise)->correction, allowed);
  TRY(take_new_block(estimator, corrector));
  TRY(respond(estimator, corrector, &allowed));

  hbvm_sweep_increment(sweep, u, error);
  for (int part = 0; part < sweep->tableau.parts; part++) {
    hbvm_add(space, -1, error[part], 1, task->trajectory->increment.at[part],
             error[part]);
  }
  estimator->error = hbvm_weighted_state(weights, sweep->system, error);
  estimator->is_stiff = false;
  return !task->is_adaptive && estimator->error > 1 &&
                 corrector->iteration != HBVM_ITERATION_FIXED_POINT
             ? leave_out_stiff_modes(estimator, corrector, weights, error)
             : HBVM_SUCCESS;
}

/* ---- The law ------------------------------------------------------------ */

/* The mean log(1 / r) from the first block to block j, which has this size. */
static sunrealtype decay_to(sunrealtype first, sunrealtype size, int j)
{
  if (j <= 0) { return -REAL_FN(log)(ROUNDOFF); }
  return size < first ? -REAL_FN(log)(size / first + ROUNDOFF) / REAL(j) : 0;
}

int hbvm_error_estimate(ErrorEstimator* estimator, const ErrorTask* task,
                        ErrorEstimate* estimate)
{
  const System* system = task->solver->sweep.system;
  const Step* step = &task->trajectory->attempt;
  const Block* u = hbvm_stage_blocks(step->u);
  const int s = step->method->s;

  /* One block alone may pass through zero, so the last two count. */
  const sunrealtype first = hbvm_weighted_u(task->weights, system, u[0]);
  const sunrealtype last = hbvm_weighted_u(task->weights, system, u[s - 1]);
  const sunrealtype before_last =
      s > 1 ? hbvm_weighted_u(task->weights, system, u[s - 2]) : 0;
  const sunrealtype tail = last + before_last / 4;
  estimate->rough_error = tail < first ? tail / first * tail : tail;
  estimate->decay = real_min(decay_to(first, last, s - 1),
                             decay_to(first, before_last, s - 2));

  estimator->has_new_block = tail >= SLIGHT;
  if (tail < SLIGHT) {
    estimate->error = estimate->rough_error;
    estimate->is_stiff = false;
    return HBVM_SUCCESS;
  }

  const bool has_law =
      (!task->is_adaptive || s >= LEAST_S_FOR_LAW) && estimator->s == s;
  const sunrealtype growth = has_law ? tail / estimator->tail : 1;
  const sunrealtype scaled = estimator->error * growth * growth;
  /* The law alone never rejects a step. */
  if (has_law && estimator->age++ < estimator->interval && scaled < 1 &&
      growth < LAW_SLACK) {
    estimate->error = scaled;
    estimate->is_stiff = estimator->is_stiff;
    return HBVM_SUCCESS;
  }

  estimator->s = 0;
  TRY(estimate_in_full(estimator, task));
  estimate->error = estimator->error;
  estimate->is_stiff = estimator->is_stiff;

  const bool has_unresolved_mode =
      task->solver->corrector.iteration != HBVM_ITERATION_FIXED_POINT &&
      estimate->rough_error > UNRESOLVED;
  const bool law_holds =
      has_law && !has_unresolved_mode &&
      estimator->error < real_max(HARMLESS, LAW_SLACK * scaled);
  estimator->interval =
      law_holds ? int_min(2 * estimator->interval + 1, LONGEST_INTERVAL)
                : estimator->interval / 4;
  estimator->age = 0;
  estimator->tail = tail;
  estimator->s = s;
  return HBVM_SUCCESS;
}

/* Block j of u is the term of degree j + 1 of the polynomial. If the step has
 * no such block, the full estimate's new block stands in. */
void hbvm_error_of_interpolant(const ErrorEstimator* estimator,
                               const Step* step, const Block* out)
{
  const Layout* layout = &estimator->sweep.system->layout;
  if (step->method->s <= INTERPOLANT_DEGREE && !estimator->has_new_block) {
    hbvm_zero(&layout->space, layout->parts, out);
    return;
  }
  const int j = int_min(INTERPOLANT_DEGREE, step->method->s);
  const Block* u =
      j < step->method->s ? hbvm_stage_blocks(step->u) : estimator->u.at;
  const sunrealtype factor = j == INTERPOLANT_DEGREE ? INTERPOLANT_FACTOR
                             : j == 1                ? LINE_FACTOR
                                                     : SHORT_FACTOR;
  hbvm_scale(&layout->space, factor, u[j], out[layout->parts - 1]);
  if (layout->parts == 2) {
    hbvm_scale(&layout->space, factor * step->h / REAL(4 * j), u[j - 1],
               out[0]);
  }
}

/* The interpolant has the degree 2s - 1 at most. Below its full degree it is
 * Hermite's, whose error is about the first term that it misses. */
sunrealtype hbvm_error_guess_of_interpolant(const Step* step,
                                            const System* system,
                                            const Weights* weights)
{
  const int s = step->method->s;
  const int degree = int_min(INTERPOLANT_DEGREE, 2 * s - 1);
  const int last = int_min(degree, s - 1);
  const Block* u = hbvm_stage_blocks(step->u);
  const sunrealtype size = hbvm_weighted_u(weights, system, u[last]);
  const sunrealtype before =
      last > 0 ? hbvm_weighted_u(weights, system, u[last - 1])
               : hbvm_weighted_state(weights, system, step->y.at);
  const sunrealtype fall = size < before ? size / before : 1;
  const sunrealtype factor =
      last == INTERPOLANT_DEGREE ? INTERPOLANT_FACTOR : LINE_FACTOR;
  return factor * size * REAL_FN(pow)(fall, REAL(degree - last)) /
         weights->margin;
}
