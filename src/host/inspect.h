/* What we need to know of an integrator and ARKODE has no getter for. It all
 * comes from public functions; the private header is neither used nor copied.
 */
#ifndef HBVM_HOST_INSPECT_H
#define HBVM_HOST_INSPECT_H

#include "base/fault.h"
#include "host/arkode_version.h"

typedef struct {
  bool is_explicit, is_implicit; /* both for ImEx */
  bool fixed_step;
  bool has_stop_time;
  sunrealtype stop_time; /* to 15 digits */
  sunrealtype min_step;
  int max_failures;
  bool iterative_solver;
  bool has_mass, iterative_mass;
  bool has_relaxation;
  bool has_roots;
} Facts;

/* Refuses an integrator that is not ARKStep. It takes some microseconds. */
int hbvm_inspect(void* mem, Facts* facts, Fault* fault);

/* The host's own vectors, not copies. */
N_Vector hbvm_host_error_weights(void* mem);
N_Vector hbvm_host_residual_weights(void* mem);
N_Vector hbvm_host_predictor(void* mem);

/* ARKStepReInit with these functions, keeping the time, state and stop time. */
int hbvm_host_replace_functions(void* mem, ARKRhsFn fe, ARKRhsFn fi,
                                const Facts* facts, Fault* fault);

#endif
