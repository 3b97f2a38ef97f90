/* The functions that a SUNNonlinearSolver calls: residual, correction and test.
 */
#ifndef HBVM_STEP_ITERATION_H
#define HBVM_STEP_ITERATION_H

#include "step/solver.h"

/* Gives them to solver->nls. */
int hbvm_iteration_connect(Solver* solver);

/* Iterates from u until the test is met or fails. */
int hbvm_iteration_run(Solver* solver, N_Vector u);

#endif
