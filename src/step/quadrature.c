#include "step/quadrature.h"

static int evaluate_level(QuadratureCheck* check, int level,
                          const Sweep* solved, const Block* u)
{
  const System* system = solved->system;
  Sweep* sweep = &check->finer[level];
  Blocks* residual = &check->residuals[level];
  const int k = finer_k(spec_k(&solved->scheme.spec));
  const int wanted = level == 0 ? k : finer_k(k);
  if (residual->count < sweep_blocks(solved) ||
      sweep->scheme.spec.k != wanted) {
    MethodSpec spec = solved->scheme.spec;
    spec.k = wanted;
    spec.custom_count = 0;
    hbvm_sweep_free(sweep);
    hbvm_blocks_free(residual);
    TRY(hbvm_sweep_init(sweep, system, &spec, NULL, solved->start.h));
    TRY(hbvm_blocks_init(residual, &system->layout.space, sweep_blocks(solved),
                         system->fault));
  }
  TRY(hbvm_sweep_begin(sweep, &solved->start));
  return hbvm_sweep_residual(sweep, u, false, residual->at);
}

/* A defect r changes the energy by sum_j r_j . u_j, so block j counts in
 * proportion to u_j. The result is relative to u. */
static sunrealtype weigh(const Sweep* solved, const sunrealtype* sizes,
                         const Block* r)
{
  const System* system = solved->system;
  sunrealtype largest = SUN_SMALL_REAL;
  for (int j = 0; j < sweep_blocks(solved); j++) {
    largest = real_max(largest, sizes[j]);
  }
  sunrealtype defect = 0;
  for (int j = 0; j < sweep_blocks(solved); j++) {
    defect += sizes[j] / largest * hbvm_norm(&system->layout.space, 1, &r[j]);
  }
  return defect / largest / system->services->mass_norm;
}

int hbvm_quadrature_check(QuadratureCheck* check, const Sweep* solved,
                          const Block* u, bool* exact)
{
  const Space* space = &solved->system->layout.space;
  const int s = sweep_blocks(solved);
  sunrealtype sizes[MAX_BLOCKS] = {0};
  for (int j = 0; j < s; j++) { sizes[j] = hbvm_norm(space, 1, &u[j]); }
  TRY(evaluate_level(check, 0, solved, u));
  const Block* first = check->residuals[0].at;
  const sunrealtype defect = weigh(solved, sizes, first);
  check->noise *= REAL(0.99);
  *exact = defect <= real_max(16 * ROUNDOFF, check->noise);
  if (*exact) { return HBVM_SUCCESS; }

  /* Two finer rules agree on an error of quadrature, but not on rounding. */
  TRY(evaluate_level(check, 1, solved, u));
  const Block* second = check->residuals[1].at;
  for (int j = 0; j < s; j++) {
    hbvm_add(space, 1, second[j], -1, first[j], second[j]);
  }
  const sunrealtype disagreement = weigh(solved, sizes, second);
  if (isnan(defect + disagreement)) {
    return FAIL_NOT_FINITE(solved->system->fault, solved->start.t);
  }
  const sunrealtype state =
      hbvm_norm(space, solved->scheme.parts, solved->start.y);
  *exact = defect < 8 * disagreement &&
           defect * sizes[0] <= ROUNDOFF_TO(60) * (state + sizes[0]);
  if (*exact) { check->noise = 2 * defect; }
  return HBVM_SUCCESS;
}

void hbvm_quadrature_check_free(QuadratureCheck* check)
{
  for (int level = 0; level < 2; level++) {
    hbvm_sweep_free(&check->finer[level]);
    hbvm_blocks_free(&check->residuals[level]);
  }
}
