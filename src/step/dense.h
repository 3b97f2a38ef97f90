/* Dense output: the solution at all times of the last step, as one curve.
 *
 * The step's own polynomial has only order s between its ends, and is off the
 * energy level there. So the step is solved once more, in a few equal pieces,
 * by Gauss collocation of so high a degree that the last coefficients of each
 * piece are round-off. That curve is the true solution from the step's start.
 * It has the right energy and invariants at every t, and each output is one
 * sum. It ends one local error away from the step's result.
 *
 * No such curve exists where the step passes over a stiff mode or a kink of f.
 * The coefficients then stop falling, and the curve is marked as not exact. */
#ifndef HBVM_STEP_DENSE_H
#define HBVM_STEP_DENSE_H

#include "step/retry.h"

/* The last step, and how it was solved. */
typedef struct {
  const Step* step;
  const Solver* solver;
  HBVMIteration iteration;
  Renewal* renewal;
} OutputSource;

/* Equal pieces, and the s of each. */
typedef struct {
  int pieces, s;
} Subdivision;

/* A DenseOutput starts as zeros, and makes its parts when it is first used. */
typedef struct {
  bool has_sought;  /* an exact curve for the last step */
  Subdivision best; /* the finest that could then be solved, or zeros */

  bool is_known; /* the next four hold a curve of the last step */
  bool is_exact;
  int pieces, terms;
  /* The Legendre series of y on each piece, in the order of piece, part and
   * term. */
  Blocks series;

  Subdivision next; /* to try first for the next step; zeros if unknown */
  Solver* solver;
  N_Vector u;
  Blocks start; /* of a piece, and after it a carry of zeros */
} DenseOutput;

/* Both do their work once for each step. The first finds the curve if there is
 * an exact one. The second otherwise takes the best one: the finest pieces that
 * could be solved, or else the step's own polynomial. */
int hbvm_dense_seek_exact(DenseOutput* dense, const OutputSource* source);
int hbvm_dense_find(DenseOutput* dense, const OutputSource* source);

/* The subdivision that it would try first. */
Subdivision hbvm_dense_first_try(const DenseOutput* dense, const Step* step);

/* Sets one block of `out` for each part to the curve, where x goes from 0 to 1
 * over the whole step. */
void hbvm_dense_evaluate(const DenseOutput* dense, const Layout* layout,
                         sunrealtype x, const Block* out);

/* The same for coefficient j of one piece. */
void hbvm_dense_coefficient(const DenseOutput* dense, const Layout* layout,
                            int piece, int j, const Block* out);

/* The first follows each accepted step. The second starts a run. */
void hbvm_dense_forget_curve(DenseOutput* dense);
void hbvm_dense_reset(DenseOutput* dense);

void hbvm_dense_free(DenseOutput* dense);

#endif
