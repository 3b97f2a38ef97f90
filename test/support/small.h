/* An integrator for a right-hand side that a test writes itself. */
#ifndef TEST_SMALL_H
#define TEST_SMALL_H

#include "host_run.h"

/* HBVM(k,s), or the automatic method for zeros, on y' = f from the n values of
 * y0. The run has no problem, so only its y, t, handles and messages are of
 * use. A tolerance of 0 keeps ARKODE's defaults, and an h of 0 its adaptive
 * steps. */
Run* SmallCreate(ARKRhsFn f, int n, const double* y0, Setup setup);
void SmallFree(Run* run);

/* Gives the run a new integrator on y, a vector of any kind, which it takes
 * over. */
void SmallRestart(Run* run, ARKRhsFn f, N_Vector y, Setup setup);

/* HBVMEvolve to t, which must succeed. */
void SmallEvolve(Run* run, double t);

#endif
