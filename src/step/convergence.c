#include "step/convergence.h"

/* A bias b a step shows beside noise of size 1 after 1 / b^2 steps. */
#define WHOLE_TARGET  (REAL(1) / 8192) /* of the rounding of u */
#define EACH_TARGET   (ROUNDOFF / 32)
#define SMALLEST_PART ROUNDOFF_TO(75) /* judged on its own scale */
#define SLOW_RATE     REAL(0.05)

/* A component that is nothing but noise never converges on its own scale. Only
 * time tells it from a tiny one that diverges. */
enum { NOISE_PATIENCE = 30 };

void hbvm_convergence_forget(Convergence* convergence)
{
  *convergence =
      (Convergence){.whole = {.rate = REAL(0.5)},
                    .each = {.rate = REAL(0.5), .rounding = ROUNDOFF}};
}

void hbvm_convergence_begin(Convergence* convergence, const Criteria* criteria)
{
  convergence->criteria = *criteria;
  convergence->sweeps = 0;
  convergence->exact = false;
  /* So that a noisy stretch of the orbit does not excuse the rest. */
  convergence->whole.noise *= REAL(0.97);
  convergence->each.noise *= REAL(0.97);
}

sunrealtype hbvm_convergence_tiny(const Convergence* convergence)
{
  return SMALLEST_PART * convergence->scale + SUN_SMALL_REAL;
}

static sunrealtype noise_level(const Track* track)
{
  return real_max(track->noise, 4 * track->rounding);
}

/* A fast iteration is judged by its last two ratios. A slow one is not
 * monotone, so only its mean rate says anything, and that matters only now and
 * then. */
static sunrealtype measured_rate(Track* track, sunrealtype d, int sweeps)
{
  const sunrealtype ratio = d / track->best;
  const sunrealtype before = sweeps == 2 ? ratio : track->ratio;
  track->ratio = ratio;
  if (sweeps == 2 ||
      (real_max(ratio, before) <= SLOW_RATE && track->stale == 0)) {
    return ratio < before ? REAL_FN(sqrt)(ratio * before) : ratio;
  }
  if (sweeps > 4 && sweeps < track->rated_at + 4 &&
      track->rate * track->rate * d > 16 * noise_level(track)) {
    return track->rate;
  }
  track->rated_at = sweeps;
  const sunrealtype mean =
      REAL(exp(log((double)(d / track->first)) / (sweeps - 1)));
  return mean > SLOW_RATE ? mean : real_max(mean, real_min(ratio, REAL(0.5)));
}

static void note_progress(Track* track, sunrealtype d, int sweeps,
                          sunrealtype max_noise)
{
  if (sweeps == 1) {
    track->first = track->bias = d;
    track->rated_at = 0;
  } else if (d >= track->best * REAL(track->best < max_noise ? 0.5 : 0.99)) {
    if (++track->stale <= 3) { track->plateau = real_max(track->plateau, d); }
    return;
  } else if (d > noise_level(track)) {
    track->rate = measured_rate(track, d, sweeps);
  } else if (sweeps == 2) {
    track->rate = real_min(track->rate, d / track->first);
  }
  track->best = d;
  track->plateau = 0;
  track->stale = 0;
}

static void follow(Track* track, sunrealtype d, const Convergence* c)
{
  note_progress(track, d, c->sweeps, c->criteria.max_noise);
  track->latest = d;
  if (d <= noise_level(track)) {
    track->bias =
        c->criteria.extrapolate && d > 0 ? track->rate * track->bias : 0;
  } else if (track->stale > 0 || c->sweeps == 1 || !c->criteria.extrapolate) {
    track->bias = d;
  } else if (track->rate > SLOW_RATE) {
    track->bias = track->rate * real_max(d, track->bias);
  } else {
    track->bias = track->rate * d;
  }
}

/* Sweeps in which the bias falls a hundredfold, and some more. A level far
 * above the known noise may be slow convergence, and has to prove itself for
 * longer. */
static int patience(const Track* track)
{
  const int least =
      track->latest > 256 * noise_level(track) ? NOISE_PATIENCE : 3;
  return least + (int)fmin(250, -5 / log((double)track->rate + 1e-9));
}

static bool has_settled(const Track* track, sunrealtype max_noise)
{
  return track->stale >= 3 && track->stale >= patience(track) &&
         track->latest <= max_noise &&
         track->latest <= 16 * real_max(track->plateau, 4 * ROUNDOFF);
}

static bool each_is_done(const Convergence* c)
{
  const Track* each = &c->each;
  return each->bias <= EACH_TARGET || each->latest <= each->noise ||
         each->stale >= NOISE_PATIENCE ||
         has_settled(each, c->criteria.max_noise);
}

static void learn_noise(Track* track)
{
  if (track->stale >= 3 && track->plateau > noise_level(track)) {
    track->noise = 3 * track->plateau;
  }
}

/* Stiffness amplifies the noise of a residual, so one that has stopped falling
 * gets more room. */
static bool residual_agrees(const Convergence* c, Sizes sizes, bool stagnant)
{
  const sunrealtype of_scale =
      stagnant ? real_max(ROUNDOFF_TO(50), c->criteria.max_noise)
               : 1000 * ROUNDOFF;
  const sunrealtype of_first = stagnant ? ROUNDOFF_TO(32) : ROUNDOFF_TO(45);
  return sizes.latest_residual <=
         real_max(of_scale * c->scale, of_first * sizes.first_residual);
}

bool hbvm_convergence_is_in_noise(const Convergence* c)
{
  return c->whole.bias <= 256 * real_max(c->whole.noise, ROUNDOFF) ||
         c->whole.stale > 0;
}

/* Rounded coefficients leave a bias of an ulp, which lingers once the stages
 * have stopped moving. So the sweep that reaches the noise must be exact. */
static bool needs_exact(const Convergence* c)
{
  const Track* whole = &c->whole;
  const sunrealtype next =
      c->sweeps == 1 ? whole->rate * whole->latest : whole->bias;
  return next * whole->rate <= 8 * noise_level(whole) ||
         (whole->stale > 0 && whole->best <= c->criteria.max_noise &&
          (whole->stale > 2 || whole->rate <= SLOW_RATE));
}

Verdict hbvm_convergence_judge(Convergence* c, Measure correction, Sizes sizes)
{
  const Criteria* criteria = &c->criteria;
  const bool was_exact = c->exact;
  if (++c->sweeps == 1) { c->first_size = correction.size; }
  c->scale = real_max(correction.scale, criteria->least_scale);
  const sunrealtype d = correction.size / (c->scale + SUN_SMALL_REAL);
  if (correction.size > REAL(1e8) * c->first_size && d > criteria->max_noise) {
    return VERDICT_DIVERGED;
  }
  if (c->sweeps == 1) {
    const sunrealtype share = sizes.unknown / (c->scale + SUN_SMALL_REAL);
    c->whole.rounding =
        ROUNDOFF * real_max(real_min(share, 1), ROUNDOFF_TO(33));
  }
  follow(&c->whole, d, c);
  follow(&c->each, correction.ratio, c);
  c->exact |= needs_exact(c);
  if (!was_exact) {
    c->whole.bias = real_max(c->whole.bias, c->whole.rounding / 4);
  }

  const bool done =
      was_exact && (c->whole.bias <= WHOLE_TARGET * c->whole.rounding ||
                    has_settled(&c->whole, criteria->max_noise));
  const bool sound = residual_agrees(c, sizes, c->whole.stale >= 3);
  if (done && sound && each_is_done(c)) {
    learn_noise(&c->whole);
    learn_noise(&c->each);
    return VERDICT_CONVERGED;
  }
  const int transient = 12 + 2 * criteria->blocks;
  if (c->whole.stale > transient &&
      !(sound && (done || d <= noise_level(&c->whole))) &&
      c->whole.stale > transient + patience(&c->whole)) {
    return d > c->whole.first ? VERDICT_DIVERGED : VERDICT_STALLED;
  }
  const bool too_slow = c->sweeps > transient && d > criteria->max_noise &&
                        c->whole.rate > criteria->max_rate;
  return too_slow ? VERDICT_STALLED : VERDICT_CONTINUE;
}
