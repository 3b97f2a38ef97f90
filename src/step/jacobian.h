/* The Jacobian of the direct iteration: the user's, differences, or the host's.
 */
#ifndef HBVM_STEP_JACOBIAN_H
#define HBVM_STEP_JACOBIAN_H

#include "linear/differences.h"
#include "step/system.h"

typedef struct {
  Pencil pencil;
  long version; /* counts the evaluations */
  bool valid;
  ColumnGroups groups;
  Blocks work;
} Jacobian;

/* Evaluates it at (t, y) for a step of size h. The host's own is taken at the
 * start of the step. A Jacobian starts as zeros. */
int hbvm_jacobian_update(Jacobian* jacobian, const System* system,
                         sunrealtype t, Block y, sunrealtype h);

void hbvm_jacobian_free(Jacobian* jacobian);

#endif
