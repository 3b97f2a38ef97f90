/* A cubic lattice between walls, with one displacement at each node. A spring
 * that is stretched by r has the energy k r^2/2 + r^4/4. Those inside a ball at
 * the centre are stiff, and the others have k = 1. A pulse starts outside the
 * ball, and so leaves its fast modes nearly at rest. */
#include "model.h"
#include "sum.h"

#include <stdbool.h>
#include <stdlib.h>
#include <tgmath.h>

/* springs[d n + i] is the k between node i and the next in direction d, where n
 * is the number of nodes. It is 1 towards a wall. `wall` is a row of zeros, and
 * `soft` a row of ones. */
typedef struct {
  sunindextype side;
  sunrealtype *springs, *wall, *soft;
  sunrealtype storage[];
} Lattice;

static inline sunrealtype Pull(sunrealtype k, sunrealtype r)
{
  return (k + r * r) * r;
}

/* Sets the forces on the row of nodes that begins at `first`. */
static void ForceOnRow(const Lattice* lattice, sunindextype first,
                       const sunrealtype* restrict q, sunrealtype* restrict out)
{
  const sunindextype m = lattice->side, n = m * m * m;
  const sunrealtype* k = lattice->springs + first;
  out[0] = Pull(k[0], q[1] - q[0]) + Pull(1, -q[0]);
  for (sunindextype i = 1; i < m - 1; i++) {
    out[i] = Pull(k[i], q[i + 1] - q[i]) + Pull(k[i - 1], q[i - 1] - q[i]);
  }
  out[m - 1] = Pull(1, -q[m - 1]) + Pull(k[m - 2], q[m - 2] - q[m - 1]);
  for (sunindextype stride = m; stride < n; stride *= m) {
    const sunindextype place = first / stride % m;
    k += n;
    const sunrealtype* next = place + 1 < m ? q + stride : lattice->wall;
    const sunrealtype* last = place > 0 ? q - stride : lattice->wall;
    const sunrealtype* k_last = place > 0 ? k - stride : lattice->soft;
    for (sunindextype i = 0; i < m; i++) {
      out[i] += Pull(k[i], next[i] - q[i]) + Pull(k_last[i], last[i] - q[i]);
    }
  }
}

static void Force(const Problem* problem, const sunrealtype* restrict q,
                  sunrealtype* restrict out)
{
  const Lattice* lattice = problem->data;
  for (sunindextype i = 0; i < problem->size / 2; i += lattice->side) {
    ForceOnRow(lattice, i, q + i, out + i);
  }
}

/* Only the stiff springs, without their small nonlinear part. */
static void StiffJacobian(const Problem* problem, const sunrealtype* q,
                          Rows rows)
{
  (void)q;
  const Lattice* lattice = problem->data;
  const sunindextype m = lattice->side, n = problem->size / 2;
  for (sunindextype i = 0; i < n; i++) {
    const sunrealtype* k = lattice->springs + i;
    sunrealtype sum = 0;
    for (sunindextype stride = 1; stride < n; stride *= m, k += n) {
      if (i >= stride && k[-stride] > 1) {
        PutEntry(&rows, i - stride, k[-stride]);
        sum += k[-stride];
      }
      if (k[0] > 1) {
        PutEntry(&rows, i + stride, k[0]);
        sum += k[0];
      }
    }
    if (sum > 0) { PutEntry(&rows, i, -sum); }
    EndRow(&rows);
  }
}

static long double Spring(long double k, long double r)
{
  return r * r * (2 * k + r * r) / 4;
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  const Lattice* lattice = problem->data;
  const sunindextype m = lattice->side, n = problem->size / 2;
  Sum sum = {0};
  for (sunindextype i = 0; i < n; i++) {
    const sunrealtype* k = lattice->springs + i;
    SumAdd(&sum, (long double)y[n + i] * y[n + i] / 2);
    for (sunindextype stride = 1; stride < n; stride *= m, k += n) {
      const sunindextype place = i / stride % m;
      const long double next = place + 1 < m ? y[i + stride] : 0;
      SumAdd(&sum, Spring(*k, next - y[i]) + (place > 0 ? 0 : Spring(1, y[i])));
    }
  }
  return sum.value;
}

/* The squared distance of node i from the point (c, c, c). */
static double SquaredDistance(sunindextype side, sunindextype i, double c)
{
  double sum = 0;
  for (int d = 0; d < 3; d++, i /= side) {
    sum += pow((double)(i % side) - c, 2);
  }
  return sum;
}

static bool IsInBall(sunindextype side, sunindextype i)
{
  return SquaredDistance(side, i, (double)(side - 1) / 2) <
         pow((double)side / 6, 2);
}

static Lattice* NewLattice(sunindextype m, sunrealtype stiffness)
{
  const sunindextype n = m * m * m;
  Lattice* lattice = calloc(1, sizeof *lattice + (size_t)(3 * n + 2 * m) *
                                                     sizeof(sunrealtype));
  if (!lattice) { return NULL; }
  sunrealtype* k = lattice->storage;
  *lattice = (Lattice){m, k, k + 3 * n, k + 3 * n + m};
  for (sunindextype i = 0; i < m; i++) { lattice->soft[i] = 1; }
  for (sunindextype stride = 1; stride < n; stride *= m) {
    for (sunindextype i = 0; i < n; i++) {
      *k++ = IsInBall(m, i) && IsInBall(m, i + stride) ? stiffness : 1;
    }
  }
  return lattice;
}

Problem* ProblemStiffBall(sunindextype side, sunrealtype omega)
{
  static const Model model = {.name = "stiff ball",
                              .second_order = SUNTRUE,
                              .symmetric = SUNTRUE,
                              .field = Force,
                              .jacobian = StiffJacobian,
                              .energy = Energy};
  const sunindextype n = side * side * side;
  if (side < 8) { return NULL; }
  Problem* problem = ProblemCreateWithData(
      &model, 2 * n, NewLattice(side, omega * omega / 12), free);
  const double width = (double)side / 15;
  for (sunindextype i = 0; problem && i < n; i++) {
    problem->y0[n + i] = (sunrealtype)exp(
        -SquaredDistance(side, i, (double)side / 5) / (width * width));
  }
  return problem;
}
