/* ARKODE's own methods, each with the settings that make it fastest. */
#include "integrator.h"
#include "model.h"

#include <arkode/arkode_erkstep.h>
#include <math.h>
#include <string.h>

#if SUNDIALS_AT_LEAST(7, 1)
#include <arkode/arkode_sprkstep.h>
#define CHEAPEST_INTERPOLANT ARK_INTERP_NONE
#else
#define CHEAPEST_INTERPOLANT ARK_INTERP_LAGRANGE
#endif

#if SUNDIALS_AT_LEAST(7, 4)
#define SET_COMPENSATED_SUMS ARKodeSetUseCompensatedSums
#else
#define SET_COMPENSATED_SUMS SPRKStepSetUseCompensatedSums
#endif

typedef struct {
  char text[64];
} TableName;

static TableName NameOf(const Integrator* self, const char* prefix)
{
  TableName name;
  snprintf(name.text, sizeof name.text, "%s%s", prefix, self->method->table);
  return name;
}

static bool Advance(Integrator* self, double t)
{
  return !ARK(SetStopTime)(self->memory, t) &&
         ARK(Evolve)(self->memory, t, self->y, &self->t, ARK_NORMAL) >= 0 &&
         !ARK(GetNumSteps)(self->memory, &self->steps);
}

static bool Output(Integrator* self, double t)
{
  return (self->hbvm ? HBVMEvolve(self->hbvm, t, self->y, &self->t, ARK_NORMAL)
                     : ARK(Evolve)(self->memory, t, self->y, &self->t,
                                   ARK_NORMAL)) >= 0 &&
         !ARK(GetNumSteps)(self->memory, &self->steps);
}

static void Release(Integrator* self) { ARK(Free)(&self->memory); }

bool AdoptArkode(Integrator* self, void* arkode_mem)
{
  if (!arkode_mem) { return false; }
  const Method* method = self->method;
  self->memory = arkode_mem;
  self->advance = Advance;
  self->release = Release;
  self->output = Output;
  /* A run that ends on stop times needs no interpolant, but for a predictor. */
  int interpolant = CHEAPEST_INTERPOLANT;
  if (self->has_outputs) { interpolant = ARK_INTERP_LAGRANGE; }
  if (method->predict || method->cubic || method->quintic) {
    interpolant = ARK_INTERP_HERMITE;
  }
  return !ARK(SetUserData)(arkode_mem, self) &&
         !ARK(SetMaxNumSteps)(arkode_mem, -1) &&
         !ARK(SetInterpolantType)(arkode_mem, interpolant) &&
         (!method->cubic || !ARK(SetInterpolantDegree)(arkode_mem, 3)) &&
         !ARK(SStolerances)(arkode_mem, self->tolerance, self->tolerance) &&
         (method->adaptive || !ARK(SetFixedStep)(arkode_mem, method->control));
}

bool GiveArkodeSolver(Integrator* self)
{
  return CreateDirectSolver(self) &&
         !ARK(SetLinearSolver)(self->memory, self->linear_solver,
                               self->matrix) &&
         !ARK(SetJacFn)(self->memory, self->problem.jac_with_diagonal);
}

bool StartDirk(Integrator* self)
{
  if (!AdoptArkode(
          self, ARKStepCreate(NULL, self->problem.f, 0, self->y, self->ctx))) {
    return false;
  }
  void* mem = self->memory;
#if SUNDIALS_AT_LEAST(7, 1)
  if (ARKodeSetAutonomous(mem, SUNTRUE)) { return false; }
#endif
  /* At a fixed step ARKODE cannot retry, so Newton's method needs room. */
  return GiveArkodeSolver(self) &&
         !ARKStepSetTableName(mem, NameOf(self, "ARKODE_").text,
                              "ARKODE_ERK_NONE") &&
         !ARK(SetDeduceImplicitRhs)(mem, SUNTRUE) &&
         !ARK(SetPredictorMethod)(mem, self->method->predict ? 1 : 0) &&
         (self->method->adaptive || !ARK(SetMaxNonlinIters)(mem, 20));
}

#if SUNDIALS_AT_LEAST(7, 1)

bool StartErk(Integrator* self)
{
  return AdoptArkode(self,
                     ERKStepCreate(self->problem.f, 0, self->y, self->ctx)) &&
         !ERKStepSetTableName(self->memory, NameOf(self, "ARKODE_").text);
}

/* SPRKStep zeroes the result first, so each part writes its own half only. */
static int Kick(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t;
  const Problem* problem = user_data;
  problem->model->field(problem, N_VGetArrayPointer(y),
                        N_VGetArrayPointer(ydot) + problem->size / 2);
  return 0;
}

static int Drift(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t;
  const sunindextype n = ((const Problem*)user_data)->size / 2;
  memcpy(N_VGetArrayPointer(ydot), N_VGetArrayPointer(y) + n,
         (size_t)n * sizeof(sunrealtype));
  return 0;
}

/* SUNDIALS 7.1.1 leaves the compensation uninitialised until ReInit. */
bool StartSprk(Integrator* self)
{
  return self->problem.accel &&
         AdoptArkode(self,
                     SPRKStepCreate(Kick, Drift, 0, self->y, self->ctx)) &&
         !SPRKStepSetMethodName(self->memory,
                                NameOf(self, "ARKODE_SPRK_").text) &&
         (!self->method->compensated ||
          (!SET_COMPENSATED_SUMS(self->memory, SUNTRUE) &&
           !SPRKStepReInit(self->memory, Kick, Drift, 0, self->y)));
}

/* Unless the problem knows it, grad H = (-p', q'). Where y holds velocities
 * this lacks the masses; Brent's method still works, as it needs only a vector
 * orthogonal to f. */
static int Gradient(N_Vector y, N_Vector gradient, void* user_data)
{
  Integrator* self = user_data;
  if (self->problem.gradient) {
    self->problem.gradient(&self->problem, 0, N_VGetArrayPointer(y),
                           N_VGetArrayPointer(gradient));
    return 0;
  }
  const sunindextype n = self->problem.size / 2;
  const int flag = self->problem.f(0, y, self->scratch, self);
  const sunrealtype* restrict slope = N_VGetArrayPointer(self->scratch);
  sunrealtype* restrict out = N_VGetArrayPointer(gradient);
  for (sunindextype i = 0; i < n; i++) {
    out[i] = -slope[n + i];
    out[n + i] = slope[i];
  }
  return flag;
}

/* Steps until t is passed or, with a stop time, nearly reached. */
static bool StepTowards(Integrator* self, double t, bool stop)
{
  sunrealtype h = 0;
  while (self->t < t - (stop ? h / 20 : 0)) {
    if ((stop && ARKodeSetStopTime(self->memory, t - h / 40)) ||
        ARKodeEvolve(self->memory, t, self->y, &self->t, ARK_ONE_STEP) < 0) {
      return false;
    }
    sunrealtype last;
    ARKodeGetLastStep(self->memory, &last);
    h = fmax(last, h / 2);
  }
  return true;
}

/* Relaxation alters each step's length and so misses stop times. A short plain
 * step, whose error is negligible, lands on the end. */
static bool AdvanceRelaxed(Integrator* self, double t)
{
  if (t < self->end) { return StepTowards(self, t, false); }
  return StepTowards(self, t, true) &&
         !ARKodeSetRelaxFn(self->memory, NULL, NULL) && Advance(self, t);
}

bool StartRelaxation(Integrator* self)
{
  const double energy = (double)ProblemEnergy(&self->problem, self->problem.y0);
  self->scratch = N_VClone(self->y);
  if (!self->scratch || !StartErk(self)) { return false; }
  self->advance = AdvanceRelaxed;
  self->output = NULL;
  /* Residuals add up to a drift, but the solver may fail to remove them. */
  const double roundings = self->method->loose ? 2 : 0.25;
  return !ARKodeSetRelaxFn(self->memory, ProblemEnergyFn, Gradient) &&
         !ARKodeSetRelaxResTol(self->memory,
                               roundings * SUN_UNIT_ROUNDOFF * fabs(energy)) &&
         !ARKodeSetRelaxSolver(self->memory, self->method->brent
                                                 ? ARK_RELAX_BRENT
                                                 : ARK_RELAX_NEWTON);
}

#else /* Before 7.1 the steppers share no functions, so ARKStep stands alone.  \
       */

bool StartErk(Integrator* self)
{
  return AdoptArkode(self, ARKStepCreate(self->problem.f, NULL, 0, self->y,
                                         self->ctx)) &&
         !ARKStepSetTableName(self->memory, "ARKODE_DIRK_NONE",
                              NameOf(self, "ARKODE_").text);
}

bool StartSprk(Integrator* self)
{
  (void)self;
  fputs("The benchmark's SPRK and relaxation methods need SUNDIALS 7.1.\n",
        stderr);
  return false;
}

bool StartRelaxation(Integrator* self) { return StartSprk(self); }

#endif
