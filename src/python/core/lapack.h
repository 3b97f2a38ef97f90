/* SciPy holds a LAPACK, and offers its routines to other modules. The package
 * takes them from there, and so needs no LAPACK of its own. */
#ifndef HBVM_PYTHON_LAPACK_H
#define HBVM_PYTHON_LAPACK_H

#include <stdbool.h>

/* Must come before any use of HBVM. It raises an exception if it fails. */
bool lapack_import(void);

#endif
