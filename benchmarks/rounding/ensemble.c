#include "ensemble.h"

#include "program.h"

#include <math.h>
#include <stdint.h>
#include <sunlinsol/sunlinsol_dense.h>

static const int exact_k[] = {3, 8, 4}; /* for s = 2 */

/* At the paper's step, fixed-point iteration all but diverges on the chain. */
static sunrealtype StepSize(EnsembleSetup setup)
{
  if (setup.problem == HENON_HEILES) { return SUN_RCONST(0.25); }
  return setup.problem == CHAIN && setup.iteration == HBVM_ITERATION_FIXED_POINT
             ? SUN_RCONST(0.02)
             : SUN_RCONST(0.05);
}

static Problem* NewStart(EnsembleProblem which, uint64_t* seed)
{
  Problem* problem = which == HENON_HEILES ? ProblemHenonHeiles()
                     : which == KEPLER     ? ProblemKepler(SUN_RCONST(0.6))
                                           : ProblemFpu(6, 50, FPU_START_PAPER);
  REQUIRE(problem);
  for (sunindextype i = 0; i < problem->size; i++) {
    *seed = *seed * 2862933555777941757U + 3037000493U;
    problem->y0[i] += (sunrealtype)(1e-3 * ((double)*seed * 0x1p-64 - 0.5));
  }
  return problem;
}

static void RecordErrors(const Problem* problem, void* arkode_mem, N_Vector y,
                         const double* steps, double* errors)
{
  const long double start = ProblemEnergy(problem, problem->y0);
  sunrealtype t = 0;
  for (int point = 0, n = 0; point < ENSEMBLE_POINTS; point++) {
    for (; n < steps[point]; n++) {
      CHECK(ARK(Evolve)(arkode_mem, t + 1, y, &t, ARK_ONE_STEP));
    }
    errors[point] =
        (double)((ProblemEnergy(problem, N_VGetArrayPointer(y)) - start) /
                 fabsl(start));
  }
}

static void RunOne(EnsembleSetup setup, Problem* problem, SUNContext ctx,
                   const double* steps, double* errors)
{
  const bool blended = setup.iteration == HBVM_ITERATION_BLENDED;
  const bool halved = setup.second_order && !blended;
  N_Vector y = ProblemNewState(problem, ctx);
  SUNMatrix J =
      ProblemNewMatrix(halved ? problem->accel_jac_shape : problem->jac_shape,
                       MATRIX_DENSE, ctx);
  REQUIRE(y && J);
  SUNLinearSolver solver = blended ? SUNLinSol_Dense(y, J, ctx) : NULL;
  void* arkode_mem = ARKStepCreate(NULL, problem->f, 0, y, ctx);
  HBVM hbvm =
      setup.tolerance > 0
          ? HBVMCreateAuto(y, ctx)
          : HBVMCreate(setup.k ? setup.k : exact_k[setup.problem], 2, y, ctx);
  CHECK(HBVMAttach(hbvm, arkode_mem, problem->f));
  CHECK(HBVMSetIteration(hbvm, setup.iteration));
  CHECK(HBVMSetSecondOrder(hbvm, setup.second_order ? problem->accel : NULL));
  CHECK(ARK(SetUserData)(arkode_mem, problem));
  const sunrealtype tolerance = (sunrealtype)setup.tolerance;
  CHECK(tolerance > 0 ? ARK(SStolerances)(arkode_mem, tolerance, tolerance)
                      : ARK(SetFixedStep)(arkode_mem, StepSize(setup)));
  if (setup.is_batched) {
    CHECK(HBVMSetBatchRhs(hbvm, HBVM_BATCH_BY_COMPONENT,
                          setup.second_order ? ProblemBatchAccel
                                             : ProblemBatchF));
  }
  if (blended) {
    CHECK(ARK(SetLinearSolver)(arkode_mem, solver, J));
    CHECK(ARK(SetJacFn)(arkode_mem, problem->jac));
  } else {
    CHECK(HBVMSetJacobian(hbvm, J, halved ? problem->accel_jac : problem->jac));
  }

  RecordErrors(problem, arkode_mem, y, steps, errors);

  HBVMFree(&hbvm);
  ARK(Free)(&arkode_mem);
  if (solver) { SUNLinSolFree(solver); }
  SUNMatDestroy(J);
  N_VDestroy(y);
}

/* The first decade is left out: there the rounding of y itself still counts. */
static double FitExponent(const Ensemble* ensemble)
{
  const int first = ENSEMBLE_POINTS / 3;
  double covariance = 0;
  double variance = 0;
  for (int point = first; point < ENSEMBLE_POINTS; point++) {
    const double centred = point - (first + ENSEMBLE_POINTS - 1) / 2.0;
    covariance += centred * log(ensemble->rms[point]);
    variance += centred * log(ensemble->steps[point]);
  }
  return covariance / variance;
}

Ensemble EnsembleMeasure(EnsembleSetup setup)
{
  const int last = ENSEMBLE_POINTS - 1;
  Ensemble ensemble = {0};
  for (int point = 0; point <= last; point++) {
    ensemble.steps[point] =
        ceil(setup.steps * pow(1000, (double)point / last - 1));
  }
  SUNContext ctx = NULL;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &ctx));
  uint64_t seed = 1;
  for (int start = 0; start < setup.starts; start++) {
    double errors[ENSEMBLE_POINTS];
    Problem* problem = NewStart(setup.problem, &seed);
    RunOne(setup, problem, ctx, ensemble.steps, errors);
    ProblemFree(&problem);
    for (int point = 0; point <= last; point++) {
      ensemble.mean[point] += errors[point] / setup.starts;
      ensemble.rms[point] =
          hypot(ensemble.rms[point], errors[point] / sqrt(setup.starts));
      ensemble.largest = fmax(ensemble.largest, fabs(errors[point]));
    }
  }
  SUNContext_Free(&ctx);

  const double mean = ensemble.mean[last];
  const double variance = ensemble.rms[last] * ensemble.rms[last] - mean * mean;
  ensemble.score = mean / sqrt(variance / (setup.starts - 1));
  ensemble.exponent = FitExponent(&ensemble);
  return ensemble;
}
