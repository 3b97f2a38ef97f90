/* Keeps Newton's method on the right branch of solutions.
 *
 * The stage equations of a long step have other solutions besides the one that
 * continues from h = 0, such as one that passes through a pole of f. The
 * simplified iteration cannot reach them, since it converges only where the
 * Jacobian hardly changes. With a Jacobian at each node it can, and the step
 * would be wrong without a sign. So it is held to what it is for. Its iterates
 * must stay near the first estimate of the solution, compared with how far the
 * step moves the state. And the Jacobian may turn along the step, but its size
 * must stay about the same. */
#ifndef HBVM_SOLVE_BRANCH_H
#define HBVM_SOLVE_BRANCH_H

#include "sweep/sweep.h"

/* A Branch starts as zeros. */
typedef struct {
  Blocks estimate;
  sunrealtype radius; /* of the neighbourhood, in the maximum norm */
} Branch;

/* Takes u as that estimate: a predictor, or an early iterate from y0. */
int hbvm_branch_mark(Branch* branch, const Sweep* sweep, const Block* u);

/* Whether an iterate u, which has these Jacobians, is on that branch. */
bool hbvm_branch_holds(const Branch* branch, const Sweep* sweep,
                       const NodalMatrix* nodal, const Block* u);

void hbvm_branch_free(Branch* branch);

#endif
