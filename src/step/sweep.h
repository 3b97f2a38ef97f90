/* One pass over the stage equations: from u to the stages, their slopes, and
 * the moments h W f of those. */
#ifndef HBVM_STEP_SWEEP_H
#define HBVM_STEP_SWEEP_H

#include "step/scheme.h"
#include "step/system.h"

typedef struct {
  const System* system;
  HBVMLineIntegralFn integrals;
  Scheme scheme;
  Start start;
  bool at_rest;          /* the next sweep has all stages at y0 */
  Blocks stages, slopes; /* free as work space between sweeps */
  Blocks increment;      /* y1 - y0 for the u of the last exact sweep */
  Blocks forcing;        /* its moments: s blocks for each part */
  Block *in, *out, *addend;
} Sweep;

/* A Sweep starts as zeros; hbvm_sweep_free is due even if this fails. */
int hbvm_sweep_init(Sweep* sweep, const System* system, const MethodSpec* spec,
                    HBVMLineIntegralFn integrals, sunrealtype h);
void hbvm_sweep_free(Sweep* sweep);

int hbvm_sweep_begin(Sweep* sweep, const Start* start);

/* Forms the stages, and in an exact sweep the increment. */
void hbvm_sweep_stages(Sweep* sweep, const Block* u, bool exact);

/* out = h W f, which the stage equations set equal to M u. */
int hbvm_sweep_moments(Sweep* sweep, const Block* u, bool exact,
                       const Block* out);

/* out = M u - h W f, or u - M^-1 h W f if the caller can only solve with M. */
int hbvm_sweep_residual(Sweep* sweep, const Block* u, bool exact,
                        const Block* out);

static inline int sweep_blocks(const Sweep* sweep)
{
  return sweep->scheme.method->blocks;
}

#endif
