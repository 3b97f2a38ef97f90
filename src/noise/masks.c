#include "noise/masks.h"

void hbvm_mark_greater(const Space* space, Block a, Block b)
{
  N_VAddConst(a.vector, TINY, a.vector);
  hbvm_add(space, 1, a, 1, b, b);
  N_VDiv(a.vector, b.vector, a.vector);
  /* Now the sign of a - 1/2 is wanted. The second sum is below the spacing
   * of the numbers near 1/2, so it changes no sign and only removes a zero. */
  N_VAddConst(a.vector, REAL(-0.5), a.vector);
  N_VAddConst(a.vector, ROUNDOFF / 16, a.vector);
  N_VAbs(a.vector, b.vector);
  N_VDiv(a.vector, b.vector, a.vector);
  N_VAddConst(a.vector, 1, a.vector);
  N_VScale(REAL(0.5), a.vector, a.vector);
}

void hbvm_mask_negate(Block mask)
{
  N_VScale(-1, mask.vector, mask.vector);
  N_VAddConst(mask.vector, 1, mask.vector);
}
