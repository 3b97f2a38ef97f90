#include "solve/convergence.h"

#include "noise/noise.h"

/* The energy's random walk takes steps of about a twentieth of a floor. This
 * divisor of the target keeps the drift under a tenth of that walk. */
static const double DRIFT_MARGIN = 512;

/* At long steps the error within the noise falls more slowly than it did above,
 * which shows as a drift after LONG_RUN steps. So from there to LONGEST_RUN the
 * target falls as 1 / n^2. */
static const double LONG_RUN = 1e4, LONGEST_RUN = 1e7;

/* Once the iteration is in the noise, a d up to this many times the limit is
 * only an outlier. Treating it as an error would cost sweeps in large
 * systems. */
static const double OUTLIER = 4;

/* A fall of d tells the rate only if it starts this many times above the limit.
 * Nearer the noise it may be chance. */
static const double CLEAR_OF_NOISE = 16;

/* The rate until one has been measured. */
static const double FIRST_RATE = 0.5;

/* Reaching the noise in one sweep bounds the rate from above. That bound is
 * used only in the first FEW_SWEEPS, or if the rate was below SLOW_RATE anyway,
 * since a slow iteration may have been lucky. Below FAST_RATE it does not
 * replace a measured rate, since a fast iteration is erratic. */
enum { FEW_SWEEPS = 3 };
static const double SLOW_RATE = 0.125, FAST_RATE = 0.01;

/* A chance rate very near 1 would put off the look into a stall for ever, so
 * the wait goes by this one at most. */
static const double SLOWEST_RATE = 0.99;

/* The worst fall is half forgotten in two solves, or it would cost sweeps for
 * long. */
static const double WORST_FADING = 0.7;

/* The usual noise is a running mean over about this many sweeps. */
static const double NOISE_SAMPLES = 16;

/* ---- The rate ----------------------------------------------------------- */

/* The geometric mean of the last `span` falls that were clear of the noise. */
static double mean_rate(const Convergence* c, int span)
{
  const int last = c->last_clear_halving;
  span = int_min(span, NORM_HISTORY / 2);
  if (span <= 0 || c->sweeps - last + span >= NORM_HISTORY) { return c->rate; }
  const double fall = c->history[last % NORM_HISTORY] /
                      c->history[(last - span) % NORM_HISTORY];
  return span == 1 ? fall : span == 2 ? sqrt(fall) : pow(fall, 1.0 / span);
}

/* A slow d does not fall steadily, so this is the mean over the later half. */
double hbvm_convergence_rate(const Convergence* c)
{
  return mean_rate(c, c->last_clear_halving / 2);
}

/* The rate that the next sweeps may be trusted to keep. A fast iteration is
 * erratic, and its few sweeps may all have been lucky. So it gets the worst
 * fall of late. Without that, the energy of the Henon-Heiles ensemble of
 * benchmarks/rounding drifts under Newton's method. */
static double cautious_rate(Convergence* c, double rate)
{
  const int last = c->last_clear_halving;
  if (rate > FAST_RATE || last < FEW_SWEEPS || convergence_wait(c) > 0) {
    return rate;
  }
  const double before = last > FEW_SWEEPS
                            ? c->history[(last - 1) % NORM_HISTORY] /
                                  c->history[(last - 2) % NORM_HISTORY]
                            : 0;
  c->worst_fall =
      fmax(c->worst_fall, fmin(fmax(mean_rate(c, 1), before), FAST_RATE));
  return fmax(rate, c->worst_fall);
}

void hbvm_convergence_bound_rate(Convergence* c, double from, double to,
                                 int sweeps)
{
  if (!(to < from)) { return; }
  const double fall = fmax(to, NOISE_PEAK) / from;
  c->rate = fmin(c->rate, sweeps == 2 ? sqrt(fall) : pow(fall, 1.0 / sweeps));
}

/* ---- The rule ----------------------------------------------------------- */

static void clear_history(Convergence* c)
{
  c->best = INFINITY;
  c->sweeps = c->last_halving = c->last_clear_halving = 0;
  c->is_in_noise = false;
}

void hbvm_convergence_begin(Convergence* c, double allowance)
{
  const double n = (double)++c->solves;
  /* The target is 1 / (DRIFT_MARGIN sqrt n), divided by length^(3/2). */
  const double length = fmin(fmax(n, LONG_RUN), LONGEST_RUN) / LONG_RUN;
  c->allowance = allowance;
  c->target =
      fmax(c->allowance, 1 / (DRIFT_MARGIN * length * sqrt(length * n)));
  c->noise_limit = NOISE_PEAK + NOISE_FADING * (c->noise_limit - NOISE_PEAK);
  c->longest_wait *= NOISE_FADING;
  c->worst_fall *= WORST_FADING;
  c->error = INFINITY;
  clear_history(c);
}

/* Whether all corrections after one of this size add up to less than the
 * target. */
static bool is_last(const Convergence* c, double correction, double rate)
{
  return correction * rate <= c->target * (1 - rate);
}

/* A fast iteration may converge while d is still above the noise. */
static Verdict test_above_noise(Convergence* c, double d)
{
  const int waited = convergence_wait(c);
  c->is_in_noise = false;
  c->error = d;
  c->history[++c->sweeps % NORM_HISTORY] = d;
  if (d > c->best / 2) {
    c->plateau = waited == 0 ? d : fmax(d, c->plateau);
    return VERDICT_STALLED;
  }
  if (c->last_halving > 1) { c->longest_wait = fmax(c->longest_wait, waited); }
  if (c->best > CLEAR_OF_NOISE * c->noise_limit) {
    c->last_clear_halving = c->sweeps;
  }
  c->last_halving = c->sweeps;
  c->best = d;

  if (c->sweeps == 1 || d > LARGEST_FINAL_NORM * fmax(1, c->allowance)) {
    return VERDICT_CONTINUE;
  }
  const double rate = cautious_rate(c, hbvm_convergence_rate(c));
  if (!is_last(c, d, rate)) { return VERDICT_CONTINUE; }
  c->rate = rate;
  return VERDICT_CONVERGED;
}

/* d has just fallen into the noise. This estimates the error that the sweep has
 * corrected, and fixes the rate for the rest of the solve. The last fall went
 * from the old error to below the limit, so it was at least as fast as limit /
 * error. */
static void enter_noise(Convergence* c)
{
  const bool was_measured = c->last_clear_halving > 1;
  const double seen = hbvm_convergence_rate(c);
  const bool is_bounded = c->sweeps > 0 && convergence_wait(c) == 0 &&
                          (c->sweeps <= FEW_SWEEPS || seen < SLOW_RATE);
  const double last_fall =
      is_bounded ? fmin(seen, c->noise_limit / c->error) : seen;
  c->error = fmin(c->error * last_fall, c->noise_limit);
  c->rate = was_measured
                ? fmax(last_fall, fmin(cautious_rate(c, seen), FAST_RATE))
                : last_fall;
  c->is_in_noise = true;
}

Verdict hbvm_convergence_test(Convergence* c, double d)
{
  if (d > c->noise_limit * (c->is_in_noise ? OUTLIER : 1)) {
    return test_above_noise(c, d);
  }
  if (c->is_in_noise) {
    c->error *= c->rate;
  } else {
    enter_noise(c);
  }
  if (c->error < 1) { c->usual_noise += (d - c->usual_noise) / NOISE_SAMPLES; }
  return is_last(c, c->error, c->rate) ? VERDICT_CONVERGED : VERDICT_CONTINUE;
}

bool hbvm_convergence_is_near_end(const Convergence* c)
{
  if (c->is_in_noise) { return is_last(c, c->error * c->rate, c->rate); }
  if (c->sweeps < 2 || convergence_wait(c) > 0) { return false; }
  const double rate = c->best / c->history[(c->sweeps - 1) % NORM_HISTORY];
  return c->best * rate <= LARGEST_FINAL_NORM &&
         is_last(c, c->best * rate, rate);
}

/* ---- Stalls ------------------------------------------------------------- */

/* This is one more than the sweeps that take d to a quarter at its rate, or
 * than the longest wait of late. */
int hbvm_convergence_usual_wait(const Convergence* c)
{
  const double to_quarter =
      log(0.25) / log(fmin(hbvm_convergence_rate(c), SLOWEST_RATE));
  return (int)(1.5 + fmax(to_quarter, c->longest_wait));
}

bool hbvm_convergence_accept_plateau(Convergence* c, double most)
{
  if (c->best > most || c->plateau > OUTLIER * most) { return false; }
  c->noise_limit = fmin(2 * c->plateau, most);
  return true;
}

/* If the stall was noise, the error has been falling all along, and the chance
 * halvings of d say nothing of the rate. */
void hbvm_convergence_resume(Convergence* c)
{
  const int waited = convergence_wait(c);
  c->rate =
      fmin(hbvm_convergence_rate(c), mean_rate(c, c->last_clear_halving - 1));
  c->error = c->noise_limit * pow(c->rate, waited - 1);
  clear_history(c);
}

void hbvm_convergence_wait_longer(Convergence* c) { c->longest_wait++; }

/* ---- Between solves ----------------------------------------------------- */

void hbvm_convergence_forget_rate(Convergence* c)
{
  c->rate = FIRST_RATE;
  c->noise_limit = NOISE_PEAK;
  c->usual_noise = c->longest_wait = c->worst_fall = 0;
}

void hbvm_convergence_reset(Convergence* c)
{
  c->solves = 0;
  hbvm_convergence_forget_rate(c);
}
