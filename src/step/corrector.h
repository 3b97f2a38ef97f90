/* Turns a residual into a correction, by one of the three iterations. */
#ifndef HBVM_STEP_CORRECTOR_H
#define HBVM_STEP_CORRECTOR_H

#include "linear/shifted.h"
#include "step/jacobian.h"
#include "step/sweep.h"

typedef struct {
  HBVMIteration iteration;
  Method* direct_method; /* whose spectrum `shifted` holds */
  Shifted shifted;
  long factored_version; /* of the Jacobian; 0: no factors */
  Method* blended_method;
  sunrealtype blending[SMALL_MATRIX];
  Blocks work;
} Corrector;

/* Gets ready for the step that the sweep has begun. A Corrector starts as
 * zeros. */
int hbvm_corrector_prepare(Corrector* corrector, HBVMIteration iteration,
                           const Sweep* sweep, const Jacobian* jacobian);

/* Overwrites r with the correction for `sign` times r. */
int hbvm_corrector_apply(Corrector* corrector, const Sweep* sweep,
                         sunrealtype sign, const Block* r);

void hbvm_corrector_free(Corrector* corrector);

#endif
