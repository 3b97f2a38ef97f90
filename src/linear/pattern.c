#include "linear/pattern.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/real.h"
#include "linear/differences.h"

#include <limits.h>

/* This many columns are first moved alone, to see how full they are. */
enum { SAMPLES = 16 };

/* A column is dense if it has more entries than one in DENSE_PART rows. It
 * never is with up to FEW_ENTRIES, and always is with more than MANY_ENTRIES.
 * The pattern is dense if more than a quarter of the sampled columns are. */
enum { DENSE_PART = 8, FEW_ENTRIES = 64, MANY_ENTRIES = 512 };

/* A row with more candidates than this, in any round, stays empty. Like any
 * missing entry, that only slows Newton's method down. */
enum { LONGEST_ROW = 4 * MANY_ENTRIES };

/* There are this many groups for each entry of a row, so that a round removes
 * three in four false candidates or more. Their number is a multiple of WORD,
 * the bits in which one row's responses are stored. */
enum { GROUPS_PER_ENTRY = 4, WORD = 64 };

/* A search takes at least this many rounds. If n is at most that many times
 * the number of groups, it is cheaper to move each unknown alone. */
enum { LEAST_ROUNDS = 3 };

/* The candidates of all rows, in compressed rows. Run r has the 2^shift columns
 * from r << shift on. */
typedef struct Search {
  int shift;
  int *start, *run;
  int* group;          /* of each run, in this round */
  int words;           /* of `responses`, for each row */
  uint64_t* responses; /* a bit for each row and group */
  double hits;         /* the number of those that are set */
  uint64_t random;
  ColumnGroups colouring;
} Search;

static int run_count(const PatternProbe* probe, int shift)
{
  return ((probe->n - 1) >> shift) + 1;
}

static bool responds(const PatternProbe* probe, int row)
{
  return !islessequal(real_abs(probe->moved_slope[row] - probe->slope[row]),
                      probe->noise[row]);
}

/* Sets the most entries in any sampled column that is not dense. */
static int sample_columns(Search* search, const PatternProbe* probe, int* most,
                          Fault* fault)
{
  const int n = probe->n;
  const int limit = int_min(MANY_ENTRIES, int_max(FEW_ENTRIES, n / DENSE_PART));
  int dense = 0;
  *most = 1;
  for (int sample = 0; sample < SAMPLES && n > FEW_ENTRIES; sample++) {
    const int j = (int)(random_bits(&search->random) % (uint64_t)n);
    memcpy(probe->moved, probe->y, (size_t)n * sizeof *probe->y);
    probe->moved[j] = probe->target[j];
    TRY(probe->evaluate(probe->data));
    int count = 0;
    for (int i = 0; i < n; i++) { count += responds(probe, i); }
    if (count <= limit) {
      *most = int_max(*most, count);
    } else if (++dense > SAMPLES / 4) {
      return FAIL(
          fault, HBVM_JAC_FAIL,
          "the Jacobian is dense, so no sparse pattern was found: one "
          "unknown changes %d of the %d components of f; give a dense "
          "matrix, the pattern of the stiff entries, or a shifted solver",
          count, n);
    }
  }
  return HBVM_SUCCESS;
}

/* Moves each group of runs in turn, and notes which rows respond. */
static int test_groups(Search* search, const PatternProbe* probe, int shift,
                       int groups, Fault* fault)
{
  const size_t words = (size_t)(search->words = (groups + WORD - 1) / WORD);
  free(search->responses);
  search->responses = NEW(uint64_t, words * (size_t)probe->n);
  if (!search->responses) { return FAIL_MEMORY(fault); }
  search->hits = 0;
  for (int group = 0; group < groups; group++) {
    for (int j = 0; j < probe->n; j++) {
      probe->moved[j] =
          search->group[j >> shift] == group ? probe->target[j] : probe->y[j];
    }
    TRY(probe->evaluate(probe->data));
    uint64_t* word = search->responses + group / WORD;
    for (int i = 0; i < probe->n; i++, word += words) {
      if (!responds(probe, i)) { continue; }
      *word |= (uint64_t)1 << (unsigned)(group % WORD);
      search->hits++;
    }
  }
  return HBVM_SUCCESS;
}

/* Returns how many parts of a row's runs it has responded to, and lists them
 * unless `kept` is NULL. The parts are the `runs` runs of the new shift. */
static int sift_row(const Search* search, int row, int shift, int runs,
                    int* kept)
{
  const uint64_t* responses =
      search->responses + (size_t)row * (size_t)search->words;
  const int parts = 1 << (search->shift - shift);
  int count = 0;
  for (int e = search->start[row]; e < search->start[row + 1]; e++) {
    const int first = search->run[e] * parts;
    for (int run = first; run < int_min(first + parts, runs); run++) {
      const unsigned group = (unsigned)search->group[run];
      if ((responses[group / WORD] >> group % WORD & 1U) == 0) { continue; }
      if (kept) { kept[count] = run; }
      count++;
    }
  }
  return count;
}

/* Replaces the candidates by those of their parts that have passed the tests.
 */
static int sift(Search* search, const PatternProbe* probe, int shift,
                Fault* fault)
{
  const int n = probe->n, runs = run_count(probe, shift);
  int* start = NEW(int, n + 1);
  bool fits = start != NULL;
  for (int i = 0; fits && i < n; i++) {
    const int count = sift_row(search, i, shift, runs, NULL);
    start[i + 1] = start[i] + (count > LONGEST_ROW ? 0 : count);
    fits = start[i + 1] < INT_MAX / 4;
  }
  int* run = fits ? NEW(int, start[n]) : NULL;
  if (!run) {
    free(start);
    return FAIL_MEMORY(fault);
  }
  for (int i = 0; i < n; i++) {
    if (start[i + 1] > start[i]) {
      sift_row(search, i, shift, runs, run + start[i]);
    }
  }
  free(search->start);
  free(search->run);
  search->start = start;
  search->run = run;
  search->shift = shift;
  return HBVM_SUCCESS;
}

/* One round, with runs of 2^shift columns. If there are enough groups, each run
 * has its own. */
static int test_at_random(Search* search, const PatternProbe* probe, int shift,
                          int groups, Fault* fault)
{
  const int runs = run_count(probe, shift);
  for (int run = 0; run < runs; run++) {
    search->group[run] =
        runs <= groups ? run
                       : (int)(random_bits(&search->random) % (uint64_t)groups);
  }
  TRY(test_groups(search, probe, shift, int_min(runs, groups), fault));
  return sift(search, probe, shift, fault);
}

/* The last round. Its groups are those that differences would use. */
static int test_exactly(Search* search, const PatternProbe* probe, Fault* fault)
{
  const Pencil candidates = {.n = probe->n,
                             .count = search->start[probe->n],
                             .start = search->start,
                             .column = search->run,
                             .kind = SUNMATRIX_SPARSE};
  TRY(hbvm_column_groups_make(&search->colouring, &candidates, fault));
  memcpy(search->group, search->colouring.group,
         (size_t)probe->n * sizeof(int));
  TRY(test_groups(search, probe, 0, search->colouring.group_count, fault));
  return sift(search, probe, 0, fault);
}

/* Every row begins with one run of all columns. A false candidate passes a
 * round with the chance hits / (n groups). So runs are split into about the
 * reciprocal of that many parts, and the false ones do not multiply. If they
 * outnumber the true ones all the same, a round without a split thins them out.
 */
static int narrow_down(Search* search, const PatternProbe* probe, Fault* fault)
{
  const int n = probe->n;
  search->start = NEW(int, n + 1);
  search->run = NEW(int, n);
  search->group = NEW(int, n);
  if (!search->start || !search->run || !search->group) {
    return FAIL_MEMORY(fault);
  }
  for (int i = 0; i <= n; i++) { search->start[i] = i; }
  while (run_count(probe, search->shift) > 1) { search->shift++; }

  int entries = 0;
  TRY(sample_columns(search, probe, &entries, fault));
  const int groups = (GROUPS_PER_ENTRY * entries + WORD - 1) / WORD * WORD;
  if (n <= LEAST_ROUNDS * groups) {
    return test_at_random(search, probe, 0, n, fault);
  }
  int shift = 0;
  while (run_count(probe, shift) > groups) { shift++; }
  TRY(test_at_random(search, probe, shift, groups, fault));
  while (shift > 0) {
    const double parts = (double)n * groups / fmax(search->hits, n);
    shift = int_max(0, shift - int_max(1, (int)log2(parts)));
    TRY(test_at_random(search, probe, shift, groups, fault));
    if (search->start[n] > 2 * search->hits) {
      TRY(test_at_random(search, probe, shift, groups, fault));
    }
  }
  return test_exactly(search, probe, fault);
}

static int store(Pattern* pattern, int n, Fault* fault)
{
  const Search* search = pattern->search;
  const int count = search->start[n];
  pattern->starts = NEW(sunindextype, n + 1);
  pattern->indices = NEW(sunindextype, count);
  pattern->values = NEW(sunrealtype, count);
  if (!pattern->starts || !pattern->indices || !pattern->values) {
    return FAIL_MEMORY(fault);
  }
  for (int i = 0; i <= n; i++) { pattern->starts[i] = search->start[i]; }
  for (int e = 0; e < count; e++) { pattern->indices[e] = search->run[e]; }
  pattern->n = n;
  return HBVM_SUCCESS;
}

static void end_search(Pattern* pattern)
{
  Search* search = pattern->search;
  if (!search) { return; }
  free(search->start);
  free(search->run);
  free(search->group);
  free(search->responses);
  hbvm_column_groups_free(&search->colouring);
  free(search);
  pattern->search = NULL;
}

int hbvm_pattern_find(Pattern* pattern, const PatternProbe* probe, Fault* fault)
{
  hbvm_pattern_free(pattern);
  pattern->search = NEW(Search, 1);
  if (!pattern->search) { return FAIL_MEMORY(fault); }
  int flag = narrow_down(pattern->search, probe, fault);
  if (flag == HBVM_SUCCESS) { flag = store(pattern, probe->n, fault); }
  end_search(pattern);
  return flag;
}

Entries hbvm_pattern_entries(const Pattern* pattern)
{
  return (Entries){.kind = SUNMATRIX_SPARSE,
                   .lines = pattern->n,
                   .by_rows = true,
                   .starts = pattern->starts,
                   .indices = pattern->indices,
                   .values = pattern->values};
}

void hbvm_pattern_free(Pattern* pattern)
{
  end_search(pattern);
  free(pattern->starts);
  free(pattern->indices);
  free(pattern->values);
  *pattern = (Pattern){0};
}
