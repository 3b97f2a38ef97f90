#include "solve/branch.h"

/* The radius is this part of the motion. Both constants are empirical, and err
 * on the side of refusing: a refused step is shortened or fails with a
 * message. */
#define RADIUS REAL(0.5)

/* The norms of the Jacobians may differ by this factor. */
static const double SPREAD = 4;

/* In the second-order form u is the change of the velocities, so the motion
 * includes v0. */
int hbvm_branch_mark(Branch* branch, const Sweep* sweep, const Block* u)
{
  const Space* space = sweep_space(sweep);
  const int s = sweep_blocks(sweep);
  TRY(hbvm_blocks_reserve(&branch->estimate, space, s, sweep->system->fault));
  sunrealtype motion = is_second_order(sweep->system)
                           ? N_VMaxNorm(sweep->interval.y[1].vector)
                           : 0;
  for (int j = 0; j < s; j++) {
    hbvm_scale(space, 1, u[j], branch->estimate.at[j]);
    motion = real_max(motion, N_VMaxNorm(u[j].vector));
  }
  branch->radius = RADIUS * motion;
  return HBVM_SUCCESS;
}

bool hbvm_branch_holds(const Branch* branch, const Sweep* sweep,
                       const NodalMatrix* nodal, const Block* u)
{
  const Block difference = sweep_spare(sweep)[0];
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    hbvm_add(sweep_space(sweep), 1, u[j], -1, branch->estimate.at[j],
             difference);
    if (N_VMaxNorm(difference.vector) > branch->radius) { return false; }
  }
  return nodal->largest_norm <= SPREAD * nodal->least_norm;
}

void hbvm_branch_free(Branch* branch) { hbvm_blocks_free(&branch->estimate); }
