/* For each attempt ARKStep calls begin_attempt, and then solve_stage twice. */
#include "adapter/stages.h"

#include "adapter/carrier.h"
#include "adapter/configure.h"
#include "adapter/input_checks.h"
#include "adapter/interpolant.h"
#include "adapter/step_size.h"
#include "adapter/undocumented/probes.h"

#include <string.h>

/* A step below this many roundings of t cannot be shortened any further. */
#define LEAST_STEP (16 * ROUNDOFF)

/* Step sizes within this factor of each other differ only by rounding. */
#define SAME_STEP REAL(1.001)

/* NULL once the handle has been freed. */
static Adapter* adapter_of(SUNNonlinearSolver solver)
{
  return ((Link*)solver->content)->owner;
}

/* Some frameworks ignore flags and call again, so a refusal is printed once. */
static bool was_printed(const Adapter* adapter)
{
  const Fault* last = &adapter->reporter->last;
  return !adapter->reporter->handler &&
         (last->flag == HBVM_BAD_HOST || last->flag == HBVM_ILL_INPUT) &&
         strcmp(last->message, adapter->fault->message) == 0;
}

static int report(Adapter* adapter)
{
  adapter->has_unreported_fault = false;
  if (was_printed(adapter)) { return adapter->fault->flag; }
  return hbvm_report(adapter->reporter, "Evolve", adapter->fault);
}

static int refuse_without_handle(void)
{
  Fault fault;
  hbvm_fault_set(
      &fault, HBVM_MEM_NULL, false,
      "the integrator's HBVM has been freed; call HBVMFree only after "
      "the last Evolve");
  return hbvm_report(&(Reporter){0}, "Evolve", &fault);
}

static long arkode_attempts(const Adapter* adapter)
{
  long attempts = 0;
  ARK(GetNumStepAttempts)(adapter->mem, &attempts);
  return attempts;
}

/* Comes before the first step after Resize, or after Create or ReInit, which is
 * `fresh`. */
static int start_run(Adapter* adapter, bool fresh)
{
  TRY(hbvm_adapter_check_attached(adapter));
  hbvm_link_watch(adapter->link);
  adapter->link->has_run = true;
  TRY(hbvm_carrier_check_table(adapter));
  TRY(hbvm_adapter_read_settings(adapter));
  TRY(hbvm_adapter_check_implicit(adapter));
  if (adapter->settings.has_relaxation) {
    return FAIL(adapter->fault, HBVM_BAD_HOST,
                "relaxation needs stages that HBVM does not give ARKODE; "
                "remove SetRelaxFn");
  }
  hbvm_adapter_catch_up(adapter);
  if (fresh) { adapter->counters = (Counters){0}; }
  adapter->outputs.has_foreseen = false;
  adapter->is_outdated = true;
  adapter->is_adaptive = !adapter->settings.fixed_step;
  hbvm_install_step_limit(adapter);
  return HBVM_SUCCESS;
}

static int initialize(SUNNonlinearSolver solver)
{
  Adapter* adapter = adapter_of(solver);
  if (!adapter) { return refuse_without_handle(); }
  const bool fresh = adapter->mem && arkode_attempts(adapter) == 0;
  return start_run(adapter, fresh) == HBVM_SUCCESS ? 0 : report(adapter);
}

/* Once ARKodeInit has been called, ARKStep never initialises a solver again. */
static int notice_new_run(Adapter* adapter)
{
  if (!HAVE_STEP_HOOKS) { return HBVM_SUCCESS; }
  if (!adapter->loan.system_fn) { return FAIL_AFTER_INIT(adapter->fault); }
  const bool fresh = arkode_attempts(adapter) == 1;
  return fresh || hbvm_adapter_was_resized(adapter) ? start_run(adapter, fresh)
                                                    : HBVM_SUCCESS;
}

/* The blended iteration needs the rho of the s that the automatic method has
 * reached. */
static int follow_s(Adapter* adapter)
{
  if (!adapter->options->automatic || !adapter->loan.solve_fn) {
    return HBVM_SUCCESS;
  }
  const int next_s = adapter->is_outdated ? 0 : adapter_report(adapter).next_s;
  return hbvm_carrier_follow_s(
      adapter, next_s > 0 ? next_s : adapter->options->method.s);
}

/* Marks a new attempt, and undoes the options that would disturb the
 * carrier. */
static int begin_attempt(SUNNonlinearSolver solver, N_Vector unused, void* mem)
{
  (void)unused;
  Adapter* adapter = adapter_of(solver);
  if (!adapter) { return refuse_without_handle(); }
  hbvm_adapter_catch_up(adapter);
  if (hbvm_carrier_check_table(adapter) != HBVM_SUCCESS ||
      notice_new_run(adapter) != HBVM_SUCCESS ||
      follow_s(adapter) != HBVM_SUCCESS) {
    return report(adapter);
  }
  ARK(SetDeduceImplicitRhs)(mem, SUNTRUE);
  ARK(SetPredictorMethod)(mem, 0);
  hbvm_begin_mass_probe(adapter->link, adapter->settings.has_mass);
  if (adapter->settings.is_explicit) { ARKStepSetImEx(mem); }
  adapter->stage = 0;
  adapter->loan.is_primed = false;
  return 0;
}

/* GetCurrentStep is exact, but wrong for a step that a stop time has cut. */
static sunrealtype step_size(const Adapter* adapter, sunrealtype gamma)
{
  sunrealtype h = 0;
  ARK(GetCurrentStep)(adapter->mem, &h);
  return h * adapter->loan.algebra.rho == gamma
             ? h
             : gamma / adapter->loan.algebra.rho;
}

/* A multirate method resets its inner stepper before each stage, which needs no
 * slow look at ARKODE's settings. */
static bool was_reset(void* data)
{
  const Adapter* adapter = data;
  ArkodeSettings settings;
  return adapter->forcing.count > 0 ||
         hbvm_arkode_settings(adapter->mem, &settings, adapter->fault) !=
             HBVM_SUCCESS ||
         settings.is_first_step;
}

/* A batched function may be wrong in only a part of the phase space, so it is
 * also checked once in this many attempts. */
enum { BATCH_CHECK_PERIOD = 64 };

/* Takes the step, and sets the carrier's first stage. */
static int take_step(Adapter* adapter, N_Vector correction, N_Vector weights)
{
  const StageData* stage = &adapter->first_stage;
  LinearAlgebra* lent = &adapter->loan.algebra;
  lent->step = step_size(adapter, stage->gamma);
  if (!isfinite(lent->step)) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT,
                "the step size is not finite, as ARKODE makes it of an "
                "infinite tout; give a finite one, or call HBVMEvolve");
  }
  const StepRequest request = {.t = stage->t,
                               .h = lent->step,
                               .y = stage->start,
                               .user_data = stage->user_data,
                               .is_adaptive = adapter->is_adaptive,
                               .was_reset = was_reset,
                               .data = adapter,
                               .seeks_roots =
                                   adapter->is_adaptive &&
                                   hbvm_adapter_arkode_seeks_roots(adapter)};
  TRY(hbvm_adapter_configure(adapter, &request, weights));

  /* The input checks cost calls to f, so they come at attempts 1, 2, 4, 8 and
   * so on. */
  adapter->checks_input = (adapter->attempts & (adapter->attempts + 1)) == 0;
  if (adapter->checks_input || adapter->attempts % BATCH_CHECK_PERIOD == 0) {
    TRY(hbvm_stepper_check_batches(adapter->stepper, &request));
  }
  if (adapter->checks_input) { TRY(hbvm_check_functions(adapter, correction)); }
  TRY(hbvm_stepper_attempt(adapter->stepper, &request));
  if (adapter->checks_input) { TRY(hbvm_check_hooks(adapter, correction)); }
  hbvm_stepper_increment(adapter->stepper, lent->rho / CARRIER_WEIGHT,
                         correction);
  return HBVM_SUCCESS;
}

static int first_stage(Adapter* adapter, N_Vector correction, N_Vector weights)
{
  adapter->first_stage = hbvm_arkode_stage(adapter->mem);
  TRY(hbvm_check_stage(adapter, weights));
  TRY(hbvm_check_last_output(adapter, correction, weights));
  if (adapter->has_own_roots && !adapter->is_in_hbvm_evolve) {
    adapter->has_own_roots = false;
    WARN(adapter->reporter, "ARKODE's Evolve does not seek the roots of "
                            "HBVMRootInit; call HBVMEvolve in its place");
  }
  const LinearAlgebra* lent = &adapter->loan.algebra;
  const sunrealtype wanted =
      real_abs(lent->step) * adapter_report(adapter).growth;
  const int flag = take_step(adapter, correction, weights);

  /* Only ARKODE's slow description tells that the program has fixed the step
   * since the last one. So it is read only if that matters: after a failure, or
   * if a step that is longer than HBVM wanted misses the tolerances. Such a
   * step is then taken again as a fixed one. */
  const bool is_suspect = flag == HBVM_SUCCESS && adapter->is_adaptive &&
                          adapter_report(adapter).error > 1 &&
                          real_abs(lent->step) > SAME_STEP * wanted;
  if (!is_suspect && !is_recoverable(adapter->fault, flag)) { return flag; }
  TRY(hbvm_adapter_read_settings(adapter));
  if (!adapter->is_adaptive || !adapter->settings.fixed_step) { return flag; }
  adapter->is_adaptive = false;
  return take_step(adapter, correction, weights);
}

/* A fixed step has no estimate, so the whole step stands in for its error.
 * ARKStep ignores that, unless the program has just turned adaptivity on, and
 * then it rejects the step. */
static int second_stage(Adapter* adapter, N_Vector correction, N_Vector weights)
{
  const LinearAlgebra* lent = &adapter->loan.algebra;
  if (adapter->checks_input) {
    TRY(hbvm_check_second_stage(adapter, correction));
  }
  if (adapter->is_adaptive) {
    hbvm_foresee_output(adapter);
    hbvm_tell_error(adapter, correction, weights);
  } else {
    adapter->link->next_step = 0;
    hbvm_stepper_increment(adapter->stepper, lent->rho, correction);
  }
  if (adapter->settings.iterative_mass) {
    hbvm_loan_tighten_mass_solve(&adapter->loan, lent->step * CARRIER_WEIGHT,
                                 adapter->first_stage.slope);
  }
  adapter->attempts++;
  adapter->failures_in_a_row = 0;
  adapter->has_unreported_fault = false;
  return HBVM_SUCCESS;
}

/* Gives ARKStep its flag for a failure. One that it will answer with a smaller
 * step is not reported to the program. */
static int fail_stage(Adapter* adapter)
{
  const ArkodeSettings* settings = &adapter->settings;
  const sunrealtype h = real_abs(adapter->loan.algebra.step);
  if (h <= LEAST_STEP * real_abs(adapter->first_stage.t) &&
      !settings->fixed_step) {
    adapter->fault->recoverable = false;
  }
  if (adapter->fault->recoverable && !settings->fixed_step &&
      ++adapter->failures_in_a_row < settings->max_failures &&
      h > SAME_STEP * settings->min_step) {
    adapter->has_unreported_fault = true;
    return SUN_NLS_CONV_RECVR;
  }
  adapter->failures_in_a_row = 0;
  const int flag = report(adapter);
  return adapter->fault->recoverable ? SUN_NLS_CONV_RECVR
         : flag == HBVM_RHS_FAIL     ? ARK_RHSFUNC_FAIL
         : flag == HBVM_JAC_FAIL     ? ARK_LSETUP_FAIL
         : flag == HBVM_LINSOL_FAIL  ? ARK_LSOLVE_FAIL
                                     : ARK_NLS_OP_ERR;
}

static int solve_stage(SUNNonlinearSolver solver, N_Vector start,
                       N_Vector correction, N_Vector weights,
                       sunrealtype tolerance, sunbooleantype call_setup,
                       void* mem)
{
  (void)start, (void)call_setup, (void)mem;
  Adapter* adapter = adapter_of(solver);
  adapter->loan.tolerance = tolerance;
  adapter->before_stage = adapter->counters;
  const bool first = adapter->stage++ == 0;
  const int flag = first ? first_stage(adapter, correction, weights)
                         : second_stage(adapter, correction, weights);
  hbvm_carrier_set_guard(adapter, first && flag == HBVM_SUCCESS);
  return flag == HBVM_SUCCESS ? 0 : fail_stage(adapter);
}

/* The type decides whether ARKStep's system function multiplies by a mass
 * matrix or solves with it. */
static SUNNonlinearSolver_Type get_type(SUNNonlinearSolver solver)
{
  Adapter* adapter = adapter_of(solver);
  if (!adapter) { return SUNNONLINEARSOLVER_ROOTFIND; }
  const HBVMIteration iteration = adapter->options->iteration;
  adapter->told_fixed_point =
      iteration == HBVM_ITERATION_FIXED_POINT ||
      (iteration == HBVM_ITERATION_AUTO &&
       !options_offer_newton(adapter->options) && !adapter->loan.solve_fn);
  return adapter->told_fixed_point ? SUNNONLINEARSOLVER_FIXEDPOINT
                                   : SUNNONLINEARSOLVER_ROOTFIND;
}

static int set_system_fn(SUNNonlinearSolver solver, SUNNonlinSolSysFn fn)
{
  Adapter* adapter = adapter_of(solver);
  if (adapter) {
    adapter->loan.system_fn = fn;
    adapter->loan.system_is_fixed_point = adapter->told_fixed_point;
  }
  return 0;
}

static int set_setup_fn(SUNNonlinearSolver solver, SUNNonlinSolLSetupFn fn)
{
  if (adapter_of(solver)) { adapter_of(solver)->loan.setup_fn = fn; }
  return 0;
}

static int set_solve_fn(SUNNonlinearSolver solver, SUNNonlinSolLSolveFn fn)
{
  if (adapter_of(solver)) { adapter_of(solver)->loan.solve_fn = fn; }
  return 0;
}

/* At iteration 0 ARKStep accepts a Krylov solve that only reduced the
 * residual. */
static int get_iteration(SUNNonlinearSolver solver, int* iteration)
{
  *iteration = adapter_of(solver)->loan.iteration;
  return 0;
}

static int get_sweeps(SUNNonlinearSolver solver, long* count)
{
  const Adapter* adapter = adapter_of(solver);
  *count = adapter->counters.sweeps - adapter->before_stage.sweeps;
  return 0;
}

static int get_failures(SUNNonlinearSolver solver, long* count)
{
  const Adapter* adapter = adapter_of(solver);
  *count = adapter->counters.failures - adapter->before_stage.failures;
  return 0;
}

void hbvm_stages_set_operations(SUNNonlinearSolver solver)
{
  solver->ops->gettype = get_type;
  solver->ops->initialize = initialize;
  solver->ops->setup = begin_attempt;
  solver->ops->solve = solve_stage;
  solver->ops->setsysfn = set_system_fn;
  solver->ops->setlsetupfn = set_setup_fn;
  solver->ops->setlsolvefn = set_solve_fn;
  solver->ops->setmaxiters = hbvm_answer_probe;
  solver->ops->getcuriter = get_iteration;
  solver->ops->getnumiters = get_sweeps;
  solver->ops->getnumconvfails = get_failures;
}
