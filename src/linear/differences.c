/* The difference quotients of differences.h, and the choice of their
 * increments.
 *
 * An increment that is too small is lost in the rounding of f, and one that is
 * too large sees the curvature of f. By default it is sqrt(eps) times the scale
 * of its own component, so that it does not depend on the units of the others.
 *
 * That rule fails if the component is zero and at rest, and so has no scale, or
 * if f adds the component to something much larger, so that the whole column
 * comes out as zero. For such a column we search once for a better increment.
 * We enlarge the increment by a constant factor, and compare each column of
 * quotients with the one before. The search ends when
 *
 *   - the two agree, but differ by more than rounding explains, which shows
 *     that the curvature of f has come into view; or
 *   - they have disagreed twice; or
 *   - the increment has reached its limit.
 *
 * The largest increment that gave a nonzero column in agreement with the one
 * before is kept, as a lower bound for later Jacobians.
 *
 * A pattern may leave out entries that are not stiff. An entry J_il that is
 * left out then adds J_il d_l / d_j to the quotient J_ij of another column in
 * its group. That is harmless if the increments are alike, and ruinous if
 * component j is nearly at rest. So one more evaluation tests the matrix. If it
 * fails, and the pattern does lack entries, all columns get the increment of
 * the largest component, as far as their tolerances allow. That assumes like
 * units, and so is dropped if it tests worse. */
#include "linear/differences.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/real.h"

#include <fenv.h>

/* Each trial of a search multiplies the increment by 2^GROWTH_BITS. The first
 * increment is at most MAX_TRIALS such factors below the limit. A search thus
 * covers 90 decimal orders of magnitude, which a smaller factor would pay for
 * with more evaluations of f. */
enum { GROWTH_BITS = 15, MAX_TRIALS = 20 };

/* A search ends at this many disagreements. One is not enough, because the
 * first nonzero difference may be a single rounding error of f, with which the
 * next quotient will disagree. */
enum { MAX_DISAGREEMENTS = 2 };

/* Two quotients agree if their relative difference is at most this. A larger
 * difference means that rounding or curvature has spoilt one of them. */
static const double AGREEMENT = 0.01;

/* A difference is trusted only if it is this many times its rounding error or
 * noise. A smaller one has too few correct digits for the test of agreement. */
static const sunrealtype RESOLVED = 1024;

/* The test of the matrix puts this part of a row's terms down to the error of
 * the quotients themselves. */
#define QUOTIENT_ERROR ROUNDOFF_TO(38)

/* The misfit that it finds is about the rate at which Newton's method will
 * converge, or more. Above LARGE_MISFIT the increments are in doubt. Above
 * STIFF_MISFIT a stiff entry is missing. */
static const double LARGE_MISFIT = 0.25, STIFF_MISFIT = 100;

/* One trial shows a given entry that is left out with a chance of about 1 in 10
 * for a short row. */
enum { OMISSION_TRIALS = 32 };

struct Column {
  sunrealtype increment;
  sunrealtype min_increment; /* the result of the search, or 0 */
  int disagreements_left;    /* 0 unless this column is being searched */
  bool was_searched;
};

/* Stores the pencil's pattern by columns. */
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

/* Returns the first group in which no earlier column shares a row with column
 * j. taken[group] = j + 1 marks the groups that have such a column, so the
 * array need not be cleared between calls. */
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

/* The columns of a sparse matrix are grouped greedily, in their natural order.
 * In a band matrix, columns that lie a whole band width apart share no row; a
 * dense matrix is treated as a full band. */
int hbvm_column_groups_make(ColumnGroups* groups, const Pencil* pencil,
                            Fault* fault)
{
  ColumnGroups* g = groups;
  const Pencil* p = pencil;
  hbvm_column_groups_free(g);
  g->group = NEW(int, p->n);
  g->start = NEW(int, p->n + 1);
  g->row = NEW(int, p->count);
  g->slot = NEW(int, p->count);
  g->columns = NEW(struct Column, p->n);
  int* taken = NEW(int, p->n);
  if (!g->group || !g->start || !g->row || !g->slot || !g->columns || !taken) {
    free(taken);
    return FAIL_MEMORY(fault);
  }
  g->n = p->n;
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

/* The work on one group of columns. */
typedef struct {
  ColumnGroups* groups;
  Pencil* pencil;
  const Differences* at;
  int group;
  sunrealtype max_increment; /* sqrt(eps) times the largest scale */
} GroupJob;

/* A search must not show f a state that is far from the solution. So both the
 * scale of the whole state and the component's tolerance limit the
 * increment. */
static sunrealtype increment_limit(const GroupJob* job, int j)
{
  return real_min(job->max_increment, job->at->reach[j]);
}

/* Loops over the columns j of the group. */
#define FOR_COLUMNS(job)                                                       \
  for (int j = 0; j < (job)->pencil->n; j++)                                   \
    if ((job)->groups->group[j] == (job)->group)

static sunrealtype component_scale(const Differences* at, int j)
{
  return real_abs(at->y[j]) + at->motion[j];
}

/* The increment is the geometric mean of the component's uncertainty and its
 * scale,
 *
 *   d = sqrt((eps scale + noise) (scale + RESOLVED^2 noise)).
 *
 * Without noise this is sqrt(eps) scale. The last term keeps d above RESOLVED
 * times the noise floor, however small the scale is. */
static sunrealtype default_increment(const Differences* at, int j)
{
  const sunrealtype scale = component_scale(at, j);
  const sunrealtype noise = at->noise[j];
  return REAL_FN(sqrt)(ROUNDOFF * scale + noise) *
         REAL_FN(sqrt)(scale + RESOLVED * RESOLVED * noise);
}

/* Evaluates f with the increments of the whole group added to y. */
static int evaluate(const GroupJob* job)
{
  const Differences* at = job->at;
  memcpy(at->moved, at->y, (size_t)job->pencil->n * sizeof *at->y);
  FOR_COLUMNS(job) { at->moved[j] += job->groups->columns[j].increment; }
  return at->evaluate(at->data);
}

/* How a column of quotients compares with that of the previous increment. Only
 * entries that the previous increment resolved are compared. */
typedef struct {
  bool is_nonzero;   /* some entry is not zero */
  bool agrees;       /* all entries are finite, and within AGREEMENT */
  bool is_nonlinear; /* some entry changed by more than rounding explains */
} Comparison;

/* Stores column j of the Jacobian from the last evaluation. The divisor is the
 * increment that y_j really received, after rounding. With `compare`, the new
 * entries are compared with those that they replace. */
static Comparison form_quotients(const GroupJob* job, int j, bool compare)
{
  const ColumnGroups* g = job->groups;
  const Differences* at = job->at;
  const sunrealtype increment = at->moved[j] - at->y[j];
  Comparison result = {.agrees = true};
  for (int place = g->start[j]; place < g->start[j + 1]; place++) {
    const int i = g->row[place];
    double* entry = &job->pencil->J[g->slot[place]];
    const double before = *entry;
    *entry = (double)((at->moved_slope[i] - at->slope[i]) / increment);
    result.is_nonzero |= *entry != 0;
    /* This is RESOLVED times the rounding error of the previous quotient, whose
     * increment was smaller by the factor 2^GROWTH_BITS. */
    const double rounding =
        (double)(REAL(1 << GROWTH_BITS) * RESOLVED * ROUNDOFF *
                 real_abs(at->slope[i]) / increment);
    if (compare && fabs(before) > rounding) {
      const double change = fabs(*entry - before);
      result.agrees &= change <= AGREEMENT * fabs(before);
      result.is_nonlinear |=
          change > rounding + (double)(RESOLVED * ROUNDOFF) * fabs(before);
    }
    result.agrees &= isfinite(*entry) != 0;
  }
  return result;
}

/* Makes one trial for all columns of the group that are being searched; the
 * others get no increment. Sets *continues if any search is still
 * unfinished. */
static int try_larger_increments(const GroupJob* job, bool* continues)
{
  FOR_COLUMNS(job)
  {
    struct Column* column = &job->groups->columns[j];
    column->increment =
        column->disagreements_left > 0
            ? real_min(column->increment * REAL(1 << GROWTH_BITS),
                       increment_limit(job, j))
            : 0;
  }
  TRY(evaluate(job));
  *continues = false;
  FOR_COLUMNS(job)
  {
    struct Column* column = &job->groups->columns[j];
    if (column->disagreements_left == 0) { continue; }
    const Comparison result = form_quotients(job, j, /*compare=*/true);
    if (result.agrees && result.is_nonzero) {
      column->min_increment = column->increment;
    }
    const bool ends = column->increment >= increment_limit(job, j) ||
                      (result.agrees && result.is_nonlinear);
    column->disagreements_left =
        ends ? 0 : column->disagreements_left - !result.agrees;
    *continues |= column->disagreements_left > 0;
  }
  return HBVM_SUCCESS;
}

/* Computes the columns of the group with one evaluation of f. Sets
 * *needs_search if some column is unresolved, has not been searched before, and
 * has room for a larger increment. */
static int difference_group(const GroupJob* job, bool* needs_search)
{
  struct Column* columns = job->groups->columns;
  const sunrealtype first_trial =
      REAL_FN(ldexp)(job->max_increment, -GROWTH_BITS * MAX_TRIALS) +
      SUN_SMALL_REAL / ROUNDOFF;
  FOR_COLUMNS(job)
  {
    const sunrealtype increment =
        real_max(default_increment(job->at, j),
                 job->groups->has_common_increments ? increment_limit(job, j)
                                                    : columns[j].min_increment);
    columns[j].increment =
        increment > SUN_SMALL_REAL / ROUNDOFF ? increment : first_trial;
  }
  TRY(evaluate(job));
  *needs_search = false;
  FOR_COLUMNS(job)
  {
    const bool is_nonzero =
        form_quotients(job, j, /*compare=*/false).is_nonzero;
    const bool is_unresolved =
        !columns[j].was_searched &&
        columns[j].increment <
            increment_limit(job, j) / REAL(1 << GROWTH_BITS) &&
        (!is_nonzero || component_scale(job->at, j) == 0);
    columns[j].disagreements_left = is_unresolved ? MAX_DISAGREEMENTS : 0;
    columns[j].was_searched |= is_unresolved;
    if (is_unresolved) {
      columns[j].increment = real_max(columns[j].increment, first_trial);
    }
    *needs_search |= is_unresolved;
  }
  return HBVM_SUCCESS;
}

/* The largest trial increments may leave the domain of f, which then raises
 * floating-point exceptions or returns a failure. Neither is a fault of the
 * program. So the exceptions are held and discarded, and a recoverable failure
 * only ends the search. */
static int search_increments(const GroupJob* job, const Fault* fault)
{
  fenv_t environment;
  feholdexcept(&environment);
  int flag = HBVM_SUCCESS;
  for (bool continues = true; continues && flag == HBVM_SUCCESS;) {
    flag = try_larger_increments(job, &continues);
  }
  fesetenv(&environment);
  return is_fatal(fault, flag) ? flag : HBVM_SUCCESS;
}

/* Moves all components at once, and compares the change of f with what the
 * matrix predicts. The misfit is how far the difference would move a component
 * in a step, in increments of that component. */
static int measure_misfit(const GroupJob* job, double* misfit)
{
  const Differences* at = job->at;
  const Pencil* p = job->pencil;
  const struct Column* columns = job->groups->columns;
  uint64_t random = 0;
  for (int j = 0; j < p->n; j++) {
    at->moved[j] =
        at->y[j] + columns[j].increment * REAL(0.5 + random_centred(&random));
  }
  TRY(at->evaluate(at->data));
  *misfit = 0;
  for (int i = 0; i < p->n; i++) {
    sunrealtype difference = at->moved_slope[i] - at->slope[i];
    sunrealtype explained = RESOLVED * ROUNDOFF * real_abs(at->slope[i]);
    for (int e = p->start[i]; e < p->start[i + 1]; e++) {
      const int j = p->column[e];
      const sunrealtype term = REAL(p->J[e]) * (at->moved[j] - at->y[j]);
      difference -= term;
      explained += QUOTIENT_ERROR * real_abs(term);
    }
    const double excess =
        (double)(at->motion_per_slope * (real_abs(difference) - explained));
    const double unit =
        fabs(hbvm_pencil_mass(p, i)) * (double)columns[i].increment;
    if (unit > 0 && isgreater(excess, *misfit * unit)) {
      *misfit = fmin(excess, unit / (double)ROUNDOFF) / unit;
    }
  }
  return HBVM_SUCCESS;
}

/* A misfit may also come from a noisy f. So this moves a few columns at random,
 * and looks for a row that responds although it has no entry in any of them. */
static int find_omitted_entry(const GroupJob* job, bool* is_found)
{
  const Differences* at = job->at;
  const Pencil* p = job->pencil;
  const uint64_t one_in = 1 + (uint64_t)(p->count / p->n);
  uint64_t random = 0;
  *is_found = false;
  for (int trial = 0; trial < OMISSION_TRIALS && !*is_found; trial++) {
    for (int j = 0; j < p->n; j++) {
      const bool moves = random_bits(&random) % one_in == 0;
      at->moved[j] = at->y[j] + (moves ? job->groups->columns[j].increment : 0);
    }
    TRY(at->evaluate(at->data));
    for (int i = 0; i < p->n; i++) {
      bool is_unexpected = at->moved_slope[i] != at->slope[i];
      for (int e = p->start[i]; is_unexpected && e < p->start[i + 1]; e++) {
        is_unexpected = at->moved[p->column[e]] == at->y[p->column[e]];
      }
      *is_found |= is_unexpected;
    }
  }
  return HBVM_SUCCESS;
}

/* Computes all columns. A dense matrix lacks no entry, and has no misfit. */
static int difference_all(GroupJob* job, double* misfit, const Fault* fault)
{
  for (job->group = 0; job->group < job->groups->group_count; job->group++) {
    bool needs_search = false;
    TRY(difference_group(job, &needs_search));
    if (!needs_search) { continue; }
    TRY(search_increments(job, fault));
    TRY(difference_group(job, &needs_search));
  }
  *misfit = 0;
  return job->pencil->kind == SUNMATRIX_DENSE ? HBVM_SUCCESS
                                              : measure_misfit(job, misfit);
}

int hbvm_differences(ColumnGroups* groups, Pencil* pencil,
                     const Differences* at, Fault* fault)
{
  if (groups->pattern_version != pencil->pattern_version) {
    TRY(hbvm_column_groups_make(groups, pencil, fault));
  }
  sunrealtype largest = 0;
  for (int j = 0; j < pencil->n; j++) {
    largest = real_max(largest, component_scale(at, j));
  }
  GroupJob job = {groups, pencil, at, 0,
                  ROUNDOFF_TO(50) * (largest > 0 ? largest : 1)};
  double misfit = 0;
  TRY(difference_all(&job, &misfit, fault));
  bool lacks_entries = false;
  if (misfit >
          (groups->has_compared_increments ? STIFF_MISFIT : LARGE_MISFIT) &&
      groups->trust-- <= 0) {
    TRY(find_omitted_entry(&job, &lacks_entries));
    groups->trust = lacks_entries ? 0 : OMISSION_TRIALS;
  }
  if (lacks_entries && !groups->has_compared_increments) {
    const double with_own = misfit;
    groups->has_compared_increments = groups->has_common_increments = true;
    TRY(difference_all(&job, &misfit, fault));
    groups->has_common_increments = misfit <= 2 * with_own;
    if (!groups->has_common_increments) {
      TRY(difference_all(&job, &misfit, fault));
    }
  }
  groups->lacks_stiff_entries = lacks_entries && misfit > STIFF_MISFIT;
  return HBVM_SUCCESS;
}

void hbvm_column_groups_forget(ColumnGroups* groups)
{
  for (int j = 0; j < groups->n; j++) {
    groups->columns[j] = (struct Column){0};
  }
  groups->has_common_increments = groups->has_compared_increments = false;
  groups->trust = 0;
}

void hbvm_column_groups_free(ColumnGroups* groups)
{
  free(groups->group);
  free(groups->start);
  free(groups->row);
  free(groups->slot);
  free(groups->columns);
  *groups = (ColumnGroups){0};
}
