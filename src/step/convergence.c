#include "step/convergence.h"

#define SMALLEST_PART ROUNDOFF_TO(75) /* judged on its own scale */
#define CRAWLING_RATE REAL(0.85)
#define SLOW_RATE     REAL(0.05)

/* A component that is nothing but noise never converges on its own scale. Only
 * time tells it from a tiny one that diverges. */
enum { NOISE_PATIENCE = 30 };

void hbvm_convergence_forget(Convergence* convergence)
{
  *convergence =
      (Convergence){.whole = {.rate = REAL(0.5)}, .each = {.rate = REAL(0.5)}};
}

void hbvm_convergence_begin(Convergence* convergence, const Criteria* criteria)
{
  convergence->criteria = *criteria;
  convergence->sweeps = convergence->last_settled = convergence->last_useful =
      0;
  convergence->exact = false;
  /* The largest of many ratios is that of a component passing through zero. */
  convergence->each.rounding = ROUNDOFF * criteria->size_factor;
  convergence->each.least_noise = 32 * convergence->each.rounding;
  /* So that a noisy stretch of the orbit does not excuse the rest. */
  convergence->whole.noise *= REAL(0.97);
  convergence->each.noise *= REAL(0.97);
  convergence->seen_noise = convergence->new_noise *= REAL(0.97);
}

sunrealtype hbvm_convergence_tiny(const Convergence* convergence)
{
  return SMALLEST_PART * convergence->scale + SUN_SMALL_REAL;
}

sunrealtype hbvm_convergence_noise(const Convergence* convergence)
{
  const Track* whole = &convergence->whole;
  return real_max(whole->latest, whole->plateau) * convergence->scale;
}

static sunrealtype noise_level(const Track* track)
{
  return real_max(track->noise, track->least_noise);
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
      track->rate * track->rate * d > 2 * noise_level(track)) {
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

/* A bias of b times the noise shows after 1 / b^2 steps. That is put at 10^8
 * for a small system, and at as much work for a large one. */
static sunrealtype whole_target(const Convergence* c)
{
  return real_max(c->whole.rounding, c->seen_noise / 4) *
         c->criteria.size_factor / 32768;
}

/* The ratios of a fast iteration scatter by a factor of ten, and by more in a
 * small system, and it is the ones too low that end it. */
static sunrealtype unseen_rate(const Track* track, const Criteria* criteria)
{
  const sunrealtype length = criteria->size_factor * criteria->size_factor;
  const sunrealtype wary = real_max(16 * track->rate, 2 / length);
  return real_max(track->rate, real_min(wary, 2 * SLOW_RATE));
}

static void follow(Track* track, sunrealtype d, const Convergence* c)
{
  note_progress(track, d, c->sweeps, c->criteria.max_noise);
  track->latest = d;
  if (d <= noise_level(track)) {
    const sunrealtype hidden = track->rate > SLOW_RATE
                                   ? track->bias
                                   : real_min(track->bias, noise_level(track));
    track->bias =
        c->criteria.extrapolate ? unseen_rate(track, &c->criteria) * hidden : 0;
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
      track->latest > 32 * noise_level(track) ? NOISE_PATIENCE : 3;
  return least + (int)fmin(250, -5 / log((double)track->rate + 1e-9));
}

/* An iteration that crawled all the way down may only be pausing on a spiral,
 * so it has to come close to the known noise. The plain one amplifies rounding
 * by about exp(rate s), which must not pass for the noise of f. */
static sunrealtype credible_noise(const Track* track, const Criteria* criteria)
{
  if (track->best >= track->first / 100) { return criteria->max_noise; }
  if (track->rate > CRAWLING_RATE) { return 8 * noise_level(track); }
  return criteria->may_amplify && track->rate * REAL(criteria->blocks) > 5
             ? real_max(ROUNDOFF_TO(75), 8 * track->least_noise)
             : criteria->max_noise;
}

static bool has_settled(const Track* track, const Criteria* criteria)
{
  return track->stale >= 3 && track->stale >= patience(track) &&
         track->latest <= credible_noise(track, criteria) &&
         track->latest <= 16 * real_max(track->plateau, 4 * ROUNDOFF);
}

static bool each_is_done(const Convergence* c)
{
  const Track* each = &c->each;
  return each->bias <= noise_level(each) / 4096 ||
         each->latest <= each->noise || each->stale >= NOISE_PATIENCE ||
         has_settled(each, &c->criteria);
}

static void learn_noise(Track* track)
{
  if (track->stale >= 3 && track->plateau > noise_level(track)) {
    track->noise = 3 * track->plateau;
  } else if (track->stale > 0 && track->latest <= track->noise) {
    track->noise =
        real_max(track->noise, REAL(1.5) * track->latest); /* still there */
  }
}

/* Noise changes from sweep to sweep. What a Jacobian that is far too large
 * keeps the iteration from removing does not. */
static bool is_not_frozen(const ResidualSize* size, sunrealtype negligible)
{
  return size->latest <= real_max(negligible, ROUNDOFF_TO(58) * size->first) ||
         (size->before > 0 &&
          real_abs(size->latest - size->before) > size->latest / 100);
}

/* A component may keep a large residual only if it is all noise, and then its
 * correction is smaller by no more than the stiffness. One that hops between
 * two roundings of f keeps the size of its residual, but is not frozen. */
static bool residual_agrees(const Convergence* c, const Residual* residual,
                            sunrealtype scale)
{
  const sunrealtype rounding = ROUNDOFF * scale + SUN_SMALL_REAL;
  const sunrealtype stiffness = 1 + residual->noise / rounding;
  const sunrealtype ratio = residual->each.latest;
  const bool hops = c->each.latest > ratio / 4;
  return is_not_frozen(&residual->whole, 1000 * rounding) &&
         (hops || is_not_frozen(&residual->each, 1000 * ROUNDOFF)) &&
         (ratio <= ROUNDOFF_TO(32) ||
          (ratio <= 100 * stiffness * c->each.latest &&
           residual->whole.latest <=
               real_max(1000 * rounding, residual->noise)));
}

/* Rounded coefficients leave a bias of an ulp, which lingers once the stages
 * have stopped moving. So the sweep that reaches the noise must be exact. */
static bool needs_exact(const Convergence* c)
{
  const Track* whole = &c->whole;
  const sunrealtype next =
      c->sweeps == 1 ? whole->rate * whole->latest : whole->bias;
  return next * whole->rate <= real_max(32 * whole->rounding, c->seen_noise) ||
         (whole->stale > 0 && whole->best <= c->criteria.max_noise &&
          (whole->stale > 2 || whole->rate <= SLOW_RATE));
}

static void take_correction(Convergence* c, Measure correction)
{
  const bool was_exact = c->exact;
  c->scale =
      real_max(correction.scale, c->criteria.least_scale) + SUN_SMALL_REAL;
  if (++c->sweeps == 1) {
    c->first_size = correction.size;
    c->whole.rounding =
        ROUNDOFF *
        real_max(real_min(c->unknown_size / c->scale, 1), ROUNDOFF_TO(33));
    /* Noise adds up over the blocks, and its maximum grows with the length. */
    c->whole.least_noise = c->whole.rounding * (24 + c->criteria.size_factor) *
                           REAL_FN(sqrt)(REAL(c->criteria.blocks));
  }
  const sunrealtype d = correction.size / c->scale;
  if (was_exact && d <= noise_level(&c->whole) && d > 8 * c->whole.bias) {
    c->new_noise = d;
  }
  follow(&c->whole, d, c);
  follow(&c->each, correction.ratio, c);
  if (c->whole.stale == 0 && d > noise_level(&c->whole)) {
    c->last_useful = c->sweeps;
  }
  c->exact |= needs_exact(c);
  if (!was_exact) {
    c->whole.bias = real_max(c->whole.bias, c->whole.rounding / 4);
  }
}

/* The whole may have converged while some component has not; one spike of noise
 * during that wait is no failure. */
static Verdict judge_progress(const Convergence* c, sunrealtype size)
{
  const Track* whole = &c->whole;
  const int transient = 12 + 2 * c->criteria.blocks;
  const bool above_noise = whole->latest > c->criteria.max_noise;
  if (above_noise && size > REAL(1e8) * c->first_size) {
    return VERDICT_DIVERGED;
  }
  if (c->sweeps > c->last_settled + 8 && whole->stale > transient &&
      whole->stale > transient + patience(whole)) {
    return whole->latest > whole->first ? VERDICT_DIVERGED : VERDICT_STALLED;
  }
  return whole->best > c->criteria.max_noise && c->sweeps > transient &&
                 whole->rate > c->criteria.max_rate
             ? VERDICT_STALLED
             : VERDICT_CONTINUE;
}

Verdict hbvm_convergence_judge(Convergence* c, Measure correction,
                               const Residual* residual)
{
  const Track* whole = &c->whole;
  const bool was_exact = c->exact;
  take_correction(c, correction);
  const bool done = was_exact && (whole->bias <= whole_target(c) ||
                                  has_settled(whole, &c->criteria));
  const bool sound = residual_agrees(c, residual, correction.scale);
  c->doubts_residual = !sound && (done || whole->stale >= 3) &&
                       residual->each.latest > ROUNDOFF_TO(32);
  if (done && sound && each_is_done(c)) {
    learn_noise(&c->whole);
    learn_noise(&c->each);
    return VERDICT_CONVERGED;
  }
  if (sound && (done || whole->latest <= noise_level(whole))) {
    c->last_settled = c->sweeps;
  }
  return judge_progress(c, correction.size);
}
