/* Decisions for each component, on any vector. A mask is a block of ones and
 * zeros. N_VCompare would give one, but the vector of deal.II lacks it, so
 * these use only the operations that ARKODE itself needs. */
#ifndef HBVM_NOISE_MASKS_H
#define HBVM_NOISE_MASKS_H

#include "vector/blocks.h"

/* Sets a = 1 where a >= b to rounding, and 0 elsewhere. Neither may be
 * negative. It overwrites b. */
void hbvm_mark_greater(const Space* space, Block a, Block b);

/* Exchanges the ones and the zeros of a mask. */
void hbvm_mask_negate(Block mask);

#endif
