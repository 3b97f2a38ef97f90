/* The Klein-Gordon equation u_tt = Laplace u - u - u^3 on [-8, 8]^2 with fixed
 * edges, in finite volumes. Both directions have the points
 *
 *   x = 8 (g r + (1 - g) r^3)
 *
 * for evenly spaced r in [-1, 1]. The grading g sets the finest cells, and with
 * them the highest frequency. The solution is smooth on their scale. */
#include "model.h"
#include "sum.h"

#include <stdlib.h>
#include <tgmath.h>

static const double HALF_WIDTH = 8;

/* For each point of one direction: the width of its cell, and the weights of
 * its two neighbours in the second difference. A row of zeros is the edge. */
typedef struct {
  sunindextype side;
  sunrealtype *width, *below, *above, *edge;
  sunrealtype storage[];
} Mesh;

static inline sunrealtype Point(const Mesh* mesh, sunindextype i,
                                sunrealtype left, sunrealtype u,
                                sunrealtype right)
{
  return mesh->below[i] * (left - u) + mesh->above[i] * (right - u) - u -
         u * u * u;
}

static void Force(const Problem* problem, const sunrealtype* restrict q,
                  sunrealtype* restrict out)
{
  const Mesh mesh = *(const Mesh*)problem->data;
  const sunindextype n = mesh.side;
  for (sunindextype j = 0; j < n; j++, q += n, out += n) {
    const sunrealtype* south = j > 0 ? q - n : mesh.edge;
    const sunrealtype* north = j + 1 < n ? q + n : mesh.edge;
    const sunrealtype below = mesh.below[j], above = mesh.above[j];
    out[0] = Point(&mesh, 0, 0, q[0], q[1]);
    for (sunindextype i = 1; i < n - 1; i++) {
      out[i] = Point(&mesh, i, q[i - 1], q[i], q[i + 1]);
    }
    out[n - 1] = Point(&mesh, n - 1, q[n - 2], q[n - 1], 0);
    for (sunindextype i = 0; i < n; i++) {
      out[i] += below * (south[i] - q[i]) + above * (north[i] - q[i]);
    }
  }
}

static void Jacobian(const Problem* problem, const sunrealtype* q, Rows rows)
{
  const Mesh* mesh = problem->data;
  const sunindextype n = mesh->side;
  for (sunindextype at = 0; at < n * n; at++) {
    const sunindextype i = at % n, j = at / n;
    if (j > 0) { PutEntry(&rows, at - n, mesh->below[j]); }
    if (i > 0) { PutEntry(&rows, at - 1, mesh->below[i]); }
    PutEntry(&rows, at,
             -mesh->below[i] - mesh->above[i] - mesh->below[j] -
                 mesh->above[j] - 1 - 3 * q[at] * q[at]);
    if (i + 1 < n) { PutEntry(&rows, at + 1, mesh->above[i]); }
    if (j + 1 < n) { PutEntry(&rows, at + n, mesh->above[j]); }
    EndRow(&rows);
  }
}

/* Each cell has its links to the west and the south. The last ones also have
 * those to the edge. */
static long double Energy(const Problem* problem, const sunrealtype* y)
{
  const Mesh* mesh = problem->data;
  const sunindextype n = mesh->side;
  Sum sum = {0};
  for (sunindextype at = 0; at < n * n; at++) {
    const sunindextype i = at % n, j = at / n;
    const long double u = y[at], v = y[n * n + at];
    const long double west = u - (i > 0 ? y[at - 1] : 0);
    const long double south = u - (j > 0 ? y[at - n] : 0);
    const long double to_edge = (long double)(i + 1 < n ? 0 : mesh->above[i]) +
                                (j + 1 < n ? 0 : mesh->above[j]);
    SumAdd(&sum, (long double)mesh->width[i] * mesh->width[j] *
                     (v * v + mesh->below[i] * west * west +
                      mesh->below[j] * south * south +
                      (1 + to_edge + u * u / 2) * u * u) /
                     2);
  }
  return sum.value;
}

/* Point i, where -1 and `side` are the edges. */
static double Place(sunindextype side, double grading, sunindextype i)
{
  const double r = 2 * (double)(i + 1) / (double)(side + 1) - 1;
  return HALF_WIDTH * (grading * r + (1 - grading) * r * r * r);
}

static Mesh* NewMesh(sunindextype side, double grading)
{
  Mesh* mesh = calloc(1, sizeof *mesh + 4 * (size_t)side * sizeof(sunrealtype));
  if (!mesh) { return NULL; }
  sunrealtype* storage = mesh->storage;
  *mesh = (Mesh){side, storage, storage + side, storage + 2 * side,
                 storage + 3 * side};
  for (sunindextype i = 0; i < side; i++) {
    const double x = Place(side, grading, i);
    const double before = x - Place(side, grading, i - 1);
    const double after = Place(side, grading, i + 1) - x;
    const double width = (before + after) / 2;
    mesh->width[i] = (sunrealtype)width;
    mesh->below[i] = (sunrealtype)(1 / (width * before));
    mesh->above[i] = (sunrealtype)(1 / (width * after));
  }
  return mesh;
}

Problem* ProblemGradedMesh(sunindextype side, sunrealtype omega)
{
  static const Model model = {.name = "graded mesh",
                              .second_order = SUNTRUE,
                              .field = Force,
                              .jacobian = Jacobian,
                              .energy = Energy};
  /* A uniform mesh of the finest spacing has omega = sqrt(8) / spacing. */
  const double uniform = 2 * HALF_WIDTH / (double)(side + 1);
  const double grading = sqrt(8.0) / (double)omega / uniform;
  if (side < 2 || !(grading > 0 && grading <= 1)) { return NULL; }
  Problem* problem = ProblemCreateWithData(&model, 2 * side * side,
                                           NewMesh(side, grading), free);
  for (sunindextype at = 0; problem && at < side * side; at++) {
    const double x = Place(side, grading, at % side) - 4;
    const double y = Place(side, grading, at / side) - 4;
    problem->y0[at] = (sunrealtype)(2 * exp(-2 * (x * x + y * y)));
  }
  return problem;
}
