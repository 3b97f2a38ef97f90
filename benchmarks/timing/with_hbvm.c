#include "integrator.h"

static bool GiveJacobian(Integrator* self, bool second_order)
{
  const Problem* problem = &self->problem;
  if (self->method->krylov) { return GiveArkodeKrylov(self); }
  if (problem->shifted_solve) {
    return !HBVMSetShiftedSolver(self->hbvm, NULL, problem->shifted_solve);
  }
  if (!problem->jac) {
    const JacobianShape empty = {.size = problem->size / (second_order ? 2 : 1),
                                 .nnz = 1};
    self->matrix = ProblemNewMatrix(empty, MATRIX_CSR, self->ctx);
    return self->matrix && !HBVMSetJacobian(self->hbvm, self->matrix, NULL);
  }
  const MatrixKind kind =
      self->method->band ? MATRIX_BAND : SuitableMatrix(problem);
  self->matrix = ProblemNewMatrix(second_order ? problem->accel_jac_shape
                                               : problem->jac_shape,
                                  kind, self->ctx);
  return self->matrix &&
         !HBVMSetJacobian(self->hbvm, self->matrix,
                          second_order ? problem->accel_jac : problem->jac);
}

static bool GiveInvariants(Integrator* self)
{
  const int count = self->problem.invariants;
  return count > 0 && !HBVMSetInvariants(self->hbvm, count, ProblemGradientsFn);
}

static bool GiveBatches(Integrator* self, bool second_order)
{
  const HBVMBatchLayout layout = HBVM_BATCH_BY_COMPONENT;
  return ProblemHasBatch(&self->problem) &&
         !HBVMSetBatchRhs(self->hbvm, layout,
                          second_order ? ProblemBatchAccel : ProblemBatchF) &&
         (!self->problem.batch_gradients ||
          !HBVMSetBatchGradients(self->hbvm, layout, ProblemBatchGradients));
}

bool StartHbvm(Integrator* self)
{
  const Method* method = self->method;
  const Problem* problem = &self->problem;
  const bool second_order = method->family == FAMILY_HBVM2 || method->declared;
  if (second_order && !problem->accel) { return false; }
  if (!AdoptArkode(self,
                   ARKStepCreate(NULL, problem->f, 0, self->y, self->ctx))) {
    return false;
  }
  if (method->blended && !GiveArkodeSolver(self)) { return false; }
  if (method->mass && !GiveArkodeMass(self)) { return false; }

  HBVM hbvm = self->hbvm =
      IsAutomatic(method->family)
          ? HBVMCreateAuto(self->y, self->ctx)
          : HBVMCreate(method->k, method->s, self->y, self->ctx);
  if (!hbvm || HBVMAttach(hbvm, self->memory, problem->f) ||
      (method->invariants && !GiveInvariants(self)) ||
      (method->batch && !GiveBatches(self, second_order)) ||
      (second_order && HBVMSetSecondOrder(hbvm, problem->accel)) ||
      HBVMSetNumThreads(hbvm, method->threads) ||
      HBVMSetConcurrentRhs(hbvm, method->threads > 1)) {
    return false;
  }
  if (method->blended) {
    return !HBVMSetIteration(hbvm, HBVM_ITERATION_BLENDED);
  }
  return method->fixed_point || method->family == FAMILY_AUTO ||
         method->family == FAMILY_AUTOB || GiveJacobian(self, second_order);
}
