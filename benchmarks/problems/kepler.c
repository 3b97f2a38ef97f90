/* H = |p|^2/2 - 1/|q| in the plane. */
#include "model.h"

#include <tgmath.h>

static inline void FieldAt(ptrdiff_t m, const sunrealtype* restrict q,
                           sunrealtype* restrict a)
{
  const sunrealtype r2 = q[0] * q[0] + q[m] * q[m];
  const sunrealtype pull = -1 / (r2 * sqrt(r2));
  a[0] = pull * q[0];
  a[m] = pull * q[m];
}

DEFINE_FIELDS(Field)

static void Jacobian(const Problem* problem, const sunrealtype* q, Rows rows)
{
  (void)problem;
  const sunrealtype r2 = q[0] * q[0] + q[1] * q[1];
  const sunrealtype pull = -1 / (r2 * sqrt(r2)), tide = -3 * pull / r2;
  const sunrealtype mixed = tide * q[0] * q[1];
  const sunrealtype entries[] = {pull + tide * q[0] * q[0], mixed, mixed,
                                 pull + tide * q[1] * q[1]};
  PutDense(&rows, 2, entries);
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  const long double q0 = y[0], q1 = y[1], p0 = y[2], p1 = y[3];
  return (p0 * p0 + p1 * p1) / 2 - 1 / sqrt(q0 * q0 + q1 * q1);
}

Problem* ProblemKepler(sunrealtype eccentricity)
{
  static const Model model = {.name = "kepler",
                              .second_order = SUNTRUE,
                              .symmetric = SUNTRUE,
                              .field = Field,
                              .batch_field = FieldBatch,
                              .jacobian = Jacobian,
                              .energy = Energy};
  const sunrealtype e = eccentricity;
  if (!(e >= 0 && e < 1)) { return NULL; }
  const sunrealtype y0[] = {1 - e, 0, 0, sqrt((1 + e) / (1 - e))};
  return ProblemCreate(&model, 4, y0, 0);
}
