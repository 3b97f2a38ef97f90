/* What the author of a problem writes: three functions on plain arrays.
 * ProblemCreate derives the SUNDIALS callbacks from them. kepler.c is a short
 * example. */
#ifndef MODEL_H
#define MODEL_H

#include "problems.h"

#include <stddef.h>

/* Receives a Jacobian row by row, through PutEntry and EndRow. Where the rows
 * are the matrix's own compressed lines they go straight into its arrays;
 * otherwise `scatter` places each entry. */
typedef struct {
  struct Scatter* scatter;
  sunindextype *starts, *indices;
  sunrealtype* values;
  sunindextype row, count, shift;
} Rows;

typedef struct Model {
  const char* name;

  /* Whether `field` is F in q'' = F(q), and not f in y' = f(y). */
  sunbooleantype second_order;

  /* Whether the Jacobian of `field` is symmetric, which makes CSC as fast. */
  sunbooleantype symmetric;

  void (*field)(const Problem* problem, const sunrealtype* restrict x,
                sunrealtype* restrict out);

  /* The Jacobian of `field`. Its pattern must not depend on x, and for a
   * first-order model it includes the diagonal. NULL: there is none. */
  void (*jacobian)(const Problem* problem, const sunrealtype* x, Rows rows);

  long double (*energy)(const Problem* problem, const sunrealtype* y);

  /* `field` on `count` states at once, where x[i * count + l] is component i of
   * state l. NULL: there is none. */
  void (*batch_field)(const Problem* problem, ptrdiff_t count,
                      const sunrealtype* restrict x, sunrealtype* restrict out);
} Model;

/* No batch has more states; this is HBVM_MAX_BATCH. */
enum { MOST_STATES = 256 };

/* Begins a loop over the states of a batch, and has it vectorised. */
#define FOR_STATES(l, count)                                                   \
  _Pragma("omp simd") for (ptrdiff_t l = 0; (l) < (count); (l)++)

/* Defines Name and Name##Batch from Name##At(m, x, out), whose components lie m
 * apart. */
#define DEFINE_FIELDS(Name)                                                    \
  static void Name(const Problem* problem, const sunrealtype* restrict x,      \
                   sunrealtype* restrict out)                                  \
  {                                                                            \
    (void)problem;                                                             \
    Name##At(1, x, out);                                                       \
  }                                                                            \
  static void Name##Batch(const Problem* problem, ptrdiff_t count,             \
                          const sunrealtype* restrict x,                       \
                          sunrealtype* restrict out)                           \
  {                                                                            \
    (void)problem;                                                             \
    FOR_STATES(l, count) { Name##At(count, x + l, out + l); }                  \
  }

/* y0 has `size` entries and is copied; NULL gives zeros, to be overwritten. */
Problem* ProblemCreate(const Model* model, sunindextype size,
                       const sunrealtype* y0, sunrealtype parameter);

/* The same from zeros, for a model that needs data. It takes the data over, and
 * gives NULL if that is NULL. */
Problem* ProblemCreateWithData(const Model* model, sunindextype size,
                               void* data, void (*free_data)(void*));

void ScatterEntry(struct Scatter* scatter, sunindextype row,
                  sunindextype column, sunrealtype value);

static inline void PutEntry(Rows* rows, sunindextype column, sunrealtype value)
{
  if (rows->scatter) {
    ScatterEntry(rows->scatter, rows->row, column, value);
    return;
  }
  rows->indices[rows->count] = column + rows->shift;
  rows->values[rows->count++] = value;
}

static inline void EndRow(Rows* rows)
{
  rows->row++;
  if (!rows->scatter) { rows->starts[rows->row] = rows->count; }
}

/* A fixed sequence that is uniform in (-1, 1). */
static inline double Scattered(sunindextype i)
{
  unsigned long long x = (unsigned long long)(i + 1) * 0x9E3779B97F4A7C15U;
  x = (x ^ x >> 31U) * 0xD6E8FEB86659FD93U;
  return (double)(x >> 11U) * 0x1p-52 - 1;
}

/* Puts a whole n x n Jacobian, stored by rows. */
static inline void PutDense(Rows* rows, int n, const sunrealtype* entries)
{
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) { PutEntry(rows, j, entries[i * n + j]); }
    EndRow(rows);
  }
}

#endif
