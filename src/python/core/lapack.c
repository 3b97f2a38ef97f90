#include <Python.h>

#include "lapack.h"

#include "linear/lapack.h"

#include <string.h>

/* SciPy's routines take the arguments of LAPACK's, but no lengths of strings.
 * The table is filled when the module is imported, and never changes. */
static struct {
  void (*dgesv)(const int*, const int*, double*, const int*, int*, double*,
                const int*, int*);
  void (*dgees)(const char*, const char*, void (*)(void), const int*, double*,
                const int*, int*, double*, double*, double*, const int*,
                double*, const int*, int*, int*);
  void (*dgeev)(const char*, const char*, const int*, double*, const int*,
                double*, double*, double*, const int*, double*, const int*,
                double*, const int*, int*);
  void (*ztrsm)(const char*, const char*, const char*, const char*, const int*,
                const int*, const double*, const double*, const int*, double*,
                const int*);
  void (*zgemm)(const char*, const char*, const int*, const int*, const int*,
                const double*, const double*, const int*, const double*,
                const int*, const double*, double*, const int*);
  void (*zgetrf)(const int*, const int*, double*, const int*, int*, int*);
  void (*zgetrs)(const char*, const int*, const int*, const double*, const int*,
                 const int*, double*, const int*, int*);
  void (*zgbtrf)(const int*, const int*, const int*, const int*, double*,
                 const int*, int*, int*);
  void (*zgbtrs)(const char*, const int*, const int*, const int*, const int*,
                 const double*, const int*, const int*, double*, const int*,
                 int*);
} scipy;

/* Cython keeps each routine of a module in a capsule, whose name is the
 * routine's signature. */
static bool import_routine(const char* module_name, const char* name,
                           void* routine)
{
  PyObject* module = PyImport_ImportModule(module_name);
  PyObject* table =
      module ? PyObject_GetAttrString(module, "__pyx_capi__") : NULL;
  PyObject* capsule = table ? PyMapping_GetItemString(table, name) : NULL;
  const char* signature = capsule ? PyCapsule_GetName(capsule) : NULL;
  void* address = NULL;
  if (signature && strstr(signature, " int *")) {
    address = PyCapsule_GetPointer(capsule, signature);
    memcpy(routine, &address, sizeof address);
  } else if (signature) {
    PyErr_SetString(PyExc_ImportError,
                    "hbvm needs a SciPy whose LAPACK has 32-bit integers.");
  }
  Py_XDECREF(capsule);
  Py_XDECREF(table);
  Py_XDECREF(module);
  return address != NULL;
}

#define IMPORT(library, name)                                                  \
  import_routine("scipy.linalg.cython_" #library, #name, &scipy.name)

bool lapack_import(void)
{
  return IMPORT(lapack, dgesv) && IMPORT(lapack, dgees) &&
         IMPORT(lapack, dgeev) && IMPORT(blas, ztrsm) && IMPORT(blas, zgemm) &&
         IMPORT(lapack, zgetrf) && IMPORT(lapack, zgetrs) &&
         IMPORT(lapack, zgbtrf) && IMPORT(lapack, zgbtrs);
}

/* ---- The routines that the library calls -------------------------------- */

#define LENGTH(number) size_t length##number __attribute__((unused))

void dgesv_(const int* n, const int* nrhs, double* a, const int* lda,
            int* pivots, double* b, const int* ldb, int* info)
{
  scipy.dgesv(n, nrhs, a, lda, pivots, b, ldb, info);
}

void dgees_(const char* jobvs, const char* sort, void (*select)(void),
            const int* n, double* a, const int* lda, int* sdim, double* wr,
            double* wi, double* vs, const int* ldvs, double* work,
            const int* lwork, int* bwork, int* info, LENGTH(1), LENGTH(2))
{
  scipy.dgees(jobvs, sort, select, n, a, lda, sdim, wr, wi, vs, ldvs, work,
              lwork, bwork, info);
}

void dgeev_(const char* jobvl, const char* jobvr, const int* n, double* a,
            const int* lda, double* wr, double* wi, double* vl, const int* ldvl,
            double* vr, const int* ldvr, double* work, const int* lwork,
            int* info, LENGTH(1), LENGTH(2))
{
  scipy.dgeev(jobvl, jobvr, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, lwork,
              info);
}

void ztrsm_(const char* side, const char* uplo, const char* transa,
            const char* diag, const int* m, const int* n, const double* alpha,
            const double* a, const int* lda, double* b, const int* ldb,
            LENGTH(1), LENGTH(2), LENGTH(3), LENGTH(4))
{
  scipy.ztrsm(side, uplo, transa, diag, m, n, alpha, a, lda, b, ldb);
}

void zgemm_(const char* transa, const char* transb, const int* m, const int* n,
            const int* k, const double* alpha, const double* a, const int* lda,
            const double* b, const int* ldb, const double* beta, double* c,
            const int* ldc, LENGTH(1), LENGTH(2))
{
  scipy.zgemm(transa, transb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

void zgetrf_(const int* m, const int* n, double* a, const int* lda, int* pivots,
             int* info)
{
  scipy.zgetrf(m, n, a, lda, pivots, info);
}

void zgetrs_(const char* trans, const int* n, const int* nrhs, const double* a,
             const int* lda, const int* pivots, double* b, const int* ldb,
             int* info, LENGTH(1))
{
  scipy.zgetrs(trans, n, nrhs, a, lda, pivots, b, ldb, info);
}

void zgbtrf_(const int* m, const int* n, const int* kl, const int* ku,
             double* ab, const int* ldab, int* pivots, int* info)
{
  scipy.zgbtrf(m, n, kl, ku, ab, ldab, pivots, info);
}

void zgbtrs_(const char* trans, const int* n, const int* kl, const int* ku,
             const int* nrhs, const double* ab, const int* ldab,
             const int* pivots, double* b, const int* ldb, int* info, LENGTH(1))
{
  scipy.zgbtrs(trans, n, kl, ku, nrhs, ab, ldab, pivots, b, ldb, info);
}
