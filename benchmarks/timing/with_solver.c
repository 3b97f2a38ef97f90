/* The linear solvers of ARKODE and CVODE. */
#include "integrator.h"

#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>

enum { LARGEST_DENSE = 50, ORDERING_AMD = 0 };

MatrixKind SuitableMatrix(const Problem* problem)
{
  return problem->size <= LARGEST_DENSE ? MATRIX_DENSE : MATRIX_CSC;
}

bool CreateDirectSolver(Integrator* self)
{
  if (!self->problem.jac) { return false; }
  const MatrixKind kind = SuitableMatrix(&self->problem);
  JacobianShape shape = self->problem.jac_shape;
  shape.nnz += shape.size;
  self->matrix = ProblemNewMatrix(shape, kind, self->ctx);
  if (!self->matrix) { return false; }
  if (kind == MATRIX_DENSE) {
    self->linear_solver = SUNLinSol_Dense(self->y, self->matrix, self->ctx);
    return self->linear_solver != NULL;
  }
  self->linear_solver = SUNLinSol_KLU(self->y, self->matrix, self->ctx);
  return self->linear_solver &&
         !SUNLinSol_KLUSetOrdering(self->linear_solver, ORDERING_AMD);
}

bool GiveArkodeKrylov(Integrator* self)
{
  if (!self->problem.preconditioner) { return false; }
  self->linear_solver = SUNLinSol_SPGMR(self->y, SUN_PREC_LEFT, 0, self->ctx);
  return self->linear_solver &&
         !ARK(SetLinearSolver)(self->memory, self->linear_solver, NULL) &&
         !ARK(SetPreconditioner)(self->memory, NULL,
                                 self->problem.preconditioner);
}

bool GiveArkodeMass(Integrator* self)
{
  const sunindextype size = self->problem.size;
  self->mass_matrix = ProblemNewMatrix(
      (JacobianShape){.size = size, .nnz = 2 * size}, MATRIX_CSC, self->ctx);
  if (!self->mass_matrix) { return false; }
  self->mass_solver = SUNLinSol_KLU(self->y, self->mass_matrix, self->ctx);
  return self->mass_solver &&
         !ARK(SetMassLinearSolver)(self->memory, self->mass_solver,
                                   self->mass_matrix, SUNFALSE) &&
         !ARK(SetMassFn)(self->memory, self->problem.mass);
}
