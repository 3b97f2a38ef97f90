/* The functions that SUNDIALS and HBVM call. Their user data is the Integrator,
 * and they pass the call on to the functions of its problem. */
#ifndef HBVM_PYTHON_CALLBACKS_H
#define HBVM_PYTHON_CALLBACKS_H

#include "integrator.h"

/* call_rhs is the problem's own function, and so the acceleration in the
 * second-order form. call_first_order_rhs then makes (v, acceleration). */
int call_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int call_first_order_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int call_batch_rhs(int count, const sunrealtype* t, const sunrealtype* y,
                   sunrealtype* ydot, void* data);

int call_gradients(N_Vector y, N_Vector* gradients, void* data);
int call_batch_gradients(int count, const sunrealtype* y,
                         sunrealtype* gradients, void* data);

int call_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                  void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

/* Copies a matrix from Python, which stores it by columns. A dense one is a
 * buffer, and a sparse one is a tuple of three: the entries, their rows and the
 * start of each column. It needs the GIL, and raises if it fails. */
void fill_matrix(SUNMatrix J, PyObject* matrix);

int call_events(sunrealtype t, N_Vector y, sunrealtype* g, void* data);

/* Tells on_root of t, y and the crossings, and sets is_stopped. */
bool call_on_root(Integrator* integrator);

void call_warn(Integrator* integrator, const char* message);

#endif
