#include "fpu.h"

#include "model.h"
#include "sum.h"

#include <math.h>

void FpuPositions(FpuStretch stretch, sunindextype offset, FpuStart start,
                  sunrealtype* q)
{
  for (sunindextype i = 0; i < stretch.masses; i += 2) {
    if (start == FPU_START_PAPER) {
      q[i] = (sunrealtype)(offset + i) / 10;
      q[i + 1] = (sunrealtype)(offset + i + 1) / 10;
    } else {
      const double pair = (double)(offset + i) / 2 + 1;
      const double middle = sin(pair) / 4;
      const double half = 5 / (double)stretch.omega * cos(3 * pair) / 2;
      q[i] = (sunrealtype)(middle - half);
      q[i + 1] = (sunrealtype)(middle + half);
    }
  }
}

static inline sunrealtype SoftForce(sunrealtype d) { return 4 * d * d * d; }

static inline sunrealtype SoftSlope(sunrealtype d) { return 12 * d * d; }

static long double SoftEnergy(long double d) { return d * d * d * d; }

static inline void PairForces(sunrealtype stiffness, sunrealtype left,
                              const sunrealtype* q, sunrealtype right,
                              sunrealtype* a)
{
  const sunrealtype stiff = stiffness * (q[1] - q[0]);
  a[0] = stiff - SoftForce(q[0] - left);
  a[1] = SoftForce(right - q[1]) - stiff;
}

/* Each soft force is computed twice, so that the loop can be vectorised. */
void FpuForces(FpuStretch stretch, const sunrealtype* restrict q,
               sunrealtype* restrict a)
{
  const sunrealtype stiffness = FpuStiffness(stretch.omega);
  const sunindextype end = stretch.masses - 2;
  PairForces(stiffness, stretch.left, q, end > 0 ? q[2] : stretch.right, a);
  for (sunindextype i = 2; i < end; i += 2) {
    PairForces(stiffness, q[i - 1], q + i, q[i + 2], a + i);
  }
  if (end > 0) {
    PairForces(stiffness, q[end - 1], q + end, stretch.right, a + end);
  }
}

long double FpuEnergy(FpuStretch stretch, sunbooleantype last,
                      const sunrealtype* q, const sunrealtype* p)
{
  const long double stiffness = FpuStiffness(stretch.omega);
  long double left = stretch.left;
  Sum sum = {0};
  for (sunindextype i = 0; i < stretch.masses; i += 2) {
    const long double p0 = p[i], p1 = p[i + 1],
                      d = (long double)q[i + 1] - q[i];
    SumAdd(&sum, (p0 * p0 + p1 * p1 + stiffness * d * d) / 2 +
                     SoftEnergy(q[i] - left));
    left = q[i + 1];
  }
  return sum.value + (last ? SoftEnergy(stretch.right - left) : 0);
}

static FpuStretch WholeChain(const Problem* problem)
{
  return (FpuStretch){.masses = problem->size / 2, .omega = problem->parameter};
}

static void Field(const Problem* problem, const sunrealtype* restrict q,
                  sunrealtype* restrict a)
{
  FpuForces(WholeChain(problem), q, a);
}

static void FieldBatch(const Problem* problem, ptrdiff_t count,
                       const sunrealtype* restrict q, sunrealtype* restrict a)
{
  const ptrdiff_t end = problem->size / 2 * count;
  const sunrealtype stiffness = FpuStiffness(problem->parameter);
  for (ptrdiff_t at = 0; at < end; at += 2 * count) {
    FOR_STATES(l, count)
    {
      const ptrdiff_t i = at + l;
      sunrealtype pair[2];
      PairForces(stiffness, at > 0 ? q[i - count] : 0,
                 (const sunrealtype[]){q[i], q[i + count]},
                 at + 2 * count < end ? q[i + 2 * count] : 0, pair);
      a[i] = pair[0];
      a[i + count] = pair[1];
    }
  }
}

static void Jacobian(const Problem* problem, const sunrealtype* q, Rows rows)
{
  const sunindextype n = problem->size / 2;
  const sunrealtype stiffness = FpuStiffness(problem->parameter);
  sunrealtype soft = SoftSlope(q[0]);
  for (sunindextype i = 0; i < n; i += 2) {
    if (i > 0) { PutEntry(&rows, i - 1, soft); }
    PutEntry(&rows, i, -stiffness - soft);
    PutEntry(&rows, i + 1, stiffness);
    EndRow(&rows);
    soft = SoftSlope((i + 2 < n ? q[i + 2] : 0) - q[i + 1]);
    PutEntry(&rows, i, stiffness);
    PutEntry(&rows, i + 1, -stiffness - soft);
    if (i + 2 < n) { PutEntry(&rows, i + 2, soft); }
    EndRow(&rows);
  }
}

static long double Energy(const Problem* problem, const sunrealtype* y)
{
  return FpuEnergy(WholeChain(problem), SUNTRUE, y, y + problem->size / 2);
}

Problem* ProblemFpu(sunindextype masses, sunrealtype omega, FpuStart start)
{
  static const Model model = {.name = "fpu",
                              .second_order = SUNTRUE,
                              .symmetric = SUNTRUE,
                              .field = Field,
                              .batch_field = FieldBatch,
                              .jacobian = Jacobian,
                              .energy = Energy};
  if (masses < 2 || masses % 2 != 0 || !(omega > 0)) { return NULL; }
  Problem* problem = ProblemCreate(&model, 2 * masses, NULL, omega);
  if (problem) { FpuPositions(WholeChain(problem), 0, start, problem->y0); }
  return problem;
}
