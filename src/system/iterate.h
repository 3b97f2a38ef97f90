/* A point on the polynomial that a step's unknowns describe. */
#ifndef HBVM_SYSTEM_ITERATE_H
#define HBVM_SYSTEM_ITERATE_H

#include "method/method.h"
#include "system/system.h"

typedef struct {
  const Interval* interval;
  const Method* method;
  const Block* u;
} Iterate;

/* Sets `out` to y, or in the second-order form to q, at the fraction x of the
 * step. */
void hbvm_iterate_at(const System* system, const Iterate* iterate,
                     sunrealtype x, Block out);

#endif
