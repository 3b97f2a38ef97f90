/* The noise floor: for each component, the change in its u that means nothing.
 *
 * To conserve the energy the stage equations must be solved until only rounding
 * is left. But how much that is differs from component to component, and from
 * one f to another. So each component has a floor in its own units. It is the
 * larger of two things: the rounding of u, at the size that u has lately had,
 * and the noise that f has been measured to cause in u. Whether a solution is
 * accepted, and whether a quadrature is exact, is decided by these floors, and
 * so not by the units or by rtol and atol. Those matter only where an iterate
 * that strays is given up, in solve/range.h and solve/branch.h.
 *
 * The first part costs nothing. The second is measured only when an iteration
 * stalls or a quadrature seems inexact, in one of four ways:
 *
 *   - noise/sensitivity.c finds what the Jacobian makes of the rounding of the
 *     stages. That is cheap, and is tried first under Newton's method.
 *   - noise/probe.c measures it near the solution, by a table of differences.
 *   - noise/quantisation.c finds where f is quantised, so that its least
 *     change, the quantum, is coarser than the motion.
 *   - noise/resting.c covers components that are still at rest, such as the far
 *     end of a chain that was struck at one site. The disturbance that spreads
 *     along such a chain is called a wave here.
 *
 * This folder owns the floors. All others can only read them. */
#ifndef HBVM_NOISE_NOISE_H
#define HBVM_NOISE_NOISE_H

#include "sweep/sweep.h"

/* Noise is random, and a floor is its typical size. The largest of a million
 * components stays below this many floors. */
#define NOISE_PEAK 16.0

/* Anything that was learnt of the noise is multiplied by this after each solve,
 * and so halves in 32 steps. Otherwise one noisy passage would loosen the
 * iteration for the rest of the run. */
#define NOISE_FADING 0.9786

typedef struct Noise Noise;

typedef struct {
  /* The floors of a correction and of a residual. They are the same block if
   * there is only the fixed-point iteration. */
  const Block *correction, *residual;
  /* The noise of f relative to the motion, in the component where it is least.
   * It is far above round-off only if f cancels digits everywhere. This is the
   * largest of late. */
  sunrealtype relative;
  /* The same relative to the state as well, by the latest measurement. Noise
   * that comes from the rounding of y is at round-off here. */
  sunrealtype relative_to_state;
  long probes;          /* the calls to hbvm_noise_measure */
  bool has_past;        /* the floors rest on a step that was solved */
  bool covers_resting;  /* they have been raised for resting components */
  bool is_quantised;    /* some component of f has been found to be */
  bool is_unrepeatable; /* f has given two values for one state */
} NoiseFloor;

int hbvm_noise_create(const System* system, Noise** noise);
void hbvm_noise_destroy(Noise** noise);

/* The pointer holds as long as the Noise does. */
const NoiseFloor* hbvm_noise_floor(const Noise* noise);

/* Forgets everything, as for a new run. */
void hbvm_noise_reset(Noise* noise);

/* Gives a second Noise the floors of the first. A check or an output can then
 * raise those without any effect on the trajectory. */
int hbvm_noise_copy(Noise* copy, const Noise* noise);

/* Raises the floors to the rounding of an iterate u. */
void hbvm_noise_follow(Noise* noise, const Sweep* sweep, const Block* u);

/* One of these ends each solve. The first lets the floors fade, and raises them
 * to the rounding of the solution. The second drops them if they may rest on an
 * iterate that has diverged. */
void hbvm_noise_end_solve(Noise* noise, const Sweep* sweep, const Block* u);
void hbvm_noise_fail_solve(Noise* noise, bool was_measured_far);

/* Drops the floors. It keeps what is known of quantisation and of resting
 * components. */
void hbvm_noise_discard(Noise* noise);

typedef enum {
  NOISE_NEARBY,    /* costs about ten sweeps */
  NOISE_AND_QUANTA /* first seeks quantisation, unless it did lately */
} NoiseSearch;

/* Measures the noise of the sweep's residual near u, and raises the floors. */
int hbvm_noise_measure(Noise* noise, Sweep* sweep, Corrector* corrector,
                       const Block* u, NoiseSearch search);

/* Raises the floors to the noise that the rounding of the stages causes in a
 * Newton iteration near u. It costs five calls to f and one linear solve. */
int hbvm_noise_of_stages(Noise* noise, Sweep* sweep, Corrector* corrector,
                         const Block* u);

/* Raises the floors of resting components if they account for most of the
 * residual of u, and tells whether it has. It costs one sweep. */
int hbvm_noise_cover_resting(Noise* noise, Sweep* sweep, const Block* u,
                             bool* has_raised);

/* Sets the relative noise that the rounding of t causes in the slopes of a
 * step. It is 0 unless f depends on t, and matters where t is a date. */
int hbvm_noise_of_time(Noise* noise, const Interval* step, sunrealtype* part);

#endif
