/* The search for a sparsity pattern, on linear functions whose pattern is
 * known. */
#include "base/random.h"
#include "linear/pattern.h"
#include "run.h"

#include <stdlib.h>
#include <string.h>

/* Row i has the columns columns[i * width] and on, and row 0 has all columns if
 * `has_hub`. */
typedef struct {
  int n, width;
  bool has_hub;
  int* columns;
  sunrealtype *y, *target, *zeros, *moved, *moved_slope;
  long calls;
} Function;

static int evaluate(void* data)
{
  Function* f = data;
  f->calls++;
  for (int i = 0; i < f->n; i++) {
    f->moved_slope[i] = 0;
    for (int e = 0; e < f->width; e++) {
      f->moved_slope[i] += f->moved[f->columns[i * f->width + e]];
    }
  }
  for (int j = 0; f->has_hub && j < f->n; j++) {
    f->moved_slope[0] += f->moved[j];
  }
  return HBVM_SUCCESS;
}

/* With a `side` it is a periodic grid's five points. Otherwise the columns are
 * random, as under a random numbering. */
static Function make(int n, int width, int side)
{
  Function f = {n, width,
                .columns = calloc((size_t)n * (size_t)width, sizeof(int)),
                .y = calloc(5 * (size_t)n, sizeof(sunrealtype))};
  cr_assert(f.columns && f.y);
  f.target = f.y + n;
  f.zeros = f.target + n;
  f.moved = f.zeros + n;
  f.moved_slope = f.moved + n;
  uint64_t random = (uint64_t)n;
  const int offsets[] = {0, 1, n - 1, side, n - side};
  for (int e = 0; e < n * width; e++) {
    f.columns[e] = side ? (e / width + offsets[e % width]) % n
                        : (int)(random_bits(&random) % (uint64_t)n);
    f.target[e / width] = 1;
  }
  return f;
}

static int find(Function* f, Pattern* pattern, Fault* fault)
{
  const PatternProbe probe = {f->n,           f->y,     f->zeros,
                              f->target,      f->zeros, f->moved,
                              f->moved_slope, evaluate, f};
  return hbvm_pattern_find(pattern, &probe, fault);
}

static bool is_exact(const Function* f, const Pattern* pattern, int row)
{
  const int* columns = f->columns + row * f->width;
  const sunindextype* found = pattern->indices + pattern->starts[row];
  const sunindextype count = pattern->starts[row + 1] - pattern->starts[row];
  int matches = 0;
  for (sunindextype e = 0; e < count; e++) {
    const int before = matches;
    for (int m = 0; m < f->width; m++) { matches += columns[m] == found[e]; }
    if (matches == before) { return false; }
  }
  return matches == f->width;
}

static void release(Function* f, Pattern* pattern)
{
  hbvm_pattern_free(pattern);
  free(f->columns);
  free(f->y);
}

Test(pattern, is_exact_after_a_few_hundred_calls)
{
  const struct {
    int n, width, side;
    long most_calls;
  } cases[] = {{1, 1, 0, 1},         {64, 64, 0, 64},    {65, 3, 0, 100},
               {2048, 14, 0, 700},   {10007, 3, 0, 400}, {20000, 14, 0, 1000},
               {90000, 5, 300, 400}, {3000, 60, 0, 2500}};
  for (int i = 0; i < COUNT(cases); i++) {
    Function f = make(cases[i].n, cases[i].width, cases[i].side);
    Pattern pattern = {0};
    Fault fault = {0};
    OK(find(&f, &pattern, &fault));
    int wrong = 0;
    for (int row = 0; row < f.n; row++) {
      wrong += !is_exact(&f, &pattern, row);
    }
    cr_expect_eq(wrong, 0, "case %d: %d rows", i, wrong);
    cr_expect_leq(f.calls, cases[i].most_calls, "case %d: %ld", i, f.calls);
    release(&f, &pattern);
  }
}

Test(pattern, a_full_row_is_kept_if_short_and_left_out_if_long)
{
  for (int side = 20; side <= 200; side *= 10) {
    Function f = make(side * side, 5, side);
    f.has_hub = true;
    Pattern pattern = {0};
    Fault fault = {0};
    OK(find(&f, &pattern, &fault));
    cr_expect_eq(pattern.starts[1], side == 20 ? f.n : 0);
    for (int row = 1; row < f.n; row++) {
      cr_assert(is_exact(&f, &pattern, row), "row %d", row);
    }
    cr_expect_leq(f.calls, 800, "%ld", f.calls);
    release(&f, &pattern);
  }
}

Test(pattern, a_dense_one_is_refused_at_once)
{
  for (int n = 200; n <= 2000; n *= 10) {
    Function f = make(n, n, 0);
    Pattern pattern = {0};
    Fault fault = {0};
    cr_expect_eq(find(&f, &pattern, &fault), HBVM_JAC_FAIL);
    cr_expect(strstr(fault.message, "is dense"), "%s", fault.message);
    cr_expect_leq(f.calls, 16);
    release(&f, &pattern);
  }
}
