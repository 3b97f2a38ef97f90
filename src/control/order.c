#include "control/order.h"

/* The usual s of each iteration. Beyond it a longer step no longer repays its
 * larger products, and the blended iteration slows down. The program's shifted
 * solver is mostly inexact, and a higher s would magnify its errors more. */
enum { FIXED_POINT_S = 8, NEWTON_S = 16, SHIFTED_S = 8, BLENDED_S = 6 };

/* In a tiny system the work around the sweeps is half of a step, and more so
 * with a batched f. Fewer and longer steps then pay, at TINY_SYSTEM_S. But
 * where h keeps changing, as on an eccentric orbit, it would hardly be longer.
 * So the mean change of h from step to step, over about STEADY_STEPS steps,
 * must be below the part STEADY. The first-order form is left out, since its
 * iteration is so slow at such steps that the energy drifts. */
enum { TINY_SYSTEM_S = 12, TINY_BLOCK = 4, TINY_BATCHED_BLOCK = 8 };
static const double STEADY = 0.15, STEADY_STEPS = 16;

/* ARKODE's first step may be very short, and a high s would be wasted while h
 * grows. So adaptive runs start at FIRST_S, and keep it until the error is
 * above FAINT_ERROR. */
enum { FIRST_S = 4 };
static const sunrealtype FAINT_ERROR = REAL(1e-7);

/* Above TIGHT_ERROR it is the error that holds h, so s should be the usual one.
 * Below EASY_ERROR a lower s may do. */
static const sunrealtype TIGHT_ERROR = REAL(0.05), EASY_ERROR = REAL(0.01);

/* A step that has grown by less than this was held by something. */
#define HELD REAL(1.02)

/* With less room than this, it is the motion itself that will hold h. */
static const double ROOM_TO_GROW = 1.5;

/* s is lowered after this many easy steps in a row. If it last had to be
 * raised, it waits that many more, or else it would go up and down all the
 * time. */
enum { EASY_STEPS = 4, WAIT_AFTER_RAISE = 32 };

/* Errors within this factor of each other count as alike, and then the lower s
 * is taken. A search ends after so many raises without a gain if the error is
 * stiff, or if a Krylov solver makes each raise dearer than the last. */
static const sunrealtype ALIKE = 8;
enum { FUTILE_RAISES = 2 };

int hbvm_order_limit(const Options* options)
{
  int limit = options->max_s ? options->max_s : NEWTON_S;
  if (options->max_k > 0) { limit = int_min(limit, options->max_k); }
  if (options->degree > 2) {
    limit = int_min(limit, 2 * HBVM_MAX_K / options->degree);
  }
  return int_max(limit, options->method.s);
}

static int within_options(const Options* options, int s)
{
  return int_max(options->method.s, int_min(s, hbvm_order_limit(options)));
}

static int usual_s(const Options* options, HBVMIteration iteration)
{
  const int direct = options->shifted_solve ? SHIFTED_S : NEWTON_S;
  return within_options(options, iteration == HBVM_ITERATION_DIRECT ? direct
                                 : iteration == HBVM_ITERATION_BLENDED
                                     ? BLENDED_S
                                     : FIXED_POINT_S);
}

/* The s that adaptive steps rise to. */
static int highest_s(const OrderControl* control, const System* system,
                     HBVMIteration iteration)
{
  const Space* space = system_space(system);
  const bool is_tiny =
      is_second_order(system) && space->plain &&
      space->length <=
          (system->options.batch_rhs ? TINY_BATCHED_BLOCK : TINY_BLOCK);
  return is_tiny && iteration == HBVM_ITERATION_FIXED_POINT &&
                 control->unrest < STEADY
             ? within_options(&system->options, TINY_SYSTEM_S)
             : usual_s(&system->options, iteration);
}

void hbvm_order_reset(OrderControl* control, const Options* options,
                      bool is_adaptive)
{
  *control = (OrderControl){.s = options->automatic && is_adaptive
                                     ? within_options(options, FIRST_S)
                                     : options->method.s,
                            .unrest = 1};
}

void hbvm_order_begin_attempt(OrderControl* control)
{
  control->first_s = control->undoubled_s = 0;
  control->is_settled = false;
}

static void raise_to(OrderControl* control, int s)
{
  control->s = s;
  control->was_raised = true;
  control->easy_steps = 0;
}

void hbvm_order_double(OrderControl* control, const Options* options)
{
  if (control->undoubled_s == 0) { control->undoubled_s = control->s; }
  raise_to(control, within_options(options, 2 * control->s));
}

void hbvm_order_undo_doubling(OrderControl* control)
{
  if (control->undoubled_s == 0) { return; }
  control->s = control->undoubled_s;
  hbvm_order_begin_attempt(control); /* Any search for s starts again. */
}

/* No s up to the present one has met the tolerances. This takes the least that
 * is about as good as any. If several are, their error is a floor. */
static void settle(OrderControl* control)
{
  const sunrealtype* errors = control->errors;
  const int last = control->s;
  sunrealtype least = errors[last];
  for (int s = control->first_s; s < last; s++) {
    least = real_min(least, errors[s]);
  }
  int s = control->first_s;
  while (s < last && errors[s] > ALIKE * least) { s++; }
  if (s + 1 < last) {
    control->error_floor = 0;
    for (int i = s; i <= last; i++) {
      control->error_floor = real_max(control->error_floor, ALIKE * errors[i]);
    }
  }
  control->s = s;
  control->is_settled = true;
}

/* Raises s by one at a time until the error is met, or until that is futile. */
void hbvm_order_revise(OrderControl* control, const Options* options,
                       const StepRecord* record)
{
  const int s = control->s;
  sunrealtype* errors = control->errors;
  if (control->is_settled ||
      !(record->error > real_max(1, control->error_floor))) {
    return;
  }
  if (control->first_s == 0) {
    control->first_s = s;
    /* A fall-back may double s, and the values that it skips must not be
     * taken. */
    for (int i = s; i < MAX_BLOCKS; i++) {
      errors[i] = SUN_BIG_REAL * ROUNDOFF;
    }
  }
  errors[s] = record->error;
  const bool is_futile =
      (record->error_is_stiff || record->uses_krylov) &&
      s - FUTILE_RAISES >= control->first_s &&
      errors[s - FUTILE_RAISES] < ALIKE * real_min(errors[s], errors[s - 1]);
  const bool ends = is_futile || s == hbvm_order_limit(options);
  raise_to(control, ends ? s : s + 1);
  if (ends) { settle(control); }
}

void hbvm_order_update(OrderControl* control, const System* system,
                       const StepRecord* record, bool own_hold)
{
  const Options* options = &system->options;
  const int s = control->s;
  control->unrest +=
      (fmin(fabs((double)record_growth(record) - 1), 1) - control->unrest) /
      STEADY_STEPS;
  const int usual = highest_s(control, system, record->settings.iteration);
  const bool grows = record->is_adaptive && record_growth(record) >= HELD;
  const sunrealtype enough =
      grows && s < FIXED_POINT_S ? FAINT_ERROR : TIGHT_ERROR;
  const bool is_pressed =
      record->error > enough || record_growth_for_motion(record) < ROOM_TO_GROW;
  if (record->is_adaptive && s < usual && is_pressed) {
    raise_to(control, int_min(control->was_lowered ? s + 2 : 2 * s, usual));
    return;
  }
  const bool program_holds = !record->is_adaptive || (!grows && !own_hold);
  /* A stiff bond that turns passes the error of a low s on to its fast mode.
   * That would raise the floor, and so allow a still lower s. */
  const sunrealtype floor = record->has_turning_bond ? 0 : control->error_floor;
  if (!program_holds || record->error > real_max(EASY_ERROR, floor)) {
    control->easy_steps = 0;
  } else if (s > options->method.s &&
             control->easy_steps++ >=
                 EASY_STEPS + (control->was_raised ? WAIT_AFTER_RAISE : 0)) {
    control->s = s - 1;
    control->easy_steps = 0;
    control->was_raised = false;
    control->was_lowered = true;
  }
}

void hbvm_order_follow_iteration(OrderControl* control, const Options* options,
                                 const StepRecord* record, HBVMIteration next)
{
  const HBVMIteration last = record->settings.iteration;
  if (next != last && record->is_adaptive &&
      control->s >= usual_s(options, last)) {
    control->s = usual_s(options, next);
  }
}
