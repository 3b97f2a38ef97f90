/* Two unit masses on unit rods under unit gravity, with d = q0 - q1:
 *   H = (p0^2 + 2 p1^2 - 2 p0 p1 cos d) / (2 (1 + sin^2 d)) - 2 cos q0 - cos
 * q1. */
#include "model.h"

#include <tgmath.h>

/* glibc has a vector sine and cosine, but announces them only under
 * -ffast-math. */
#if defined(__GLIBC__) && defined(__x86_64__) && defined(__GNUC__) &&          \
    !defined(__clang__)
__attribute__((simd("notinbranch"))) double(sin)(double x);
__attribute__((simd("notinbranch"))) double(cos)(double x);
#endif

/* s and c are the sine and the cosine of d, and the components lie m apart. */
static inline void Slope(ptrdiff_t m, sunrealtype s, sunrealtype c,
                         const sunrealtype* restrict y,
                         sunrealtype* restrict out)
{
  const sunrealtype inertia = 1 / (1 + s * s);
  out[0] = (y[2 * m] - y[3 * m] * c) * inertia;
  out[m] = (2 * y[3 * m] - y[2 * m] * c) * inertia;
  const sunrealtype twist = s * out[0] * out[m];
  out[2 * m] = -2 * sin(y[0]) - twist;
  out[3 * m] = twist - sin(y[m]);
}

static void Field(const Problem* problem, const sunrealtype* restrict y,
                  sunrealtype* restrict out)
{
  (void)problem;
  Slope(1, sin(y[0] - y[1]), cos(y[0] - y[1]), y, out);
}

/* In one loop the compiler would join the sine and the cosine of d into a call
 * that it cannot vectorise. */
static void FieldBatch(const Problem* problem, ptrdiff_t count,
                       const sunrealtype* restrict y, sunrealtype* restrict out)
{
  (void)problem;
  FOR_STATES(l, count) { out[l] = cos(y[l] - y[count + l]); }
  FOR_STATES(l, count)
  {
    Slope(count, sin(y[l] - y[count + l]), out[l], y + l, out + l);
  }
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  const long double q0 = y[0], q1 = y[1], p0 = y[2], p1 = y[3];
  const long double s = sin(q0 - q1);
  return (p0 * p0 + 2 * p1 * p1 - 2 * p0 * p1 * cos(q0 - q1)) /
             (2 + 2 * s * s) -
         2 * cos(q0) - cos(q1);
}

Problem* ProblemDoublePendulum(void)
{
  static const Model model = {.name = "double-pendulum",
                              .field = Field,
                              .batch_field = FieldBatch,
                              .energy = Energy};
  return ProblemCreate(
      &model, 4, (const sunrealtype[]){SUN_RCONST(0.8), SUN_RCONST(0.3), 0, 0},
      0);
}
