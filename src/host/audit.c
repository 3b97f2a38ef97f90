#include "host/audit.h"

#include "host/carrier.h"
#include "host/norms.h"
#include "host/unpromised/probes.h"
#include "host/unpromised/services.h"

/* Two forms of one slope may differ by this part of it, and by what would move
 * y by the second part in a step. */
#define SLOPE_SLACK ROUNDOFF_TO(40)
#define STATE_SLACK ROUNDOFF_TO(60)

/* A sum that cancels may round the same way a few times by chance. */
enum { NOISE_SAMPLES = 8 };

/* Many roundings, and no power of two, so that all low bits of y change. */
#define NOISE_STEP (ROUNDOFF_TO(80) / 3)

int hbvm_audit_stage(Host* host, const StageData* stage, N_Vector weights)
{
  if (isgreater(N_VWrmsNorm(stage->known, weights), 0)) {
    return FAIL(&host->fault, HBVM_BAD_HOST,
                "ARKODE's own inner stepper adds forcing that HBVM cannot see; "
                "use HBVMCreateMRIStepInnerStepper or HBVMCreateSUNStepper");
  }
  if (!host->facts.has_mass) { return HBVM_SUCCESS; }
  if (!hbvm_mass_is_constant(host)) {
    return FAIL(&host->fault, HBVM_BAD_HOST,
                "a time-dependent mass matrix is not supported; declare it "
                "constant if it is (HBVMSelect finds that out), or solve with "
                "it inside f");
  }
  if (host->forcing.count > 0) {
    return FAIL(&host->fault, HBVM_BAD_HOST,
                "an inner stepper cannot have a mass matrix; solve with it "
                "inside f");
  }
  return HBVM_SUCCESS;
}

/* One comparison of two slopes at (t, y). Its vectors live only as long as it
 * does, since audits are rare and long vectors are dear. */
typedef struct {
  Host* host;
  sunrealtype t, h;
  bool same_function; /* then only noise may part them */
  N_Vector y;
  N_Vector slope; /* f */
  N_Vector other; /* what is to equal it */
  N_Vector term;  /* of that, if it is a sum that may cancel; borrowed */
  N_Vector bound; /* of their difference */
  N_Vector point, work;
} Comparison;

typedef int (*SlopeFn)(Host* host, sunrealtype t, N_Vector y, N_Vector slope);

static int call_f(Host* host, sunrealtype t, N_Vector y, N_Vector slope)
{
  host->counters.rhs_evals++;
  return hbvm_fault_callback(&host->fault, HBVM_RHS_FAIL, "f",
                             host->f(t, y, slope, host->first_stage.user_data),
                             t);
}

static int call_accel(Host* host, sunrealtype t, N_Vector y, N_Vector slope)
{
  return hbvm_stepper_second_order_slope(host->stepper, t, y, slope);
}

/* Runs `audit` on a comparison at the start of the step. */
static int compare(Host* host, sunrealtype h, int (*audit)(Comparison*))
{
  Comparison c = {host, host->first_stage.t, h, .y = host->first_stage.start};
  N_Vector* const own[] = {&c.slope, &c.other, &c.bound, &c.point, &c.work};
  const int count = (int)(sizeof own / sizeof own[0]);
  int made = 0;
  while (made < count && (*own[made] = clone_vector(
                              hbvm_host_error_weights(host->mem), true))) {
    made++;
  }
  const int flag = made == count ? audit(&c) : FAIL_MEMORY(&host->fault);
  while (made > 0) { N_VDestroy(*own[--made]); }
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
    TRY(slope(c->host, c->t, c->point, c->work));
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

/* Whether the slopes differ by more than rounding can explain. `other` gives
 * the second one, if we can call that. */
static int differ(const Comparison* c, SlopeFn other, bool* verdict)
{
  allow_for_size(c);
  *verdict = beyond_bound(c);
  if (!*verdict) { return HBVM_SUCCESS; }
  allow_for_size(c);
  TRY(allow_for_noise(c, call_f, c->slope));
  if (other) { TRY(allow_for_noise(c, other, c->other)); }
  *verdict = beyond_bound(c);
  return HBVM_SUCCESS;
}

static int require_whole_f(const Comparison* c)
{
  bool differs = false;
  TRY(differ(c, NULL, &differs));
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(
      &c->host->fault, HBVM_ILL_INPUT,
      "the f given to HBVMAttach differs from ARKODE's right-hand side; "
      "it must be the whole of it (fe + fi), also after ARKStepReInit, "
      "and ARKODE's own inner steppers cannot add to it");
}

/* With a mass matrix diag(A, M), f is (A v, accel). So the slopes are made
 * those of q' = v, and of M v' = accel or v' = M^-1 accel. */
static int apply_mass(const Comparison* c)
{
  const Services* services = &c->host->services;
  if (services->mass_solve) {
    hbvm_stepper_keep_part(c->host->stepper, 1, c->other, c->point);
    hbvm_stepper_keep_part(c->host->stepper, 0, c->other, c->other);
    TRY(services->mass_solve(services->data, c->point));
    N_VLinearSum(1, c->other, 1, c->point, c->other);
    return services->mass_solve(services->data, c->slope);
  }
  hbvm_stepper_keep_part(c->host->stepper, 0, c->other, c->point);
  hbvm_stepper_keep_part(c->host->stepper, 1, c->other, c->other);
  TRY(services->mass_times(services->data, c->point, c->work));
  N_VLinearSum(1, c->other, 1, c->work, c->other);
  hbvm_stepper_keep_part(c->host->stepper, 1, c->y, c->point);
  TRY(services->mass_times(services->data, c->point, c->work));
  hbvm_stepper_keep_part(c->host->stepper, 0, c->work, c->work);
  N_VLinearSum(1, c->other, 1, c->work, c->other);
  return HBVM_SUCCESS;
}

static int audit_accel(const Comparison* c)
{
  bool differs = false;
  TRY(call_accel(c->host, c->t, c->y, c->other));
  if (c->host->facts.has_mass) {
    TRY(apply_mass(c));
    allow_for_size(c);
    differs = beyond_bound(c);
  } else {
    TRY(differ(c, call_accel, &differs));
  }
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(
      &c->host->fault, HBVM_ILL_INPUT,
      "f(t, y) differs from (v, accel(t, q)) at t = %g; the "
      "second-order form needs y = (q, p) with q' = p / m for constant masses, "
      "or y = (q, v) with a mass matrix that does not couple q and v",
      (double)c->t);
}

/* An ImEx host shows fe only in the second stage. */
static int audit_functions(Comparison* c)
{
  Host* host = c->host;
  TRY(call_f(host, c->t, c->y, c->slope));
  N_VScale(1, host->first_stage.slope, c->other);
  if (!host->facts.is_explicit) { TRY(require_whole_f(c)); }
  return host->options->accel ? audit_accel(c) : HBVM_SUCCESS;
}

/* x is spoilt. */
static bool is_same(N_Vector x, N_Vector y)
{
  N_VLinearSum(1, x, -1, y, x);
  return islessequal(largest_entry(x, x), 0);
}

/* The slopes are mostly equal to the last bit, which needs no vectors of ours.
 */
static int are_plainly_equal(Host* host, N_Vector scratch, bool* equal)
{
  const StageData* stage = &host->first_stage;
  *equal = !host->facts.is_explicit && !host->facts.has_mass;
  for (int i = 0; *equal && i < (host->options->accel ? 2 : 1); i++) {
    TRY((i == 0 ? call_f : call_accel)(host, stage->t, stage->start, scratch));
    *equal = is_same(scratch, stage->slope);
  }
  return HBVM_SUCCESS;
}

int hbvm_audit_functions(Host* host, sunrealtype h, N_Vector scratch)
{
  bool equal = false;
  TRY(hbvm_services_prime(host, scratch));
  TRY(are_plainly_equal(host, scratch, &equal));
  return equal ? HBVM_SUCCESS : compare(host, h, audit_functions);
}

#if HAVE_STEP_HOOKS
/* The hook has last seen the start of the step. f at its end must be the same
 * before and after the hook has seen that too. */
static int audit_rhs_hook(Comparison* c)
{
  Host* host = c->host;
  TRY(hbvm_host_work(host, WORK_RESULT, &c->y));
  hbvm_stepper_increment(host->stepper, 1, c->y);
  N_VLinearSum(1, host->first_stage.start, 1, c->y, c->y);
  c->t += c->h;
  c->same_function = true;
  /* ARKODE judges an f that fails there, if it keeps the step. */
  if (call_f(host, c->t, c->y, c->other) != HBVM_SUCCESS) {
    return HBVM_SUCCESS;
  }
  bool differs = false;
  TRY(hbvm_run_rhs_hook(host, c->t, c->y, c->slope));
  TRY(call_f(host, c->t, c->y, c->slope));
  TRY(differ(c, NULL, &differs));
  if (!differs) { return HBVM_SUCCESS; }
  return FAIL(&host->fault, HBVM_BAD_HOST,
              "f depends on the function of SetPreRhsFn, which HBVM cannot "
              "call; call it at the start of f instead");
}
#endif

int hbvm_audit_rhs_hook(Host* host, sunrealtype h)
{
#if HAVE_STEP_HOOKS
  return compare(host, h, audit_rhs_hook);
#else
  (void)host, (void)h;
  return HBVM_SUCCESS;
#endif
}

/* ARKStep has called fe on the first stage, so f and fi are taken there too. */
static int audit_sum(Comparison* c)
{
  Host* host = c->host;
  const StageData stage = hbvm_host_stage(host->mem);
  N_VLinearSum(1, stage.state, -1, stage.start, c->point);
  TRY(hbvm_services_slope(host, c->point, c->work));
  c->y = stage.state;
  c->term = stage.slope;
  TRY(call_f(host, c->t, c->y, c->slope));
  N_VLinearSum(1, stage.slope, CARRIER_WEIGHT / c->h, stage.known, c->other);
  return require_whole_f(c);
}

/* The first stage is y0 to rounding, unless a hook has changed it. */
static int audit_stage_hook(Host* host, const StageData* stage, N_Vector work)
{
  hbvm_stepper_increment(host->stepper, host->services.rho / CARRIER_WEIGHT,
                         work);
  N_VLinearSum(1, stage->start, 1, work, work);
  if (is_same(work, stage->state)) { return HBVM_SUCCESS; }
  N_Vector bound = NULL;
  TRY(hbvm_host_work(host, WORK_RESULT, &bound));
  hbvm_stepper_increment(host->stepper, 1, bound);
  N_VAbs(bound, bound);
  N_VAbs(stage->start, work);
  N_VLinearSum(16 * ROUNDOFF, bound, 16 * ROUNDOFF, work, bound);
  N_VLinearSum(1, stage->state, -1, stage->start, work);
  if (!exceeds(work, bound)) { return HBVM_SUCCESS; }
  return FAIL(&host->fault, HBVM_BAD_HOST,
              "the stage post-processing function changes its vector, but "
              "HBVM's stages do not pass through it; make that change in f or "
              "in the step post-processing function");
}

int hbvm_audit_second_stage(Host* host, const StageData* stage, sunrealtype h,
                            N_Vector scratch)
{
  TRY(audit_stage_hook(host, stage, scratch));
  return host->facts.is_explicit ? compare(host, h, audit_sum) : HBVM_SUCCESS;
}
