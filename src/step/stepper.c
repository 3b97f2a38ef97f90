/* Builds and frees the parts of a stepper, and answers the caller's
 * questions. */
#include "step/stepper.h"

#include "base/memory.h"
#include "step/step.h"
#include "sweep/invariants.h"
#include "system/batch_check.h"
#include "system/form.h"

/* An adaptive step that is too long fails in any form. So this many failures in
 * a row, each of which shortens it fourfold, are not yet held against a
 * detected form. */
enum { INNOCENT_FAILURES = 4 };

Stepper* hbvm_stepper_create(void)
{
  Stepper* stepper = NEW(Stepper, 1);
  if (stepper) { stepper->tables = NEW(Tables, 1); }
  if (stepper && !stepper->tables) {
    free(stepper);
    return NULL;
  }
  return stepper;
}

void hbvm_stepper_release(Stepper* stepper)
{
  hbvm_output_free(&stepper->output);
  hbvm_monitor_free(&stepper->monitor);
  hbvm_error_free(&stepper->estimator);
  hbvm_weights_free(&stepper->weights);
  hbvm_quadrature_free(&stepper->quadrature);
  hbvm_solver_free(&stepper->solver);
  hbvm_renewal_free(&stepper->renewal);
  hbvm_trajectory_free(&stepper->trajectory);
  hbvm_invariants_destroy(&stepper->invariants);
  hbvm_system_free(&stepper->system);
  Tables* tables = stepper->tables;
  memset(stepper, 0, sizeof *stepper);
  stepper->tables = tables;
}

void hbvm_stepper_destroy(Stepper** stepper)
{
  if (!*stepper) { return; }
  hbvm_stepper_release(*stepper);
  hbvm_tableau_cache_free(&(*stepper)->tables->tableaux);
  free((*stepper)->tables);
  free(*stepper);
  *stepper = NULL;
}

/* Only the automatic method detects a form. That would put all calls to f on
 * one vector, so it does not if they are to run on several threads. Nor does it
 * with a shifted solver, which is written for the whole y. */
static int choose_form(System* system, const StepRequest* first,
                       bool may_detect)
{
  const Options* options = &system->options;
  const FirstStep step = {first->t, first->h, first->y};
  if (options->accel) { return hbvm_form_declare(system, &step); }
  return may_detect && options->automatic && !options->shifted_solve &&
                 !(options->concurrent_rhs && options->threads > 1)
             ? hbvm_form_detect(system, &step)
             : hbvm_form_first_order(system);
}

static int build_parts(Stepper* stepper, const StepRequest* first,
                       bool may_detect)
{
  System* system = &stepper->system;
  const Options* options = &system->options;
  TRY(choose_form(system, first, may_detect));
  /* The automatic method may not need the matrix until late in a run. */
  if (options->J && system->may_switch) {
    TRY(hbvm_jacobian_check_size(system));
  }
  TRY(hbvm_invariants_create(system, &stepper->invariants));
  const SweepSetup setup = {.system = system,
                            .tableaux = &stepper->tables->tableaux,
                            .invariants = stepper->invariants,
                            .integrals = options->integrals};
  hbvm_quadrature_init(&stepper->quadrature, &setup);
  hbvm_error_init(&stepper->estimator, &setup);
  hbvm_controller_reset(&stepper->controller, system, first->is_adaptive);
  TRY(hbvm_solver_init(&stepper->solver, &setup));
  return hbvm_trajectory_init(&stepper->trajectory, system);
}

static int rebuild(Stepper* stepper, const System* given,
                   const StepRequest* first, bool may_detect)
{
  const System system = {.options = given->options,
                         .f = given->f,
                         .user_data = first->user_data,
                         .weights = given->weights,
                         .iteration = given->iteration,
                         .may_switch = given->may_switch,
                         .lent = given->lent,
                         .forcing = given->forcing,
                         .counters = given->counters,
                         .fault = given->fault,
                         .reporter = given->reporter,
                         .pool = &stepper->pool,
                         .batches = &stepper->batches};
  const bool keeps_energy =
      system.counters->steps > 0 &&
      system.options.energy == stepper->system.options.energy;
  const EnergyLevel level = stepper->monitor.level;
  hbvm_stepper_release(stepper);
  stepper->system = system;
  if (keeps_energy) { hbvm_monitor_inherit(&stepper->monitor, level); }
  const int flag = build_parts(stepper, first, may_detect);
  stepper->is_configured = flag == HBVM_SUCCESS;
  return flag;
}

int hbvm_stepper_configure(Stepper* stepper, const System* system,
                           const StepRequest* first)
{
  return rebuild(stepper, system, first, true);
}

/* A detected form is only a guess. It is given up if a step's test rejects it.
 * That test needs a solved step, so it is also given up if steps fail, since a
 * wrong form may be the cause. */
int hbvm_stepper_attempt(Stepper* stepper, const StepRequest* request)
{
  System* system = &stepper->system;
  bool form_rejected = false;
  system->user_data = request->user_data;
  const int flag = hbvm_step(stepper, request, &form_rejected);
  stepper->failures =
      is_recoverable(system->fault, flag) ? stepper->failures + 1 : 0;
  const bool is_suspect =
      system->form == FORM_DETECTED &&
      stepper->failures > (request->is_adaptive ? INNOCENT_FAILURES : 0);
  if (!form_rejected && !is_suspect) { return flag; }

  /* The run goes on, so it must not get a second warning. */
  const Diagnostics diagnostics = stepper->diagnostics;
  TRY(rebuild(stepper, system, request, false));
  stepper->diagnostics = diagnostics;
  return hbvm_step(stepper, request, &form_rejected);
}

void hbvm_stepper_increment(Stepper* stepper, sunrealtype factor, N_Vector out)
{
  const Layout* layout = &stepper->system.layout;
  hbvm_trajectory_change(&stepper->trajectory, &layout->space,
                         stepper->pool.at);
  hbvm_layout_export(layout, factor, stepper->pool.at, out);
}

sunrealtype hbvm_stepper_interpolation_error(Stepper* stepper)
{
  return hbvm_step_interpolation_error(stepper);
}

sunrealtype hbvm_stepper_guess_interpolation_error(Stepper* stepper)
{
  const Step* step = &stepper->trajectory.accepted;
  const System* system = &stepper->system;
  return hbvm_weights_set(&stepper->weights, system, step) == HBVM_SUCCESS
             ? hbvm_error_guess_of_interpolant(step, system, &stepper->weights)
             : 0;
}

void hbvm_stepper_accept(Stepper* stepper)
{
  if (!hbvm_trajectory_accept(&stepper->trajectory)) { return; }
  stepper->system.counters->steps++;
  hbvm_monitor_accept(&stepper->monitor);
  hbvm_output_next_step(&stepper->output);
}

int hbvm_stepper_rho(Stepper* stepper, int s, sunrealtype* rho, Fault* fault)
{
  sunrealtype* known = &stepper->tables->rho[s];
  if (*known == 0) { TRY(hbvm_blended_rho(s, known, fault)); }
  *rho = *known;
  return HBVM_SUCCESS;
}

StepReport hbvm_stepper_report(const Stepper* stepper)
{
  if (!stepper || !stepper->is_configured) { return (StepReport){0}; }
  const StepRecord* record = &stepper->record;
  const Tableau* tableau = &stepper->solver.sweep.tableau;
  const EnergyLevel* energy = &stepper->monitor.level;
  return (StepReport){
      .continues = stepper->trajectory.is_unbroken,
      .iteration = record->settings.iteration,
      .method =
          tableau->method ? &tableau->spec : &stepper->system.options.method,
      .is_second_order = is_second_order(&stepper->system),
      .error = real_max(record->interpolation_error, record->error),
      .growth = REAL(stepper->controller.step_size.growth),
      .next_s = stepper->controller.order.s,
      .energy_error = energy->current - energy->initial,
      .largest_energy_error = energy->largest_error};
}

LastStep hbvm_stepper_last_step(const Stepper* stepper)
{
  if (!stepper || !stepper->is_configured) { return (LastStep){0}; }
  const Step* step = &stepper->trajectory.accepted;
  return (LastStep){step->is_solved, step->t, step->lag, step->h};
}

void hbvm_stepper_polynomial(Stepper* stepper, sunrealtype elapsed, int order,
                             N_Vector out)
{
  const Layout* layout = &stepper->system.layout;
  hbvm_polynomial_evaluate(&stepper->trajectory.accepted, layout, elapsed,
                           order, stepper->pool.at);
  hbvm_layout_export(layout, 1, stepper->pool.at, out);
}

static OutputSource output_source(Stepper* stepper, void* user_data)
{
  stepper->system.user_data = user_data;
  return (OutputSource){.step = &stepper->trajectory.accepted,
                        .solver = &stepper->solver,
                        .iteration = stepper->record.settings.iteration,
                        .renewal = &stepper->renewal};
}

int hbvm_stepper_state(Stepper* stepper, const OutputRequest* request,
                       N_Vector out)
{
  const OutputSource source = output_source(stepper, request->user_data);
  TRY(hbvm_output_state(&stepper->output, &source, request->elapsed,
                        request->is_search));
  hbvm_layout_export(&stepper->system.layout, 1, stepper->pool.at, out);
  return HBVM_SUCCESS;
}

int hbvm_stepper_find_curve(Stepper* stepper, void* user_data,
                            CurveShape* shape)
{
  const OutputSource source = output_source(stepper, user_data);
  const DenseOutput* dense = &stepper->output.dense;
  TRY(hbvm_dense_find(&stepper->output.dense, &source));
  *shape = (CurveShape){dense->pieces, dense->terms - 1, dense->is_exact};
  return HBVM_SUCCESS;
}

void hbvm_stepper_coefficient(Stepper* stepper, int piece, int j, N_Vector out)
{
  const Layout* layout = &stepper->system.layout;
  hbvm_dense_coefficient(&stepper->output.dense, layout, piece, j,
                         stepper->pool.at);
  hbvm_layout_export(layout, 1, stepper->pool.at, out);
}

int hbvm_stepper_check_batches(Stepper* stepper, const StepRequest* request)
{
  stepper->system.user_data = request->user_data;
  return hbvm_check_batches(&stepper->system, request->t, request->h,
                            request->y);
}

int hbvm_stepper_declared_slope(Stepper* stepper, sunrealtype t, N_Vector y,
                                void* user_data, N_Vector out)
{
  System* system = &stepper->system;
  const Block* work = stepper->pool.at;
  system->user_data = user_data;
  hbvm_layout_get(&system->layout, y, 0, work[0]);
  TRY(system_rhs(system, t, work[0], work[1]));
  hbvm_layout_get(&system->layout, y, 1, work[0]);
  hbvm_layout_export(&system->layout, 1, work, out);
  return HBVM_SUCCESS;
}

void hbvm_stepper_keep_part(Stepper* stepper, int part, N_Vector y,
                            N_Vector out)
{
  const Layout* layout = &stepper->system.layout;
  hbvm_layout_import(layout, y, stepper->pool.at);
  hbvm_zero(&layout->space, 1, &stepper->pool.at[1 - part]);
  hbvm_layout_export(layout, 1, stepper->pool.at, out);
}
