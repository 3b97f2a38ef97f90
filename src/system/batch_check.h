/* Checks that the batched functions agree with those they stand for.
 *
 * ARKODE never sees a batched function. A slip in its formula or in its layout
 * would therefore change the problem in silence. So it is now and then given a
 * few states around y, and each result is compared with that of the plain
 * function. */
#ifndef HBVM_SYSTEM_BATCH_CHECK_H
#define HBVM_SYSTEM_BATCH_CHECK_H

#include "system/system.h"

/* y is the program's whole vector at the start of a step from t to t + h. The
 * message of a failure names the component. */
int hbvm_check_batches(const System* system, sunrealtype t, sunrealtype h,
                       N_Vector y);

#endif
