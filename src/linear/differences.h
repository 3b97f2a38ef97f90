/* A Jacobian by differences. Columns that share no row form a group, which
 * costs one evaluation. */
#ifndef HBVM_LINEAR_DIFFERENCES_H
#define HBVM_LINEAR_DIFFERENCES_H

#include "linear/pencil.h"

typedef struct {
  long pattern_version;
  int group_count;
  int* group;              /* of each column */
  int *start, *row, *slot; /* the pencil's pattern by columns */
} ColumnGroups;

/* evaluate(data) sets moved_slope = f(moved). */
typedef struct {
  const sunrealtype *y, *slope;
  sunrealtype *moved, *moved_slope;
  sunrealtype reach; /* y changes by about reach * slope in a step */
  int (*evaluate)(void* data);
  void* data;
} Probe;

/* Fills pencil->J. */
int hbvm_differences(ColumnGroups* groups, Pencil* pencil, const Probe* probe,
                     Fault* fault);

void hbvm_column_groups_free(ColumnGroups* groups);

#endif
