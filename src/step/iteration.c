#include "step/iteration.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

/* Negative, so that Newton's module leaves all retries to us. */
enum { STOP = -1, DEFAULT_MAX_SWEEPS = 2500 };

static int stop_on(Solver* solver, int flag)
{
  solver->flag = flag;
  return flag == HBVM_SUCCESS ? 0 : STOP;
}

/* An iteration in floating point comes to rest on the side from which it
 * arrived. Shifting each stage at random by about an ulp, before it is rounded,
 * prevents that bias. Nearly normal shifts do so with the least noise. They are
 * seeded from the step itself, so a run repeats but no two runs share them. */
static void dither(Solver* solver)
{
  const Convergence* c = &solver->convergence;
  const double seed = (double)c->whole.first;
  uint64_t state = 0;
  memcpy(&state, &seed, sizeof state);
  state = (state ^ state >> 29U) + (uint64_t)c->sweeps * 0x9E3779B97F4A7C15U;
  for (int l = 0; l < solver->sweep.stages.count; l++) {
    state =
        (state ^ state >> 32U) * 6364136223846793005U + 1442695040888963407U;
    int sum = -2 * 1023;
    for (unsigned shift = 24; shift < 64; shift += 10) {
      sum += (int)(state >> shift & 1023U);
    }
    scheme_dither(&solver->sweep.scheme, l,
                  REAL(0.87) * ROUNDOFF / 1024 * REAL(sum));
  }
}

static bool begin_sweep(Solver* solver)
{
  solver->sweep.system->counters->sweeps++;
  if (solver->convergence.exact) { dither(solver); }
  return solver->convergence.exact;
}

static const Block* output_blocks(N_Vector v)
{
  sunrealtype discarded = 1;
  return hbvm_stage_take_signed(v, &discarded);
}

static Measure measure_correction(const Solver* solver, const Block* u,
                                  const Block* correction)
{
  const Sweep* sweep = &solver->sweep;
  const int s = sweep_blocks(sweep);
  const Block scales[] = {sweep->start.y[system_last_part(sweep->system)], u[0],
                          u[s > 1]};
  return hbvm_measure(solver_space(solver),
                      &(Gauge){s, s > 1 ? 3 : 2, correction, scales,
                               hbvm_convergence_tiny(&solver->convergence)});
}

static void note_size(ResidualSize* size, bool first, sunrealtype value)
{
  *size = first ? (ResidualSize){.first = value}
                : (ResidualSize){size->first, value, size->latest};
}

static int measure_residual(Solver* solver, const Block* u, const Block* r)
{
  const System* system = solver->sweep.system;
  const Measure measure = measure_correction(solver, u, r);
  const bool first = solver->convergence.sweeps == 0;
  note_size(&solver->residual.whole, first,
            measure.size / system->services->mass_norm);
  note_size(&solver->residual.each, first,
            measure.ratio / system->services->mass_norm);
  return isnan(measure.size)
             ? FAIL_NOT_FINITE(system->fault, solver->sweep.start.t)
             : HBVM_SUCCESS;
}

static int residual(N_Vector unknown, N_Vector out, void* data)
{
  Solver* solver = data;
  const bool exact = begin_sweep(solver);
  const Block* u = hbvm_stage_blocks(unknown);
  const Block* r = output_blocks(out);
  int flag = hbvm_sweep_residual(&solver->sweep, u, exact, r);
  if (flag == HBVM_SUCCESS && (exact || solver->convergence.sweeps == 0) &&
      solver->goal.iteration != HBVM_ITERATION_FIXED_POINT) {
    flag = measure_residual(solver, u, r);
  }
  return stop_on(solver, flag);
}

/* Most residuals go unmeasured, so NaN from f may first upset a linear solver.
 */
static int correct(N_Vector r, void* data)
{
  Solver* solver = data;
  const Sweep* sweep = &solver->sweep;
  sunrealtype sign = 1;
  const Block* blocks = hbvm_stage_take_signed(r, &sign);
  int flag = hbvm_corrector_apply(&solver->corrector, sweep, sign, blocks);
  if (flag == HBVM_LINSOL_FAIL && solver->convergence.sweeps > 0 &&
      isnan(hbvm_norm(solver_space(solver), sweep->slopes.count,
                      sweep->slopes.at))) {
    flag = FAIL_NOT_FINITE(sweep->system->fault, sweep->start.t);
  }
  return stop_on(solver, flag);
}

/* With any other module, we do not know what becomes of a copied vector. */
static void allow_move(const Solver* solver, N_Vector v)
{
  const System* system = solver->sweep.system;
  if (system->iteration == HBVM_ITERATION_FIXED_POINT &&
      !system->options.create_solver) {
    hbvm_stage_allow_move(v);
  }
}

/* g = u + the correction, which is h W f for the plain iteration. */
static int fixed_point_map(N_Vector u, N_Vector g, void* data)
{
  Solver* solver = data;
  if (solver->goal.iteration == HBVM_ITERATION_FIXED_POINT &&
      !solver->sweep.system->services->mass_solve) {
    const bool exact = begin_sweep(solver);
    if (stop_on(solver, hbvm_sweep_moments(&solver->sweep, hbvm_stage_blocks(u),
                                           exact, output_blocks(g)))) {
      return STOP;
    }
  } else if (residual(u, g, data) == 0 && correct(g, data) == 0) {
    N_VLinearSum(1, u, -1, g, g);
  } else {
    return STOP;
  }
  allow_move(solver, g);
  return 0;
}

static int report_failure(const Solver* solver, const char* how)
{
  static const char* const names[] = {"", "Newton", "blended", "fixed-point"};
  const HBVMIteration iteration = solver->goal.iteration;
  const Track* whole = &solver->convergence.whole;
  const bool came_close = whole->stale > 0 && whole->latest < ROUNDOFF_TO(33) &&
                          whole->latest < whole->first / 1000;
  return FAIL_STEP(
      solver->sweep.system->fault, HBVM_CONV_FAIL,
      "the %s iteration %s at t = %g with h = %g and did not converge; %s%s",
      names[iteration], how, (double)solver->sweep.start.t,
      (double)solver->sweep.start.h,
      iteration == HBVM_ITERATION_FIXED_POINT
          ? "a stiff problem needs a Jacobian (HBVMSetJacobian) or a linear "
            "solver in ARKODE, or else reduce the step size"
          : "reduce the step size, or check the Jacobian",
      came_close ? "; it came close, so f may be losing digits to cancellation"
                 : "");
}

/* Overflow after growing corrections is the iteration's fault, not f's. */
static int report_not_finite(const Solver* solver)
{
  const Convergence* c = &solver->convergence;
  if (c->sweeps == 0 && solver->goal.iteration != HBVM_ITERATION_FIXED_POINT) {
    return FAIL_STEP(solver->sweep.system->fault, HBVM_LINSOL_FAIL,
                     "the linear solver gave NaN or infinity for a finite "
                     "residual at t = %g; check the Jacobian",
                     (double)solver->sweep.start.t);
  }
  const bool was_growing = c->sweeps > 1 && c->whole.stale > 1;
  return was_growing ? report_failure(solver, "diverged")
                     : FAIL_NOT_FINITE(solver->sweep.system->fault,
                                       solver->sweep.start.t);
}

/* The last correction goes into the remainder, unrounded. Without one that is
 * known to lead from the last sweep to u, the increment is formed anew. */
static void finish(Solver* solver, const Block* u, const Block* correction)
{
  Sweep* sweep = &solver->sweep;
  const Scheme* scheme = &sweep->scheme;
  solver->converged = true;
  if (!correction) { hbvm_sweep_stages(sweep, u, true); }
  const int columns = correction ? scheme->remainder_columns : scheme->parts;
  for (int j = 0; j < columns; j++) {
    sweep->in[j] = j < scheme->parts ? sweep->start.carry[j]
                                     : correction[j - scheme->parts];
  }
  hbvm_combine(solver_space(solver),
               &(Combination){scheme->parts, columns, scheme->remainder,
                              scheme->remainder_pitch, sweep->in,
                              solver->remainder.at, NULL, false});
}

static bool meets_tolerance(const Solver* solver, const Block* correction)
{
  const Gauge gauge = {sweep_blocks(&solver->sweep), 1, correction,
                       solver->goal.tolerance, 0};
  return solver->goal.tolerance &&
         hbvm_measure(solver_space(solver), &gauge).ratio <= 1;
}

/* Stiffness amplifies the rounding of y. f itself is asked by how much, since
 * the Jacobian is what is in doubt. */
static int measure_noise(Solver* solver)
{
  const Sweep* sweep = &solver->sweep;
  const System* system = sweep->system;
  const Block moved = sweep->stages.at[0];
  const Block slope = sweep->slopes.at[0];
  const Block change = solver->remainder.at[0];
  TRY(system_rhs(system, sweep->start.t, sweep->start.y[0], slope));
  hbvm_scale(solver_space(solver), 1 + 5 * ROUNDOFF, sweep->start.y[0], moved);
  TRY(system_rhs(system, sweep->start.t, moved, change));
  hbvm_add(solver_space(solver), 1, change, -1, slope, change);
  solver->residual.noise = 16 * real_abs(sweep->start.h) *
                               hbvm_norm(solver_space(solver), 1, &change) /
                               system->services->mass_norm +
                           SUN_SMALL_REAL;
  return HBVM_SUCCESS;
}

static int test(SUNNonlinearSolver nls, N_Vector unknown, N_Vector change,
                sunrealtype tol, N_Vector weights, void* data)
{
  (void)nls, (void)tol, (void)weights;
  Solver* solver = data;
  const Options* options = &solver->sweep.system->options;
  const Block* u = hbvm_stage_blocks(unknown);
  const Block* correction = hbvm_stage_blocks(change);
  const Measure measure = measure_correction(solver, u, correction);
  if (isnan(measure.size)) {
    return stop_on(solver, report_not_finite(solver));
  }
  if (solver->convergence.sweeps == 0) {
    solver->convergence.unknown_size = hbvm_norm(
        solver_space(solver), int_min(2, sweep_blocks(&solver->sweep)), u);
  }
  if (meets_tolerance(solver, correction)) {
    finish(solver, u, NULL);
    return 0;
  }
  switch (hbvm_convergence_judge(&solver->convergence, measure,
                                 &solver->residual)) {
  case VERDICT_CONVERGED:
    finish(solver, u, options->create_solver ? NULL : correction);
    return 0;
  case VERDICT_STALLED:
    return stop_on(solver, report_failure(solver, "stalled"));
  case VERDICT_DIVERGED:
    return stop_on(solver, report_failure(solver, "diverged"));
  case VERDICT_CONTINUE: break;
  }
  if (solver->convergence.doubts_residual && solver->residual.noise == 0 &&
      stop_on(solver, measure_noise(solver))) {
    return STOP;
  }
  const int limit =
      options->max_sweeps ? options->max_sweeps : DEFAULT_MAX_SWEEPS;
  if (solver->convergence.sweeps >= limit) {
    return stop_on(solver, report_failure(solver, "reached the limit of "
                                                  "HBVMSetMaxNonlinIters"));
  }
  allow_move(solver, unknown);
  return SUN_NLS_CONTINUE;
}

int hbvm_iteration_connect(Solver* solver)
{
  SUNNonlinearSolver nls = solver->nls;
  const bool finds_roots = nls->ops->gettype && SUNNonlinSolGetType(nls) ==
                                                    SUNNONLINEARSOLVER_ROOTFIND;
  if (!nls->ops->gettype || !nls->ops->solve || !nls->ops->setsysfn ||
      !nls->ops->setctestfn ||
      SUNNonlinSolSetSysFn(nls, finds_roots ? residual : fixed_point_map) ||
      SUNNonlinSolSetLSolveFn(nls, correct) ||
      SUNNonlinSolSetConvTestFn(nls, test, solver) ||
      SUNNonlinSolSetMaxIters(nls, INT_MAX) || SUNNonlinSolInitialize(nls)) {
    return FAIL(solver->sweep.system->fault, HBVM_ILL_INPUT,
                "the nonlinear solver could not be set up; it needs the "
                "operations gettype, solve, setsysfn and setctestfn");
  }
  return HBVM_SUCCESS;
}

int hbvm_iteration_run(Solver* solver, N_Vector u)
{
  solver->residual = (Residual){0};
  solver->flag = HBVM_SUCCESS;
  solver->converged = false;
  allow_move(solver, u);
  int result = SUNNonlinSolSetup(solver->nls, u, solver);
  if (result == 0) {
    result = SUNNonlinSolSolve(solver->nls, solver->zeros ? solver->zeros : u,
                               u, solver->ones ? solver->ones : u, ROUNDOFF,
                               SUNFALSE, solver);
  }
  if (result == 0 && solver->converged) { return HBVM_SUCCESS; }
  output_blocks(u); /* its values are void, and may have moved */
  return solver->flag < 0 ? solver->flag
                          : report_failure(solver, "was ended by its solver");
}
