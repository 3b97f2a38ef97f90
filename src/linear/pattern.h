/* Finds the sparsity pattern of the Jacobian from calls to f alone.
 *
 * Moving one unknown at a time would take n calls. So many are moved at once,
 * and a row of f that does not respond has no entry in any of their columns.
 * This is group testing. Each row keeps a list of candidates, which at first
 * are long runs of neighbouring columns. A round splits every run into shorter
 * ones, deals the runs out to a fixed number of groups at random, and moves
 * each group once. A candidate stays if the row has responded to its group. A
 * false one stays only if it shares its group with a true one, which is
 * unlikely to happen round after round. In the last round no two candidates of
 * a row share a group, so no false one is left.
 *
 * The calls grow as log n, and the other work as n log n, however the unknowns
 * are numbered. */
#ifndef HBVM_LINEAR_PATTERN_H
#define HBVM_LINEAR_PATTERN_H

#include "linear/entries.h"

/* Compressed rows, with values of zero. A Pattern starts as zeros. */
typedef struct {
  int n; /* 0 until it has been found */
  sunindextype *starts, *indices;
  sunrealtype* values;
  /* Work space of the search. It is kept here, and not on the stack, so that an
   * f which throws an exception or calls longjmp leaks nothing. */
  struct Search* search;
} Pattern;

/* Where f is called. Each array has an entry for each unknown. */
typedef struct {
  int n;
  const sunrealtype *y, *slope;     /* slope = f(y) */
  const sunrealtype* target;        /* the value of an unknown that is moved */
  const sunrealtype* noise;         /* a row responds if it changes by more */
  sunrealtype *moved, *moved_slope; /* work space */
  int (*evaluate)(void* data); /* sets moved_slope = f(moved); gives a flag */
  void* data;
} PatternProbe;

/* Refuses a pattern that is dense, after a few calls. In one that is not, a row
 * with thousands of entries is left empty, since differences would need a
 * call for each of them. */
int hbvm_pattern_find(Pattern* pattern, const PatternProbe* probe,
                      Fault* fault);

/* A view of the pattern as a matrix. */
Entries hbvm_pattern_entries(const Pattern* pattern);

void hbvm_pattern_free(Pattern* pattern);

#endif
