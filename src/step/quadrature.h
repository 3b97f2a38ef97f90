/* Tells from f alone whether the line integral of a solved step is exact to
 * round-off: it is if a finer rule leaves no residual either. */
#ifndef HBVM_STEP_QUADRATURE_H
#define HBVM_STEP_QUADRATURE_H

#include "step/sweep.h"

/* A QuadratureCheck starts as zeros. */
typedef struct {
  Sweep finer[2];
  Blocks residuals[2];
  sunrealtype noise; /* defects of this size have proved to be rounding */
} QuadratureCheck;

static inline int finer_k(int k) { return k + int_max(2, k / 4); }

int hbvm_quadrature_check(QuadratureCheck* check, const Sweep* solved,
                          const Block* u, bool* exact);

void hbvm_quadrature_check_free(QuadratureCheck* check);

#endif
