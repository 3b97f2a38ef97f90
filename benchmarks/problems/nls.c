/* The cubic Schroedinger equation on a ring of points, for psi = a + i b:
 *   H = sum c |psi_j+1 - psi_j|^2 / 2 - |psi_j|^4 / 2,   y = (a, b). */
#include "model.h"
#include "sum.h"

#include <tgmath.h>

static inline void Point(sunrealtype c, const sunrealtype* restrict a,
                         const sunrealtype* restrict b, sunindextype left,
                         sunindextype i, sunindextype right,
                         sunrealtype* restrict da, sunrealtype* restrict db)
{
  const sunrealtype focus = 2 * (a[i] * a[i] + b[i] * b[i]);
  da[i] = -c * ((b[left] - b[i]) + (b[right] - b[i])) - focus * b[i];
  db[i] = c * ((a[left] - a[i]) + (a[right] - a[i])) + focus * a[i];
}

static void Field(const Problem* problem, const sunrealtype* restrict y,
                  sunrealtype* restrict out)
{
  const sunindextype n = problem->size / 2;
  const sunrealtype c = problem->parameter;
  Point(c, y, y + n, n - 1, 0, 1, out, out + n);
  for (sunindextype i = 1; i < n - 1; i++) {
    Point(c, y, y + n, i - 1, i, i + 1, out, out + n);
  }
  Point(c, y, y + n, n - 2, n - 1, 0, out, out + n);
}

/* Neighbours lie `count` apart in a batch, so one loop serves all states. */
static void FieldBatch(const Problem* problem, ptrdiff_t count,
                       const sunrealtype* restrict y, sunrealtype* restrict out)
{
  const sunindextype m = (sunindextype)count, n = problem->size / 2 * m;
  const sunrealtype c = problem->parameter;
  for (sunindextype i = 0; i < m; i++) {
    Point(c, y, y + n, n - m + i, i, m + i, out, out + n);
  }
  for (sunindextype i = m; i < n - m; i++) {
    Point(c, y, y + n, i - m, i, i + m, out, out + n);
  }
  for (sunindextype i = n - m; i < n; i++) {
    Point(c, y, y + n, i - m, i, i + m - n, out, out + n);
  }
}

static void Jacobian(const Problem* problem, const sunrealtype* y, Rows rows)
{
  const sunindextype n = problem->size / 2;
  const sunrealtype c = problem->parameter;
  for (sunindextype row = 0; row < 2 * n; row++) {
    const sunindextype i = row < n ? row : row - n, other = row < n ? n : 0;
    const sunrealtype sign = row < n ? -1 : 1, own = y[row], x = y[other + i];
    PutEntry(&rows, other + (i > 0 ? i - 1 : n - 1), sign * c);
    PutEntry(&rows, other + i, sign * (2 * own * own + 6 * x * x - 2 * c));
    PutEntry(&rows, other + (i + 1 < n ? i + 1 : 0), sign * c);
    PutEntry(&rows, row, sign * 4 * own * x);
    EndRow(&rows);
  }
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  const sunindextype n = problem->size / 2;
  Sum sum = {0};
  for (sunindextype i = 0; i < n; i++) {
    const long double a = y[i], b = y[n + i], mass = a * a + b * b;
    const long double da = y[(i + 1) % n] - a, db = y[n + (i + 1) % n] - b;
    SumAdd(&sum, (problem->parameter * (da * da + db * db) - mass * mass) / 2);
  }
  return sum.value;
}

static void Gradient(const Problem* problem, int which,
                     const sunrealtype* restrict y, sunrealtype* restrict out)
{
  const sunindextype n = problem->size / 2;
  if (which == 1) {
    for (sunindextype i = 0; i < 2 * n; i++) { out[i] = 2 * y[i]; }
    return;
  }
  Field(problem, y, out);
  for (sunindextype i = 0; i < n; i++) {
    const sunrealtype da = out[i];
    out[i] = -out[n + i];
    out[n + i] = da;
  }
}

static Problem* Ring(sunindextype points, sunrealtype c)
{
  static const Model model = {.name = "nls",
                              .field = Field,
                              .batch_field = FieldBatch,
                              .jacobian = Jacobian,
                              .energy = Energy};
  Problem* problem =
      points >= 3 ? ProblemCreate(&model, 2 * points, NULL, c) : NULL;
  if (problem) {
    problem->invariants = 2;
    problem->gradient = Gradient;
  }
  return problem;
}

Problem* ProblemDiscreteNls(sunindextype points)
{
  Problem* problem = Ring(points, 1);
  for (sunindextype i = 0; problem && i < 2 * points; i++) {
    problem->y0[i] = (sunrealtype)(Scattered(i) / 2);
  }
  return problem;
}

Problem* ProblemNlsSoliton(sunindextype points)
{
  const double dx = NLS_LENGTH / (double)points;
  const double wave_number = 4 * 8 * atan(1.0) / NLS_LENGTH;
  Problem* problem = Ring(points, (sunrealtype)(1 / (dx * dx)));
  for (sunindextype i = 0; problem && i < points; i++) {
    const double x = (double)i * dx - NLS_LENGTH / 2;
    problem->y0[i] = (sunrealtype)(cos(wave_number * x) / cosh(x));
    problem->y0[points + i] = (sunrealtype)(sin(wave_number * x) / cosh(x));
  }
  return problem;
}
