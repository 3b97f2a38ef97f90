/* Checks the user's matrices and makes the views of entries.h. A wrong size or
 * a broken pattern would lead to reads outside the arrays, so each is refused
 * with a message that says how to mend it. */
#include "linear/entries.h"

#include <limits.h>
#include <string.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

/* Older versions of SUNDIALS have only the name without the prefix. */
#ifndef SUN_CSR_MAT
#define SUN_CSR_MAT CSR_MAT
#endif

/* A user's own matrix may lack the operation that SUNMatGetID calls. */
static SUNMatrix_ID kind_of(SUNMatrix A)
{
  return A->ops && A->ops->getid ? SUNMatGetID(A) : SUNMATRIX_CUSTOM;
}

bool hbvm_matrix_is_supported(SUNMatrix A)
{
#ifdef HBVM_HAVE_KLU
  if (kind_of(A) == SUNMATRIX_SPARSE) { return true; }
#endif
  return kind_of(A) == SUNMATRIX_DENSE || kind_of(A) == SUNMATRIX_BAND;
}

int hbvm_matrix_size(SUNMatrix A, const char* name, sunindextype* size,
                     Fault* fault)
{
  const SUNMatrix_ID kind = kind_of(A);
  if (!hbvm_matrix_is_supported(A)) {
    return FAIL(fault, HBVM_ILL_INPUT, "%s %s", name,
                kind == SUNMATRIX_SPARSE
                    ? "is sparse, but HBVM was built without KLU; rebuild it "
                      "with KLU, or give a dense or band matrix"
                    : "must be a dense, band or sparse SUNMatrix");
  }
  const sunindextype rows = kind == SUNMATRIX_DENSE  ? SM_ROWS_D(A)
                            : kind == SUNMATRIX_BAND ? SM_ROWS_B(A)
                                                     : SM_ROWS_S(A);
  *size = kind == SUNMATRIX_DENSE  ? SM_COLUMNS_D(A)
          : kind == SUNMATRIX_BAND ? SM_COLUMNS_B(A)
                                   : SM_COLUMNS_S(A);
  /* Indices are ints, and the limit leaves room for small multiples of the
   * size. */
  if (rows != *size || rows > INT_MAX / 4) {
    return FAIL(fault, HBVM_ILL_INPUT,
                "%s is %lld x %lld; it must be square, with fewer than 2^29 "
                "rows",
                name, (long long)rows, (long long)*size);
  }
  return HBVM_SUCCESS;
}

bool hbvm_matrix_is_empty(SUNMatrix A)
{
  return kind_of(A) == SUNMATRIX_SPARSE && SM_INDEXPTRS_S(A)[SM_NP_S(A)] == 0;
}

void hbvm_matrix_clear(SUNMatrix A)
{
  if (kind_of(A) == SUNMATRIX_SPARSE) {
    memset(SM_DATA_S(A), 0, (size_t)SM_NNZ_S(A) * sizeof(sunrealtype));
  } else {
    SUNMatZero(A);
  }
}

static int check_pattern(const Entries* entries, sunindextype capacity,
                         const char* name, Fault* fault)
{
  const sunindextype* starts = entries->starts;
  bool ordered = starts[0] == 0;
  for (int j = 0; j < entries->lines; j++) {
    ordered &= starts[j] <= starts[j + 1];
  }
  if (!ordered) {
    return FAIL(fault, HBVM_JAC_FAIL,
                "the index pointers of %s must start at 0 and never decrease; "
                "set all %d of them",
                name, entries->lines + 1);
  }
  const sunindextype count = starts[entries->lines];
  if (count > capacity) {
    return FAIL(fault, HBVM_JAC_FAIL,
                "%s claims %lld entries but has room for %lld; call "
                "SUNSparseMatrix_Reallocate before filling it",
                name, (long long)count, (long long)capacity);
  }
  for (sunindextype e = 0; e < count; e++) {
    if (entries->indices[e] < 0 || entries->indices[e] >= entries->lines) {
      return FAIL(fault, HBVM_JAC_FAIL,
                  "entry %lld of %s has the index %lld, which is out of range; "
                  "indices run from 0 to %d",
                  (long long)e, name, (long long)entries->indices[e],
                  entries->lines - 1);
    }
  }
  return HBVM_SUCCESS;
}

int hbvm_matrix_check_size(SUNMatrix A, const char* name, sunindextype size,
                           Fault* fault)
{
  sunindextype actual = 0;
  TRY(hbvm_matrix_size(A, name, &actual, fault));
  if (actual != size) {
    return FAIL(fault, HBVM_JAC_FAIL,
                "%s has size %lld, but this system needs size %lld", name,
                (long long)actual, (long long)size);
  }
  return HBVM_SUCCESS;
}

int hbvm_entries_open(Entries* entries, SUNMatrix A, const char* name,
                      sunindextype size, Fault* fault)
{
  TRY(hbvm_matrix_check_size(A, name, size, fault));
  const int n = (int)size;
  *entries = (Entries){kind_of(A), n, .lower = n - 1, .upper = n - 1};
  if (entries->kind == SUNMATRIX_DENSE) {
    entries->columns = SM_COLS_D(A);
  } else if (entries->kind == SUNMATRIX_BAND) {
    entries->columns = SM_COLS_B(A);
    entries->lower = (int)SM_LBAND_B(A);
    entries->upper = (int)SM_UBAND_B(A);
    entries->stored_upper = (int)SM_SUBAND_B(A);
  } else {
    entries->by_rows = SM_SPARSETYPE_S(A) == SUN_CSR_MAT;
    entries->starts = SM_INDEXPTRS_S(A);
    entries->indices = SM_INDEXVALS_S(A);
    entries->values = SM_DATA_S(A);
    return check_pattern(entries, SM_NNZ_S(A), name, fault);
  }
  return HBVM_SUCCESS;
}
