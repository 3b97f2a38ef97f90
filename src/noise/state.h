/* What the files of noise/ share. No other folder includes this. */
#ifndef HBVM_NOISE_STATE_H
#define HBVM_NOISE_STATE_H

#include "noise/noise.h"

struct Noise {
  const System* system;
  NoiseFloor floor;
  Blocks floors; /* that of a correction, and perhaps that of a residual */
  long solves;   /* since the last reset */

  /* The quantum of each component of f, with a random sign. */
  Blocks quanta;
  long next_quantum_search; /* is not due before this many solves */

  Blocks resting; /* like `floors`: what resting components were raised to */
  bool depends_on_t;

  /* Work space of a search. It is kept here, and not on the stack, so that an f
   * which throws an exception or calls longjmp leaks nothing. */
  Blocks work;
};

/* Raises the floor of a residual to what a linear solve leaves of the noise in
 * a correction. */
void hbvm_noise_cover_solve(Noise* noise);

#endif
