#include "step/diagnostics.h"

/* Noise of this relative size takes the energy past 1e-12 in a few steps. Above
 * AT_REST nothing moves, so that all is noise and no energy is at stake. */
#define NOISY   ROUNDOFF_TO(73)
#define AT_REST REAL(1.0 / 64)

/* The error of an inner iteration of f lags behind the motion, so it makes the
 * energy drift and not wander. This much of it is then enough. */
#define NOISY_IF_UNREPEATABLE ROUNDOFF_TO(86)

/* Near a start from rest all is noise too. So the noise is first judged after
 * FIRST_CHECK solves, and then each time that their number has grown fourfold.
 * Noise may hide in an iteration that converges well. So from
 * FIRST_UNASKED_CHECK on it is measured even if no solve has met any. */
enum { FIRST_CHECK = 16, FIRST_UNASKED_CHECK = 256 };

void hbvm_diagnostics_restart(Diagnostics* diagnostics)
{
  diagnostics->noise_checks = 0;
}

static bool is_first_warning(Diagnostics* diagnostics)
{
  const bool is_first = !diagnostics->has_warned;
  diagnostics->has_warned = true;
  return is_first;
}

static void warn_of_noise(const Sweep* sweep, sunrealtype change)
{
  WARN(sweep->system->reporter,
       "f is noisy near t = %g, so each step may change the energy by about "
       "%.1g of itself; write f so that it cancels fewer digits, and let any "
       "iteration in it converge",
       (double)sweep->interval.t, (double)change);
}

int hbvm_diagnostics_inspect(Diagnostics* diagnostics, Solver* solver,
                             const Block* u)
{
  Sweep* sweep = &solver->sweep;
  Reporter* reporter = sweep->system->reporter;
  const NoiseFloor* floor = hbvm_noise_floor(solver->noise);
  if (solver->result.ended_on_jump && is_first_warning(diagnostics)) {
    WARN(reporter,
         "f jumps in the step at t = %g, and such a step does not conserve the "
         "energy; stop at the jump with a root function, or smooth it",
         (double)sweep->interval.t);
  }

  const long solves = solver->convergence.solves;
  if (solves >> (2 * diagnostics->noise_checks) < FIRST_CHECK) {
    return HBVM_SUCCESS;
  }
  diagnostics->noise_checks++;
  const sunrealtype noisy =
      floor->is_unrepeatable ? NOISY_IF_UNREPEATABLE : NOISY;
  const bool was_noisy = floor->relative > noisy;
  if (solves < FIRST_UNASKED_CHECK && !was_noisy) { return HBVM_SUCCESS; }
  /* An earlier probe may have crossed a quantum of f by chance, which the next
   * one would miss. */
  TRY(hbvm_noise_measure(solver->noise, sweep, &solver->corrector, u,
                         was_noisy ? NOISE_AND_QUANTA : NOISE_NEARBY));
  if (floor->relative_to_state > noisy && floor->relative_to_state < AT_REST &&
      is_first_warning(diagnostics)) {
    warn_of_noise(sweep, floor->relative_to_state);
  }
  return HBVM_SUCCESS;
}

void hbvm_diagnostics_warn_of_cap(Diagnostics* diagnostics, const Sweep* sweep)
{
  const int cap = sweep->system->options.max_k;
  if (!is_first_warning(diagnostics)) { return; }
  WARN(sweep->system->reporter,
       "the line integral at t = %g is not exact with k at its cap of "
       "%d; %sreduce the step size. No k will do where f has a kink or a jump",
       (double)sweep->interval.t, cap,
       cap < HBVM_MAX_K ? "raise k in HBVMSetAutoQuadrature, or " : "");
}

/* The search for quanta is random, and may miss those of a few components. They
 * then look like jumps of f. */
void hbvm_diagnostics_warn_of_rough_f(Diagnostics* diagnostics,
                                      const Solver* solver, sunrealtype error)
{
  const Sweep* sweep = &solver->sweep;
  const sunrealtype change = REAL(NOISE_PEAK) * ROUNDOFF * error;
  if (!is_first_warning(diagnostics)) { return; }
  const NoiseFloor* floor = hbvm_noise_floor(solver->noise);
  if (floor->is_quantised || floor->is_unrepeatable) {
    warn_of_noise(sweep, change);
    return;
  }
  WARN(sweep->system->reporter,
       "the line integral at t = %g is not exact, and more nodes would not "
       "make it so. "
       "Such a step may change the energy by about %.1g of itself. "
       "No k will do where f has a kink or a jump, or is a spline or a table",
       (double)sweep->interval.t, (double)change);
}

void hbvm_diagnostics_warn_of_change(Diagnostics* diagnostics,
                                     const Sweep* sweep, sunrealtype change,
                                     const char* cause)
{
  if (!is_first_warning(diagnostics)) { return; }
  WARN(sweep->system->reporter,
       "the energy changed by %.2g in the step at t = %g with k = %d, because "
       "%s",
       (double)change, (double)sweep->interval.t, spec_k(&sweep->tableau.spec),
       cause);
}
