/* Keeps f from seeing an iterate that has strayed far from the solution.
 *
 * A diverging iteration soon reaches states that are huge. f may overflow
 * there, or index outside a table, although the solution never comes near. So
 * an iterate u is measured before f gets its stages, and the solve is abandoned
 * if u is out of range. That measure costs a pass over u, and is taken only
 * where some component of u has outgrown its past. The program's own nonlinear
 * solver and a last effort go without it. */
#ifndef HBVM_SOLVE_RANGE_H
#define HBVM_SOLVE_RANGE_H

#include "noise/noise.h"

/* The range of one solve. Its limit starts as 0, until it is needed. */
typedef struct {
  const Sweep* sweep;
  const NoiseFloor* floor;
  sunrealtype limit; /* on any entry of u */
  bool is_weighted;  /* that entry is counted in its tolerances */
} IterateRange;

/* Whether starting values other than the trivial ones are in range. */
bool hbvm_range_holds_start(IterateRange* range, const Block* u);

/* The same for the iterate that a sweep with this task and result has made. */
bool hbvm_range_holds(IterateRange* range, const Block* u,
                      const SweepTask* task, const SweepResult* result);

#endif
