/* Wraps a model's plain arrays in SUNDIALS' vectors and callbacks. */
#include "jacobian.h"

#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>

static int Field(sunrealtype t, N_Vector x, N_Vector out, void* user_data)
{
  (void)t;
  const Problem* problem = user_data;
  problem->model->field(problem, N_VGetArrayPointer(x),
                        N_VGetArrayPointer(out));
  return 0;
}

/* (q, v)' = (v, F(q)). */
static int VelocityAndField(sunrealtype t, N_Vector y, N_Vector ydot,
                            void* user_data)
{
  (void)t;
  const Problem* problem = user_data;
  const sunindextype n = problem->size / 2;
  const sunrealtype* state = N_VGetArrayPointer(y);
  sunrealtype* slope = N_VGetArrayPointer(ydot);
  memcpy(slope, state + n, (size_t)n * sizeof *slope);
  problem->model->field(problem, state, slope + n);
  return 0;
}

static Problem* Create(const Model* model, sunindextype size,
                       const sunrealtype* y0, sunrealtype parameter, void* data)
{
  Problem* problem = malloc(sizeof *problem);
  sunrealtype* start = calloc((size_t)size, sizeof *start);
  if (!problem || !start) {
    free(problem);
    free(start);
    return NULL;
  }
  if (y0) { memcpy(start, y0, (size_t)size * sizeof *start); }
  *problem = (Problem){.name = model->name,
                       .size = size,
                       .y0 = start,
                       .f = model->second_order ? VelocityAndField : Field,
                       .accel = model->second_order ? Field : NULL,
                       .model = model,
                       .parameter = parameter,
                       .data = data};
  if (model->jacobian) { ProblemDeriveJacobians(problem); }
  return problem;
}

Problem* ProblemCreate(const Model* model, sunindextype size,
                       const sunrealtype* y0, sunrealtype parameter)
{
  return Create(model, size, y0, parameter, NULL);
}

Problem* ProblemCreateWithData(const Model* model, sunindextype size,
                               void* data, void (*free_data)(void*))
{
  if (!data) { return NULL; }
  Problem* problem = Create(model, size, NULL, 0, data);
  if (problem) {
    problem->free_data = free_data;
  } else {
    free_data(data);
  }
  return problem;
}

void ProblemFree(Problem** problem)
{
  if (*problem && (*problem)->data) { (*problem)->free_data((*problem)->data); }
  if (*problem) { free((*problem)->y0); }
  free(*problem);
  *problem = NULL;
}

N_Vector ProblemNewState(const Problem* problem, SUNContext ctx)
{
  N_Vector y = N_VNew_Serial(problem->size, ctx);
  if (y) {
    memcpy(N_VGetArrayPointer(y), problem->y0,
           (size_t)problem->size * sizeof *problem->y0);
  }
  return y;
}

long double ProblemEnergy(const Problem* problem, const sunrealtype* y)
{
  return problem->model->energy(problem, y);
}

int ProblemEnergyFn(N_Vector y, sunrealtype* energy, void* problem)
{
  *energy = (sunrealtype)ProblemEnergy(problem, N_VGetArrayPointer(y));
  return 0;
}

int ProblemGradientsFn(N_Vector y, N_Vector* gradients, void* user_data)
{
  const Problem* problem = user_data;
  for (int i = 0; i < problem->invariants; i++) {
    problem->gradient(problem, i, N_VGetArrayPointer(y),
                      N_VGetArrayPointer(gradients[i]));
  }
  return 0;
}

sunbooleantype ProblemHasBatch(const Problem* problem)
{
  return problem->model->batch_field != NULL;
}

int ProblemBatchF(int count, const sunrealtype* t, const sunrealtype* y,
                  sunrealtype* ydot, void* problem)
{
  const Problem* self = problem;
  const ptrdiff_t velocities =
      self->accel ? self->size / 2 * (ptrdiff_t)count : 0;
  memcpy(ydot, y + velocities, (size_t)velocities * sizeof *ydot);
  return ProblemBatchAccel(count, t, y, ydot + velocities, problem);
}

int ProblemBatchAccel(int count, const sunrealtype* t, const sunrealtype* q,
                      sunrealtype* a, void* problem)
{
  (void)t;
  ((const Problem*)problem)->model->batch_field(problem, count, q, a);
  return 0;
}

int ProblemBatchGradients(int count, const sunrealtype* y,
                          sunrealtype* gradients, void* problem)
{
  ((const Problem*)problem)->batch_gradients(count, y, gradients);
  return 0;
}
