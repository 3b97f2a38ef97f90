/* ARKODE's own Evolve and GetDky give values between steps from an interpolant
 * of degree 5. HBVM's steps are often far too long for that. These functions
 * warn a program, once, if it gets such values and they miss its tolerances. */
#ifndef HBVM_ADAPTER_INTERPOLANT_H
#define HBVM_ADAPTER_INTERPOLANT_H

#include "adapter/adapter.h"

/* Before an attempt: measures what ARKODE's Evolve has returned since the last
 * step, which is still in the program's vector. `scratch` is like y. */
int hbvm_check_last_output(Adapter* adapter, N_Vector scratch,
                           N_Vector weights);

/* After an adaptive attempt. No step follows the last output of a run, so this
 * looks ahead for one. */
void hbvm_foresee_output(Adapter* adapter);

/* Before the handle or the integrator is freed. A fixed step may well end on
 * the last output, so only now can that output be judged. f may have lost its
 * data by now, and is not called. */
void hbvm_check_final_output(Adapter* adapter);

/* ARKODE builds that interpolant by calling f on others of lower degree. Where
 * the last step has passed over a stiff mode, those lie far from the solution.
 * This tells whether they would, in up to two calls. */
int hbvm_interpolant_would_stray(Adapter* adapter, bool* strays);

/* A program that calls HBVMGetState knows the remedy, and needs no warning. */
void hbvm_waive_output_warning(Adapter* adapter);

/* Sets the distance from y to the solution at t, in tolerances. Their
 * difference stays in the work vector WORK_OUTPUT. */
int hbvm_measure_interpolated(Adapter* adapter, sunrealtype t, N_Vector y,
                              sunrealtype* error);

/* The message of such a warning takes what was interpolated, t, and the
 * remedy. */
#define INTERPOLANT_WARNING                                                    \
  "%s come from ARKODE's interpolant, which misses the tolerances near t = "   \
  "%g; %s"

#endif
