/* The solution, its curve and the polynomial inside ARKODE's last step, at
 * ARKODE's times. */
#ifndef HBVM_ADAPTER_OUTPUT_H
#define HBVM_ADAPTER_OUTPUT_H

#include "adapter/adapter.h"

/* Whether t lies in the last step. */
bool hbvm_adapter_covers(Adapter* adapter, sunrealtype t);

/* Whether ARKODE may take t for the end of that step. */
bool hbvm_adapter_is_at_end(const Adapter* adapter, sunrealtype t);

/* The solution at t. The second is for a search, which will ask for many more
 * times close by. */
int hbvm_adapter_state(Adapter* adapter, sunrealtype t, N_Vector y);
int hbvm_adapter_search_state(Adapter* adapter, sunrealtype t, N_Vector y);

/* The same at t + delay, which t may be too coarse to hold, and which may lie a
 * little past the step's end. */
int hbvm_adapter_state_after(Adapter* adapter, sunrealtype t, sunrealtype delay,
                             N_Vector y);

/* The polynomial, or its derivative of the given order. */
int hbvm_adapter_polynomial(Adapter* adapter, sunrealtype t, int order,
                            N_Vector out);

/* Finds the curve, for hbvm_stepper_coefficient. */
int hbvm_adapter_find_curve(Adapter* adapter, CurveShape* shape);

#endif
