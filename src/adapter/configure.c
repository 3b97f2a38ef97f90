#include "adapter/configure.h"

/* Why Newton's method is not possible, or NULL. */
static const char* obstacle_to_newton(const Adapter* adapter, N_Vector y)
{
  const Options* options = adapter->options;
  const LinearAlgebra* lent = &adapter->loan.algebra;
  if (options->shifted_solve) { return NULL; }
  if (!options->J && !lent->jacobian) {
    return "has no Jacobian matrix; call HBVMSetJacobian or "
           "HBVMSetShiftedSolver";
  }
  if (!hbvm_layout_is_plain(y, options->accel ? 2 : 1)) {
    return "needs serial, OpenMP or Pthreads vectors; give ARKODE a linear "
           "solver, or call HBVMSetShiftedSolver, instead of HBVMSetJacobian";
  }
  if (adapter->settings.has_mass && !lent->mass) {
    return "needs the mass matrix as a dense, band or sparse SUNMatrix; give "
           "ARKODE a linear solver instead of calling HBVMSetJacobian";
  }
  return NULL;
}

/* Unless the program has chosen, this takes Newton's method if that is
 * possible, else the blended iteration if ARKODE has a linear solver, and else
 * fixed point. */
static int choose_iteration(const Adapter* adapter, N_Vector y,
                            HBVMIteration* iteration)
{
  const char* obstacle = obstacle_to_newton(adapter, y);
  const bool has_solver = adapter->loan.solve_fn != NULL;
  *iteration = adapter->options->iteration;
  if (*iteration == HBVM_ITERATION_AUTO) {
    *iteration = obstacle && has_solver ? HBVM_ITERATION_BLENDED
                 : !obstacle || adapter->options->J
                     ? HBVM_ITERATION_DIRECT
                     : HBVM_ITERATION_FIXED_POINT;
  }
  if (*iteration == HBVM_ITERATION_DIRECT && obstacle) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT, "the direct iteration %s",
                obstacle);
  }
  if (*iteration == HBVM_ITERATION_BLENDED && !has_solver) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT,
                "the blended iteration needs a linear solver; attach one to "
                "ARKODE before the first step");
  }
  return HBVM_SUCCESS;
}

static int check_conflicts(const Adapter* adapter, N_Vector y,
                           HBVMIteration iteration)
{
  const bool has_mass = adapter->settings.has_mass;
  if (adapter->options->accel && !hbvm_vector_has_halves(y)) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT, MESSAGE_NO_HALVES);
  }
  if (adapter->options->gradients && (has_mass || !y->ops->nvdotprod)) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT, "HBVMSetInvariants needs %s",
                has_mass
                    ? "a system without a mass matrix; solve with it inside f"
                    : "the operation N_VDotProd, which the vector lacks");
  }
  if (has_mass && adapter->loan.system_is_fixed_point !=
                      (iteration == HBVM_ITERATION_FIXED_POINT)) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT,
                "with a mass matrix, a change to or from the fixed-point "
                "iteration needs ARKStepReInit");
  }
  return HBVM_SUCCESS;
}

/* Drops the batched functions that cannot be used. They need the entries of y
 * in one array, or those of q if they stand for accel. */
static void keep_usable_batches(Adapter* adapter, N_Vector y, Options* options)
{
  if (options->invariant_count == 0) { options->batch_gradients = NULL; }
  const bool drops_rhs =
      options->batch_rhs && !hbvm_layout_is_plain(y, options->accel ? 2 : 1);
  const bool drops_gradients =
      options->batch_gradients && !hbvm_layout_is_plain(y, 1);
  if (drops_rhs) { options->batch_rhs = NULL; }
  if (drops_gradients) { options->batch_gradients = NULL; }
  if ((drops_rhs || drops_gradients) && !adapter->has_dropped_batches) {
    adapter->has_dropped_batches = true;
    WARN(adapter->reporter,
         "%s needs a serial, OpenMP or Pthreads vector, so the plain function "
         "is used instead",
         drops_rhs ? "HBVMSetBatchRhs" : "HBVMSetBatchGradients");
  }
}

int hbvm_adapter_configure(Adapter* adapter, const StepRequest* first,
                           N_Vector weights)
{
  const Options* options = adapter->options;
  if (!adapter->is_outdated && adapter_report(adapter).method) {
    return HBVM_SUCCESS;
  }
  hbvm_adapter_free_work(adapter, 0, WORK_VECTORS);
  hbvm_loan_open(&adapter->loan, adapter->mem, &adapter->settings,
                 adapter->fault);
  System system = {.options = *options,
                   .f = adapter->f,
                   .weights = weights,
                   .lent = &adapter->loan.algebra,
                   .forcing = &adapter->forcing,
                   .counters = &adapter->counters,
                   .fault = adapter->fault,
                   .reporter = adapter->reporter};
  int flag = choose_iteration(adapter, weights, &system.iteration);
  if (flag == HBVM_SUCCESS) {
    flag = check_conflicts(adapter, weights, system.iteration);
  }
  if (flag != HBVM_SUCCESS) {
    hbvm_stepper_release(adapter->stepper);
    return flag;
  }
  keep_usable_batches(adapter, weights, &system.options);
  if (options->shifted_solve) {
    system.options.J = NULL;
    system.options.jac = NULL;
  }
  /* With a mass matrix, ARKStep's system function fixes the kind of
   * iteration. */
  system.may_switch = options->automatic &&
                      options->iteration == HBVM_ITERATION_AUTO &&
                      system.iteration != HBVM_ITERATION_FIXED_POINT &&
                      !adapter->settings.has_mass;
  TRY(hbvm_stepper_configure(adapter->stepper, &system, first));
  adapter->length = hbvm_vector_length(weights);
  adapter->is_outdated = false;
  adapter->attempts = 0;
  return HBVM_SUCCESS;
}
