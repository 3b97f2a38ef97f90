#include "step/quadrature.h"

static int evaluate_level(QuadratureCheck* check, int level,
                          const Sweep* solved, const Block* u)
{
  const System* system = solved->system;
  Sweep* sweep = &check->finer[level];
  Blocks* residual = &check->residuals[level];
  const int k = spec_k(&solved->scheme.spec);
  const int wanted =
      level == 0 ? finer_k(k) : int_min(2 * k + 3, MAX_NODES - 3) + level;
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

static sunrealtype largest_of(int count, const sunrealtype* sizes)
{
  sunrealtype largest = SUN_SMALL_REAL;
  for (int j = 0; j < count; j++) { largest = real_max(largest, sizes[j]); }
  return largest;
}

/* A defect r changes the energy by sum_j r_j . u_j, so block j counts in
 * proportion to u_j. */
static sunrealtype weigh(const Sweep* solved, const sunrealtype* sizes,
                         const Block* r)
{
  const System* system = solved->system;
  const sunrealtype largest = largest_of(sweep_blocks(solved), sizes);
  sunrealtype defect = 0;
  for (int j = 0; j < sweep_blocks(solved); j++) {
    defect += sizes[j] / largest * hbvm_norm(&system->layout.space, 1, &r[j]);
  }
  return defect / system->services->mass_norm;
}

/* Of the rule at `level` with the one before, whose residual it overwrites. */
static int disagreement(QuadratureCheck* check, int level, const Sweep* solved,
                        const Block* u, const sunrealtype* sizes,
                        sunrealtype* result)
{
  TRY(evaluate_level(check, level, solved, u));
  const Block* before = check->residuals[level - 1].at;
  for (int j = 0; j < sweep_blocks(solved); j++) {
    hbvm_add(&solved->system->layout.space, 1, check->residuals[level].at[j],
             -1, before[j], before[j]);
  }
  *result = weigh(solved, sizes, before);
  return isnan(*result)
             ? FAIL_NOT_FINITE(solved->system->fault, solved->start.t)
             : HBVM_SUCCESS;
}

int hbvm_quadrature_check(QuadratureCheck* check, const Solver* solver,
                          const Block* u, bool* exact)
{
  const Sweep* solved = &solver->sweep;
  const Space* space = &solved->system->layout.space;
  sunrealtype sizes[MAX_BLOCKS] = {0};
  for (int j = 0; j < sweep_blocks(solved); j++) {
    sizes[j] = hbvm_norm(space, 1, &u[j]);
  }
  TRY(evaluate_level(check, 0, solved, u));
  const sunrealtype defect = weigh(solved, sizes, check->residuals[0].at);
  const sunrealtype size = largest_of(sweep_blocks(solved), sizes);
  const sunrealtype h = real_abs(solved->start.h);
  check->noise *= REAL(0.99);
  *exact = defect <= real_max(16 * ROUNDOFF * size, h * check->noise) ||
           defect <= hbvm_convergence_noise(&solver->convergence);
  if (*exact) { return HBVM_SUCCESS; }

  /* Finer rules agree on an error of quadrature, but not on rounding. The first
   * may be little better than ours, so the last two count too. A chance
   * agreement costs automatic k little, but would make the monitor cry wolf. */
  const bool is_automatic = solved->system->options.max_k > 0;
  for (int level = 1; level < QUADRATURE_LEVELS; level++) {
    sunrealtype difference = 0;
    TRY(disagreement(check, level, solved, u, sizes, &difference));
    if (defect >= (level == 1 && is_automatic ? 8 : 64) * difference) {
      return HBVM_SUCCESS;
    }
  }
  const sunrealtype state =
      hbvm_norm(space, solved->scheme.parts, solved->start.y);
  *exact = defect <= ROUNDOFF_TO(60) * (state + size);
  if (*exact) { check->noise = 2 * defect / h; }
  return HBVM_SUCCESS;
}

void hbvm_quadrature_check_free(QuadratureCheck* check)
{
  for (int level = 0; level < QUADRATURE_LEVELS; level++) {
    hbvm_sweep_free(&check->finer[level]);
    hbvm_blocks_free(&check->residuals[level]);
  }
}
