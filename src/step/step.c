/* Read this file from its end: hbvm_step, and then solve_and_judge. */
#include "step/step.h"

/* A fixed-point solve that took SLOW_SWEEPS and ended on a noise above
 * AMPLIFIED floors has cost more energy than round-off. It counts as a failure
 * if the controller has something to fall back on. */
enum { SLOW_SWEEPS = 16 };
#define AMPLIFIED (4 * NOISE_PEAK)

/* A block of u of more floors than this is not noise. */
#define ABOVE_NOISE REAL(4 * NOISE_PEAK)

/* If the error is below this many tolerances, something else limits h. */
#define FAINT_ERROR REAL(1e-3)

/* Up to this s, ARKODE's interpolant has the order of the method. But for s = 1
 * it is a straight line, which misses even a free fall, where the method is
 * exact and its steps grow freely. */
enum { INTERPOLATED_S = 3 };

/* At its worst point that interpolant errs by twice its estimate. This has some
 * room. */
#define ROOT_MARGIN REAL(3)

/* A hook that changes y, as one that rescales a tangent vector does, continues
 * the run. Only what depends on the size of y is dropped. After a Reset all
 * that was learnt of the solution is dropped, except that one at the end of the
 * last step keeps the method. One at that end or inside that step keeps the
 * budget of an energy tolerance. */
static int begin_attempt(Stepper* stepper, const StepRequest* request)
{
  const System* system = &stepper->system;
  Trajectory* trajectory = &stepper->trajectory;
  const Step *attempt = &trajectory->attempt, *last = &trajectory->accepted;
  const StartRequest given = {request->t, request->h, request->y,
                              request->was_reset, request->data};
  const StartKind start = hbvm_trajectory_begin(trajectory, system, &given);
  if (start == START_HOOKED) {
    hbvm_noise_discard(stepper->solver.noise);
  } else if (start != START_KNOWN) {
    hbvm_solver_reset(&stepper->solver);
    hbvm_predictor_reset(&stepper->predictor);
    hbvm_renewal_reset(&stepper->renewal);
    hbvm_error_reset(&stepper->estimator);
    hbvm_diagnostics_restart(&stepper->diagnostics);
    hbvm_output_reset(&stepper->output);
  }
  if (start == START_RESET_INSIDE || start == START_NEW_RUN) {
    hbvm_controller_reset(&stepper->controller, system, request->is_adaptive);
  }
  if (start == START_NEW_RUN) { hbvm_solver_renew_budget(&stepper->solver); }
  hbvm_controller_begin_attempt(&stepper->controller);
  stepper->record =
      (StepRecord){.t = attempt->t,
                   .h = attempt->h,
                   .is_adaptive = request->is_adaptive,
                   .last_t = last->is_solved ? last->t : 0,
                   .last_h = last->is_solved ? last->h : 0,
                   .continues = trajectory->continues,
                   .settings = hbvm_controller_settings(&stepper->controller)};
  if (system->form == FORM_DETECTED) {
    hbvm_system_hold_velocities(system, attempt->y.at[1]);
  }
  if (start == START_KNOWN) { return HBVM_SUCCESS; }

  int flag = HBVM_SUCCESS;
  if (!hbvm_is_finite(system_space(system), system->layout.parts,
                      attempt->y.at)) {
    flag =
        FAIL(system->fault, HBVM_ILL_INPUT,
             "the state at t = %g is not finite (NaN or infinity); reset the "
             "integrator to a finite one",
             (double)request->t);
  } else if (system->options.energy) {
    flag = hbvm_monitor_restart(&stepper->monitor, system, request->y);
  }
  if (flag != HBVM_SUCCESS) { hbvm_trajectory_refuse_start(trajectory); }
  return flag;
}

/* Solves the stage equations with the controller's present settings. A revision
 * starts from the solution that the attempt has already. */
static int solve(Stepper* stepper, bool is_revision)
{
  Trajectory* trajectory = &stepper->trajectory;
  StepRecord* record = &stepper->record;
  Sweep* sweep = &stepper->solver.sweep;
  const Settings settings = hbvm_controller_settings(&stepper->controller);
  const bool had_matrix = stepper->has_matrix;
  stepper->has_matrix = settings.iteration != HBVM_ITERATION_FIXED_POINT;
  record->settings = settings;
  record->uses_krylov = settings.iteration == HBVM_ITERATION_BLENDED &&
                        stepper->system.lent->is_krylov;
  if (sweep->tableau.spec.k != settings.k ||
      sweep->tableau.spec.s != settings.s) {
    MethodSpec spec = stepper->system.options.method;
    spec.k = settings.k;
    spec.s = settings.s;
    TRY(hbvm_sweep_set_method(sweep, &spec, record->h));
  }
  const Interval interval = hbvm_trajectory_interval(trajectory);
  TRY(hbvm_sweep_begin(sweep, &interval));
  TRY(hbvm_trajectory_fit_method(trajectory, sweep, is_revision));
  if (settings.iteration == HBVM_ITERATION_FIXED_POINT && had_matrix) {
    hbvm_solver_free_factors(&stepper->solver);
    hbvm_solver_free_factors(&stepper->output.solver);
    hbvm_renewal_free(&stepper->renewal);
  }

  const RetryTask task = {
      .solver = &stepper->solver,
      .iteration = settings.iteration,
      .predictor = &stepper->predictor,
      .renewal = &stepper->renewal,
      .u = trajectory->attempt.u,
      .last =
          trajectory->continues && !is_revision ? &trajectory->accepted : NULL,
      .is_revision = is_revision,
      .has_way_out = record->is_adaptive || hbvm_controller_can_fall_back(
                                                &stepper->controller, record)};
  TRY(hbvm_solve_with_retries(&task));
  hbvm_trajectory_take_solution(trajectory, sweep);
  record->has_turning_bond = stepper->renewal.nodal.span > 0;
  if (!is_revision) { record->sweeps = stepper->solver.result.sweeps_to_noise; }
  return HBVM_SUCCESS;
}

/* Notes in the record what a sweep costs with a matrix and without. The first
 * time, this analyses the matrix. That is also where a pattern is sought, so a
 * dense one is refused even after a good solve: the user has asked for
 * something that cannot be had. */
static int price_matrix(Stepper* stepper)
{
  const Renewal* renewal = &stepper->renewal;
  const Solver* solver = &stepper->solver;
  StepRecord* record = &stepper->record;
  TRY(hbvm_renewal_price(&stepper->renewal, solver));
  const Costs matrix =
      hbvm_renewal_costs(renewal, solver, stepper->system.iteration);
  record->plain_sweep =
      hbvm_renewal_costs(renewal, solver, HBVM_ITERATION_FIXED_POINT).sweep;
  record->matrix_sweep = matrix.sweep;
  record->matrix_factors = matrix.sweep * matrix.renewal;
  return HBVM_SUCCESS;
}

/* After a solve that has given this flag, lets the controller take another
 * iteration or s if the solve has failed or was poor. The flag itself is left
 * to the caller. */
static int seek_way_out(Stepper* stepper, int flag, bool* goes_again)
{
  const System* system = &stepper->system;
  const Solver* solver = &stepper->solver;
  StepRecord* record = &stepper->record;
  if (is_fatal(system->fault, flag)) {
    *goes_again = flag == HBVM_MEM_FAIL &&
                  hbvm_controller_drop_matrix(&stepper->controller, record);
    return HBVM_SUCCESS;
  }
  record->has_failed = flag != HBVM_SUCCESS;
  const bool is_poor =
      record->has_failed || (solver->convergence.noise_limit > AMPLIFIED &&
                             solver->result.sweeps_to_noise >= SLOW_SWEEPS);
  if (system->may_switch && !stepper->has_matrix &&
      (is_poor || record->sweeps > FEW_FIXED_POINT_SWEEPS)) {
    TRY(price_matrix(stepper));
  }
  *goes_again =
      is_poor && hbvm_controller_fall_back(&stepper->controller, record);
  return HBVM_SUCCESS;
}

/* The rule that checks every step. It may have fewer nodes than the step. */
static int apply_check_rule(Stepper* stepper, const SolvedStep* step,
                            FormTest test)
{
  const int k = spec_k(&stepper->solver.sweep.tableau.spec) -
                hbvm_nodes_spare(&stepper->system.options);
  return hbvm_quadrature_check(&stepper->quadrature, step, k, test,
                               &stepper->record.check_error);
}

/* Sets the record's check_error, if anything will use it. The same sweep tests
 * a detected form. A force that depends on the velocities looks like an inexact
 * quadrature, so then the form is tested in full. */
static int check_quadrature(Stepper* stepper, const SolvedStep* step,
                            bool* form_rejected)
{
  const System* system = &stepper->system;
  StepRecord* record = &stepper->record;
  const bool is_detected = system->form == FORM_DETECTED;
  record->check_error = record->own_error = 0;
  if (!is_detected && (!record->is_adaptive || system->options.integrals) &&
      !hbvm_nodes_may_rise(&stepper->controller.nodes, &system->options)) {
    return HBVM_SUCCESS;
  }
  TRY(apply_check_rule(stepper, step, FORM_TEST_VELOCITIES));
  if (is_detected && !stepper->quadrature.form_rejected &&
      record->check_error > 1) {
    TRY(apply_check_rule(stepper, step, FORM_TEST_FULL));
  }
  *form_rejected = stepper->quadrature.form_rejected;
  return HBVM_SUCCESS;
}

/* Before k rises above the most that the run has needed, this makes sure that
 * the error is not noise, and sets the record's own_error. The check rule is
 * then applied again, since the noise floors may have risen. */
static int examine_quadrature(Stepper* stepper, SolvedStep* step)
{
  const Options* options = &stepper->system.options;
  const NodeControl* nodes = &stepper->controller.nodes;
  if (stepper->record.check_error <= 1 || nodes->omitted > 0 ||
      !hbvm_nodes_may_rise(nodes, options)) {
    return HBVM_SUCCESS;
  }
  if (options->automatic && !options->gradients) {
    TRY(hbvm_quadrature_find_drive(step, stepper->record.check_error,
                                   &stepper->record.is_driven));
    if (hbvm_nodes_suffice_for_drive(&stepper->record)) { return HBVM_SUCCESS; }
  }
  TRY(hbvm_quadrature_examine(&stepper->quadrature, step,
                              hbvm_nodes_error_to_beat(nodes, options),
                              &stepper->record.own_error));
  return hbvm_nodes_spare(options) > 0 &&
                 stepper->record.own_error < NEARLY_EXACT
             ? apply_check_rule(stepper, step, FORM_TEST_NONE)
             : HBVM_SUCCESS;
}

sunrealtype hbvm_step_interpolation_error(const Stepper* stepper)
{
  const Step* attempt = &stepper->trajectory.attempt;
  if (attempt->s > 1 && attempt->s <= INTERPOLATED_S) { return 0; }
  hbvm_error_of_interpolant(&stepper->estimator, attempt, stepper->pool.at);
  return hbvm_weighted_state(&stepper->weights, &stepper->system,
                             stepper->pool.at) /
         stepper->weights.margin;
}

/* What a quantised f and the rounding of t add to the error, in tolerances. */
static sunrealtype noise_in_error(const Stepper* stepper,
                                  const SolvedStep* step)
{
  const System* system = &stepper->system;
  const Weights* weights = &stepper->weights;
  const NoiseFloor* floor = hbvm_noise_floor(step->noise);
  sunrealtype noise = 0;
  if (floor->is_quantised) {
    noise += hbvm_weighted_u(weights, system, *floor->correction);
  }
  if (step->time_noise > 0) {
    const Block second = step->u[sweep_blocks(&stepper->solver.sweep) > 1];
    noise += step->time_noise * (hbvm_weighted_u(weights, system, step->u[0]) +
                                 hbvm_weighted_u(weights, system, second));
  }
  return noise;
}

/* Whether the last block of u holds more than noise. */
static bool is_above_noise(const Stepper* stepper, const SolvedStep* step)
{
  const Block last = step->u[sweep_blocks(&stepper->solver.sweep) - 1];
  const Block floor = *hbvm_noise_floor(step->noise)->correction;
  return hbvm_weighted_u(&stepper->weights, &stepper->system, last) >
         ABOVE_NOISE *
             hbvm_weighted_u(&stepper->weights, &stepper->system, floor);
}

/* Sets the record's error. For an adaptive step it reads the residual that
 * check_quadrature has left in the pool, so no other sweep may come between the
 * two. */
static int estimate_error(Stepper* stepper, const SolvedStep* step)
{
  const System* system = &stepper->system;
  const Weights* weights = &stepper->weights;
  StepRecord* record = &stepper->record;
  TRY(hbvm_weights_set(&stepper->weights, system,
                       &stepper->trajectory.attempt));

  /* Only the check rule sees a jump of f near an end of the step, so its error
   * counts too. It is half the difference of two rules that err in opposite
   * ways. */
  const sunrealtype of_quadrature =
      record->is_adaptive && record->check_error > 1
          ? hbvm_weighted_u(weights, system,
                            sweep_residual(&stepper->quadrature.sweep)[0]) /
                2
          : 0;
  const ErrorTask task = {.solver = &stepper->solver,
                          .trajectory = &stepper->trajectory,
                          .weights = weights,
                          .is_adaptive = record->is_adaptive};
  ErrorEstimate estimate;
  TRY(hbvm_error_estimate(&stepper->estimator, &task, &estimate));
  record->error = real_max(estimate.error, of_quadrature);
  record->error_is_stiff = estimate.is_stiff;
  record->decay = estimate.decay;
  record->is_faint = record->is_adaptive && !stepper->has_matrix &&
                     record->error < FAINT_ERROR &&
                     is_above_noise(stepper, step);

  /* No step size and no s can bring the error below the noise, so that much is
   * added to the tolerance. An estimate within that noise would hold h where it
   * is, so the rough one stands in for it. */
  const sunrealtype noise = noise_in_error(stepper, step);
  if (record->error < noise) {
    record->error = real_min(record->error, estimate.rough_error);
  }
  record->error /= 1 + noise;
  return HBVM_SUCCESS;
}

/* Each round of the loop solves the attempt with the controller's settings, and
 * judges the solution. It goes round again only if the controller has changed
 * those settings. That ends, because k and s rise only to their limits, s
 * settles at most once for each iteration, and an attempt takes a matrix and
 * drops it at most once. */
static int solve_and_judge(Stepper* stepper, const StepRequest* request,
                           SolvedStep* step, bool* form_rejected)
{
  const Options* options = &stepper->system.options;
  Controller* controller = &stepper->controller;
  Solver* solver = &stepper->solver;
  StepRecord* record = &stepper->record;
  /* A solution for another k or s is the start of the next solve. */
  bool has_solution = false;
  for (;;) {
    /* Solve. Where the fixed-point iteration fails, take a matrix or a higher
     * s. */
    const int flag = solve(stepper, has_solution);
    bool goes_again = false;
    TRY(seek_way_out(stepper, flag, &goes_again));
    if (goes_again) {
      has_solution = false;
      continue;
    }
    TRY(flag);
    step->u = hbvm_stage_blocks(stepper->trajectory.attempt.u);
    if (!has_solution &&
        (record->is_adaptive || options->automatic || options->max_k > 0)) {
      TRY(hbvm_noise_of_time(solver->noise, &solver->sweep.interval,
                             &step->time_noise));
    }

    /* Check the quadrature, and with it a detected form. */
    TRY(check_quadrature(stepper, step, form_rejected));
    if (*form_rejected) { return HBVM_SUCCESS; }

    /* An adaptive step that ARKODE will reject needs no more work. More nodes
     * do not make the error larger, so a revision keeps its estimate. */
    if (record->is_adaptive && !has_solution) {
      TRY(estimate_error(stepper, step));
      if (request->seeks_roots) {
        record->interpolation_error =
            ROOT_MARGIN * hbvm_step_interpolation_error(stepper);
      }
      if (!record_passes(record)) { return HBVM_SUCCESS; }
    }

    /* Raise k until the quadrature is exact, so that the energy is
     * conserved. */
    has_solution = true;
    TRY(examine_quadrature(stepper, step));
    const NodeVerdict verdict = hbvm_controller_revise_k(controller, record);
    if (verdict == NODES_RAISED) { continue; }
    if (verdict == NODES_AT_CAP) {
      hbvm_diagnostics_warn_of_cap(&stepper->diagnostics, &solver->sweep);
    } else if (verdict == NODES_OUT_OF_REACH) {
      hbvm_diagnostics_warn_of_rough_f(&stepper->diagnostics, solver,
                                       record->own_error);
    }

    /* At a fixed step, the automatic method raises s until it meets the
     * tolerances. */
    if (!hbvm_controller_may_revise_s(controller, record)) {
      return HBVM_SUCCESS;
    }
    TRY(estimate_error(stepper, step));
    if (!hbvm_controller_revise_s(controller, record)) { return HBVM_SUCCESS; }
  }
}

/* Notes in the record what the attempt has cost since the counters were
 * `before`. */
static void record_costs(Stepper* stepper, const Counters* before)
{
  const Counters* now = stepper->system.counters;
  const Solver* solver = &stepper->solver;
  StepRecord* record = &stepper->record;
  const bool has_matrix =
      record->settings.iteration != HBVM_ITERATION_FIXED_POINT;
  if (!has_matrix && !stepper->system.may_switch) { return; }
  const long sweeps = now->sweeps - before->sweeps;
  const long iterations = now->krylov_iterations - before->krylov_iterations;
  if (iterations > 0 && sweeps > 0) {
    const double solves = 2.0 * record->settings.s * (double)sweeps;
    hbvm_renewal_count_krylov(&stepper->renewal, (double)iterations / solves);
  }
  const Costs costs =
      hbvm_renewal_costs(&stepper->renewal, solver, record->settings.iteration);
  record->work =
      costs.sweep *
      ((double)sweeps + costs.renewal * (double)(now->setups - before->setups));
  if (now->nodal_setups > before->nodal_setups) {
    record->work += costs.sweep * costs.nodal *
                    (double)(now->nodal_setups - before->nodal_setups);
  }
  record->has_raised_k = now->raises > before->raises;
  record->renewal_cost = has_matrix ? costs.renewal : 0;
}

int hbvm_step(Stepper* stepper, const StepRequest* request, bool* form_rejected)
{
  const System* system = &stepper->system;
  const StepRecord* record = &stepper->record;
  const Counters before = *system->counters;
  SolvedStep step = {.solver = &stepper->solver,
                     .noise = stepper->solver.noise};
  *form_rejected = false;

  TRY(begin_attempt(stepper, request));
  const NoiseFloor* floor = hbvm_noise_floor(step.noise);
  const long probes = floor->probes;
  const int flag = solve_and_judge(stepper, request, &step, form_rejected);
  if (is_fatal(system->fault, flag) || *form_rejected) { return flag; }
  record_costs(stepper, &before);
  if (flag != HBVM_SUCCESS) {
    hbvm_controller_note_failure(&stepper->controller, record, flag);
    return flag;
  }

  if (record_passes(record)) {
    /* These only warn, if the step does not conserve the energy. */
    if (system->options.energy) {
      TRY(hbvm_monitor_observe(&stepper->monitor, &stepper->trajectory, &step,
                               &stepper->quadrature, &stepper->diagnostics));
    }
    TRY(hbvm_diagnostics_inspect(&stepper->diagnostics, &stepper->solver,
                                 step.u));
  } else if (floor->probes > probes) {
    /* A rejected attempt may have passed near a pole of f, where a probe takes
     * the curvature for noise. Those floors would let the next steps pass with
     * an inexact quadrature, so they are dropped. */
    hbvm_noise_discard(step.noise);
  }

  hbvm_controller_update(&stepper->controller, record);
  hbvm_trajectory_finish(&stepper->trajectory);
  return HBVM_SUCCESS;
}
