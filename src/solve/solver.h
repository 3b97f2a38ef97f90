/* What is kept from one solve of the stage equations to the next. The solve
 * itself is in solve/solve.h. */
#ifndef HBVM_SOLVE_SOLVER_H
#define HBVM_SOLVE_SOLVER_H

#include "solve/branch.h"
#include "solve/convergence.h"
#include "solve/user_solver.h"

/* What others need to know of the latest solve. */
typedef struct {
  int sweeps;
  int sweeps_to_noise; /* those before the noise or the first stall */
  bool has_failed;
  bool needs_shorter_step; /* no other start would have converged either */
  bool ended_on_jump;      /* see solve/discontinuity.h */
} SolveResult;

/* When to find the noise of noise/sensitivity.c without waiting for a stall.
 * The solves are counted as in Convergence. */
typedef struct {
  long last_solve; /* that has found it */
  long until;      /* this solve */
  int span;        /* the solves for which it was last expected */
} StageNoisePlan;

/* A Solver starts as zeros. Outside solve/, its parts are changed only through
 * their own functions. */
typedef struct {
  Sweep sweep;
  Corrector corrector;
  Noise* noise;
  Convergence convergence;
  SolveResult result;
  long budget_solves; /* that have had a share of an energy tolerance */

  StageNoisePlan stage_noise;
  ScalarJacobian scalar_jacobian;
  long next_scalar_estimate; /* is not due before this many solves */
  UserSolver user_solver;
  Branch branch;
  Blocks work; /* of a search for a discontinuity */
} Solver;

/* The sweep still needs a method. hbvm_solver_free is due even if this
 * fails. */
int hbvm_solver_init(Solver* solver, const SweepSetup* setup);
void hbvm_solver_free(Solver* solver);

/* After a solve that has found u, estimates the scalar Jacobian anew if that is
 * due. */
int hbvm_solver_renew_scalar_jacobian(Solver* solver, const Block* u);

/* Takes in that the present solve has stalled on the rounding of its stages. */
void hbvm_solver_expect_stage_noise(Solver* solver);

/* Frees the factors of an iteration that the run has stopped using. */
void hbvm_solver_free_factors(Solver* solver);

/* The first forgets all that earlier solves have taught. The second forgets
 * what they have spent of an energy tolerance. */
void hbvm_solver_reset(Solver* solver);
void hbvm_solver_renew_budget(Solver* solver);

#endif
