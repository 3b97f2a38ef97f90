/* Rings of unit masses with nearest-neighbour springs:
 *   H = sum p_i^2/2 + V(q_i+1 - q_i) + U(q_i). */
#include "model.h"
#include "sum.h"

#include <stdlib.h>
#include <tgmath.h>

/* glibc has a vector exponential, but announces it only under -ffast-math. */
#if defined(__GLIBC__) && defined(__x86_64__) && defined(__GNUC__) &&          \
    !defined(__clang__)
__attribute__((simd("notinbranch"))) double(exp)(double x);
#endif

/* V and U with their first and second derivatives; c is the parameter. */
typedef struct {
  long double (*spring)(long double r, long double c);
  sunrealtype (*tension)(sunrealtype r, sunrealtype c);
  sunrealtype (*stiffness)(sunrealtype r, sunrealtype c);
  sunbooleantype on_site; /* U = q^2/2 + q^4/4, or else none */
} Law;

static inline void Forces(Law law, const Problem* problem,
                          const sunrealtype* restrict q,
                          sunrealtype* restrict a)
{
  const sunindextype n = problem->size / 2;
  const sunrealtype c = problem->parameter;
  const sunrealtype closing = law.tension(q[0] - q[n - 1], c);
  /* a holds the tensions first, each on the mass to its right. */
  a[0] = closing;
  for (sunindextype i = 1; i < n; i++) {
    a[i] = law.tension(q[i] - q[i - 1], c);
  }
  for (sunindextype i = 0; i < n - 1; i++) {
    a[i] = a[i + 1] - a[i] - (law.on_site ? q[i] + q[i] * q[i] * q[i] : 0);
  }
  a[n - 1] = closing - a[n - 1] -
             (law.on_site ? q[n - 1] + q[n - 1] * q[n - 1] * q[n - 1] : 0);
}

/* Neighbours lie `count` apart in a batch, so one loop serves all states. */
static inline void BatchForces(Law law, const Problem* problem, ptrdiff_t count,
                               const sunrealtype* restrict q,
                               sunrealtype* restrict a)
{
  const ptrdiff_t last = (problem->size / 2 - 1) * count;
  const sunrealtype c = problem->parameter;
  FOR_STATES(l, count) { a[l] = law.tension(q[l] - q[last + l], c); }
  FOR_STATES(i, last) { a[count + i] = law.tension(q[count + i] - q[i], c); }
  sunrealtype closing[MOST_STATES];
  FOR_STATES(l, count) { closing[l] = a[l]; }
  FOR_STATES(i, last) { a[i] = a[count + i] - a[i]; }
  FOR_STATES(l, count) { a[last + l] = closing[l] - a[last + l]; }
  FOR_STATES(i, law.on_site ? last + count : 0)
  {
    a[i] -= q[i] + q[i] * q[i] * q[i];
  }
}

static inline void Stiffnesses(Law law, const Problem* problem,
                               const sunrealtype* q, Rows rows)
{
  const sunindextype n = problem->size / 2;
  sunrealtype left = law.stiffness(q[0] - q[n - 1], problem->parameter);
  for (sunindextype i = 0; i < n; i++) {
    const sunindextype next = i + 1 < n ? i + 1 : 0;
    const sunrealtype right = law.stiffness(q[next] - q[i], problem->parameter);
    PutEntry(&rows, i > 0 ? i - 1 : n - 1, left);
    PutEntry(&rows, i, -left - right - (law.on_site ? 1 + 3 * q[i] * q[i] : 0));
    PutEntry(&rows, next, right);
    EndRow(&rows);
    left = right;
  }
}

static long double Energy(Law law, const Problem* problem, const sunrealtype* y)
{
  const sunindextype n = problem->size / 2;
  Sum sum = {0};
  for (sunindextype i = 0; i < n; i++) {
    const long double q = y[i], p = y[n + i];
    SumAdd(&sum,
           p * p / 2 +
               law.spring(y[i + 1 < n ? i + 1 : 0] - q, problem->parameter) +
               (law.on_site ? q * q / 2 + q * q * q * q / 4 : 0));
  }
  return sum.value;
}

#define RING(Name, title, V, tension, stiffness, on_site)                      \
  static long double Name##Spring(long double r, long double c)                \
  {                                                                            \
    return (void)c, (V);                                                       \
  }                                                                            \
  static sunrealtype Name##Tension(sunrealtype r, sunrealtype c)               \
  {                                                                            \
    return (void)c, (tension);                                                 \
  }                                                                            \
  static sunrealtype Name##Stiffness(sunrealtype r, sunrealtype c)             \
  {                                                                            \
    return (void)r, (void)c, (stiffness);                                      \
  }                                                                            \
  static const Law Name##Law = {Name##Spring, Name##Tension, Name##Stiffness,  \
                                on_site};                                      \
  static void Name##Field(const Problem* problem,                              \
                          const sunrealtype* restrict q,                       \
                          sunrealtype* restrict a)                             \
  {                                                                            \
    Forces(Name##Law, problem, q, a);                                          \
  }                                                                            \
  static void Name##FieldBatch(const Problem* problem, ptrdiff_t count,        \
                               const sunrealtype* restrict q,                  \
                               sunrealtype* restrict a)                        \
  {                                                                            \
    BatchForces(Name##Law, problem, count, q, a);                              \
  }                                                                            \
  static void Name##Jacobian(const Problem* problem, const sunrealtype* q,     \
                             Rows rows)                                        \
  {                                                                            \
    Stiffnesses(Name##Law, problem, q, rows);                                  \
  }                                                                            \
  static long double Name##Energy(const Problem* problem,                      \
                                  const sunrealtype* y)                        \
  {                                                                            \
    return Energy(Name##Law, problem, y);                                      \
  }                                                                            \
  static const Model Name##Model = {                                           \
      title,          SUNTRUE,      SUNTRUE,         Name##Field,              \
      Name##Jacobian, Name##Energy, Name##FieldBatch}

// clang-format off
RING(Phi4, "stiff-ring", c * r * r / 2, c * r, c, SUNTRUE);
RING(Beta, "beta-fpu", r * r / 2 + r * r * r * r / 4, r + r * r * r, 1 + 3 * r * r, SUNFALSE);
RING(Toda, "toda", expm1(r) - r, exp(r), exp(r), SUNFALSE);
// clang-format on

/* At rest in q, with random velocities of this root mean square. */
static Problem* Ring(const Model* model, sunindextype masses, sunrealtype c,
                     double speed)
{
  Problem* problem =
      masses >= 3 ? ProblemCreate(model, 2 * masses, NULL, c) : NULL;
  for (sunindextype i = 0; problem && i < masses; i++) {
    problem->y0[masses + i] = (sunrealtype)(speed * sqrt(3.0) * Scattered(i));
  }
  return problem;
}

Problem* ProblemStiffRing(sunindextype masses, sunrealtype omega)
{
  Problem* problem = Ring(&Phi4Model, masses, omega * omega / 4, 1);
  const double waves = ceil((double)masses / 200);
  for (sunindextype i = 0; problem && i < masses; i++) {
    problem->y0[i] =
        (sunrealtype)sin(8 * atan(1.0) * waves * (double)i / (double)masses);
  }
  return problem;
}

Problem* ProblemThermalFpu(sunindextype masses)
{
  return Ring(&BetaModel, masses, 0, 0.5);
}

Problem* ProblemToda(sunindextype masses)
{
  return Ring(&TodaModel, masses, 0, 0.5);
}
