/* A point on the polynomial that a step's unknowns describe. */
#ifndef HBVM_SYSTEM_CURVE_POINT_H
#define HBVM_SYSTEM_CURVE_POINT_H

#include "method/method.h"
#include "system/system.h"

typedef struct {
  const Interval* interval;
  const Method* method;
  const Block* u;
} Curve;

/* Sets `out` to y, or in the second-order form to q, at the part x of the
 * step. */
void hbvm_point_on_curve(const System* system, const Curve* curve,
                         sunrealtype x, Block out);

#endif
