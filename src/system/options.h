/* What the program has chosen through HBVM's setters. A new field also goes
 * into are_same in api/options.c. */
#ifndef HBVM_SYSTEM_OPTIONS_H
#define HBVM_SYSTEM_OPTIONS_H

#include "method/spec.h"

typedef struct {
  /* The method. For the automatic one, it holds only the lowest s. */
  MethodSpec method;
  bool automatic;
  int max_s;  /* of the automatic method; 0 for its default */
  int degree; /* of a polynomial H, which fixes an automatic k; or 0 */
  int max_k;  /* up to which k may rise; 0 if k is fixed */
  HBVMLineIntegralFn integrals;

  /* What is conserved, and how well. */
  sunrealtype energy_tolerance;
  int invariant_count;
  HBVMGradientsFn gradients;
  HBVMEnergyFn energy;

  /* The same functions on many states at once, or NULL. */
  HBVMBatchRhsFn batch_rhs;
  HBVMBatchGradientsFn batch_gradients;
  HBVMBatchLayout rhs_layout, gradients_layout;

  /* How the stage equations are solved. */
  ARKRhsFn accel;
  SUNMatrix J;
  ARKLsJacFn jac;
  HBVMShiftedSetupFn shifted_setup;
  HBVMShiftedSolveFn shifted_solve; /* takes the place of J */
  HBVMIteration iteration;
  int max_sweeps; /* 0 for the default */
  HBVMNonlinSolFn create_solver;
  int threads;
  bool concurrent_rhs;
} Options;

/* Whether the program has given HBVM itself the means for Newton's method. */
static inline bool options_offer_newton(const Options* options)
{
  return options->J || options->shifted_solve;
}

#endif
