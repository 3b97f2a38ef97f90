#include "linear/differences.h"

#include "base/memory.h"
#include "base/real.h"

static void transpose(ColumnGroups* g, const Pencil* p)
{
  for (int e = 0; e < p->count; e++) { g->start[p->column[e]]++; }
  for (int j = 1; j <= p->n; j++) { g->start[j] += g->start[j - 1]; }
  for (int row = 0; row < p->n; row++) {
    for (int e = p->start[row]; e < p->start[row + 1]; e++) {
      const int place = --g->start[p->column[e]];
      g->row[place] = row;
      g->slot[place] = e;
    }
  }
}

/* The first group in which no earlier column shares a row with column j. */
static int first_free_group(const ColumnGroups* g, const Pencil* p, int j,
                            int* taken)
{
  for (int place = g->start[j]; place < g->start[j + 1]; place++) {
    for (int e = p->start[g->row[place]]; e < g->slot[place]; e++) {
      taken[g->group[p->column[e]]] = j + 1;
    }
  }
  int group = 0;
  while (taken[group] == j + 1) { group++; }
  return group;
}

static int make_groups(ColumnGroups* g, const Pencil* p, Fault* fault)
{
  hbvm_column_groups_free(g);
  g->group = NEW(int, p->n);
  g->start = NEW(int, p->n + 1);
  g->row = NEW(int, p->count);
  g->slot = NEW(int, p->count);
  int* taken = NEW(int, p->n);
  if (!g->group || !g->start || !g->row || !g->slot || !taken) {
    free(taken);
    return FAIL_MEMORY(fault);
  }
  transpose(g, p);
  for (int j = 0; j < p->n; j++) {
    g->group[j] = p->kind == SUNMATRIX_SPARSE ? first_free_group(g, p, j, taken)
                                              : j % (p->lower + p->upper + 1);
    g->group_count = int_max(g->group_count, g->group[j] + 1);
  }
  free(taken);
  g->pattern_version = p->pattern_version;
  return HBVM_SUCCESS;
}

static sunrealtype own_scale(const Probe* probe, int j)
{
  return real_abs(probe->y[j]) + real_abs(probe->reach * probe->slope[j]);
}

/* A component moves on its own scale, unless that is zero, or so small that
 * rounding in its neighbours would swamp the difference. */
static sunrealtype increment(const Probe* probe, int j, sunrealtype largest)
{
  const sunrealtype own = own_scale(probe, j);
  const sunrealtype scale = own > 0 ? real_max(own, ROUNDOFF_TO(38) * largest)
                            : largest > 0 ? largest
                                          : 1;
  return ROUNDOFF_TO(50) * scale;
}

static int fill_group(const ColumnGroups* g, Pencil* p, const Probe* probe,
                      int group, sunrealtype largest)
{
  for (int j = 0; j < p->n; j++) {
    probe->moved[j] =
        probe->y[j] + (g->group[j] == group ? increment(probe, j, largest) : 0);
  }
  TRY(probe->evaluate(probe->data));
  for (int j = 0; j < p->n; j++) {
    if (g->group[j] != group) { continue; }
    const sunrealtype step = probe->moved[j] - probe->y[j];
    for (int place = g->start[j]; place < g->start[j + 1]; place++) {
      const int i = g->row[place];
      p->J[g->slot[place]] =
          (double)((probe->moved_slope[i] - probe->slope[i]) / step);
    }
  }
  return HBVM_SUCCESS;
}

int hbvm_differences(ColumnGroups* groups, Pencil* pencil, const Probe* probe,
                     Fault* fault)
{
  if (groups->pattern_version != pencil->pattern_version) {
    TRY(make_groups(groups, pencil, fault));
  }
  sunrealtype largest = 0;
  for (int j = 0; j < pencil->n; j++) {
    largest = real_max(largest, own_scale(probe, j));
  }
  for (int group = 0; group < groups->group_count; group++) {
    TRY(fill_group(groups, pencil, probe, group, largest));
  }
  return HBVM_SUCCESS;
}

void hbvm_column_groups_free(ColumnGroups* groups)
{
  free(groups->group);
  free(groups->start);
  free(groups->row);
  free(groups->slot);
  *groups = (ColumnGroups){0};
}
