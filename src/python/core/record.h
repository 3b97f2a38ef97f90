/* The loop of hbvm.solve, and what it records of the solution. It runs
 * without the GIL if f is compiled; see interpreter.h. */
#ifndef HBVM_PYTHON_RECORD_H
#define HBVM_PYTHON_RECORD_H

#include "integrator.h"

/* A growing array. It starts as zeros, and the caller frees `values`. */
typedef struct {
  sunrealtype* values;
  size_t count, capacity;
} Numbers;

typedef struct {
  /* The times that are wanted, or NULL for the end of each step. */
  const sunrealtype* t_eval;
  size_t t_eval_count;
  bool keeps_curves;

  Numbers times, states, curves;
} Record;

/* Appends the solution at a time in the last step. */
bool record_state(Integrator* integrator, sunrealtype t, Numbers* states);

/* Appends the curve of the last step: the five results of HBVMGetCurve, the
 * integrator's t and y, and then the coefficients, piece after piece. */
bool record_curve(Integrator* integrator, Numbers* curves);

/* Runs until the end of the span, a terminal event or a failure. */
bool record_run(Integrator* integrator, Record* record);

#endif
