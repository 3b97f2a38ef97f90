/* The options of the stage solver, and the rules for combining options. */
#include "api/handle.h"
#include "linear/entries.h"

enum { MAX_THREADS = 1024 };

static const char* conflict(const Options* options)
{
  const MethodSpec* method = &options->method;
  if (options->integrals && (method->basis != BASIS_LEGENDRE ||
                             options->accel || options->max_k > 0)) {
    return "closed-form line integrals need the Legendre basis, the "
           "first-order "
           "form and no automatic quadrature; drop one of these options";
  }
  if (options->automatic && (options->integrals || !spec_is_usual(method))) {
    return "the automatic method changes s, so it takes no other basis, custom "
           "nodes or line integrals; use HBVMCreate";
  }
  if (options->gradients &&
      (options->integrals || method->basis != BASIS_LEGENDRE)) {
    return "invariants need the Legendre basis and a quadrature; drop one of "
           "these options";
  }
  if (options->max_k > 0 && method->custom_count > 0) {
    return "automatic quadrature cannot add to custom nodes; drop one of the "
           "two";
  }
  if (options->max_k > 0 && options->max_k < method->k) {
    return "the cap of the automatic quadrature is below k; raise the cap";
  }
  return NULL;
}

static bool is_same_method(const MethodSpec* a, const MethodSpec* b)
{
  bool same = a->k == b->k && a->s == b->s && a->family == b->family &&
              a->custom_count == b->custom_count && a->basis == b->basis &&
              a->omega == b->omega && a->basis_fn == b->basis_fn &&
              a->basis_data == b->basis_data;
  for (int l = 0; l < a->custom_count; l++) {
    same &= a->custom_nodes[l] == b->custom_nodes[l];
  }
  for (int j = 0; j < a->s; j++) { same &= a->abscissae[j] == b->abscissae[j]; }
  return same;
}

static bool are_same(const Options* a, const Options* b)
{
  return is_same_method(&a->method, &b->method) && a->max_s == b->max_s &&
         a->degree == b->degree && a->max_k == b->max_k &&
         a->integrals == b->integrals &&
         a->energy_tolerance == b->energy_tolerance &&
         a->invariant_count == b->invariant_count &&
         a->gradients == b->gradients && a->energy == b->energy &&
         a->batch_rhs == b->batch_rhs && a->rhs_layout == b->rhs_layout &&
         a->batch_gradients == b->batch_gradients &&
         a->gradients_layout == b->gradients_layout && a->accel == b->accel &&
         a->J == b->J && a->jac == b->jac &&
         a->shifted_setup == b->shifted_setup &&
         a->shifted_solve == b->shifted_solve && a->iteration == b->iteration &&
         a->max_sweeps == b->max_sweeps &&
         a->create_solver == b->create_solver && a->threads == b->threads &&
         a->concurrent_rhs == b->concurrent_rhs;
}

/* New options make the next step start afresh, so a setter that changes nothing
 * must not count as one. */
int hbvm_set_options(HBVM hbvm, const Options* options)
{
  if (are_same(&hbvm->options, options)) { return HBVM_SUCCESS; }
  const char* reason = conflict(options);
  if (reason) { return FAIL(&hbvm->fault, HBVM_ILL_INPUT, "%s", reason); }
  hbvm->options = *options;
  hbvm_adapter_note_new_options(&hbvm->adapter);
  return HBVM_SUCCESS;
}

/* Either form may yet be chosen, and Resize may follow, so the first step has
 * the last word on the size. */
static int check_jacobian(HBVM hbvm, SUNMatrix J)
{
  sunindextype size = 0;
  const sunindextype length = hbvm->vector.length;
  TRY(hbvm_matrix_size(J, "J", &size, &hbvm->fault));
  if (!hbvm->adapter.link && size != length && 2 * size != length) {
    return FAIL(&hbvm->fault, HBVM_ILL_INPUT,
                "J has size %lld, but y has length %lld; J needs that size, or "
                "half of it for the second-order form",
                (long long)size, (long long)length);
  }
  return HBVM_SUCCESS;
}

int HBVMSetJacobian(HBVM hbvm, SUNMatrix J, ARKLsJacFn jac)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, J || !jac,
          "J is NULL; the Jacobian function needs a matrix to fill");
  if (J) { TRY(RESULT(hbvm, check_jacobian(hbvm, J))); }
  Options options = hbvm->options;
  options.J = J;
  options.jac = jac;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetShiftedSolver(HBVM hbvm, HBVMShiftedSetupFn setup,
                         HBVMShiftedSolveFn solve)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, solve || !setup,
          "solve is NULL; a setup function needs a solve function");
  Options options = hbvm->options;
  options.shifted_setup = setup;
  options.shifted_solve = solve;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetSecondOrder(HBVM hbvm, ARKRhsFn accel)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, !accel || hbvm->has_halves, MESSAGE_NO_HALVES);
  Options options = hbvm->options;
  options.accel = accel;
  /* The same function may stand for new masses. */
  if (accel) { hbvm_adapter_note_new_options(&hbvm->adapter); }
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetIteration(HBVM hbvm, HBVMIteration iteration)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, (unsigned)iteration <= HBVM_ITERATION_FIXED_POINT,
          "%d is not an HBVMIteration", (int)iteration);
  Options options = hbvm->options;
  options.iteration = iteration;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetMaxNonlinIters(HBVM hbvm, int max_iters)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, max_iters >= 0, "max_iters = %d is negative", max_iters);
  Options options = hbvm->options;
  options.max_sweeps = max_iters;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetNonlinearSolverFn(HBVM hbvm, HBVMNonlinSolFn create)
{
  NEED_HANDLE(hbvm);
  Options options = hbvm->options;
  options.create_solver = create;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetNumThreads(HBVM hbvm, int threads)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, threads >= 1 && threads <= MAX_THREADS,
          "threads = %d is out of range; give 1 to %d", threads, MAX_THREADS);
#ifndef _OPENMP
  REQUIRE(hbvm, threads == 1, "HBVM was built without OpenMP; use one thread");
#endif
  Options options = hbvm->options;
  options.threads = threads;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetConcurrentRhs(HBVM hbvm, sunbooleantype allowed)
{
  NEED_HANDLE(hbvm);
  Options options = hbvm->options;
  options.concurrent_rhs = allowed;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetEnergyFn(HBVM hbvm, HBVMEnergyFn energy)
{
  NEED_HANDLE(hbvm);
  Options options = hbvm->options;
  options.energy = energy;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetEnergyTolerance(HBVM hbvm, sunrealtype tolerance)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, !isnan(tolerance) && tolerance >= 0 && tolerance < 1,
          "tolerance = %g is out of range; give 0 or more, and less than 1",
          (double)tolerance);
  Options options = hbvm->options;
  options.energy_tolerance = tolerance;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetInvariants(HBVM hbvm, int count, HBVMGradientsFn gradients)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, count >= 0 && count <= HBVM_MAX_INVARIANTS,
          "count = %d is out of range; give 0 to %d", count,
          HBVM_MAX_INVARIANTS);
  REQUIRE(hbvm, gradients || count == 0, "gradients is NULL");
  Options options = hbvm->options;
  options.invariant_count = count;
  options.gradients = count > 0 ? gradients : NULL;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetBatchRhs(HBVM hbvm, HBVMBatchLayout layout, HBVMBatchRhsFn f)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, (unsigned)layout <= HBVM_BATCH_BY_STATE,
          "%d is not an HBVMBatchLayout", (int)layout);
  Options options = hbvm->options;
  options.batch_rhs = f;
  options.rhs_layout = f ? layout : HBVM_BATCH_BY_COMPONENT;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}

int HBVMSetBatchGradients(HBVM hbvm, HBVMBatchLayout layout,
                          HBVMBatchGradientsFn gradients)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, (unsigned)layout <= HBVM_BATCH_BY_STATE,
          "%d is not an HBVMBatchLayout", (int)layout);
  Options options = hbvm->options;
  options.batch_gradients = gradients;
  options.gradients_layout = gradients ? layout : HBVM_BATCH_BY_COMPONENT;
  return RESULT(hbvm, hbvm_set_options(hbvm, &options));
}
