/* The Jacobian as a matrix, at one point. It comes from the function of
 * HBVMSetJacobian, from differences of f, or from ARKODE's own matrix. */
#ifndef HBVM_CORRECTOR_MATRIX_H
#define HBVM_CORRECTOR_MATRIX_H

#include "linear/differences.h"
#include "linear/pattern.h"
#include "system/system.h"

/* A JacobianMatrix starts as zeros. */
typedef struct {
  Pencil pencil;
  ColumnGroups groups;
  /* Entries that happen to be zero are left out of a small dense matrix, unless
   * this is set. */
  bool keeps_zeros;
} JacobianMatrix;

/* A point within a step. y may be the first block of the pool, and all others
 * are used as work space. */
typedef struct {
  const Interval* interval;
  sunrealtype t;
  Block y;
  const Block* noise; /* the noise floor of u, which differences must exceed */
} MatrixPoint;

/* Whether the program has given an empty sparse matrix and no function, and so
 * leaves the pattern to be found. */
bool hbvm_jacobian_needs_pattern(const System* system);

/* Finds that pattern near the start of a step. */
int hbvm_jacobian_find_pattern(Pattern* pattern, const System* system,
                               const Interval* step);

/* Has the program's function fill its matrix at (t, y). */
int hbvm_jacobian_call(const System* system, sunrealtype t, Block y);

/* Copies the program's matrix, or else ARKODE's, as it is now. A pattern that
 * has been found stands in for them. */
int hbvm_jacobian_matrix_load(JacobianMatrix* matrix, const System* system,
                              const Pattern* pattern);

/* Evaluates the matrix by the program's function if HBVM was given one, and
 * otherwise by differences on the pattern that hbvm_jacobian_matrix_load would
 * take. */
int hbvm_jacobian_matrix_evaluate(JacobianMatrix* matrix, const System* system,
                                  const Pattern* pattern,
                                  const MatrixPoint* point);

/* Fails unless all entries are finite. */
int hbvm_jacobian_matrix_check(const JacobianMatrix* matrix,
                               const System* system, sunrealtype t);

/* Refuses a matrix of the wrong size, past whose end the program's Jacobian
 * function might write. */
int hbvm_jacobian_check_size(const System* system);

void hbvm_jacobian_matrix_free(JacobianMatrix* matrix);

#endif
