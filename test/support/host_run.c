#include "host_run.h"

#include <stdlib.h>
#include <sunlinsol/sunlinsol_dense.h>

Problem* HostChain(void) { return ProblemFpu(6, 50, FPU_START_PAPER); }

static void keep_message(int flag, const char* function, const char* message,
                         void* data)
{
  Run* run = data;
  run->errors += flag < 0;
  (void)snprintf(run->message, sizeof run->message, "%s: %s", function,
                 message);
}

void HostNewHandle(Run* run, int k, int s)
{
  HBVMFree(&run->hbvm);
  run->hbvm = HBVMCreate(k, s, run->y, run->ctx);
  OK(HBVMSetErrHandlerFn(run->hbvm, keep_message, run));
}

Run* HostCreate(Problem* problem, ARKRhsFn fe, ARKRhsFn fi, double h)
{
  Run* run = RunCreate(problem, (Setup){4, 2, .h = h});
  ARK(Free)(&run->mem);
  run->mem = ARKStepCreate(fe, fi, 0, run->y, run->ctx);
  OK(ARK(SetUserData)(run->mem, problem));
  OK(ARK(SetMaxNumSteps)(run->mem, 20000));
  OK(ARK(SetFixedStep)(run->mem, REAL(h)));
  HostNewHandle(run, 4, 2);
  return run;
}

void HostSetSolver(Run* run, SUNLinearSolver solver, SUNMatrix matrix)
{
  OK(ARK(SetLinearSolver)(run->mem, solver, matrix));
  if (run->solver) { SUNLinSolFree(run->solver); }
  if (run->matrix) { SUNMatDestroy(run->matrix); }
  run->solver = solver;
  run->matrix = matrix;
}

void HostSetDenseSolver(Run* run)
{
  SUNMatrix A =
      ProblemNewMatrix(run->problem->jac_shape, MATRIX_DENSE, run->ctx);
  HostSetSolver(run, SUNLinSol_Dense(run->y, A, run->ctx), A);
}

static int f_without_half(int half, sunrealtype t, N_Vector y, N_Vector slope,
                          Problem* problem)
{
  const int result = problem->f(t, y, slope, problem);
  const sunindextype n = problem->size / 2;
  for (sunindextype i = 0; i < n; i++) {
    N_VGetArrayPointer(slope)[half * n + i] = 0;
  }
  return result;
}

int HostForces(sunrealtype t, N_Vector y, N_Vector slope, void* problem)
{
  return f_without_half(0, t, y, slope, problem);
}

int HostVelocities(sunrealtype t, N_Vector y, N_Vector slope, void* problem)
{
  return f_without_half(1, t, y, slope, problem);
}

int HostEvolve(Run* run, double tout)
{
  return ARK(Evolve)(run->mem, REAL(tout), run->y, &run->t, ARK_NORMAL);
}

void HostRewind(Run* run)
{
  N_Vector start = ProblemNewState(run->problem, run->ctx);
  N_VScale(1, start, run->y);
  N_VDestroy(start);
  run->t = 0;
}

double HostDistanceToStart(const Run* run)
{
  N_Vector start = ProblemNewState(run->problem, run->ctx);
  const double distance = Distance(run->y, start);
  N_VDestroy(start);
  return distance;
}

double HostDistanceToChain(N_Vector y, double h, long steps)
{
  Run* plain = RunCreate(HostChain(), (Setup){4, 2, h, .path = PATH_DENSE});
  RunSteps(plain, steps);
  const double distance = Distance(y, plain->y);
  RunFree(plain);
  return distance;
}

double HostEnergyError(const Run* run, N_Vector y)
{
  const long double energy = ProblemEnergy(run->problem, N_VGetArrayPointer(y));
  return (double)fabsl(energy / run->initial_energy - 1);
}

HBVMIteration HostIteration(const Run* run)
{
  HBVMIteration iteration = HBVM_ITERATION_AUTO;
  OK(HBVMGetCurrentIteration(run->hbvm, &iteration));
  return iteration;
}
