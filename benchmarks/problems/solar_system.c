/* The outer solar system on 5 September 1994, as tabulated in Hairer, Lubich
 * and Wanner, Geometric Numerical Integration. The Sun's mass includes the
 * inner planets. */
#include "model.h"

#include <tgmath.h>

enum { BODIES = 6, N = 3 * BODIES };

static const double gravity = 2.95912208286e-4;
static const double mass[BODIES] = {1.00000597682,    9.54786104043e-4,
                                    2.85583733151e-4, 4.37273164546e-5,
                                    5.17759138449e-5, 1 / 1.3e8};

/* Position, then velocity. */
static const double start[BODIES][6] = {
    {0, 0, 0, 0, 0, 0},
    {-3.5023653, -3.8169847, -1.5507963, 0.00565429, -0.00412490, -0.00190589},
    {9.0755314, -3.0458353, -1.6483708, 0.00168318, 0.00483525, 0.00192462},
    {8.3101420, -16.2901086, -7.2521278, 0.00354178, 0.00137102, 0.00055029},
    {11.4707666, -25.7294829, -10.8169456, 0.00288930, 0.00114527, 0.00039677},
    {-15.5387357, -25.2225594, -3.1902382, 0.00276725, -0.00170702,
     -0.00136504}};

/* The vector from one body to another, its square, and G over its cube. */
typedef struct {
  sunrealtype d[3], r2, pull;
} Pair;

/* The components of q lie m apart. */
static inline Pair PairOf(ptrdiff_t m, const sunrealtype* q, int from, int to)
{
  const sunrealtype *a = q + 3 * m * from, *b = q + 3 * m * to;
  const sunrealtype x = b[0] - a[0], y = b[m] - a[m], z = b[2 * m] - a[2 * m];
  const sunrealtype r2 = x * x + y * y + z * z;
  return (Pair){{x, y, z}, r2, (sunrealtype)gravity / (r2 * sqrt(r2))};
}

static inline void AddPulls(ptrdiff_t m, const sunrealtype* restrict q, int i,
                            int j, sunrealtype* restrict a)
{
  const Pair pair = PairOf(m, q, i, j);
  const sunrealtype on_i = pair.pull * (sunrealtype)mass[j],
                    on_j = pair.pull * (sunrealtype)mass[i];
  _Pragma("GCC unroll 3") for (int c = 0; c < 3; c++)
  {
    a[(3 * i + c) * m] += on_i * pair.d[c];
    a[(3 * j + c) * m] -= on_j * pair.d[c];
  }
}

static void Field(const Problem* problem, const sunrealtype* restrict q,
                  sunrealtype* restrict a)
{
  (void)problem;
  for (int i = 0; i < N; i++) { a[i] = 0; }
  for (int i = 1; i < BODIES; i++) {
    for (int j = 0; j < i; j++) { AddPulls(1, q, i, j, a); }
  }
}

static void FieldBatch(const Problem* problem, ptrdiff_t count,
                       const sunrealtype* restrict q, sunrealtype* restrict a)
{
  (void)problem;
  for (ptrdiff_t i = 0; i < N * count; i++) { a[i] = 0; }
  for (int i = 1; i < BODIES; i++) {
    for (int j = 0; j < i; j++) {
      FOR_STATES(l, count) { AddPulls(count, q + l, i, j, a + l); }
    }
  }
}

/* Adds the derivatives of j's pull on i to the rows of i. */
static void AddTide(const sunrealtype* q, int i, int j, sunrealtype* entries)
{
  const Pair pair = PairOf(1, q, i, j);
  const sunrealtype pull = pair.pull * (sunrealtype)mass[j];
  for (int r = 0; r < 3; r++) {
    sunrealtype* row = entries + (3 * i + r) * N;
    for (int c = 0; c < 3; c++) {
      const sunrealtype tide =
          pull * ((r == c) - 3 * pair.d[r] * pair.d[c] / pair.r2);
      row[3 * j + c] = tide;
      row[3 * i + c] -= tide;
    }
  }
}

static void Jacobian(const Problem* problem, const sunrealtype* q, Rows rows)
{
  (void)problem;
  sunrealtype entries[N * N] = {0};
  for (int i = 1; i < BODIES; i++) {
    for (int j = 0; j < i; j++) {
      AddTide(q, i, j, entries);
      AddTide(q, j, i, entries);
    }
  }
  PutDense(&rows, N, entries);
}

static long double SquaredDistance(const sunrealtype* a, const sunrealtype* b)
{
  long double sum = 0;
  for (int c = 0; c < 3; c++) {
    const long double d = (long double)a[c] - b[c];
    sum += d * d;
  }
  return sum;
}

/* The constants are rounded as in Field, so that this H is the conserved one.
 */
static long double Energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  const sunrealtype rest[3] = {0};
  long double sum = 0;
  for (int i = 0; i < BODIES; i++) {
    long double specific = SquaredDistance(y + N + 3 * i, rest) / 2;
    for (int j = 0; j < i; j++) {
      specific -= (sunrealtype)mass[j] /
                  sqrt(SquaredDistance(y + 3 * i, y + 3 * j)) *
                  (sunrealtype)gravity;
    }
    sum += (sunrealtype)mass[i] * specific;
  }
  return sum;
}

Problem* ProblemSolarSystem(void)
{
  static const Model model = {.name = "solar-system",
                              .second_order = SUNTRUE,
                              .field = Field,
                              .batch_field = FieldBatch,
                              .jacobian = Jacobian,
                              .energy = Energy};
  sunrealtype y0[2 * N];
  for (int i = 0; i < N; i++) {
    y0[i] = (sunrealtype)start[i / 3][i % 3];
    y0[N + i] = (sunrealtype)start[i / 3][3 + i % 3];
  }
  return ProblemCreate(&model, 2 * N, y0, 0);
}
