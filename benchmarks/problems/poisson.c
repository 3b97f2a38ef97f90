/* Poisson systems, y' = B(y) grad H, whose B is not constant. */
#include "model.h"

#include <tgmath.h>

static const sunrealtype inverse_inertia[] = {SUN_RCONST(0.5), 1,
                                              SUN_RCONST(1.5)};

/* y is the angular momentum in the body's frame, and y' = y x grad H. */
static inline void BodyFieldAt(ptrdiff_t m, const sunrealtype* restrict y,
                               sunrealtype* restrict out)
{
  out[0] = (inverse_inertia[2] - inverse_inertia[1]) * y[m] * y[2 * m];
  out[m] = (inverse_inertia[0] - inverse_inertia[2]) * y[2 * m] * y[0];
  out[2 * m] = (inverse_inertia[1] - inverse_inertia[0]) * y[0] * y[m];
}

DEFINE_FIELDS(BodyField)

static long double BodyEnergy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  long double energy = 0;
  for (int i = 0; i < 3; i++) {
    energy += (long double)y[i] * y[i] * inverse_inertia[i] / 2;
  }
  return energy;
}

/* The Casimir is |y|^2/2. */
static void BodyGradient(const Problem* problem, int which,
                         const sunrealtype* restrict y,
                         sunrealtype* restrict out)
{
  (void)problem;
  for (int i = 0; i < 3; i++) {
    out[i] = which == 0 ? inverse_inertia[i] * y[i] : y[i];
  }
}

static void BodyGradientsBatch(ptrdiff_t count, const sunrealtype* restrict y,
                               sunrealtype* restrict out)
{
  for (int i = 0; i < 3; i++) {
    FOR_STATES(l, count)
    {
      out[i * count + l] = inverse_inertia[i] * y[i * count + l];
      out[(3 + i) * count + l] = y[i * count + l];
    }
  }
}

Problem* ProblemRigidBody(void)
{
  static const Model model = {.name = "rigid-body",
                              .field = BodyField,
                              .batch_field = BodyFieldBatch,
                              .energy = BodyEnergy};
  const sunrealtype y0[] = {cos(SUN_RCONST(1.1)), 0, sin(SUN_RCONST(1.1))};
  Problem* problem = ProblemCreate(&model, 3, y0, 0);
  if (problem) {
    problem->invariants = 2;
    problem->gradient = BodyGradient;
    problem->batch_gradients = BodyGradientsBatch;
  }
  return problem;
}

static inline void PreyFieldAt(ptrdiff_t m, const sunrealtype* restrict y,
                               sunrealtype* restrict out)
{
  out[0] = y[0] * (1 - y[m]);
  out[m] = y[m] * (y[0] - 1);
}

DEFINE_FIELDS(PreyField)

static long double PreyEnergy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  const long double prey = y[0], predators = y[1];
  return prey + predators - log(prey * predators);
}

static void PreyGradient(const Problem* problem, int which,
                         const sunrealtype* restrict y,
                         sunrealtype* restrict out)
{
  (void)problem, (void)which;
  out[0] = 1 - 1 / y[0];
  out[1] = 1 - 1 / y[1];
}

static void PreyGradientsBatch(ptrdiff_t count, const sunrealtype* restrict y,
                               sunrealtype* restrict out)
{
  FOR_STATES(l, 2 * count) { out[l] = 1 - 1 / y[l]; }
}

Problem* ProblemPredatorPrey(void)
{
  static const Model model = {.name = "predator-prey",
                              .field = PreyField,
                              .batch_field = PreyFieldBatch,
                              .energy = PreyEnergy};
  Problem* problem = ProblemCreate(&model, 2, (const sunrealtype[]){3, 1}, 0);
  if (problem) {
    problem->invariants = 1;
    problem->gradient = PreyGradient;
    problem->batch_gradients = PreyGradientsBatch;
  }
  return problem;
}
