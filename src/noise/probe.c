/* Measures the noise of f near the solution, from a table of differences (More
 * and Wild, SIAM J. Sci. Comput. 33, 1292-1314, 2011).
 *
 * A probe stretches the step's polynomial by four factors that lie very close
 * together, and takes the third difference of the four residuals. A smooth f
 * leaves only the cube of their spacing, which is below round-off. What remains
 * is therefore noise. */
#include "noise/quantisation.h"
#include "noise/state.h"

/* The spacing of the factors. With few digits it is capped, or else the slopes
 * of a distant pole would pass for noise. */
#define SPACING real_min(ROUNDOFF_TO(41), REAL(0x1p-15))

/* The points are uneven, so that they cannot keep in step with the rounding.
 * Their weights annihilate 1, x and x^2, and are divided by about their
 * norm. */
enum { POINTS = 4, WEIGHT_NORM = 32 };
static const int points[POINTS] = {0, 2, 5, 9};
static const int weights[POINTS] = {-14, 30, -21, 5};

/* From point to point y0 also swells by this part, some thousand roundings.
 * Without that, a component that hardly moves would show no noise. */
#define SWELL (ROUNDOFF_TO(75) / 3)

/* Noise is everywhere, but a kink or a jump of f is not, and must not be taken
 * for noise. So there are two probes, this far from the solution and from each
 * other, and the lesser result counts. */
#define APART REAL(1.0 / 64)

/* Where an inner iteration of f stops, its error is anywhere up to about this
 * many times what a second call shows. */
#define ERROR_PER_CHANGE REAL(4)

/* The search for quantisation is dear and its result lasts, so each one comes
 * this many times later in the run than the last. */
enum { QUANTUM_SEARCH_GROWTH = 4 };

typedef struct {
  Noise* noise;
  Sweep* sweep;
  Corrector* corrector;
  const Block* u;
  SweepTask point;     /* the latest point of the probe */
  const Block* sample; /* s blocks of noise */
  const Block* first;  /* what the first probe found, for each kind of floor */
  bool is_second;
} Probe;

/* sample = keep sample + weight residual(u) */
static int add_residual(const Probe* probe, const Block* u, sunrealtype keep,
                        sunrealtype weight)
{
  Sweep* sweep = probe->sweep;
  SweepResult unused;
  sweep->system->counters->sweeps++;
  TRY(hbvm_sweep(sweep, u, &probe->point, &unused));
  const Block* residual = sweep_residual(sweep);
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    if (keep == 0) {
      hbvm_scale(sweep_space(sweep), weight, residual[j], probe->sample[j]);
    } else {
      hbvm_add(sweep_space(sweep), keep, probe->sample[j], weight, residual[j],
               probe->sample[j]);
    }
  }
  return HBVM_SUCCESS;
}

/* Adds to the sample what an error of this many times `error` in f does to the
 * residual. */
static void add_error_of_f(const Probe* probe, sunrealtype factor, Block error)
{
  const Sweep* sweep = probe->sweep;
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    hbvm_add(sweep_space(sweep), 1, probe->sample[j],
             factor * sweep->interval.h / REAL(j + 1), error, probe->sample[j]);
  }
}

/* An f that starts an inner iteration from its last result, as for induced
 * dipoles, is smooth along the calls of a probe. Its error shows when it is
 * called twice on the same state. */
static int add_change_on_repeating(const Probe* probe)
{
  const Sweep* sweep = probe->sweep;
  const Interval* step = &sweep->interval;
  const Block* f = sweep_slopes(sweep);
  if (sweep->integrals || sweep->system->lent->mass_solve) {
    return HBVM_SUCCESS;
  }
  for (int i = 0; i < 2; i++) {
    TRY(system_rhs(sweep->system, step->t + step->h / 2, step->y[0], f[i]));
  }
  hbvm_add(sweep_space(sweep), 1, f[0], -1, f[1], f[0]);
  probe->noise->floor.is_unrepeatable |=
      !hbvm_is_zero(sweep_space(sweep), 1, f);
  add_error_of_f(probe, ERROR_PER_CHANGE, f[0]);
  return HBVM_SUCCESS;
}

/* Sets the sample to the third difference, at a random place near the probe's
 * own. Quanta that are known add to it, since a probe is too short to cross
 * one. */
static int sample_roughness(Probe* probe)
{
  Sweep* sweep = probe->sweep;
  const Noise* noise = probe->noise;
  const int shift = (int)(hbvm_sweep_draw(sweep) * (double)(APART / SPACING));
  for (int i = 0; i < POINTS; i++) {
    probe->point.stretch = 1 - APART * REAL(1 + probe->is_second) -
                           SPACING * REAL(shift + points[i]);
    probe->point.swell = SWELL * REAL(points[i]);
    TRY(add_residual(probe, probe->u, i > 0, REAL(weights[i]) / WEIGHT_NORM));
  }
  if (noise->floor.is_quantised) {
    add_error_of_f(probe, 1, noise->quanta.at[0]);
  }
  return add_change_on_repeating(probe);
}

/* The sample now holds a correction that is made of noise. What that does to
 * the next residual is noise too, and it reaches components that have none of
 * their own. This replaces the sample by that response. */
static int sample_response(const Probe* probe)
{
  for (int j = 0; j < sweep_blocks(probe->sweep); j++) {
    hbvm_add(sweep_space(probe->sweep), 1, probe->sample[j], 1, probe->u[j],
             probe->sample[j]);
  }
  TRY(add_residual(probe, probe->sample, 0, 1));
  return add_residual(probe, probe->u, 1, -1);
}

static void invert(Block x)
{
  N_VAddConst(x.vector, TINY, x.vector);
  N_VInv(x.vector, x.vector);
}

/* The first probe only notes the size of its sample. The second raises one kind
 * of floor to the lesser of both. N_Vector has no operation for a minimum, so
 * the harmonic mean stands in, for which `first` has been inverted. */
static void take_sample(const Probe* probe, int kind)
{
  const Space* space = sweep_space(probe->sweep);
  const int s = sweep_blocks(probe->sweep);
  if (!probe->is_second) {
    hbvm_raise_to_sum(space, probe->first[kind], 1, s, probe->sample);
    return;
  }
  const Block size = sweep_slopes(probe->sweep)[0];
  hbvm_sum_magnitudes(space, s, probe->sample, size);
  invert(size);
  hbvm_add(space, REAL(0.5), size, REAL(0.5), probe->first[kind], size);
  N_VInv(size.vector, size.vector);
  hbvm_raise_to_sum(space, probe->noise->floors.at[kind], 1, 1, &size);
}

/* Newton's method should leave each residual to its own component. Noise that
 * it passes on is the fault of its matrix, so its response is not sampled. */
static int run_probe(Probe* probe)
{
  Sweep* sweep = probe->sweep;
  const int samples =
      probe->corrector->iteration == HBVM_ITERATION_DIRECT ? 1 : 2;
  for (int i = 0; i < samples; i++) {
    TRY(i == 0 ? sample_roughness(probe) : sample_response(probe));
    if (!hbvm_is_finite(sweep_space(sweep), sweep_blocks(sweep),
                        probe->sample)) {
      return FAIL_NOT_FINITE(sweep->system->fault, sweep->interval.t);
    }
    if (probe->noise->floors.count == 2) { take_sample(probe, 1); }
    TRY(hbvm_corrector_apply(probe->corrector, probe->sample,
                             sweep_residual(sweep)));
    take_sample(probe, 0);
  }
  return HBVM_SUCCESS;
}

/* The least ratio of a component's noise to the sum of these sizes. */
static sunrealtype least_ratio(const Sweep* sweep, const Block* noise,
                               int count, const Block* sizes)
{
  const NormTerms terms = {
      .count = count, .blocks = sizes, .noise = noise, .rounding = ROUNDOFF};
  return 1 /
         real_max(1, hbvm_scaled_norm(sweep_space(sweep), &terms, NULL).value);
}

/* In the second-order form u is the change of the velocities. So its motion
 * includes v0, and a position q counts as the velocity q / h. */
static void note_relative_noise(NoiseFloor* floor, const Sweep* sweep,
                                const Block* u, const Block* noise)
{
  const Interval* step = &sweep->interval;
  const int parts = sweep->tableau.parts;
  const Block sizes[] = {u[0], step->y[parts - 1], sweep_slopes(sweep)[0]};
  if (parts == 2) {
    hbvm_scale(sweep_space(sweep), 1 / step->h, step->y[0], sizes[2]);
  }
  floor->relative =
      real_max(floor->relative, least_ratio(sweep, noise, parts, sizes));
  floor->relative_to_state = least_ratio(sweep, noise, parts + 1, sizes);
}

int hbvm_noise_measure(Noise* noise, Sweep* sweep, Corrector* corrector,
                       const Block* u, NoiseSearch search)
{
  const Space* space = sweep_space(sweep);
  NoiseFloor* floor = &noise->floor;
  floor->probes++;
  if (search == NOISE_AND_QUANTA &&
      noise->solves >= noise->next_quantum_search) {
    noise->next_quantum_search = QUANTUM_SEARCH_GROWTH * noise->solves + 1;
    TRY(hbvm_quantisation_search(noise, sweep, u));
  }

  Probe probe = {.noise = noise,
                 .sweep = sweep,
                 .corrector = corrector,
                 .u = u,
                 .sample = sweep_spare(sweep),
                 .first = sweep_spare(sweep) + sweep_blocks(sweep)};
  hbvm_zero(space, noise->floors.count, probe.first);
  TRY(run_probe(&probe));
  note_relative_noise(floor, sweep, u, probe.first);

  for (int i = 0; i < noise->floors.count; i++) { invert(probe.first[i]); }
  probe.is_second = true;
  TRY(run_probe(&probe));
  hbvm_noise_cover_solve(noise);
  return HBVM_SUCCESS;
}
