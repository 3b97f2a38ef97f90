/* Reads a dense, band, CSC or CSR SUNMatrix as lines of entries. */
#ifndef HBVM_LINEAR_ENTRIES_H
#define HBVM_LINEAR_ENTRIES_H

#include "base/fault.h"

#include <sundials/sundials_matrix.h>

typedef struct {
  SUNMatrix_ID kind;
  int lines;
  bool by_rows;
  bool skip_zeros;                /* they are not part of the pattern */
  int lower, upper, stored_upper; /* bandwidths, unless sparse */
  sunrealtype** columns;
  const sunindextype *starts, *indices;
  sunrealtype* values;
} Entries;

/* Entry e lies at indices[e], or else at first + e. */
typedef struct {
  int count, first;
  const sunindextype* indices;
  sunrealtype* values;
} Line;

/* The size of a square matrix of a kind that this build can factor. */
int hbvm_matrix_size(SUNMatrix A, const char* name, sunindextype* size,
                     Fault* fault);

/* Whether the matrix is of such a kind. */
bool hbvm_matrix_is_supported(SUNMatrix A);

/* Refuses any other kind, and any other size. */
int hbvm_matrix_check_size(SUNMatrix A, const char* name, sunindextype size,
                           Fault* fault);

/* Zeroes the values, and keeps the pattern of a sparse matrix. */
void hbvm_matrix_clear(SUNMatrix A);

/* Also checks the size, and the pattern of a sparse matrix. */
int hbvm_entries_open(Entries* entries, SUNMatrix A, const char* name,
                      sunindextype size, Fault* fault);

static inline Line entries_line(const Entries* entries, int j)
{
  if (entries->kind == SUNMATRIX_SPARSE) {
    const sunindextype start = entries->starts[j];
    return (Line){(int)(entries->starts[j + 1] - start), 0,
                  entries->indices + start, entries->values + start};
  }
  const int first = j > entries->upper ? j - entries->upper : 0;
  const int end = entries->lines - j > entries->lower ? j + entries->lower + 1
                                                      : entries->lines;
  return (Line){end - first, first, NULL,
                entries->columns[j] + (entries->kind == SUNMATRIX_BAND
                                           ? entries->stored_upper + first - j
                                           : first)};
}

#endif
