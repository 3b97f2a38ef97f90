/* One solve of the stage equations, from one start, with one iteration.
 *
 * It does sweep after sweep, and tests the scaled norm d of each by the rule of
 * solve/convergence.h. That rule ends the solve a few sweeps after d has
 * reached the noise. If d stalls above the noise instead, then either the
 * iteration is diverging or f is noisier than was known. The solve tells these
 * apart by measuring the noise, and fails if that does not explain the stall.
 * What to try after a failure is up to step/retry.h. */
#ifndef HBVM_SOLVE_SOLVE_H
#define HBVM_SOLVE_SOLVE_H

#include "solve/solver.h"

/* How long a solve persists depends on what its caller could do instead. */
typedef enum {
  EFFORT_QUICK, /* a better start or a newer Jacobian is at hand */
  EFFORT_FULL,  /* only another step size or method is left */
  /* Nothing is left. So even a jump of f is accepted, and f may get stages that
   * are out of the range of solve/range.h. */
  EFFORT_LAST
} Effort;

typedef struct {
  HBVMIteration iteration;
  Jacobian* jacobian;
  bool is_nodal; /* Newton's method takes a Jacobian at each node */
  Effort effort;
  bool starts_at_y0; /* u is that of the trivial predictor */
  /* If the iterate is still far from the solution after this many sweeps, the
   * step is too long. 0 sets no limit. */
  int max_far_sweeps;
  int max_sweeps; /* the same for any iterate */
  /* The errors of outputs do not add up, and an output must not fail where its
   * step has passed. So it may end on more noise than a step. */
  bool is_output;
} SolveTask;

/* Solves the equations that the solver's sweep has begun. u holds the starting
 * values, and then the solution. It sets solver->result. */
int hbvm_solve(Solver* solver, const SolveTask* task, N_Vector u);

#endif
