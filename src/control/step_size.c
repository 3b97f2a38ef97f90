#include "control/step_size.h"

/* A rejected step adds MARGIN_UP to the margin and an accepted one takes
 * MARGIN_DOWN off, so that about 3 % of the steps are rejected. */
static const double MARGIN_UP = 1, MARGIN_DOWN = 0.03, LEAST_MARGIN = 1;

/* A step that misses by far has also cost many sweeps. So one whose log(error)
 * is above WIDE_MISS adds more in proportion, up to WIDEST_MISS. A margin above
 * WIDE_MARGIN also falls faster in proportion. */
static const double WIDE_MISS = 4, WIDEST_MISS = 12, WIDE_MARGIN = 8;

/* An estimate of zero would ask for an infinite step, so it is raised to
 * this. */
static const double LEAST_ERROR = 1e-36;

/* An error below this may be only noise. Its trend then mirrors that of h, and
 * is ignored unless there has lately been a rejection. */
static const double FAINT_ERROR = 1e-5;

/* L follows the distance to the nearest singularity in complex time, which
 * shrinks no faster than time passes. This bounds the fall of L, with some
 * room. */
static const double STEEPEST_FALL = 2;

/* An accepted step never shortens the next by more than this factor. */
static const double DEEPEST_CUT = 0.25;

/* An error that is left in a stiff mode does not fall until h is down to that
 * mode's period, and ARKODE would give up on the way there. So a second
 * rejection in a row cuts h by this factor. */
static const double HARD_CUT = 0.1;

/* A step below this part of what was asked for has been cut by the program, as
 * at a stop time. */
static const double CUT_SHORT = 0.8;

/* A trial increase follows STEADY_STEPS steps whose h has changed by less than
 * the part STEADY. It multiplies h by TRIAL_GROWTH, and believes no error above
 * TRIAL_ERROR. Each trial in vain doubles the wait, up to LONGEST_WAIT
 * steps. */
static const double STEADY = 0.3, TRIAL_GROWTH = 2.5, TRIAL_ERROR = 1e-3;
enum { STEADY_STEPS = 3, LEAST_WAIT = 4, LONGEST_WAIT = 1024 };

/* After a divergence the ceiling starts at this part of that h. Its rise starts
 * at FIRST_RISE and grows by RISE_GROWTH in each step, so that h is back where
 * it diverged after some forty steps. */
static const double BELOW_DIVERGENCE = 0.7, FIRST_RISE = 0.001,
                    RISE_GROWTH = 1.1;

/* After a reset, h may be this many times the part of a step that was used. */
static const double MOST_UNUSED = 32;

/* The error of ARKODE's interpolant goes as this power of h at most, and the
 * step aims at this part of the longest one that would pass. */
static const double INTERPOLANT_ORDER = 6, INTERPOLANT_SAFETY = 0.9;

/* A solve takes about this many sweeps within the noise. */
enum { SWEEPS_IN_NOISE = 3 };

/* When h must shrink, it shrinks by this factor more, so that the new factors
 * of Newton's matrix last for some steps. */
static const double EXTRA_CUT = 0.97;

/* A step that shrinks to no less than this part needs no new factors. */
static const double SAME_FACTORS = 1 - 4e-6;

/* With less growth than this, the controller counts as holding h. */
static const double HARDLY_GROWS = 1.1;

/* Only the first of a row of rejections counts. */
static void learn_margin(StepSizeControl* control, double error, double order)
{
  if (error <= 1) {
    control->margin -= MARGIN_DOWN * fmax(1, control->margin / WIDE_MARGIN);
  } else if (!control->was_rejected) {
    control->margin +=
        MARGIN_UP * fmax(1, fmin(log(error), WIDEST_MISS) / WIDE_MISS);
  }
  control->margin = fmin(fmax(control->margin, LEAST_MARGIN), order);
  control->was_rejected = error > 1;
}

/* Notes the scale L in the middle of a step, and returns dL/dt. A fall is
 * expected to go on. A rise may end at any time, and so counts as 0. */
static double note_scale(StepSizeControl* control, int s, double time,
                         double scale)
{
  const double slope =
      control->s == s ? (scale - control->scale) / fabs(time - control->time)
                      : 0;
  control->s = s;
  control->time = time;
  control->scale = scale;
  return fmax(fmin(slope, 0), -STEEPEST_FALL);
}

/* The next step h' should be `safety` times the scale in its own middle, which
 * is L + slope (h + h') / 2. */
static double growth_for_error(StepSizeControl* control,
                               const StepRecord* record, double error,
                               bool was_cut)
{
  const int s = record->settings.s;
  const double order = 2 * s + 1;
  const double h = fabs((double)record->h);
  const double scale = h * pow(fmax(error, LEAST_ERROR), -1 / order);
  learn_margin(control, error, order);
  const double safety = exp(-control->margin / order);
  if (control->was_rejected) { return safety * scale / h; }

  const double middle = (double)record->t + (double)record->h / 2;
  const double slope = was_cut || middle == control->time
                           ? 0
                           : note_scale(control, s, middle, scale);
  if (error < FAINT_ERROR && control->margin == LEAST_MARGIN) {
    return safety * scale / h;
  }
  return fmax(DEEPEST_CUT,
              safety * (scale / h + slope / 2) / (1 - safety * slope / 2));
}

/* The estimate may rest on noise, or on a stiff mode, and then does not depend
 * on h. Such a step would stay short for ever. So a step that stays the same
 * with room to spare is now and then made longer, for as long as that room
 * lasts. */
static bool tries_increase(TrialIncrease* trial, double h, bool has_room)
{
  const bool is_steady = fabs(h - trial->h) < STEADY * trial->h;
  trial->h = h;
  if (trial->is_under_way) {
    trial->is_under_way = has_room && !is_steady;
    trial->wait = trial->is_under_way
                      ? trial->wait / 2
                      : int_min(2 * trial->wait + LEAST_WAIT, LONGEST_WAIT);
    trial->steady_steps = 0;
  } else {
    trial->steady_steps = is_steady && has_room ? trial->steady_steps + 1 : 0;
    trial->is_under_way = trial->steady_steps >= trial->wait + STEADY_STEPS;
  }
  return trial->is_under_way;
}

/* A step that the program has cut says little of longer ones, so the next may
 * be as long as that one should have been. */
static double growth_for_accuracy(StepSizeControl* control,
                                  const StepRecord* record)
{
  const double h = fabs((double)record->h);
  const double error = (double)record->error;
  const bool has_room = error < exp(-control->margin) / 4;
  const bool was_cut = has_room && h < CUT_SHORT * control->allowed_h;
  const double growth =
      tries_increase(&control->trial, h, has_room)
          ? fmax(TRIAL_GROWTH,
                 growth_for_error(control, record, fmin(error, TRIAL_ERROR),
                                  was_cut))
          : growth_for_error(control, record, error, was_cut);
  return was_cut && growth > 1 ? fmax(growth, control->allowed_h / h) : growth;
}

void hbvm_step_size_note_divergence(StepSizeControl* control,
                                    const StepRecord* record)
{
  control->ceiling = BELOW_DIVERGENCE * fabs((double)record->h);
  control->ceiling_rise = FIRST_RISE;
  control->ceiling_iteration = record->settings.iteration;
  control->stops.asked_h = 0;
}

/* A fast mode that is at rest shows in no error estimate, but it makes the
 * iteration diverge unless the Jacobian has it. Without a ceiling, h would
 * return to that size at once. The ceiling rises ever faster, since the cause
 * may have passed. */
static double limit_after_divergence(StepSizeControl* control,
                                     const StepRecord* record)
{
  const double h = fabs((double)record->h);
  if (record->settings.iteration != control->ceiling_iteration ||
      control->ceiling_rise > 1 || h * BELOW_DIVERGENCE > control->ceiling) {
    control->ceiling = 0;
  }
  if (control->ceiling == 0) { return INFINITY; }
  control->ceiling *= 1 + control->ceiling_rise;
  control->ceiling_rise *= RISE_GROWTH;
  return control->ceiling / h;
}

/* A program that resets inside a step, as at an impact, has used only that much
 * of it. Where the method is exact, as in free fall, h would otherwise grow
 * without bound from one impact to the next, and stride over them. */
static double limit_after_reset(const StepRecord* record)
{
  if (record->continues || record->last_h == 0) { return INFINITY; }
  const double used = (double)(record->t - record->last_t);
  const double part = used / (double)record->last_h;
  return part > 0 && part < CUT_SHORT
             ? fmax(DEEPEST_CUT, MOST_UNUSED * fabs(used / (double)record->h))
             : INFINITY;
}

static double limit_for_interpolant(const StepRecord* record)
{
  const double error = (double)record->interpolation_error;
  const double order = fmin(INTERPOLANT_ORDER, 2 * record->settings.s);
  return error > 0 ? INTERPOLANT_SAFETY * pow(error, -1 / order) : HUGE_VAL;
}

/* A new h costs new factors. So h grows only once the sweeps that it would have
 * saved have cost twice as much. */
static bool is_growth_paid(StepSizeControl* control, const StepRecord* record,
                           double growth)
{
  control->lost_sweeps += (growth - 1) * (record->sweeps + SWEEPS_IN_NOISE);
  return control->lost_sweeps >= 2 * record->renewal_cost;
}

/* A step that reaches the expected stop time is left for ARKODE to cut, since
 * the expectation may be wrong. */
static double keep_factors(StepSizeControl* control, const StepRecord* record,
                           double growth)
{
  const Stops* stops = &control->stops;
  const double h = fabs((double)record->h);
  control->held_growth = 0;
  if (record->renewal_cost == 0 ||
      hbvm_stops_are_reached(stops, fmin(growth, 1 / SAME_FACTORS) * h)) {
    return growth;
  }
  const double held = hbvm_stops_even_step(stops, h) / h;
  const double even = hbvm_stops_even_step(stops, growth * h) / h;
  if (growth >= 1 && held > SAME_FACTORS &&
      !is_growth_paid(control, record, even)) {
    control->held_growth = even;
    return held;
  }
  control->lost_sweeps = 0;
  if (stops->distance == 0) { return growth < 1 ? EXTRA_CUT * growth : growth; }
  return hbvm_stops_are_reached(stops, growth * h) ? growth : even;
}

void hbvm_step_size_update(StepSizeControl* control, const StepRecord* record,
                           bool sets_h)
{
  const bool is_second_rejection = control->was_rejected && record->error > 1;
  if (!record->continues) {
    *control = (StepSizeControl){.was_rejected = is_second_rejection};
  }
  if (sets_h && record_passes(record)) {
    hbvm_stops_note_step(&control->stops, record);
  }
  double growth = growth_for_accuracy(control, record);
  growth = fmin(growth, limit_after_divergence(control, record));
  growth = fmin(growth, limit_after_reset(record));
  growth = fmin(growth, record_growth_for_motion(record));
  growth = keep_factors(control, record, growth);
  if (is_second_rejection) { growth = fmin(growth, HARD_CUT); }
  control->allowed_h = growth * fabs((double)record->h);
  control->holds_h = growth < HARDLY_GROWS;
  /* This last limit is left out of holds_h. control/order.c then treats it like
   * a largest step of the program's, and lowers s until the interpolant
   * suffices. */
  control->growth = fmin(growth, limit_for_interpolant(record));
  control->stops.asked_h = control->growth * fabs((double)record->h);
}
