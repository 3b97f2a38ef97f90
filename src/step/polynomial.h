/* A step, and with it the polynomial of degree s that runs from its start to
 * its end. For a fitted basis that curve is no polynomial, but it is used
 * alike. */
#ifndef HBVM_STEP_POLYNOMIAL_H
#define HBVM_STEP_POLYNOMIAL_H

#include "sweep/sweep.h"
#include "vector/stage_vector.h"

typedef struct {
  bool is_solved;
  /* ARKODE's times at the start and at the end. They are sums of rounded steps,
   * so the true time of the start is t + lag. */
  sunrealtype t, end, lag;
  sunrealtype h;
  Blocks y;       /* the start, with one block for each part */
  N_Vector u;     /* the coefficients, as a vector of s blocks */
  Method* method; /* that they are for */
  int k, s; /* as asked for; a fitted basis may have fewer than s functions */
} Step;

/* Sets u to the coefficients of the step's polynomial in the sweep's method.
 * The sweep's interval is the step's, or a part of it. */
void hbvm_polynomial_restrict(const Step* step, const Sweep* sweep,
                              const Block* u);

/* Sets one block of `out` for each part to the polynomial, or to its derivative
 * of the given order, at a time that is counted from the true start. */
void hbvm_polynomial_evaluate(const Step* step, const Layout* layout,
                              sunrealtype elapsed, int order, const Block* out);

#endif
