/* One way to read a dense, band, CSC or CSR SUNMatrix. Each of these formats
 * stores a sequence of columns, or for CSR of rows. This file presents that
 * sequence alike for all four, so that pencil.c needs a single loop to copy any
 * of them. The matrices come from the user, so their sizes and patterns are
 * checked here. */
#ifndef HBVM_LINEAR_ENTRIES_H
#define HBVM_LINEAR_ENTRIES_H

#include "base/fault.h"

#include <sundials/sundials_matrix.h>

/* A view of a square matrix. It points into the matrix, and owns nothing. */
typedef struct {
  SUNMatrix_ID kind;
  int lines;                            /* the number of rows, and of columns */
  bool by_rows;                         /* true for CSR only */
  bool skip_zeros;                      /* leave zeros out of the pattern */
  int lower, upper, stored_upper;       /* bandwidths, unless sparse */
  sunrealtype** columns;                /* the data of a dense or band matrix */
  const sunindextype *starts, *indices; /* the pattern of a sparse matrix */
  sunrealtype* values;
} Entries;

/* One stored row or column. Its entry e has the index indices[e], or first + e
 * if `indices` is NULL. */
typedef struct {
  int count, first;
  const sunindextype* indices;
  sunrealtype* values;
} RowOrColumn;

/* Gets the size of a square matrix, and fails unless this build can factor its
 * kind. Here and below, `name` is what an error message calls the matrix. */
int hbvm_matrix_size(SUNMatrix A, const char* name, sunindextype* size,
                     Fault* fault);

/* Dense and band matrices are always supported; sparse ones need KLU. */
bool hbvm_matrix_is_supported(SUNMatrix A);

/* Fails unless the matrix is of a supported kind and has this size. */
int hbvm_matrix_check_size(SUNMatrix A, const char* name, sunindextype size,
                           Fault* fault);

/* Whether a matrix is sparse and has no entries. */
bool hbvm_matrix_is_empty(SUNMatrix A);

/* Zeroes the values, and keeps the pattern of a sparse matrix. */
void hbvm_matrix_clear(SUNMatrix A);

/* Makes a view of A, after checking its size and, if it is sparse, its
 * pattern. */
int hbvm_entries_open(Entries* entries, SUNMatrix A, const char* name,
                      sunindextype size, Fault* fault);

/* Returns row j of a CSR matrix, and column j of any other. */
static inline RowOrColumn entries_row_or_column(const Entries* entries, int j)
{
  if (entries->kind == SUNMATRIX_SPARSE) {
    const sunindextype start = entries->starts[j];
    return (RowOrColumn){(int)(entries->starts[j + 1] - start), 0,
                         entries->indices + start, entries->values + start};
  }
  const int first = j > entries->upper ? j - entries->upper : 0;
  const int end = entries->lines - j > entries->lower ? j + entries->lower + 1
                                                      : entries->lines;
  return (RowOrColumn){end - first, first, NULL,
                       entries->columns[j] +
                           (entries->kind == SUNMATRIX_BAND
                                ? entries->stored_upper + first - j
                                : first)};
}

#endif
