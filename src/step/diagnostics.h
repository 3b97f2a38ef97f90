/* The warning that a run is not conserving the energy. A run gets at most one,
 * which names the first cause that was found. */
#ifndef HBVM_STEP_DIAGNOSTICS_H
#define HBVM_STEP_DIAGNOSTICS_H

#include "solve/solver.h"

/* Diagnostics start as zeros. */
typedef struct {
  bool has_warned;
  long noise_checks; /* that have fallen due since the last restart */
} Diagnostics;

/* The solver has been reset, but the run goes on. */
void hbvm_diagnostics_restart(Diagnostics* diagnostics);

/* Looks for a jump or for noise in f, after a step that will be accepted. */
int hbvm_diagnostics_inspect(Diagnostics* diagnostics, Solver* solver,
                             const Block* u);

/* The quadrature of the sweep's step is not exact, and k can rise no
 * further. */
void hbvm_diagnostics_warn_of_cap(Diagnostics* diagnostics, const Sweep* sweep);

/* It has this error, in the units of step/quadrature.h, and no k would remove
 * that. */
void hbvm_diagnostics_warn_of_rough_f(Diagnostics* diagnostics,
                                      const Solver* solver, sunrealtype error);

/* The energy monitor has seen this change in the sweep's step. */
void hbvm_diagnostics_warn_of_change(Diagnostics* diagnostics,
                                     const Sweep* sweep, sunrealtype change,
                                     const char* cause);

#endif
