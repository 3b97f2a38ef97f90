/* Read this file from its end: hbvm_solve, then iterate, test_convergence and
 * handle_stall. */
#include "solve/solve.h"

#include "solve/discontinuity.h"
#include "solve/range.h"
#include "vector/stage_vector.h"

/* The limit of HBVMSetMaxNonlinIters. It lets a rate of 0.985 reach
 * round-off. */
enum { DEFAULT_MAX_SWEEPS = 2500 };

/* Solve n may spend 1 / (BUDGET_MARGIN n) of an energy tolerance. The sum of
 * the reciprocals is about 20 after a billion steps, and a step may move y by
 * some ten times its size. */
static const double BUDGET_MARGIN = 256;

/* The errors of outputs do not add up, so each may keep this many floors. */
static const double OUTPUT_ERROR = 0.25;

/* The scaled norm d is at most 1 / ROUNDOFF, because the unit of a component
 * includes the rounding of its own correction; see NormTerms in
 * vector/kernels.h. An iterate is far from the solution if d is above FAR, so
 * that some component does not have three digits right. Only such an iterate
 * can be diverging. */
#define FAR (1 / (1024 * ROUNDOFF))

/* It is near the solution if the last correction has changed no component in
 * the first half of its digits. */
#define NEAR (1 / ROUNDOFF_TO(50))

/* A floor is about ROUNDOFF times the size that its component of u has lately
 * had. So the noise fraction of a norm, the least floor / (floor + ROUNDOFF
 * |u|), is about 1 over the largest growth of any component since then. Below
 * EXPLODED that growth is half the digits. Without this test a diverging
 * iteration would run until it overflows. */
#define EXPLODED ROUNDOFF_TO(50)

/* With a noise fraction above this, no component has grown as one does that was
 * at rest until a wave reached it; see noise/resting.c. */
#define LITTLE_GROWTH REAL(1e-4)

/* An f whose every component has more relative noise than this cancels digits,
 * and so is likely to be quantised. */
#define CANCELS_DIGITS (64 * ROUNDOFF)

/* A plateau of d that is more than this part of the motion leaves no component
 * one correct digit, and is not rounding however it is amplified. */
static const double ONE_DIGIT = 0.1;

/* Newton's method amplifies rounding only with a poor matrix. So its plateau
 * must be this many times lower, as long as anything better is left to try.
 * That of an output may be as many times higher. */
static const double PLATEAU_FACTOR = 4;

/* The error of the fixed-point and blended iterations may grow for 2s sweeps
 * and about this many more before it falls. Newton's method gets only a few. */
enum { TRANSIENT_SWEEPS = 12, NEWTON_TRANSIENT_SWEEPS = 4 };

/* The last wait of a solve is this many usual waits, and the transient too
 * unless the effort is a quick one. */
enum { LAST_WAITS = 4 };

/* An iteration cycles about a jump of f, and not every correction crosses it.
 * So this many corrections in a row are searched. */
enum { JUMP_SEARCHES = 4 };

/* What is done at each stall of a solve, in this order. A probe is random, and
 * the first may find too little noise. */
typedef enum { FIRST_PROBE, SECOND_PROBE, SEEK_QUANTA, WAIT_OR_FAIL } Remedy;

/* The state of one solve. */
typedef struct {
  Solver* solver;
  const SolveTask* task;
  const NoiseFloor* floor;
  ScaledNorm norm;        /* of the latest sweep */
  double norm_at_y0;      /* of a first sweep with all stages at y0 */
  Remedy remedy;          /* for the next stall */
  int jump_searches;      /* that have found none */
  bool has_measured_far;  /* noise was measured at a far iterate, */
  bool must_measure_anew; /* and not yet again at the solution */
  bool knows_stage_noise; /* see noise/sensitivity.c */
  bool has_converged;
} Solve;

static bool is_far(const Solve* solve) { return solve->norm.value > FAR; }

/* ---- Failures ----------------------------------------------------------- */

static int fail(const Solve* solve, const char* how)
{
  static const char* const names[] = {[HBVM_ITERATION_DIRECT] = "Newton",
                                      [HBVM_ITERATION_BLENDED] = "blended",
                                      [HBVM_ITERATION_FIXED_POINT] =
                                          "fixed-point"};
  const Sweep* sweep = &solve->solver->sweep;
  const HBVMIteration iteration = solve->task->iteration;
  return FAIL_STEP(
      sweep->system->fault, HBVM_CONV_FAIL,
      "the %s iteration %s at t = %g with h = %g and did not converge; %s",
      names[iteration], how, (double)sweep->interval.t,
      (double)sweep->interval.h,
      iteration == HBVM_ITERATION_FIXED_POINT
          ? "a stiff problem needs a Jacobian (HBVMSetJacobian) or a linear "
            "solver in ARKODE, or else reduce the step size"
          : "reduce the step size, or check the Jacobian");
}

/* Whatever fails at an iterate that has run away is the iteration's fault. */
static bool has_run_away(const Solve* solve)
{
  return solve->solver->result.sweeps > 2 && is_far(solve);
}

static int blame_iteration(const Solve* solve, int flag)
{
  return is_recoverable(solve->solver->sweep.system->fault, flag)
             ? fail(solve, "diverged")
             : flag;
}

static int fail_not_finite(const Solve* solve, const SweepResult* latest)
{
  const Sweep* sweep = &solve->solver->sweep;
  if (solve->solver->result.sweeps == 0 && !isnan(latest->residual.value)) {
    return FAIL_STEP(sweep->system->fault, HBVM_LINSOL_FAIL,
                     "the linear solver gave NaN or infinity for a finite "
                     "residual at t = %g; check the Jacobian",
                     (double)sweep->interval.t);
  }
  return has_run_away(solve)
             ? fail(solve, "diverged")
             : FAIL_NOT_FINITE(sweep->system->fault, sweep->interval.t);
}

/* Fails, unless this is the last effort. That one converges if the stall is due
 * to a jump of f, and goes on for a few more sweeps to look for one. */
static int accept_jump_or_fail(Solve* solve, const Block* u)
{
  Solver* solver = solve->solver;
  Sweep* sweep = &solver->sweep;
  if (solve->task->effort == EFFORT_LAST) {
    TRY(hbvm_blocks_reserve(&solver->work, sweep_space(sweep),
                            DISCONTINUITY_WORK * sweep_blocks(sweep),
                            sweep->system->fault));
    const int flag = hbvm_discontinuity_find(
        sweep, &solver->corrector, solve->floor->residual, u, solver->work.at,
        &solve->has_converged);
    hbvm_blocks_free(&solver->work);
    solver->result.ended_on_jump = solve->has_converged;
    if (flag != HBVM_SUCCESS || solve->has_converged ||
        ++solve->jump_searches < JUMP_SEARCHES) {
      return flag;
    }
  }
  return fail(solve, is_far(solve) ? "diverged" : "stalled");
}

/* ---- Stalls ------------------------------------------------------------- */

/* Whether a far iterate has used up its sweeps. Where a wave enters resting
 * components it may rightly take more, so the limit does not hold there. */
static bool is_too_long_a_step(const Solve* solve)
{
  const int most = solve->task->max_far_sweeps;
  return most > 0 && solve->solver->result.sweeps > most &&
         !solve->floor->covers_resting &&
         solve->norm.noise_fraction > LITTLE_GROWTH;
}

/* Components also grow from nothing where a wave or a pulse reaches them. So
 * only a quick effort takes that for an explosion. A full one relies on
 * solve/range.h. */
static bool has_exploded(const Solve* solve)
{
  return solve->task->effort == EFFORT_QUICK && solve->floor->has_past &&
         solve->norm.noise_fraction < EXPLODED;
}

/* Takes the stall for rounding that the iteration amplifies, if it is that
 * low. */
static bool accept_plateau(const Solve* solve)
{
  Convergence* c = &solve->solver->convergence;
  const SolveTask* task = solve->task;
  const bool has_better =
      task->effort != EFFORT_LAST || solve->remedy != WAIT_OR_FAIL;
  const double most =
      LARGEST_FINAL_NORM * (task->is_output ? PLATEAU_FACTOR : 1) /
      (task->iteration == HBVM_ITERATION_DIRECT && has_better ? PLATEAU_FACTOR
                                                              : 1);
  return convergence_wait(c) >= hbvm_convergence_usual_wait(c) &&
         c->plateau * (double)solve->floor->relative < ONE_DIGIT &&
         hbvm_convergence_accept_plateau(c, most);
}

/* Farther from the solution that noise may be much larger than it is there. */
static bool lacks_stage_noise(const Solve* solve)
{
  return solve->task->iteration == HBVM_ITERATION_DIRECT &&
         solve->norm.value < NEAR && !solve->knows_stage_noise &&
         !solve->solver->sweep.integrals;
}

static int find_stage_noise(Solve* solve, const Block* u)
{
  Solver* solver = solve->solver;
  solve->knows_stage_noise = true;
  solver->stage_noise.last_solve = solver->convergence.solves;
  return hbvm_noise_of_stages(solver->noise, &solver->sweep, &solver->corrector,
                              u);
}

/* The sweeps that d is given to halve before the next remedy is tried. */
static int stall_limit(const Solve* solve)
{
  const Convergence* c = &solve->solver->convergence;
  const int usual = hbvm_convergence_usual_wait(c);
  const int transient =
      TRANSIENT_SWEEPS + 2 * sweep_blocks(&solve->solver->sweep);
  if (solve->remedy == WAIT_OR_FAIL) {
    return LAST_WAITS * usual +
           (solve->task->effort == EFFORT_QUICK ? 0 : transient);
  }
  if (solve->remedy != FIRST_PROBE || c->best < FAR) { return usual; }
  return solve->task->iteration == HBVM_ITERATION_DIRECT &&
                 !solve->task->is_nodal
             ? NEWTON_TRANSIENT_SWEEPS
             : transient;
}

/* d has failed to halve in the latest sweep, and is above the noise. The first
 * line of this table that holds decides:
 *
 *   the iterate is far, and out of sweeps or exploded   fail
 *   Newton's method lacks the noise of the stages       find that noise
 *   a wave is entering resting components               raise their floors
 *   d has levelled off just above the noise             raise the noise limit
 *   d has waited for less than stall_limit              go on
 *   resting components explain the residual             raise their floors
 *   no remedy is left                                   accept a jump, or fail
 *   otherwise                                           measure the noise
 *
 * Each measurement of the noise uses up one Remedy. A quick effort at a far
 * iterate has only FIRST_PROBE. */
static int handle_stall(Solve* solve, const Block* u)
{
  Solver* solver = solve->solver;
  Sweep* sweep = &solver->sweep;
  const bool far = is_far(solve);
  const int waited = convergence_wait(&solver->convergence);

  /* Plain divergence needs no closer look. */
  solver->result.needs_shorter_step = far && is_too_long_a_step(solve);
  if (solver->result.needs_shorter_step ||
      (far && waited > 1 && has_exploded(solve))) {
    return fail(solve, "diverged");
  }

  /* Under Newton's method the rounding of the stages is the likeliest cause,
   * and costs less to find than a sweep. So it is sought a sweep before the
   * usual wait is over. */
  if (lacks_stage_noise(solve) &&
      waited + 1 >= hbvm_convergence_usual_wait(&solver->convergence)) {
    hbvm_solver_expect_stage_noise(solver);
    hbvm_convergence_resume(&solver->convergence);
    hbvm_convergence_bound_rate(&solver->convergence, solve->norm_at_y0,
                                (double)solve->norm.value,
                                solver->result.sweeps);
    return find_stage_noise(solve, u);
  }

  /* A wave that enters resting components stalls at once, and is not worth the
   * wait. */
  bool has_raised = false;
  if (far && waited == 2 && solve->norm.noise_fraction < LITTLE_GROWTH) {
    TRY(hbvm_noise_cover_resting(solver->noise, sweep, u, &has_raised));
  }
  if (has_raised) {
    hbvm_convergence_resume(&solver->convergence);
    hbvm_convergence_wait_longer(&solver->convergence);
    return HBVM_SUCCESS;
  }

  /* The iteration's limiting accuracy needs no remedy, and nor does a wait that
   * is still normal. */
  if (accept_plateau(solve) || waited < stall_limit(solve)) {
    return HBVM_SUCCESS;
  }

  /* Otherwise the noise floors may be too low. Resting components come first,
   * since they cost only one sweep to find. */
  const bool has_probed = solve->remedy != FIRST_PROBE;
  if (far || has_probed) {
    TRY(hbvm_noise_cover_resting(solver->noise, sweep, u, &has_raised));
  }
  const bool is_hopeless =
      solve->remedy == WAIT_OR_FAIL ||
      (far && has_probed && solve->task->effort == EFFORT_QUICK);
  if (!has_raised && is_hopeless) { return accept_jump_or_fail(solve, u); }
  if (!has_probed) { solver->result.sweeps_to_noise -= waited; }
  hbvm_convergence_resume(&solver->convergence);
  hbvm_convergence_wait_longer(&solver->convergence);
  if (has_raised) { return HBVM_SUCCESS; }

  /* Then the noise of f is measured, and the iteration goes on. */
  if (solve->remedy == SECOND_PROBE &&
      solve->floor->relative > CANCELS_DIGITS) {
    solve->remedy = SEEK_QUANTA;
  }
  const NoiseSearch search =
      solve->remedy == SEEK_QUANTA ? NOISE_AND_QUANTA : NOISE_NEARBY;
  solve->remedy++;
  solve->has_measured_far |= far;
  solve->must_measure_anew |= far;
  const int flag =
      hbvm_noise_measure(solver->noise, sweep, &solver->corrector, u, search);
  return far ? blame_iteration(solve, flag) : flag;
}

/* Noise that was measured at a far iterate, perhaps near a pole of f, says
 * nothing of the solution, and could let an unsolved step pass. So it is
 * dropped and measured anew, and the iteration goes on. */
static int measure_anew(Solve* solve, const Block* u)
{
  Solver* solver = solve->solver;
  solve->must_measure_anew = solve->has_converged = false;
  hbvm_convergence_resume(&solver->convergence);
  hbvm_convergence_wait_longer(&solver->convergence);
  hbvm_noise_discard(solver->noise);
  hbvm_noise_follow(solver->noise, &solver->sweep, u);
  return blame_iteration(
      solve, hbvm_noise_measure(solver->noise, &solver->sweep,
                                &solver->corrector, u, NOISE_NEARBY));
}

/* ---- The iteration ------------------------------------------------------ */

/* Follows each sweep. It sets has_converged, lets the iteration go on, or
 * fails. */
static int test_convergence(Solve* solve, const Block* u,
                            const SweepResult* latest)
{
  Solver* solver = solve->solver;
  Convergence* c = &solver->convergence;
  SolveResult* result = &solver->result;

  /* Only the correction's noise fraction tells how u has grown. */
  const ScaledNorm norm =
      join_norms(latest->correction, (ScaledNorm){latest->residual.value, 1});
  const double d = (double)norm.value;
  if (isnan(d)) { return fail_not_finite(solve, latest); }
  solve->norm = norm;
  result->sweeps++;

  /* A first step has no past, so its first iterates give the noise floors. They
   * also make the rounding of its coefficients differ from run to run. */
  if (result->sweeps <= 2 && !solve->floor->has_past) {
    hbvm_sweep_round_anew(&solver->sweep);
    hbvm_noise_follow(solver->noise, &solver->sweep, u);
  }

  /* A sweep with all stages at y0 misses how f depends on t, so its d may be
   * too low and is not tested. */
  Verdict verdict = VERDICT_CONTINUE;
  if (result->sweeps == 1 && solve->task->starts_at_y0) {
    solve->norm_at_y0 = d;
  } else {
    if (result->sweeps == 2) {
      hbvm_convergence_bound_rate(c, solve->norm_at_y0, d, 2);
    }
    verdict = hbvm_convergence_test(c, d);
  }

  /* In free flight or at rest no sweep shows a rate, and there is no error that
   * would need one. */
  if (result->sweeps == 2 && solve->task->starts_at_y0 && d == 0) {
    verdict = VERDICT_CONVERGED;
  }
  result->sweeps_to_noise += !c->is_in_noise && solve->remedy == FIRST_PROBE;

  /* The error of the program's own solver need not fall at a steady rate, so
   * that one stops as soon as it reaches the noise. */
  if (solver->sweep.system->options.create_solver && c->is_in_noise) {
    verdict = VERDICT_CONVERGED;
  }
  solve->has_converged = verdict == VERDICT_CONVERGED;
  if (verdict == VERDICT_STALLED) { TRY(handle_stall(solve, u)); }

  /* Where the last solves have stalled on the rounding of the stages, this one
   * does not wait for that. */
  if (verdict == VERDICT_CONTINUE && lacks_stage_noise(solve) &&
      c->solves <= solver->stage_noise.until) {
    TRY(find_stage_noise(solve, u));
  }
  if (verdict == VERDICT_CONVERGED && solve->must_measure_anew) {
    TRY(measure_anew(solve, u));
  }
  if (!solve->has_converged && result->sweeps == solve->task->max_sweeps) {
    return fail(solve, "was too slow");
  }
  const int limit = solver->sweep.system->options.max_sweeps;
  return solve->has_converged ||
                 result->sweeps < (limit ? limit : DEFAULT_MAX_SWEEPS)
             ? HBVM_SUCCESS
             : fail(solve, "reached the limit of HBVMSetMaxNonlinIters");
}

/* Jacobians at the nodes follow the iterate, until it is so near the solution
 * that new ones would be no better. From y0, the first-order form takes two
 * sweeps to the estimate that the second-order form has after one. */
static int follow_iterate(Solve* solve, const Block* u)
{
  Solver* solver = solve->solver;
  Sweep* sweep = &solver->sweep;
  const int sweeps = solver->result.sweeps;
  const int to_estimate =
      solve->task->starts_at_y0 ? 3 - sweep->tableau.parts : 0;
  if (sweeps > to_estimate && solve->norm.value < NEAR) { return HBVM_SUCCESS; }
  hbvm_sweep_drop_stages(sweep);
  if (sweeps == to_estimate) {
    TRY(hbvm_branch_mark(&solver->branch, sweep, u));
  }
  const int flag = hbvm_corrector_renew_nodal(
      &solver->corrector,
      &(Iterate){&sweep->interval, sweep->tableau.method, u},
      solve->floor->correction);
  if (flag == HBVM_SUCCESS && sweeps >= to_estimate &&
      !hbvm_branch_holds(&solver->branch, sweep, &solver->corrector.nodal, u)) {
    return fail(solve, "diverged");
  }
  return has_run_away(solve) ? blame_iteration(solve, flag) : flag;
}

static int iterate(Solve* solve, const Block* u)
{
  Solver* solver = solve->solver;
  Sweep* sweep = &solver->sweep;
  SweepTask task = {.corrector = &solver->corrector,
                    .residual_noise = solve->floor->residual,
                    .correction_noise = solve->floor->correction,
                    .at_start = solve->task->starts_at_y0};
  if (hbvm_sweep_takes_scalar_factors(sweep)) {
    task.scalar_factors = hbvm_scalar_jacobian_factor(
        &solver->scalar_jacobian, sweep->tableau.method, sweep->interval.h);
  }
  IterateRange range = {sweep, solve->floor, .limit = 0};
  const bool keeps_range = solve->task->effort != EFFORT_LAST;
  if (keeps_range && !task.at_start && !hbvm_range_holds_start(&range, u)) {
    return fail(solve, "diverged");
  }
  while (!solve->has_converged) {
    SweepResult latest;
    task.is_last = hbvm_convergence_is_near_end(&solver->convergence);
    if (solve->task->iteration == HBVM_ITERATION_FIXED_POINT) {
      /* After a stall the rule assumes that the error was only noise. The
       * invariants' offset must not be kept on that assumption. */
      const Convergence* c = &solver->convergence;
      task.last_error =
          real_max(REAL(c->error), c->is_in_noise ? 0 : solve->norm.value);
      task.rate = REAL(c->rate);
    }
    if (solve->task->is_nodal) { TRY(follow_iterate(solve, u)); }
    sweep->system->counters->sweeps++;
    const int flag = hbvm_sweep(sweep, u, &task, &latest);
    if (flag == HBVM_LINSOL_FAIL && has_run_away(solve)) {
      return blame_iteration(solve, flag);
    }
    TRY(flag);
    if (keeps_range && !hbvm_range_holds(&range, u, &task, &latest)) {
      return fail(solve, "diverged");
    }
    TRY(test_convergence(solve, u, &latest));
    task.at_start = false;
  }
  return HBVM_SUCCESS;
}

static int test_for_user(void* data, const Block* u, const SweepResult* latest,
                         bool* converged)
{
  Solve* solve = data;
  TRY(test_convergence(solve, u, latest));
  *converged = solve->has_converged;
  return HBVM_SUCCESS;
}

static double rate_for_user(void* data)
{
  const Solve* solve = data;
  return hbvm_convergence_rate(&solve->solver->convergence);
}

static int iterate_by_user(Solve* solve, N_Vector u)
{
  Solver* solver = solve->solver;
  const StageEquations equations = {.sweep = &solver->sweep,
                                    .corrector = &solver->corrector,
                                    .floor = solve->floor,
                                    .at_start = solve->task->starts_at_y0,
                                    .data = solve,
                                    .test = test_for_user,
                                    .rate = rate_for_user};
  bool converged = false;
  TRY(hbvm_user_solve(&solver->user_solver, &equations, u, &converged));
  return converged ? HBVM_SUCCESS : fail(solve, "was ended by its solver");
}

int hbvm_solve(Solver* solver, const SolveTask* task, N_Vector u)
{
  Sweep* sweep = &solver->sweep;
  const System* system = sweep->system;
  const Block* blocks = hbvm_stage_blocks(u);
  if (task->iteration != solver->corrector.iteration ||
      task->is_nodal != solver->corrector.is_nodal ||
      solver->result.has_failed) {
    hbvm_convergence_forget_rate(&solver->convergence);
  }
  solver->result = (SolveResult){0};
  const CorrectorTask corrector = {.iteration = task->iteration,
                                   .method = sweep->tableau.method,
                                   .h = sweep->interval.h,
                                   .jacobian = task->jacobian,
                                   .is_nodal = task->is_nodal};
  TRY(hbvm_corrector_prepare(&solver->corrector, system, &corrector));
  const double budget =
      (double)(system->options.energy_tolerance / sweep_rounding(sweep));
  const double share =
      budget / (BUDGET_MARGIN * (double)++solver->budget_solves);
  hbvm_convergence_begin(&solver->convergence,
                         task->is_output ? fmax(share, OUTPUT_ERROR) : share);
  hbvm_sweep_begin_solve(sweep, task->iteration);

  Solve solve = {solver, task, .floor = hbvm_noise_floor(solver->noise)};
  const int flag = system->options.create_solver ? iterate_by_user(&solve, u)
                                                 : iterate(&solve, blocks);
  if (flag != HBVM_SUCCESS) {
    solver->result.has_failed = true;
    system->counters->failures++;
    hbvm_scalar_jacobian_forget(&solver->scalar_jacobian);
    hbvm_noise_fail_solve(solver->noise, solve.has_measured_far);
    return flag;
  }
  /* This is still due only if the solve has ended on a jump. */
  if (solve.must_measure_anew) { hbvm_noise_discard(solver->noise); }
  hbvm_noise_end_solve(solver->noise, sweep, blocks);
  return task->is_output ? HBVM_SUCCESS
                         : hbvm_solver_renew_scalar_jacobian(solver, blocks);
}
