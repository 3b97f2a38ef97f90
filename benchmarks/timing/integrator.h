/* All integrators behind one interface, so that one loop times them alike. */
#ifndef INTEGRATOR_H
#define INTEGRATOR_H

#include "method.h"
#include "problems.h"

#include <hbvm/hbvm.h>

typedef struct Integrator Integrator;

struct Integrator {
  /* First, so that a pointer to the Integrator is the problem's user_data. */
  Problem problem;
  const Method* method;
  double tolerance; /* at a fixed step, that of the peers' Newton iterations */
  double end;
  bool has_outputs;
  SUNContext ctx;
  N_Vector y;

  /* Set by a Start function. `advance` ends a step on t, or before the end
   * possibly just after it, and counts steps. */
  bool (*advance)(Integrator* self, double t);
  /* Gives the solution at t without ending a step there; or NULL. */
  bool (*output)(Integrator* self, double t);
  void (*release)(Integrator* self);
  void* memory;
  long steps;
  sunrealtype t;

  /* Made by those who need them, and freed by the caller of Start. */
  HBVM hbvm;
  SUNMatrix matrix, mass_matrix;
  SUNLinearSolver linear_solver, mass_solver;
  SUNNonlinearSolver nonlinear_solver;
  N_Vector scratch;
};

/* Each returns false if the method cannot take the problem. */
bool StartHbvm(Integrator* self);
bool StartSprk(Integrator* self);
bool StartErk(Integrator* self);
bool StartRelaxation(Integrator* self);
bool StartDirk(Integrator* self);
bool StartCvode(Integrator* self);
bool StartGsl(Integrator* self);

/* Takes over a new ARKODE integrator and sets what all of them share. */
bool AdoptArkode(Integrator* self, void* arkode_mem);

/* Gives ARKODE the Jacobian and a direct solver. */
bool GiveArkodeSolver(Integrator* self);

/* Gives ARKODE GMRES, with the problem's preconditioner. */
bool GiveArkodeKrylov(Integrator* self);

/* Gives ARKODE the problem's constant mass matrix, with KLU. */
bool GiveArkodeMass(Integrator* self);

/* Makes `matrix` and `linear_solver` for the problem's jac_with_diagonal. */
bool CreateDirectSolver(Integrator* self);

/* Dense for a small system, and CSC for a large one. */
MatrixKind SuitableMatrix(const Problem* problem);

#endif
