/* Bodies that all act on one another, in (q, v). */
#include "model.h"

#include <string.h>
#include <tgmath.h>

typedef struct {
  int bodies, dimensions;
  sunrealtype (*mass)(int body);
  /* Of a pair at the squared distance r2, for unit masses. */
  long double (*potential)(long double r2);
  sunrealtype (*pull)(sunrealtype r2); /* the force over the distance */
} Cluster;

/* Unless the next two functions are inlined, each pair calls `mass` and `pull`
 * through their pointers, which slows f for every method. */
#define INLINED static inline __attribute__((always_inline))

/* The components of q and a lie m apart. */
INLINED void AddForces(Cluster c, ptrdiff_t m, int i, int j,
                       const sunrealtype* restrict q, sunrealtype* restrict a)
{
  const int dim = c.dimensions;
  sunrealtype d[3], r2 = 0;
  _Pragma("GCC unroll 3") for (int x = 0; x < dim; x++)
  {
    d[x] = q[(dim * j + x) * m] - q[(dim * i + x) * m];
    r2 += d[x] * d[x];
  }
  const sunrealtype pull = c.pull(r2);
  _Pragma("GCC unroll 3") for (int x = 0; x < dim; x++)
  {
    a[(dim * i + x) * m] += c.mass(j) * pull * d[x];
    a[(dim * j + x) * m] -= c.mass(i) * pull * d[x];
  }
}

INLINED void Forces(Cluster c, const sunrealtype* restrict q,
                    sunrealtype* restrict a)
{
  memset(a, 0, (size_t)(c.bodies * c.dimensions) * sizeof *a);
  for (int i = 0; i < c.bodies; i++) {
    for (int j = 0; j < i; j++) { AddForces(c, 1, i, j, q, a); }
  }
}

static long double Energy(Cluster c, const sunrealtype* y)
{
  const int dim = c.dimensions, n = c.bodies * dim;
  long double energy = 0;
  for (int i = 0; i < n; i++) {
    energy += (long double)c.mass(i / dim) * y[n + i] * y[n + i] / 2;
  }
  for (int i = 0; i < c.bodies; i++) {
    for (int j = 0; j < i; j++) {
      long double r2 = 0;
      for (int x = 0; x < dim; x++) {
        const long double d = (long double)y[dim * j + x] - y[dim * i + x];
        r2 += d * d;
      }
      energy += c.mass(i) * c.mass(j) * c.potential(r2);
    }
  }
  return energy;
}

static sunrealtype StarMass(int body) { return (sunrealtype)(body + 1); }
static long double Gravity(long double r2) { return -1 / sqrt(r2); }
static sunrealtype GravityPull(sunrealtype r2) { return 1 / (r2 * sqrt(r2)); }
static const Cluster stars = {7, 2, StarMass, Gravity, GravityPull};

static void StarField(const Problem* problem, const sunrealtype* restrict q,
                      sunrealtype* restrict a)
{
  (void)problem;
  Forces(stars, q, a);
}

static void StarFieldBatch(const Problem* problem, ptrdiff_t count,
                           const sunrealtype* restrict q,
                           sunrealtype* restrict a)
{
  memset(a, 0, (size_t)(problem->size / 2 * count) * sizeof *a);
  for (int i = 0; i < stars.bodies; i++) {
    for (int j = 0; j < i; j++) {
      FOR_STATES(l, count) { AddForces(stars, count, i, j, q + l, a + l); }
    }
  }
}

static long double StarEnergy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  return Energy(stars, y);
}

/* The start is that of Hairer, Norsett and Wanner's test problem PLEI. */
Problem* ProblemPleiades(void)
{
  static const Model model = {.name = "pleiades",
                              .second_order = SUNTRUE,
                              .field = StarField,
                              .batch_field = StarFieldBatch,
                              .energy = StarEnergy};
  static const sunrealtype y0[] = {3,  3,     3, -3, -1,   2, -3,   0, 2, 0,
                                   -2, -4,    2, 4,  0,    0, 0,    0, 0, 0,
                                   0,  -1.25, 0, 1,  1.75, 0, -1.5, 0};
  return ProblemCreate(&model, 28, y0, 0);
}

static sunrealtype AtomMass(int body)
{
  (void)body;
  return 1;
}

static long double LennardJones(long double r2)
{
  const long double sixth = 1 / (r2 * r2 * r2);
  return sixth * (sixth - 2);
}

static sunrealtype LennardJonesPull(sunrealtype r2)
{
  const sunrealtype inverse = 1 / r2, sixth = inverse * inverse * inverse;
  return 12 * inverse * sixth * (1 - sixth);
}

enum { ATOMS = 13 };
static const Cluster atoms = {ATOMS, 3, AtomMass, LennardJones,
                              LennardJonesPull};

static void AtomField(const Problem* problem, const sunrealtype* restrict q,
                      sunrealtype* restrict a)
{
  (void)problem;
  Forces(atoms, q, a);
}

static long double AtomEnergy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  return Energy(atoms, y);
}

/* The corners of an icosahedron are the cyclic shifts of (0, +-1, +-golden). */
Problem* ProblemLennardJones(void)
{
  static const Model model = {.name = "lennard-jones",
                              .second_order = SUNTRUE,
                              .field = AtomField,
                              .energy = AtomEnergy};
  const double golden = (1 + sqrt(5.0)) / 2, half_edge = 0.507;
  sunrealtype y0[6 * ATOMS] = {0};
  for (int i = 0; i < ATOMS - 1; i++) {
    y0[3 * i + (i / 4 + 1) % 3] = (sunrealtype)(i & 1 ? half_edge : -half_edge);
    y0[3 * i + (i / 4 + 2) % 3] =
        (sunrealtype)(golden * (i & 2 ? half_edge : -half_edge));
  }
  for (int i = 0; i < 3 * ATOMS; i++) {
    y0[3 * ATOMS + i] = (sunrealtype)(Scattered(i) / 2);
  }
  return ProblemCreate(&model, 6 * ATOMS, y0, 0);
}
