#include "integrator.h"

#include "base/version.h" /* ARK(name) is ARKODE's function of that name. */
#include "callbacks.h"

#include <float.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

/* SciPy's solvers shorten a step until it is this many ulps of t, however many
 * attempts that takes, whereas ARKODE gives up after seven or ten. */
enum { SHORTEST_STEP_ULPS = 10, MOST_ATTEMPTS = 100 };

/* SciPy allows tolerances of zero and of infinity, but ARKODE needs a finite
 * weight that is not zero. They get this one and its reciprocal, whose squares
 * are still finite. */
static const sunrealtype EXTREME_WEIGHT = 1e140;

/* Without stiffness, the fixed-point iteration fails only on a step that is a
 * good part of a period, in which the state changes by about its own size. A
 * step that changes it by less than this part is far from that. A wrong
 * verdict, as on a state with a large offset, costs time and not accuracy. */
static const sunrealtype SLOW_MOTION = 0.01;

bool integrator_fail(Integrator* integrator, const char* message)
{
  snprintf(integrator->message, sizeof integrator->message, "%s", message);
  return false;
}

/* ---- Messages ----------------------------------------------------------- */

static void on_hbvm_message(int flag, const char* function, const char* message,
                            void* data)
{
  (void)function;
  if (flag == HBVM_WARNING) {
    call_warn(data, message);
  } else {
    integrator_fail(data, message);
  }
}

/* ARKODE knows less of a failure than HBVM, so it does not overwrite HBVM's
 * message. */
static void note_arkode_message(Integrator* integrator, const char* message)
{
  if (integrator->message[0] == '\0') { integrator_fail(integrator, message); }
}

#if SUNDIALS_AT_LEAST(7, 0)
static void on_arkode_message(int line, const char* function, const char* file,
                              const char* message, SUNErrCode code, void* data,
                              SUNContext context)
{
  (void)line, (void)function, (void)file, (void)code, (void)context;
  note_arkode_message(data, message ? message : SUNGetErrMsg(code));
}

SUNContext create_context(void)
{
  SUNContext context = NULL;
  return SUNContext_Create(SUN_COMM_NULL, &context) == 0 ? context : NULL;
}

static bool catch_arkode_messages(Integrator* integrator)
{
  return SUNContext_ClearErrHandlers(integrator->context) == 0 &&
         SUNContext_PushErrHandler(integrator->context, on_arkode_message,
                                   integrator) == 0;
}
#else
static void on_arkode_message(int code, const char* module,
                              const char* function, char* message, void* data)
{
  (void)code, (void)module, (void)function;
  note_arkode_message(data, message);
}

SUNContext create_context(void)
{
  SUNContext context = NULL;
  return SUNContext_Create(NULL, &context) == 0 ? context : NULL;
}

static bool catch_arkode_messages(Integrator* integrator)
{
  return ARKStepSetErrHandlerFn(integrator->arkode_mem, on_arkode_message,
                                integrator) == 0;
}
#endif

/* ---- Setting up --------------------------------------------------------- */

/* ARKODE has no vector of relative tolerances, and no complex numbers. The
 * other half of a complex y[i] is y[i ^ 1]. */
static int error_weights(N_Vector state, N_Vector weights, void* data)
{
  const Integrator* integrator = data;
  const Problem* problem = &integrator->problem;
  const sunrealtype* y = N_VGetArrayPointer(state);
  const sunrealtype* rtol = N_VGetArrayPointer(integrator->rtol);
  const sunrealtype* atol = N_VGetArrayPointer(integrator->atol);
  sunrealtype* weight = N_VGetArrayPointer(weights);
  for (sunindextype i = 0; i < problem->length; i++) {
    const sunrealtype size =
        problem->is_complex ? hypot(y[i], y[i ^ 1]) : fabs(y[i]);
    const sunrealtype tolerance = atol[i] + rtol[i] * size;
    weight[i] = tolerance < DBL_MIN    ? EXTREME_WEIGHT
                : tolerance <= DBL_MAX ? 1 / tolerance
                                       : 1 / EXTREME_WEIGHT;
  }
  return 0;
}

static sunrealtype shortest_step(sunrealtype t)
{
  return SHORTEST_STEP_ULPS * (nextafter(fabs(t), INFINITY) - fabs(t));
}

/* ARKODE refuses to aim at a time that is only a few ulps away. Such a span is
 * taken as one step, which the stop time alone ends. */
static bool has_tiny_span(const Problem* problem)
{
  return fabs(problem->t_bound - problem->t0) < shortest_step(problem->t0);
}

static N_Vector copy_to_vector(const Integrator* integrator,
                               const sunrealtype* values)
{
  const sunindextype length = integrator->problem.length;
  N_Vector vector = N_VNew_Serial(length, integrator->context);
  if (vector) {
    memcpy(N_VGetArrayPointer(vector), values, (size_t)length * sizeof *values);
  }
  return vector;
}

static bool set_steps(const Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  void* mem = integrator->arkode_mem;
  const sunrealtype span = problem->t_bound - problem->t0;
  const sunrealtype shortest = shortest_step(problem->t0);
  const sunrealtype first = has_tiny_span(problem) ? span : problem->first_step;
  if (isfinite(span) && ARK(SetStopTime)(mem, problem->t_bound) != 0) {
    return false;
  }
  if (problem->fixed_step > 0) {
    return ARK(SetFixedStep)(mem, copysign(problem->fixed_step, span)) == 0;
  }
  return ARK(SetInitStep)(mem, copysign(first, span)) == 0 &&
         (isinf(problem->max_step) ||
          ARK(SetMaxStep)(mem, fmax(problem->max_step, shortest)) == 0) &&
         ARK(SetMaxErrTestFails)(mem, MOST_ATTEMPTS) == 0 &&
         ARK(SetMaxConvFails)(mem, MOST_ATTEMPTS) == 0;
}

/* Nothing is read from ARKODE's interpolant, so it is made the one that never
 * calls f. */
static bool set_arkode_options(Integrator* integrator)
{
  void* mem = integrator->arkode_mem;
  return catch_arkode_messages(integrator) &&
         ARK(SetUserData)(mem, integrator) == 0 &&
         ARK(WFtolerances)(mem, error_weights) == 0 &&
         ARK(SetMaxHnilWarns)(mem, -1) == 0 &&
         ARK(SetInterpolantType)(mem, ARK_INTERP_LAGRANGE) == 0 &&
         ARK(SetInterpolantDegree)(mem, 1) == 0 && set_steps(integrator);
}

static HBVMBatchLayout layout_of(const Function* function)
{
  return function->states_per_call > 0 ? HBVM_BATCH_BY_STATE
                                       : HBVM_BATCH_BY_COMPONENT;
}

static bool set_functions(const Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  HBVM hbvm = integrator->hbvm;
  const Function* gradients = problem->gradients;
  /* All gradients get the same batch, so they must agree on its layout. */
  bool are_batched = problem->gradient_count > 0;
  for (int i = 0; i < problem->gradient_count; i++) {
    are_batched &= gradients[i].is_batched &&
                   layout_of(&gradients[i]) == layout_of(gradients);
  }
  return (!problem->is_second_order ||
          HBVMSetSecondOrder(hbvm, call_rhs) == 0) &&
         (!problem->rhs.is_batched ||
          HBVMSetBatchRhs(hbvm, layout_of(&problem->rhs), call_batch_rhs) ==
              0) &&
         HBVMSetInvariants(hbvm, problem->gradient_count, call_gradients) ==
             0 &&
         (!are_batched || HBVMSetBatchGradients(hbvm, layout_of(gradients),
                                                call_batch_gradients) == 0) &&
         (problem->event_count == 0 ||
          HBVMRootInit(hbvm, problem->event_count, call_events) == 0);
}

static bool set_jacobian(Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  if (problem->matrix_kind == NO_MATRIX) { return true; }
#ifdef SUN_CSC_MAT
  const int by_columns = SUN_CSC_MAT;
#else
  const int by_columns = CSC_MAT;
#endif
  const sunindextype n = problem->length / (problem->is_second_order ? 2 : 1);
  integrator->J =
      problem->matrix_kind == SPARSE_MATRIX
          ? SUNSparseMatrix(n, n, 1, by_columns, integrator->context)
          : SUNDenseMatrix(n, n, integrator->context);
  if (!integrator->J) { return false; }
  if (problem->pattern && interpreter_enter(&integrator->interpreter)) {
    fill_matrix(integrator->J, problem->pattern);
    if (interpreter_leave(&integrator->interpreter) != 0) { return false; }
  }
  integrator->holds_matrix_back = problem->matrix_kind == DENSE_IF_STIFF;
  return integrator->holds_matrix_back ||
         HBVMSetJacobian(integrator->hbvm, integrator->J,
                         problem->jacobian ? call_jacobian : NULL) == 0;
}

bool integrator_init(Integrator* integrator, const sunrealtype* y0,
                     const sunrealtype* rtol, const sunrealtype* atol)
{
  const Problem* problem = &integrator->problem;
  integrator->context = create_context();
  if (!integrator->context) { return false; }
  integrator->t = problem->t0;
  N_Vector y = integrator->y = copy_to_vector(integrator, y0);
  integrator->work = copy_to_vector(integrator, y0);
  integrator->last_y = copy_to_vector(integrator, y0);
  integrator->rtol = copy_to_vector(integrator, rtol);
  integrator->atol = copy_to_vector(integrator, atol);
  integrator->crossings = calloc((size_t)problem->event_count + 1, sizeof(int));
  if (!y || !integrator->work || !integrator->last_y || !integrator->rtol ||
      !integrator->atol || !integrator->crossings) {
    return false;
  }

  const ARKRhsFn f = problem->is_second_order ? call_first_order_rhs : call_rhs;
  /* As with SciPy's solvers, a wrong f raises its exception at once. The flag
   * of a compiled f is left to the first step, which calls f here again. */
  f(problem->t0, y, integrator->work, integrator);
  if (integrator->interpreter.has_raised) { return false; }

  SUNContext context = integrator->context;
  integrator->arkode_mem = ARKStepCreate(NULL, f, problem->t0, y, context);
  HBVM hbvm = integrator->hbvm =
      problem->k > 0 ? HBVMCreate(problem->k, problem->s, y, context)
                     : HBVMCreateAuto(y, context);
  return integrator->arkode_mem && hbvm && set_arkode_options(integrator) &&
         HBVMSetErrHandlerFn(hbvm, on_hbvm_message, integrator) == 0 &&
         HBVMAttach(hbvm, integrator->arkode_mem, f) == 0 &&
         (problem->k > 0 ||
          HBVMSetAutoOrder(hbvm, problem->s, problem->s) == 0) &&
         set_functions(integrator) && set_jacobian(integrator);
}

void integrator_free(Integrator* integrator)
{
  HBVMFree(&integrator->hbvm);
  if (integrator->arkode_mem) { ARK(Free)(&integrator->arkode_mem); }
  if (integrator->J) { SUNMatDestroy(integrator->J); }
  N_VDestroy(integrator->y);
  N_VDestroy(integrator->work);
  N_VDestroy(integrator->last_y);
  N_VDestroy(integrator->rtol);
  N_VDestroy(integrator->atol);
  free(integrator->crossings);
  if (integrator->context) { SUNContext_Free(&integrator->context); }
}

/* ---- A step ------------------------------------------------------------- */

/* ARKODE would go on for ever with steps that no longer change t. With a least
 * step it fails instead, and HBVM then names the cause. As in SciPy, the first
 * step is taken even if the user's limit is below that least step. */
static bool limit_step(Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  const sunrealtype shortest = shortest_step(integrator->t);
  const bool is_fixed = problem->fixed_step > 0;
  if (is_fixed ? problem->fixed_step < shortest
               : problem->max_step < shortest && integrator->t != problem->t0) {
    return integrator_fail(
        integrator, "Required step size is less than spacing between numbers.");
  }
  return is_fixed || ARK(SetMinStep)(integrator->arkode_mem, shortest) == 0;
}

/* A stiff system needs a Jacobian, even if the user has given none. But a
 * handle that has a matrix tries Newton's method now and then, which on other
 * systems costs time and a little of the energy's accuracy. So the matrix is
 * given only once the iteration has failed in a step that hardly moved the
 * state, which is the mark of stiffness.
 *
 * The failures are those that ARKODE counts. HBVM's own count includes the
 * solves for outputs and events, which must not change the steps. */
static bool release_matrix_if_stiff(Integrator* integrator)
{
  if (!integrator->holds_matrix_back) { return true; }
  long failures = 0;
  ARK(GetNumNonlinSolvConvFails)(integrator->arkode_mem, &failures);
  if (failures > integrator->failures) {
    integrator->failures = failures;
    N_Vector weights = integrator->work, change = integrator->last_y;
    error_weights(integrator->y, weights, integrator);
    N_VLinearSum(1, integrator->y, -1, change, change);
    if (N_VWrmsNorm(change, weights) <
        SLOW_MOTION * N_VWrmsNorm(integrator->y, weights)) {
      integrator->holds_matrix_back = false;
      return HBVMSetJacobian(integrator->hbvm, integrator->J, NULL) == 0;
    }
  }
  N_VScale(1, integrator->y, integrator->last_y);
  return true;
}

bool integrator_step(Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  if (!limit_step(integrator) || !release_matrix_if_stiff(integrator)) {
    return false;
  }

  /* SciPy counts a zero at t0 as an event. Its direction shows only later, so
   * on_root also gets the first point after t0. */
  bool is_first = integrator->t == problem->t0 && problem->event_count > 0;
  sunrealtype step_end = NAN;
  const sunrealtype tout =
      has_tiny_span(problem)
          ? copysign(INFINITY, problem->t_bound - problem->t0)
          : problem->t_bound;
  while (integrator->t != step_end && !integrator->is_stopped) {
    const int flag = HBVMEvolve(integrator->hbvm, tout, integrator->y,
                                &integrator->t, ARK_ONE_STEP);
    if (flag < 0 || integrator->interpreter.has_raised) { return false; }
    const bool is_root = flag == ARK_ROOT_RETURN;
    if (is_root) { HBVMGetRootInfo(integrator->hbvm, integrator->crossings); }
    if ((is_root || is_first) && !call_on_root(integrator)) { return false; }
    if (!is_root) { break; }
    is_first = false;
    ARK(GetCurrentTime)(integrator->arkode_mem, &step_end);
  }
  return true;
}
