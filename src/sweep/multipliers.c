#include "sweep/multipliers.h"

enum { MOST = HBVM_MAX_INVARIANTS };

/* An angle whose sine is below this is narrow. Wider ones need no care. */
static const Double NARROW = 0.125;

/* Rounding alone could have made a pivot of this size. */
#define NO_PIVOT (1024 * (Double)ROUNDOFF)

/* A multiplier is frozen once the scaled norm times the angle is below this.
 * Its own rounding would otherwise keep the iteration from reaching the
 * noise. */
static const Double FROZEN_BELOW = 64;

/* An offset changes its own angle by about this multiplier. With a larger one
 * the iteration would not converge. */
static const Double LARGEST_MULTIPLIER = 0.25;

/* A change of the offset by this times the scaled norm is a good part of what
 * the iteration has left to do. */
#define NOTICEABLE ((Double)ROUNDOFF / 32)

/* After this many troubles a narrow direction is left out of the solve. Without
 * a limit it could go in and out for ever. */
enum { MAX_TROUBLES = 4 };

/* A Gram matrix with a unit diagonal, and the lengths that it was scaled by. */
typedef struct {
  Double norms[MOST];
  Double at[MOST][MOST];
} Gram;

/* Returns false if the matrix is not finite. */
static bool unpack(Gram* gram, int count, const sunrealtype* packed)
{
  for (int i = 0; i < count; i++) {
    const sunrealtype* row = packed + i * (i + 1) / 2;
    if (!isfinite(row[i])) { return false; }
    gram->norms[i] = row[i] > 0 ? DOUBLE_FN(sqrt)((Double)row[i]) : 1;
    for (int j = 0; j <= i; j++) {
      gram->at[i][j] = gram->at[j][i] =
          (Double)row[j] / (gram->norms[i] * gram->norms[j]);
    }
  }
  return true;
}

/* Eliminates gradient p from those that are left. Its own column stays. */
static void eliminate(Gram* gram, int p, const int* left, int count)
{
  for (int a = 0; a < count; a++) {
    const Double factor = gram->at[left[a]][p] / gram->at[p][p];
    for (int b = 0; b < count; b++) {
      gram->at[left[a]][left[b]] -= factor * gram->at[left[b]][p];
    }
  }
}

static void bring_widest_first(const Gram* gram, int* order, int count)
{
  for (int a = 1; a < count; a++) {
    const int i = order[a];
    if (gram->at[i][i] > gram->at[order[0]][order[0]]) {
      order[a] = order[0];
      order[0] = i;
    }
  }
}

/* The multiplier of one direction, or 0 to leave it out. It counts as a trouble
 * if a narrow direction's multiplier is too large, or if that converges so
 * slowly that it holds the iteration up. */
static Double multiplier_for(Direction* direction, Double pivot, Double defect,
                             Double norm)
{
  const Double angle = DOUBLE_FN(sqrt)(pivot);
  if (angle > NARROW) { return defect / pivot; }
  if (direction->troubles >= MAX_TROUBLES) { return 0; }
  if (norm * angle < FROZEN_BELOW) { return direction->multiplier; }
  if (DOUBLE_FN(fabs)(defect) > LARGEST_MULTIPLIER * pivot) {
    direction->troubles += direction->multiplier != 0;
    return 0;
  }
  const Double change = DOUBLE_FN(fabs)(defect / pivot - direction->multiplier);
  direction->troubles += direction->changes[1] > 0 &&
                         2 * change > direction->changes[1] &&
                         change * angle > NOTICEABLE * norm;
  direction->changes[1] = direction->changes[0];
  direction->changes[0] = change;
  return defect / pivot;
}

void hbvm_multipliers_reset(Multipliers* multipliers, int count)
{
  for (int i = 0; i < count; i++) {
    multipliers->x[i] = 0;
    multipliers->directions[i] = (Direction){0};
  }
  multipliers->least_pivot = 1;
}

sunrealtype hbvm_multipliers_largest(const Multipliers* multipliers, int count)
{
  sunrealtype largest = 0;
  for (int i = 0; i < count; i++) {
    largest = real_max(largest,
                       real_abs(REAL(multipliers->directions[i].multiplier)));
  }
  return largest;
}

void hbvm_multipliers_update(Multipliers* multipliers, int count,
                             Products products, sunrealtype norm)
{
  Gram means, point;
  Double defects[MOST], x[MOST];
  int order[MOST];
  bool is_used[MOST];
  if (count < 1 || !unpack(&means, count, products.of_means) ||
      !unpack(&point, count, products.at_point)) {
    return;
  }
  for (int i = 0; i < count; i++) {
    if (!isfinite(products.defects[i])) { return; }
    defects[i] = (Double)products.defects[i] / means.norms[i];
    order[i] = i;
    is_used[i] = false;
  }

  multipliers->least_pivot = 1;

  /* The factorisation, and the forward substitution with it. */
  for (int a = 0; a < count; a++) {
    if (a > 0) { bring_widest_first(&means, order + a, count - a); }
    const int p = order[a];
    const Double pivot = means.at[p][p];
    const bool is_independent = point.at[p][p] > NO_PIVOT;
    if (is_independent) {
      multipliers->least_pivot = real_min(
          multipliers->least_pivot, REAL(pivot > NO_PIVOT ? pivot : NO_PIVOT));
    }
    x[p] = multipliers->directions[p].multiplier =
        pivot > NO_PIVOT && (is_independent || a == 0)
            ? multiplier_for(&multipliers->directions[p], pivot, defects[p],
                             (Double)norm)
            : 0;
    if (x[p] == 0 && !(is_independent && pivot > NARROW * NARROW)) { continue; }
    for (int b = a + 1; b < count; b++) {
      defects[order[b]] -= means.at[order[b]][p] * x[p];
    }
    eliminate(&means, p, order + a + 1, count - a - 1);
    if (is_independent) { eliminate(&point, p, order + a + 1, count - a - 1); }
    is_used[p] = true;
  }

  /* The back substitution. */
  for (int a = count - 1; a >= 0; a--) {
    const int p = order[a];
    for (int b = a + 1; is_used[p] && b < count; b++) {
      x[p] -= means.at[order[b]][p] / means.at[p][p] * x[order[b]];
    }
    multipliers->x[p] = REAL(x[p] / means.norms[p]);
  }
}
