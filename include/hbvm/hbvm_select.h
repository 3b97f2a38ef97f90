/* HBVM for a program whose ARKODE integrator is made by other code, such as
 * deal.II or MFEM. Link libhbvm_select, ahead of libhbvm and SUNDIALS.
 *
 *   HBVMSelect("auto", NULL, NULL);
 */
#ifndef HBVM_HBVM_SELECT_H
#define HBVM_HBVM_SELECT_H

#include <hbvm/hbvm.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The selector ------------------------------------------------------- */

/* These are declared in hbvm/hbvm_select.h, and are part of libhbvm_select. */

/* Sets options on a new handle, which is attached and has taken no step. Any
 * result but 0 makes that Evolve fail. */
typedef int (*HBVMSelectFn)(HBVM hbvm, void* select_data);

/* Makes the integrators that the process creates from now on take HBVM's
 * steps. The variable HBVM_METHOD is then no longer read. If this fails, it
 * changes nothing, and writes the cause to standard error.
 *
 * method:      "auto", "auto,S" or "K,S". With NULL or a blank text, the
 *              integrators keep their own method.
 * setup:       Gets each new handle before its first step. It may be NULL.
 * select_data: Is passed to it.
 *
 * Default: The method is that of HBVM_METHOD.
 * Returns: HBVM_SUCCESS; HBVM_ILL_INPUT for a bad method; HBVM_BAD_HOST if
 * the libraries are linked in the wrong order, or SUNDIALS has another
 * version.
 * Added in 1.1. */
HBVM_EXPORT int HBVMSelect(const char* method, HBVMSelectFn setup,
                           void* select_data);

/* Gives the handle of the selected integrator that this thread has last
 * evolved. It lasts until that integrator is freed, or gets a new right-hand
 * side from ReInit. Do not free or evolve it yourself.
 *
 * Returns: The handle, or NULL if there is none.
 * Added in 1.1. */
HBVM_EXPORT HBVM HBVMGetSelected(void);

#ifdef __cplusplus
}
#endif

#endif
