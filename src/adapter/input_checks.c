#include "adapter/input_checks.h"

#include "adapter/carrier.h"
#include "adapter/undocumented/probes.h"
#include "vector/norms.h"

/* Two forms of one slope may differ by this part of it, and by what would move
 * y by the second part in a step. */
#define SLOPE_SLACK ROUNDOFF_TO(40)
#define STATE_SLACK ROUNDOFF_TO(60)

/* The noise of a slope is sampled this often, since a sum that cancels may
 * round the same way a few times by chance. */
enum { NOISE_SAMPLES = 8 };

/* Each sample moves y by this part of itself. It is many roundings and no power
 * of two, so that all low bits of y change. */
#define NOISE_STEP (ROUNDOFF_TO(80) / 3)

/* Calls at one state, to see a sum whose order changes from call to call. */
enum { REPEATS = 16 };

/* The stage hook is shown a state this far along the step. */
#define HOOK_SHIFT REAL(1.0 / 1024)

int hbvm_check_stage(const Adapter* adapter, N_Vector weights)
{
  if (isgreater(N_VWrmsNorm(adapter->first_stage.known, weights), 0)) {
    return FAIL(adapter->fault, HBVM_BAD_HOST,
                "ARKODE's own inner stepper adds forcing that HBVM cannot see; "
                "use HBVMCreateMRIStepInnerStepper or HBVMCreateSUNStepper");
  }
  if (!adapter->settings.has_mass) { return HBVM_SUCCESS; }
  if (!hbvm_mass_is_constant(adapter->link)) {
    return FAIL(adapter->fault, HBVM_BAD_HOST,
                "a time-dependent mass matrix is not supported; declare it "
                "constant if it is (HBVMSelect finds that out), or solve with "
                "it inside f");
  }
  if (adapter->forcing.count > 0) {
    return FAIL(adapter->fault, HBVM_BAD_HOST,
                "an inner stepper cannot have a mass matrix; solve with it "
                "inside f");
  }
  return HBVM_SUCCESS;
}

/* One comparison of two slopes at (t, y). */
typedef struct {
  Adapter* adapter;
  sunrealtype t, h;
  bool same_function; /* then only noise may part them */
  N_Vector y;
  N_Vector slope; /* f */
  N_Vector other; /* what is to equal it */
  N_Vector term;  /* of that, if it is a sum that may cancel; borrowed */
  N_Vector bound; /* of their difference */
  N_Vector point, work;
} Comparison;

typedef int (*SlopeFn)(Adapter* adapter, sunrealtype t, N_Vector y,
                       N_Vector slope);

static int call_f(Adapter* adapter, sunrealtype t, N_Vector y, N_Vector slope)
{
  adapter->counters.rhs_evals++;
  return hbvm_fault_callback(
      adapter->fault, HBVM_RHS_FAIL, "f",
      adapter->f(t, y, slope, adapter->first_stage.user_data), t);
}

static int call_accel(Adapter* adapter, sunrealtype t, N_Vector y,
                      N_Vector slope)
{
  return hbvm_stepper_declared_slope(adapter->stepper, t, y,
                                     adapter->first_stage.user_data, slope);
}

/* Runs `check` on a comparison at ARKODE's stage vector. f may write to that,
 * unlike the start of the step. The work vectors are freed afterwards, since
 * checks are rare and long vectors are dear. */
static int compare(Adapter* adapter, int (*check)(Comparison*))
{
  Comparison c = {.adapter = adapter,
                  .t = adapter->first_stage.t,
                  .h = adapter->loan.algebra.step,
                  .y = adapter->first_stage.state};
  N_Vector* const own[COMPARISON_VECTORS] = {&c.slope, &c.other, &c.bound,
                                             &c.point, &c.work};
  for (int i = 0; i < COMPARISON_VECTORS; i++) {
    TRY(hbvm_adapter_work(adapter, WORK_COMPARISON + i, own[i]));
  }
  const int flag = check(&c);
  hbvm_adapter_free_work(adapter, WORK_COMPARISON, COMPARISON_VECTORS);
  return flag;
}

/* Starts the bound with what the sizes of y and of both slopes explain. */
static void allow_for_size(const Comparison* c)
{
  if (c->same_function) {
    N_VConst(0, c->bound);
    return;
  }
  N_VAbs(c->y, c->bound);
  N_VScale(STATE_SLACK / real_abs(c->h), c->bound, c->bound);
  add_size(SLOPE_SLACK, c->slope, c->bound, c->work);
  add_size(SLOPE_SLACK, c->other, c->bound, c->work);
  if (c->term) { add_size(SLOPE_SLACK, c->term, c->bound, c->work); }
}

/* A component that is a sum of large terms may be far smaller than its noise.
 * That shows when y moves a little; `value` is the slope at y itself. */
static int allow_for_noise(const Comparison* c, SlopeFn slope, N_Vector value)
{
  for (int i = 1; i <= NOISE_SAMPLES; i++) {
    N_VScale(1 + REAL(i) * NOISE_STEP, c->y, c->point);
    TRY(slope(c->adapter, c->t, c->point, c->work));
    N_VLinearSum(1, c->work, -1, value, c->work);
    add_size(4, c->work, c->bound, c->work);
  }
  return HBVM_SUCCESS;
}

static bool beyond_bound(const Comparison* c)
{
  N_VLinearSum(1, c->slope, -1, c->other, c->work);
  return exceeds(c->work, c->bound);
}

/* Where y is about zero, neither its size nor a move in proportion to it shows
 * the rounding of f, such as that of two tensions that cancel. So no component
 * has to agree better than one whose difference is known to be rounding, or
 * than `seen`. A state that is all zero has only the tolerances for a scale. */
static void allow_for_like_rounding(const Comparison* c, sunrealtype seen)
{
  if (largest_entry(c->y, c->work) == 0) {
    N_VInv(hbvm_arkode_error_weights(c->adapter->mem), c->work);
    add_size(SLOPE_SLACK / real_abs(c->h), c->work, c->bound, c->work);
  }
  /* difference bound / (difference + bound) is about the lesser of the two. */
  N_VLinearSum(1, c->slope, -1, c->other, c->work);
  N_VAbs(c->work, c->work);
  N_VLinearSum(1, c->work, 1, c->bound, c->point);
  N_VAddConst(c->point, SUN_SMALL_REAL, c->point);
  N_VDiv(c->bound, c->point, c->point);
  N_VProd(c->point, c->work, c->point);
  N_VAddConst(c->bound, 4 * real_max(seen, N_VMaxNorm(c->point)), c->bound);
}

/* Raises *seen to the largest change of a slope from one call to another. */
static int repeat(const Comparison* c, SlopeFn slope, N_Vector value,
                  sunrealtype* seen)
{
  for (int i = 0; i < REPEATS; i++) {
    TRY(slope(c->adapter, c->t, c->y, c->work));
    N_VLinearSum(1, c->work, -1, value, c->work);
    *seen = real_max(*seen, largest_entry(c->work, c->work));
  }
  return HBVM_SUCCESS;
}

/* Whether the slopes differ by more than rounding can explain. `first` and
 * `second` give the two slopes, and are NULL where we cannot call that. */
static int differ(const Comparison* c, SlopeFn first, SlopeFn second,
                  bool* verdict)
{
  allow_for_size(c);
  *verdict = beyond_bound(c);
  if (!*verdict) { return HBVM_SUCCESS; }
  allow_for_size(c);
  sunrealtype seen = 0;
  if (first) {
    TRY(allow_for_noise(c, first, c->slope));
    TRY(repeat(c, first, c->slope, &seen));
  }
  if (second) {
    TRY(allow_for_noise(c, second, c->other));
    TRY(repeat(c, second, c->other, &seen));
  }
  allow_for_like_rounding(c, seen);
  *verdict = beyond_bound(c);
  return HBVM_SUCCESS;
}

static int require_whole_f(const Comparison* c)
{
  bool differs = false;
  TRY(differ(c, call_f, NULL, &differs));
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(
      c->adapter->fault, HBVM_ILL_INPUT,
      "the f given to HBVMAttach differs from ARKODE's right-hand side; "
      "it must be the whole of it (fe + fi), also after ARKStepReInit, "
      "and ARKODE's own inner steppers cannot add to it");
}

/* With a mass matrix diag(A, M), f is (A v, accel). So the slopes are made
 * those of q' = v, and of M v' = accel or v' = M^-1 accel. */
static int apply_mass(const Comparison* c)
{
  const LinearAlgebra* lent = &c->adapter->loan.algebra;
  if (lent->mass_solve) {
    hbvm_stepper_keep_part(c->adapter->stepper, 1, c->other, c->point);
    hbvm_stepper_keep_part(c->adapter->stepper, 0, c->other, c->other);
    TRY(lent->mass_solve(lent->data, c->point));
    N_VLinearSum(1, c->other, 1, c->point, c->other);
    return lent->mass_solve(lent->data, c->slope);
  }
  hbvm_stepper_keep_part(c->adapter->stepper, 0, c->other, c->point);
  hbvm_stepper_keep_part(c->adapter->stepper, 1, c->other, c->other);
  TRY(lent->mass_times(lent->data, c->point, c->work));
  N_VLinearSum(1, c->other, 1, c->work, c->other);
  hbvm_stepper_keep_part(c->adapter->stepper, 1, c->y, c->point);
  TRY(lent->mass_times(lent->data, c->point, c->work));
  hbvm_stepper_keep_part(c->adapter->stepper, 0, c->work, c->work);
  N_VLinearSum(1, c->other, 1, c->work, c->other);
  return HBVM_SUCCESS;
}

static int check_accel(const Comparison* c)
{
  bool differs = false;
  TRY(call_accel(c->adapter, c->t, c->y, c->other));
  if (c->adapter->settings.has_mass) {
    TRY(apply_mass(c));
    TRY(differ(c, NULL, NULL, &differs));
  } else {
    TRY(differ(c, call_f, call_accel, &differs));
  }
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(
      c->adapter->fault, HBVM_ILL_INPUT,
      "f(t, y) differs from (v, accel(t, q)) at t = %g; the "
      "second-order form needs y = (q, p) with q' = p / m for constant masses, "
      "or y = (q, v) with a mass matrix that does not couple q and v",
      (double)c->t);
}

/* An ImEx integrator shows fe only in the second stage. */
static int check_functions(Comparison* c)
{
  Adapter* adapter = c->adapter;
  TRY(call_f(adapter, c->t, c->y, c->slope));
  N_VScale(1, adapter->first_stage.slope, c->other);
  if (!adapter->settings.is_explicit) { TRY(require_whole_f(c)); }
  return adapter->options->accel ? check_accel(c) : HBVM_SUCCESS;
}

/* Whether x and y are equal to the last bit. x is overwritten. */
static bool is_same(N_Vector x, N_Vector y)
{
  N_VLinearSum(1, x, -1, y, x);
  return islessequal(largest_entry(x, x), 0);
}

/* The slopes are mostly equal to the last bit, which needs no vectors of
 * ours. */
static int are_plainly_equal(Adapter* adapter, N_Vector scratch, bool* equal)
{
  const StageData* stage = &adapter->first_stage;
  *equal = !adapter->settings.is_explicit && !adapter->settings.has_mass;
  for (int i = 0; *equal && i < (adapter->options->accel ? 2 : 1); i++) {
    TRY((i == 0 ? call_f : call_accel)(adapter, stage->t, stage->state,
                                       scratch));
    *equal = is_same(scratch, stage->slope);
  }
  return HBVM_SUCCESS;
}

int hbvm_check_functions(Adapter* adapter, N_Vector scratch)
{
  bool equal = false;
  TRY(hbvm_loan_prime(&adapter->loan, scratch));
  TRY(are_plainly_equal(adapter, scratch, &equal));
  return equal ? HBVM_SUCCESS : compare(adapter, check_functions);
}

/* An f that iterates from its last result gives another one at first, so the
 * value that is to be repeated is the one at which further calls settle. */
static int call_f_until_settled(Adapter* adapter, sunrealtype t, N_Vector y,
                                N_Vector slope, N_Vector work)
{
  TRY(call_f(adapter, t, y, slope));
  for (int i = 0; i < REPEATS; i++) {
    N_VScale(1, slope, work);
    TRY(call_f(adapter, t, y, slope));
    if (is_same(work, slope)) { break; }
  }
  return HBVM_SUCCESS;
}

#if HAVE_STEP_HOOKS
/* The hook has last seen the start of the step. f at its end must be the same
 * before and after the hook has seen that too. */
static int check_rhs_hook(Comparison* c)
{
  Adapter* adapter = c->adapter;
  hbvm_stepper_increment(adapter->stepper, 1, c->y);
  N_VLinearSum(1, adapter->first_stage.start, 1, c->y, c->y);
  c->t += c->h;
  c->same_function = true;
  /* ARKODE judges an f that refuses this state, if it keeps the step. */
  const int flag = call_f_until_settled(adapter, c->t, c->y, c->other, c->work);
  if (flag != HBVM_SUCCESS) {
    return adapter->fault->recoverable ? HBVM_SUCCESS : flag;
  }
  bool differs = false;
  TRY(hbvm_run_rhs_hook(adapter->link, c->t, c->y, c->slope, adapter->fault));
  TRY(call_f(adapter, c->t, c->y, c->slope));
  TRY(differ(c, call_f, NULL, &differs));
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(adapter->fault, HBVM_BAD_HOST,
              "f depends on the function of SetPreRhsFn, which HBVM cannot "
              "call; call it at the start of f instead");
}
#endif

/* ARKStep gives its stage hook the start of the step plus our first stage, and
 * sets that start anew for the second. So a shift of the start shows the hook
 * another state, and changes nothing else. f at y0 is noted beforehand. */
int hbvm_check_hooks(Adapter* adapter, N_Vector scratch)
{
  const StageData* stage = &adapter->first_stage;
#if HAVE_STEP_HOOKS
  TRY(compare(adapter, check_rhs_hook));
#endif
  N_Vector before = NULL;
  TRY(hbvm_adapter_work(adapter, WORK_BEFORE_HOOK, &before));
  N_VScale(1, stage->start, stage->state);
  TRY(call_f_until_settled(adapter, stage->t, stage->state, before, scratch));
  hbvm_stepper_increment(adapter->stepper, HOOK_SHIFT, scratch);
  N_VLinearSum(1, stage->start, 1, scratch, stage->start);
  return HBVM_SUCCESS;
}

/* ARKStep has called fe on the first stage, so f and fi are taken there too. */
static int check_sum(Comparison* c)
{
  Adapter* adapter = c->adapter;
  const StageData stage = hbvm_arkode_stage(adapter->mem);
  N_VLinearSum(1, stage.state, -1, stage.start, c->point);
  TRY(hbvm_loan_slope(&adapter->loan, c->point, c->work));
  c->y = stage.state;
  c->term = stage.slope;
  TRY(call_f(adapter, c->t, c->y, c->slope));
  N_VLinearSum(1, stage.slope, CARRIER_WEIGHT / c->h, stage.known, c->other);
  return require_whole_f(c);
}

/* Sets `shown` to the state that the stage hook was given. */
static void find_shown_state(Adapter* adapter, const StageData* stage,
                             N_Vector shown)
{
  hbvm_stepper_increment(adapter->stepper, HOOK_SHIFT, shown);
  N_VLinearSum(1, stage->start, 1, shown, shown);
}

/* The stage vector is not what the hook was given. That is allowed for
 * rounding, and for what f itself writes, since ARKStep has called fe on it. */
static int check_written_stage(Comparison* c)
{
  Adapter* adapter = c->adapter;
  find_shown_state(adapter, &adapter->first_stage, c->point);
  if (adapter->settings.is_explicit) {
    TRY(call_f(adapter, c->t, c->point, c->work));
  }
  hbvm_stepper_increment(adapter->stepper, 16 * ROUNDOFF, c->bound);
  N_VAbs(c->bound, c->bound);
  add_size(16 * ROUNDOFF, adapter->first_stage.start, c->bound, c->work);
  N_VLinearSum(1, c->y, -1, c->point, c->work);
  if (!exceeds(c->work, c->bound)) { return HBVM_SUCCESS; }
  return FAIL(adapter->fault, HBVM_BAD_HOST,
              "the stage post-processing function changes its vector, but "
              "HBVM's stages do not pass through it; make that change in f or "
              "in the step post-processing function");
}

/* f at y0 is not what it was before the stage hook saw another state. */
static int check_changed_f(Comparison* c)
{
  Adapter* adapter = c->adapter;
  bool differs = false;
  c->same_function = true;
  N_VScale(1, adapter->work[WORK_BEFORE_HOOK], c->other);
  TRY(call_f(adapter, c->t, c->y, c->slope));
  TRY(differ(c, call_f, NULL, &differs));
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(adapter->fault, HBVM_BAD_HOST,
              "f depends on the stage post-processing function, but HBVM's "
              "stages do not pass through it; call it at the start of f "
              "instead");
}

int hbvm_check_second_stage(Adapter* adapter, N_Vector scratch)
{
  const StageData stage = hbvm_arkode_stage(adapter->mem);
  find_shown_state(adapter, &stage, scratch);
  if (!is_same(scratch, stage.state)) {
    TRY(compare(adapter, check_written_stage));
  }
  if (adapter->settings.is_explicit) { TRY(compare(adapter, check_sum)); }
  N_VScale(1, stage.start, stage.state);
  TRY(call_f(adapter, stage.t, stage.state, scratch));
  if (!is_same(scratch, adapter->work[WORK_BEFORE_HOOK])) {
    TRY(compare(adapter, check_changed_f));
  }
  hbvm_adapter_free_work(adapter, WORK_BEFORE_HOOK, 1);
  return HBVM_SUCCESS;
}
