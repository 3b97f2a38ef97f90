#include "step/monitor.h"

/* An inherited level is kept if H is within this part of its current value. */
#define SAME_LEVEL ROUNDOFF_TO(75)

/* The rounding of H is sampled at this many points, this part of the step
 * apart. The third differences of a smooth H vanish there. */
enum { SAMPLES = 8 };
#define SPACING (ROUNDOFF_TO(41) / 3)

/* A change of H is more than rounding if it exceeds this many roundings. */
#define CLEAR REAL(16)

/* A change within this factor of what the noise floors do to H is due to
 * noise. */
#define LIKE_NOISE REAL(4)

/* Noise that changes H by less than this part in a step is not worth a
 * warning. */
#define NOTABLE ROUNDOFF_TO(83)

/* What a search for the cause of a change looks at. */
typedef struct {
  const Monitor* monitor;
  const System* system;
  const Trajectory* trajectory;
} Inquiry;

static int evaluate(const System* system, N_Vector y, sunrealtype* energy)
{
  const int result = system->options.energy(y, energy, system->user_data);
  if (result != 0 || !isfinite(*energy)) {
    return FAIL(system->fault, HBVM_ENERGY_FAIL,
                "the energy function returned %d with H = %g; mend it, or turn "
                "the monitor off",
                result, (double)*energy);
  }
  return HBVM_SUCCESS;
}

void hbvm_monitor_inherit(Monitor* monitor, EnergyLevel level)
{
  monitor->level = level;
  monitor->is_inherited = level.is_known;
}

int hbvm_monitor_restart(Monitor* monitor, const System* system, N_Vector y)
{
  if (!monitor->y) { monitor->y = clone_vector(system->weights, true); }
  if (!monitor->y) { return FAIL_MEMORY(system->fault); }
  sunrealtype energy = 0;
  N_VScale(1, y, monitor->y);
  TRY(evaluate(system, monitor->y, &energy));
  if (!monitor->is_inherited || real_abs(energy - monitor->level.current) >
                                    SAME_LEVEL * real_abs(energy)) {
    monitor->level =
        (EnergyLevel){.is_known = true, .initial = energy, .current = energy};
  }
  monitor->is_inherited = false;
  monitor->explained = 0;
  return HBVM_SUCCESS;
}

/* Evaluates H at (1 + swell) y1 + factor shift, where y1 is the end of the
 * step. */
static int energy_near(const Inquiry* inquiry, sunrealtype swell,
                       sunrealtype factor, const Block* shift,
                       sunrealtype* energy)
{
  const System* system = inquiry->system;
  const Block* y = system->pool->at;
  hbvm_trajectory_end(inquiry->trajectory, system_space(system), y);
  for (int part = 0; part < system->layout.parts; part++) {
    hbvm_add(system_space(system), 1 + swell, y[part], factor, shift[part],
             y[part]);
  }
  hbvm_layout_export(&system->layout, 1, y, inquiry->monitor->y);
  return evaluate(system, inquiry->monitor->y, energy);
}

/* What rounding, of y and inside H, does to H: its third differences along the
 * step. */
static int measure_rounding(const Inquiry* inquiry, sunrealtype* rounding)
{
  sunrealtype H[SAMPLES];
  *rounding = ROUNDOFF * real_abs(inquiry->monitor->pending);
  for (int i = 0; i < SAMPLES; i++) {
    TRY(energy_near(inquiry, ROUNDOFF * REAL(i % 2), -SPACING * REAL(i),
                    inquiry->trajectory->increment.at, &H[i]));
    if (i >= 3) {
      *rounding = real_max(
          *rounding, real_abs(H[i] - H[i - 3] - 3 * (H[i - 1] - H[i - 2])));
    }
  }
  return HBVM_SUCCESS;
}

/* What the noise of f may do to H. y1 is moved by the peak of the noise in
 * three directions: with one sign in all components, and with the signs of u_0
 * and of u_1. */
static int measure_effect_of_noise(const Inquiry* inquiry,
                                   const SolvedStep* step, sunrealtype* effect)
{
  const System* system = inquiry->system;
  const Space* space = system_space(system);
  const Block* shift = system->pool->at + MAX_PARTS;
  const Block last = shift[system_last_part(system)];
  *effect = 0;
  for (int j = -1; j < int_min(2, sweep_blocks(&step->solver->sweep)); j++) {
    hbvm_zero(space, system->layout.parts, shift);
    if (j < 0) {
      N_VConst(1, last.vector);
    } else {
      N_VAbs(step->u[j].vector, last.vector);
      N_VAddConst(last.vector, TINY, last.vector);
      N_VDiv(step->u[j].vector, last.vector, last.vector);
    }
    hbvm_multiply(space, last, *hbvm_noise_floor(step->noise)->correction,
                  last);
    sunrealtype energy = 0;
    TRY(energy_near(inquiry, 0, REAL(NOISE_PEAK), shift, &energy));
    *effect = real_max(*effect, real_abs(energy - inquiry->monitor->pending));
  }
  return HBVM_SUCCESS;
}

/* Rules out one cause after another: the quadrature, the rounding of H, and
 * noise in f. What is left is that the method cannot conserve this H. *cause
 * stays NULL if the change is harmless. */
static int find_cause(const Inquiry* inquiry, SolvedStep* step,
                      QuadratureCheck* check, const char** cause)
{
  const Monitor* monitor = inquiry->monitor;
  const Options* options = &inquiry->system->options;
  const sunrealtype change =
      real_abs(monitor->pending - monitor->level.current);

  /* With an automatic k the step has checked its quadrature already. */
  sunrealtype error = 0;
  if (!options->integrals && options->max_k == 0) {
    TRY(hbvm_quadrature_examine(check, step, 0, &error));
  }
  if (error > 1) {
    *cause = "the quadrature is not exact; raise k, or call "
             "HBVMSetAutoQuadrature. No k will do where f has a kink or a jump";
    return HBVM_SUCCESS;
  }

  sunrealtype rounding = 0;
  TRY(measure_rounding(inquiry, &rounding));
  if (change <= CLEAR * rounding || options->integrals) { return HBVM_SUCCESS; }

  sunrealtype effect = 0;
  TRY(hbvm_quadrature_measure_noise(check, step, NOISE_AND_QUANTA));
  TRY(measure_effect_of_noise(inquiry, step, &effect));
  if (change <= LIKE_NOISE * effect) {
    if (change > NOTABLE * real_abs(monitor->level.initial) &&
        hbvm_noise_floor(step->noise)->relative > CLEAR * ROUNDOFF) {
      *cause = "f is noisy; write it so that it cancels fewer digits";
    }
  } else if (options->gradients) {
    *cause = "H is not among the functions of HBVMSetInvariants, or f does not "
             "conserve it";
  } else {
    *cause = "the system is not canonical, y' = J grad H with a constant J. If "
             "f does conserve H, give its gradient to HBVMSetInvariants";
  }
  return HBVM_SUCCESS;
}

int hbvm_monitor_observe(Monitor* monitor, const Trajectory* trajectory,
                         const SolvedStep* step, QuadratureCheck* check,
                         Diagnostics* diagnostics)
{
  const System* system = step->solver->sweep.system;
  hbvm_trajectory_end(trajectory, system_space(system), system->pool->at);
  hbvm_layout_export(&system->layout, 1, system->pool->at, monitor->y);
  TRY(evaluate(system, monitor->y, &monitor->pending));

  /* The size of H says little about its rounding. So every change that is twice
   * as large as any before is looked into. */
  const sunrealtype change =
      real_abs(monitor->pending - monitor->level.current);
  const sunrealtype harmless =
      real_max(CLEAR * ROUNDOFF, system->options.energy_tolerance) *
      real_abs(monitor->level.initial);
  if (diagnostics->has_warned ||
      change <= real_max(2 * monitor->explained, harmless)) {
    return HBVM_SUCCESS;
  }
  monitor->explained = change;

  if (!monitor->noise) { TRY(hbvm_noise_create(system, &monitor->noise)); }
  TRY(hbvm_noise_copy(monitor->noise, step->noise));
  SolvedStep own = *step;
  own.noise = monitor->noise;
  const char* cause = NULL;
  TRY(find_cause(&(Inquiry){monitor, system, trajectory}, &own, check, &cause));
  if (cause) {
    hbvm_diagnostics_warn_of_change(diagnostics, &step->solver->sweep, change,
                                    cause);
  }
  return HBVM_SUCCESS;
}

void hbvm_monitor_accept(Monitor* monitor)
{
  EnergyLevel* level = &monitor->level;
  level->current = monitor->pending;
  level->largest_error =
      real_max(level->largest_error, real_abs(level->current - level->initial));
}

void hbvm_monitor_free(Monitor* monitor)
{
  if (monitor->y) { N_VDestroy(monitor->y); }
  monitor->y = NULL;
  hbvm_noise_destroy(&monitor->noise);
}
