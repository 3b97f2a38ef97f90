/* A triangular network of unit masses in the plane, joined by linear springs of
 * length 1. Soft springs also hold the bottom row in place. The unknowns are
 * the displacements, with x and y side by side. It starts from a smooth swirl,
 * in which both ends of each stiff spring have the same velocity. */
#include "model.h"
#include "sum.h"

#include <stdlib.h>
#include <tgmath.h>

enum { SPRINGS_PER_STIFF_ONE = 100 };

typedef struct {
  sunindextype from, to; /* the places of the two x displacements */
  sunrealtype along[2];  /* the direction at rest */
  sunrealtype k;
} Spring;

typedef struct {
  sunindextype side, count;
  Spring springs[];
} Network;

/* Returns the spring's stretch, and sets the vector between its ends. The
 * stretch is (length^2 - 1) / (length + 1), which cancels no digits. */
static inline sunrealtype Stretch(const Spring* spring, const sunrealtype* q,
                                  sunrealtype* between)
{
  sunrealtype excess = 0;
  for (int c = 0; c < 2; c++) {
    const sunrealtype moved = q[spring->to + c] - q[spring->from + c];
    between[c] = spring->along[c] + moved;
    excess += moved * (spring->along[c] + between[c]);
  }
  return excess / (1 + sqrt(1 + excess));
}

static void Force(const Problem* problem, const sunrealtype* restrict q,
                  sunrealtype* restrict out)
{
  const Network* network = problem->data;
  for (sunindextype i = 0; i < problem->size / 2; i++) {
    out[i] = i < 2 * network->side ? -q[i] : 0;
  }
  for (sunindextype i = 0; i < network->count; i++) {
    const Spring* spring = &network->springs[i];
    sunrealtype between[2];
    const sunrealtype stretch = Stretch(spring, q, between);
    const sunrealtype pull = spring->k * stretch / (1 + stretch);
    for (int c = 0; c < 2; c++) {
      out[spring->from + c] += pull * between[c];
      out[spring->to + c] -= pull * between[c];
    }
  }
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  const Network* network = problem->data;
  const sunindextype n = problem->size / 2;
  Sum sum = {0};
  for (sunindextype i = 0; i < n; i++) {
    const long double held = i < 2 * network->side ? y[i] : 0, v = y[n + i];
    SumAdd(&sum, (v * v + held * held) / 2);
  }
  for (sunindextype i = 0; i < network->count; i++) {
    sunrealtype between[2];
    const long double stretch = Stretch(&network->springs[i], y, between);
    SumAdd(&sum, network->springs[i].k * stretch * stretch / 2);
  }
  return sum.value;
}

static Network* NewNetwork(sunindextype side, sunrealtype stiffness)
{
  /* The neighbours of a node to the east, the north-east and the north-west. */
  static const int steps[3][2] = {{1, 0}, {0, 1}, {-1, 1}};
  Network* network =
      calloc(1, sizeof *network + 3 * (size_t)(side * side) * sizeof(Spring));
  if (!network) { return NULL; }
  network->side = side;
  for (sunindextype node = 0; node < side * side; node++) {
    for (int d = 0; d < 3; d++) {
      const sunindextype i = node % side + steps[d][0];
      const sunindextype j = node / side + steps[d][1];
      if (i < 0 || i == side || j == side) { continue; }
      const sunindextype number = network->count++;
      network->springs[number] =
          (Spring){2 * node,
                   2 * (j * side + i),
                   {(sunrealtype)(steps[d][0] + steps[d][1] / 2.0),
                    (sunrealtype)(steps[d][1] * sqrt(0.75))},
                   number % SPRINGS_PER_STIFF_ONE == SPRINGS_PER_STIFF_ONE / 2
                       ? stiffness
                       : 1};
    }
  }
  return network;
}

Problem* ProblemSpringNetwork(sunindextype side, sunrealtype omega)
{
  static const Model model = {.name = "spring network",
                              .second_order = SUNTRUE,
                              .field = Force,
                              .energy = Energy};
  if (side < 2) { return NULL; }
  Problem* problem = ProblemCreateWithData(
      &model, 4 * side * side, NewNetwork(side, omega * omega / 2), free);
  if (!problem) { return NULL; }
  sunrealtype* v = problem->y0 + 2 * side * side;
  const double angle = 4 * atan(1.0) / (double)side;
  for (sunindextype j = 0; j < side; j++) {
    for (sunindextype i = 0; i < side; i++) {
      const double x = angle * (double)i, y = angle * (double)j;
      v[2 * (j * side + i)] = (sunrealtype)(0.03 * sin(y) * cos(x));
      v[2 * (j * side + i) + 1] = (sunrealtype)(0.03 * sin(2 * y) * sin(x));
    }
  }
  const Network* network = problem->data;
  for (sunindextype i = 0; i < network->count; i++) {
    const Spring* spring = &network->springs[i];
    for (int c = 0; spring->k != 1 && c < 2; c++) {
      v[spring->to + c] = v[spring->from + c];
    }
  }
  return problem;
}
