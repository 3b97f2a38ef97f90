/* Tells from f alone whether the line integral of a solved step is exact to
 * round-off: it is if a finer rule leaves no residual either. */
#ifndef HBVM_STEP_QUADRATURE_H
#define HBVM_STEP_QUADRATURE_H

#include "step/solver.h"

enum { QUADRATURE_LEVELS = 3 };

/* A QuadratureCheck starts as zeros. */
typedef struct {
  Sweep finer[QUADRATURE_LEVELS];
  Blocks residuals[QUADRATURE_LEVELS];
  sunrealtype noise; /* defects of h times this have proved to be rounding */
} QuadratureCheck;

static inline int finer_k(int k) { return k + int_max(2, k / 4); }

int hbvm_quadrature_check(QuadratureCheck* check, const Solver* solver,
                          const Block* u, bool* exact);

void hbvm_quadrature_check_free(QuadratureCheck* check);

#endif
