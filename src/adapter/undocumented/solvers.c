#include "adapter/undocumented/solvers.h"

#include "adapter/undocumented/vectors.h"
#include "linear/entries.h"
#include "vector/norms.h"

/* The tolerance of an iterative mass solver. With ARKODE's default factor of
 * 0.05 it is about 50 roundings. In single precision it is less, since the next
 * step would take that many for a change by the program. */
#define MASS_TOLERANCE ((REAL_DIGITS < DBL_MANT_DIG ? 100 : 1000) * ROUNDOFF)

/* With ARKODE's default factor of 0.05, each Krylov solve gains three digits.
 * The iteration around it does the rest. */
#define KRYLOV_GAIN REAL(100)

static int to_flag(Loan* loan, int flag, const char* what, int result)
{
  if (result == 0) { return HBVM_SUCCESS; }
  hbvm_fault_set(
      loan->fault, flag, result > 0,
      "ARKODE's %s failed at t = %g; reduce the step size, or check %s", what,
      (double)hbvm_arkode_stage(loan->mem).t,
      flag == HBVM_RHS_FAIL
          ? "the right-hand side there"
          : "for a singular matrix, a failing Jacobian function or "
            "too few Krylov iterations");
  return flag;
}

/* Calls ARKStep's system function, which gives M z - gamma slope, or in its
 * fixed-point form M^-1 gamma slope. A z of NULL is zero. The iteration is
 * reported as 1, since at iteration 0 ARKODE may reuse an old slope instead of
 * calling for one. */
static int call_system(Loan* loan, N_Vector z, N_Vector result, int flag,
                       const char* what)
{
  if (!z) {
    TRY(hbvm_arkode_work_vector(loan->mem, &loan->scratch, loan->fault));
    z = loan->scratch;
    N_VConst(0, z);
  }
  loan->iteration = 1;
  const int outcome = loan->system_fn(z, result, loan->mem);
  loan->iteration = 0;
  return to_flag(loan, flag, what, outcome);
}

int hbvm_loan_slope(Loan* loan, N_Vector z, N_Vector scratch)
{
  ARK(SetNlsRhsFn)(loan->mem, NULL);
  return call_system(loan, z, scratch, HBVM_RHS_FAIL, "call to f");
}

/* In a first stage the known part is zero, and so serves as a vector of
 * zeros. */
int hbvm_loan_prime(Loan* loan, N_Vector scratch)
{
  if (loan->is_primed) { return HBVM_SUCCESS; }
  if (!scratch) {
    TRY(hbvm_arkode_work_vector(loan->mem, &loan->scratch, loan->fault));
    scratch = loan->scratch;
  }
  const StageData stage = hbvm_arkode_stage(loan->mem);
  TRY(hbvm_loan_slope(loan, stage.known, scratch));
  /* With zeros for weights, only NaN or infinity shows in this norm. */
  if (isnan(N_VWrmsNorm(stage.slope, stage.known))) {
    return FAIL_NOT_FINITE(loan->fault, stage.t);
  }
  loan->is_primed = true;
  return HBVM_SUCCESS;
}

/* If gamma has changed by more than SetDeltaGammaMax, ARKODE keeps its old
 * Jacobian whatever it is told. It may never have had one, and KLU would then
 * analyse the pattern of the identity and later write past it. So that bound is
 * lifted. */
static int setup(void* data, bool new_jacobian)
{
  Loan* loan = data;
  TRY(hbvm_loan_prime(loan, NULL));
  if (!loan->setup_fn) { return HBVM_SUCCESS; }
  sunbooleantype is_new = SUNFALSE;
  ARK(SetDeltaGammaMax)(loan->mem, SUN_BIG_REAL);
  return to_flag(loan, HBVM_LINSOL_FAIL, "linear solver setup",
                 loan->setup_fn(new_jacobian, &is_new, loan->mem));
}

/* Scales v to a weighted norm of 1, and sets what it was divided by. The
 * maximum goes first, since squares overflow and underflow. */
static int normalise(Loan* loan, N_Vector v, sunrealtype* divisor)
{
  N_Vector weights = hbvm_arkode_residual_weights(loan->mem);
  TRY(hbvm_arkode_work_vector(loan->mem, &loan->scratch, loan->fault));
  N_Vector work = loan->scratch;
  N_VProd(v, weights, work);
  const sunrealtype largest = largest_entry(work, work);
  *divisor = 0;
  if (!(largest > SUN_SMALL_REAL)) { return HBVM_SUCCESS; }
  N_VScale(1 / largest, v, v);
  const sunrealtype norm = N_VWrmsNorm(v, weights);
  *divisor = largest;
  if (norm > 0 && isfinite(norm)) {
    N_VScale(1 / norm, v, v);
    *divisor *= norm;
  }
  return HBVM_SUCCESS;
}

/* ARKODE calls a breakdown of the Krylov iteration fatal, as it does a fatal
 * failure of the program's functions. But another right-hand side may work. A
 * product J v that ARKODE takes by differences can fail only in f. */
static int fail_solve(Loan* loan, int result)
{
  long cause = 0;
  long differences = 0;
  ARK(GetLastLinFlag)(loan->mem, &cause);
  ARK(GetNumLinRhsEvals)(loan->mem, &differences);
  if (cause == SUNLS_ATIMES_FAIL_UNREC && differences > 0) {
    return to_flag(loan, HBVM_RHS_FAIL, "call to f", result);
  }
  const bool has_broken_down =
      cause == SUNLS_GS_FAIL || cause == SUNLS_QRSOL_FAIL;
  return to_flag(loan, HBVM_LINSOL_FAIL, "linear solver",
                 has_broken_down ? 1 : result);
}

/* An iterative solver stops at an absolute tolerance. Scaling b turns that into
 * a relative one, of SetEpsLin over KRYLOV_GAIN times the tightening. */
static int solve(void* data, N_Vector b, sunrealtype tightening)
{
  Loan* loan = data;
  TRY(hbvm_loan_prime(loan, NULL));
  sunrealtype scale = 1;
  loan->algebra.iterations = 0;
  if (loan->settings->iterative_solver) {
    const sunrealtype size =
        KRYLOV_GAIN / KRYLOV_DIVISOR * loan->tolerance * tightening;
    TRY(normalise(loan, b, &scale));
    scale /= size;
    if (scale == 0) { return HBVM_SUCCESS; }
    N_VScale(size, b, b);
  }
  long before = 0;
  ARK(GetNumLinIters)(loan->mem, &before);
  const int result = loan->solve_fn(b, loan->mem);
  ARK(GetNumLinIters)(loan->mem, &loan->algebra.iterations);
  loan->algebra.iterations -= before;
  if (result != 0) { return fail_solve(loan, result); }
  if (scale != 1) { N_VScale(scale, b, b); }
  return HBVM_SUCCESS;
}

/* This stands in for f, and leaves the slope as the caller has set it. */
static int keep_slope(sunrealtype t, N_Vector y, N_Vector slope,
                      void* user_data)
{
  (void)t, (void)y, (void)slope, (void)user_data;
  return 0;
}

/* M v is the system function with a slope of zero. The point of the Jacobian is
 * put back afterwards. */
static int mass_times(void* data, N_Vector v, N_Vector product)
{
  Loan* loan = data;
  const StageData stage = hbvm_arkode_stage(loan->mem);
  TRY(hbvm_arkode_work_vector(loan->mem, &loan->saved_slope, loan->fault));
  N_Vector slope = loan->saved_slope;
  if (loan->is_primed) { N_VScale(1, stage.slope, slope); }
  N_VConst(0, stage.slope);
  ARK(SetNlsRhsFn)(loan->mem, keep_slope);
  const int flag =
      call_system(loan, v, product, HBVM_LINSOL_FAIL, "mass matrix product");
  if (loan->is_primed) {
    N_VScale(1, slope, stage.slope);
    N_VScale(1, stage.start, stage.state);
  }
  return flag;
}

/* M^-1 v is the fixed-point form of the system function with a slope of v /
 * gamma. */
static int mass_solve(void* data, N_Vector v)
{
  Loan* loan = data;
  const StageData stage = hbvm_arkode_stage(loan->mem);
  sunrealtype scale = 1;
  if (loan->settings->iterative_mass) { TRY(normalise(loan, v, &scale)); }
  if (scale == 0) { return HBVM_SUCCESS; }
  N_VScale(1 / stage.gamma, v, stage.slope);
  loan->is_primed = false;
  ARK(SetNlsRhsFn)(loan->mem, keep_slope);
  ARK(SetNonlinConvCoef)(loan->mem, MASS_TOLERANCE);
  const int flag =
      call_system(loan, NULL, v, HBVM_LINSOL_FAIL, "mass matrix solver");
  ARK(SetNonlinConvCoef)(loan->mem, loan->tolerance);
  N_VScale(scale, v, v);
  return flag;
}

void hbvm_loan_tighten_mass_solve(const Loan* loan, sunrealtype factor,
                                  N_Vector product)
{
  const sunrealtype norm =
      real_abs(factor) *
      N_VWrmsNorm(product, hbvm_arkode_residual_weights(loan->mem));
  ARK(SetNonlinConvCoef)(loan->mem, MASS_TOLERANCE * norm);
}

static SUNMatrix if_supported(SUNMatrix A)
{
  return A && hbvm_matrix_is_supported(A) ? A : NULL;
}

void hbvm_loan_open(Loan* loan, void* mem, const ArkodeSettings* settings,
                    Fault* fault)
{
  LinearAlgebra* algebra = &loan->algebra;
  hbvm_loan_free(loan);
  loan->mem = mem;
  loan->settings = settings;
  loan->fault = fault;
  *algebra = (LinearAlgebra){.data = loan,
                             .rho = algebra->rho,
                             .step = algebra->step,
                             .is_krylov = settings->iterative_solver,
                             .setup = setup,
                             .solve = solve};
  if (loan->setup_fn) {
    algebra->jacobian = if_supported(arkode_saved_jacobian(mem));
  }
  if (!settings->has_mass) { return; }
  ARK(GetCurrentMassMatrix)(mem, &algebra->mass);
  algebra->mass = if_supported(algebra->mass);
  if (loan->system_is_fixed_point) {
    algebra->mass_solve = mass_solve;
  } else {
    algebra->mass_times = mass_times;
  }
}

void hbvm_loan_free(Loan* loan)
{
  if (loan->scratch) { N_VDestroy(loan->scratch); }
  if (loan->saved_slope) { N_VDestroy(loan->saved_slope); }
  loan->scratch = loan->saved_slope = NULL;
}
