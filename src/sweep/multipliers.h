/* Solves G x = defects for the multipliers x of the least offset, where G is
 * the Gram matrix of the invariants' mean gradients. The gradients may be
 * linearly dependent, or nearly so.
 *
 * A Cholesky factorisation with pivoting takes the gradients one by one. The
 * first goes first, and so is always kept. Then comes whichever makes the
 * widest angle with those before it. With G scaled to a unit diagonal, a pivot
 * is the squared sine of that angle. Three cases need care:
 *
 *   - The gradients at one point make no angle. The function then depends on
 *     the others, and is conserved with them.
 *   - A narrow angle magnifies rounding errors. So its multiplier is frozen
 *     once those errors would show in the iteration.
 *   - An angle as small as the local error is changed by the offset itself. The
 *     function is then stationary, as on a circular orbit. It is left out, and
 *     errs by only the square of the local error. */
#ifndef HBVM_SWEEP_MULTIPLIERS_H
#define HBVM_SWEEP_MULTIPLIERS_H

#include "method/double_double.h"

#include <hbvm/hbvm.h>

/* What one gradient adds to those before it, in the scaled system. */
typedef struct {
  Double multiplier;
  Double changes[2]; /* of that multiplier in the last two sweeps */
  int troubles;      /* how often it was too large or slow in this solve */
} Direction;

typedef struct {
  sunrealtype x[HBVM_MAX_INVARIANTS];
  Direction directions[HBVM_MAX_INVARIANTS];
  sunrealtype
      least_pivot; /* of the independent gradients, in the latest update */
} Multipliers;

/* The Gram matrices are lower triangles, packed by rows. */
typedef struct {
  const sunrealtype* defects;
  const sunrealtype* of_means; /* G */
  const sunrealtype* at_point; /* that of the gradients at one stage */
} Products;

/* Comes before each solve. */
void hbvm_multipliers_reset(Multipliers* multipliers, int count);

/* `norm` is the scaled norm of the latest sweep. */
void hbvm_multipliers_update(Multipliers* multipliers, int count,
                             Products products, sunrealtype norm);

/* The size of the offset, relative to the sizes in its metric. */
sunrealtype hbvm_multipliers_largest(const Multipliers* multipliers, int count);

#endif
