/* H = (|p|^2 + |q|^2)/2 + q0^2 q1 - q1^3/3. */
#include "model.h"

#include <tgmath.h>

static inline void FieldAt(ptrdiff_t m, const sunrealtype* restrict q,
                           sunrealtype* restrict a)
{
  a[0] = -q[0] - 2 * q[0] * q[m];
  a[m] = -q[m] - q[0] * q[0] + q[m] * q[m];
}

DEFINE_FIELDS(Field)

static void Jacobian(const Problem* problem, const sunrealtype* q, Rows rows)
{
  (void)problem;
  const sunrealtype entries[] = {-1 - 2 * q[1], -2 * q[0], -2 * q[0],
                                 -1 + 2 * q[1]};
  PutDense(&rows, 2, entries);
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  const long double q0 = y[0], q1 = y[1], p0 = y[2], p1 = y[3];
  return (p0 * p0 + p1 * p1 + q0 * q0 + q1 * q1) / 2 + q0 * q0 * q1 -
         q1 * q1 * q1 / 3;
}

Problem* ProblemHenonHeiles(void)
{
  static const Model model = {.name = "henon-heiles",
                              .second_order = SUNTRUE,
                              .symmetric = SUNTRUE,
                              .field = Field,
                              .batch_field = FieldBatch,
                              .jacobian = Jacobian,
                              .energy = Energy};
  sunrealtype y0[] = {0, SUN_RCONST(0.2), 0, 0};
  y0[2] = (sunrealtype)sqrt(2 * (1.0L / 12 - Energy(NULL, y0)));
  return ProblemCreate(&model, 4, y0, 0);
}
