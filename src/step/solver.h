/* Solves the stage equations of one method through a SUNNonlinearSolver. */
#ifndef HBVM_STEP_SOLVER_H
#define HBVM_STEP_SOLVER_H

#include "step/convergence.h"
#include "step/corrector.h"
#include "vector/stage_vector.h"

typedef struct {
  HBVMIteration iteration;
  const Jacobian* jacobian;
  sunrealtype max_rate;   /* give up on slower convergence; 1: never */
  const Block* tolerance; /* of each component of u; NULL: round-off */
} Goal;

typedef struct {
  Sweep sweep;
  Corrector corrector;
  Convergence convergence;
  Blocks remainder; /* the step is sweep.increment + remainder */

  SUNNonlinearSolver nls;
  N_Vector zeros, ones; /* the predictor and weights of a user's solver */
  Goal goal;
  Residual residual;
  bool converged;
  int flag; /* why a callback stopped the solver */
} Solver;

/* A Solver starts as zeros; hbvm_solver_free is due even if this fails. */
int hbvm_solver_init(Solver* solver, const System* system,
                     const MethodSpec* spec, HBVMLineIntegralFn integrals,
                     sunrealtype h);
void hbvm_solver_free(Solver* solver);

/* A new vector for its unknown. */
int hbvm_solver_create_unknown(const Solver* solver, N_Vector* u);

static inline const Space* solver_space(const Solver* solver)
{
  return &solver->sweep.system->layout.space;
}

/* Drops what earlier steps have taught. */
static inline void solver_forget(Solver* solver)
{
  hbvm_convergence_forget(&solver->convergence);
}

/* Solves the step that the sweep has begun, starting from u. */
int hbvm_solver_run(Solver* solver, const Goal* goal, N_Vector u);

/* out = the step, or y0 plus the step; one block for each part. */
void hbvm_solver_result(const Solver* solver, bool add_start, const Block* out);

#endif
