/* J and the mass matrix on one pattern, from which every M - shift J is formed.
 * It is in double precision with int indices, as KLU and LAPACK want: it only
 * shapes the corrections, and the residual decides the answer. */
#ifndef HBVM_LINEAR_PENCIL_H
#define HBVM_LINEAR_PENCIL_H

#include "linear/entries.h"

/* Up to this size lanes beat LAPACK's cost for each call. */
enum { SMALL_SYSTEM = 64 };

/* Compressed rows, sorted, without duplicates and with the whole diagonal. */
typedef struct {
  int n, count;
  int *start, *column;
  double *J, *M;     /* M is NULL for the identity */
  SUNMatrix_ID kind; /* of the user's J */
  int lower, upper;  /* bandwidths */
  long pattern_version;
} Pencil;

/* The block of a matrix that the pencil takes. Where runs of two kinds of
 * unknown take turns, it is that of one kind of row and one of column. */
typedef struct {
  const Entries* entries;
  int run; /* 0: the whole matrix */
  int row_kind, column_kind;
  const sunrealtype* row_factors; /* NULL: ones */
} Window;

/* M without entries is the identity. A pattern that has gained entries is
 * rebuilt. */
int hbvm_pencil_load(Pencil* pencil, Window J, Window M, Fault* fault);

/* Entry e of M, which lies in this row. */
static inline double pencil_M(const Pencil* pencil, int row, int e)
{
  return pencil->M ? pencil->M[e] : pencil->column[e] == row;
}

/* The diagonal entry of M. */
double hbvm_pencil_mass(const Pencil* pencil, int row);

bool hbvm_pencil_is_finite(const Pencil* pencil);

/* Keeps pattern_version, so that it never repeats. */
void hbvm_pencil_free(Pencil* pencil);

#endif
