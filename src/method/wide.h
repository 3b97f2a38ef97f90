/* Quadruple precision for the coefficients. Their rounding errors repeat in
 * every step, so even those of an x87 long double would show as a drift. */
#ifndef HBVM_METHOD_WIDE_H
#define HBVM_METHOD_WIDE_H

#include "base/real.h"

#if LDBL_MANT_DIG < 100 && defined(__SIZEOF_FLOAT128__)
__extension__ typedef __float128 wide;
#else
typedef long double wide;
#endif

static inline wide wide_abs(wide x) { return x < 0 ? -x : x; }

wide hbvm_wide_sqrt(wide x);

/* Overwrites b (n x columns) with a^-1 b and destroys a (n x n), both stored by
 * rows. False if a pivot is no larger than min_pivot. */
bool hbvm_wide_solve(int n, wide* a, int columns, wide* b, wide min_pivot);

/* values[j] = L_j(x) for j < count: the Legendre polynomials on [0, 1], with
 * L_j(1) = 1 and int L_j^2 = 1 / (2j + 1). */
void hbvm_wide_legendre(wide x, int count, wide* values);

#endif
