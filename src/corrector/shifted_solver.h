/* Newton's method through the program's own solver for M - shift J, which
 * HBVMSetShiftedSolver gives. It needs no matrix, and works on any vector.
 *
 * As in linear/shifted.h, the Newton system is reduced to one complex system
 * for each eigenvalue of the method's matrix. But the program's solves may be
 * inexact, and the matrix of eigenvectors would magnify their errors by up to
 * 10^9. So the reduction always uses the Schur form, whose basis is nearly
 * orthogonal. That couples the systems by products with J, which the program
 * does not give. They follow from the solves themselves: if (M - shift J) z =
 * b, then shift J z = M z - b. */
#ifndef HBVM_CORRECTOR_SHIFTED_SOLVER_H
#define HBVM_CORRECTOR_SHIFTED_SOLVER_H

#include "linear/spectrum.h"
#include "system/system.h"

/* What the program's solver has been set up for. It has only one such state,
 * which the correctors of the steps and of the outputs take over in turn. A
 * ShiftedSolver starts as zeros. */
typedef struct {
  sunrealtype t;
  Blocks y;      /* where J is to be taken; empty if there is no setup */
  Shifts shifts; /* none if a setup is due */
  Blocks work;
} ShiftedSolver;

/* Makes (t, y) the point of the next setup. */
int hbvm_shifted_solver_move(ShiftedSolver* solver, const System* system,
                             sunrealtype t, Block y);

/* Calls the program's setup, unless the latest one was for these shifts. */
int hbvm_shifted_solver_set_up(ShiftedSolver* solver, const System* system,
                               const Shifts* shifts);

/* Overwrites the blocks of r with the solution of the Newton system. The shifts
 * are a multiple of the eigenvalues of the Schur form. `work` has as many
 * blocks as r. */
int hbvm_shifted_solver_apply(ShiftedSolver* solver, const System* system,
                              const Spectrum* schur, const Shifts* shifts,
                              const Block* r, const Block* work);

void hbvm_shifted_solver_free(ShiftedSolver* solver);

#endif
