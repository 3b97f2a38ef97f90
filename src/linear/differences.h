/* Approximates the Jacobian by forward differences, for a program that gives a
 * matrix but no function to fill it:
 *
 *   J_ij = (f_i(y + d_j e_j) - f_i(y)) / d_j.
 *
 * One evaluation of f for each column would be too dear for a large system. So
 * columns that share no row are put in a group, and one evaluation with all
 * their increments d_j gives all of them. This is the column grouping of A. R.
 * Curtis, M. J. D. Powell and J. K. Reid, "On the estimation of sparse Jacobian
 * matrices", J. Inst. Math. Appl. 13 (1974) 117-119. differences.c explains the
 * choice of the increments. */
#ifndef HBVM_LINEAR_DIFFERENCES_H
#define HBVM_LINEAR_DIFFERENCES_H

#include "linear/pencil.h"

/* What is kept from one Jacobian to the next. It must be zeroed before its
 * first use, and is rebuilt when the pattern of the pencil changes. */
typedef struct {
  long pattern_version;
  int n, group_count;
  int* group; /* the group of each column */
  /* The pencil's pattern in compressed columns. `slot` gives the index of each
   * entry in the pencil's own arrays. */
  int *start, *row, *slot;
  struct Column* columns; /* the increment of each column */
  /* For a pattern that may lack entries; see differences.c. */
  bool has_common_increments, has_compared_increments;
  int trust; /* the misfits to come that are put down to noise unexamined */
  bool lacks_stiff_entries; /* as the latest Jacobian has shown */
} ColumnGroups;

/* The point at which f is differenced. Each array has an entry for each
 * unknown. */
typedef struct {
  const sunrealtype *y, *slope; /* slope = f(y) */
  const sunrealtype* motion;    /* how far y_j moves in one step */
  const sunrealtype* noise;     /* the noise floor of y_j */
  const sunrealtype* reach;     /* the tolerances' bound on a trial increment */
  /* A slope moves y by this many times itself in a step, over its mass. */
  sunrealtype motion_per_slope;
  sunrealtype *moved, *moved_slope; /* work space for y + d and f(y + d) */
  int (*evaluate)(void* data); /* sets moved_slope = f(moved); gives a flag */
  void* data;
} Differences;

/* Groups the columns of a pattern. The next function does so when it is due. */
int hbvm_column_groups_make(ColumnGroups* groups, const Pencil* pencil,
                            Fault* fault);

/* Fills pencil->J on the pattern that the pencil already has. */
int hbvm_differences(ColumnGroups* groups, Pencil* pencil,
                     const Differences* at, Fault* fault);

/* Discards the increments that earlier searches have found, and keeps the
 * groups. */
void hbvm_column_groups_forget(ColumnGroups* groups);

void hbvm_column_groups_free(ColumnGroups* groups);

#endif
