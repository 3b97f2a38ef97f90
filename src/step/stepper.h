/* Steps, one after another. The caller adds each increment to its own state and
 * clock; the stepper recovers what that rounding lost. */
#ifndef HBVM_STEP_STEPPER_H
#define HBVM_STEP_STEPPER_H

#include "step/attempt.h"
#include "step/estimate.h"
#include "step/monitor.h"

typedef struct {
  System system;
  Solver solver;
  Strategy strategy;
  Estimate estimate;
  QuadratureCheck quadrature;
  Monitor monitor;
  bool warned_of_cap;

  Record attempt, accepted;
  bool begun;         /* attempt holds a starting point */
  bool just_accepted; /* the solver still holds the increment of `accepted` */
  bool continues;     /* the attempt starts where `accepted` ends */
  Blocks carry, work; /* one block for each part */

  Solver output; /* made at the first request */
  N_Vector output_u;
} Stepper;

typedef struct {
  sunrealtype t, h;
  N_Vector y;
  N_Vector weights; /* of the error test; NULL at a fixed step size */
  N_Vector work;    /* like y */
} StepRequest;

/* `system` is complete but for its layout, which comes from y. */
int hbvm_stepper_create(const System* system, N_Vector y, sunrealtype h,
                        Stepper** stepper);
void hbvm_stepper_destroy(Stepper** handle);

int hbvm_stepper_attempt(Stepper* stepper, const StepRequest* request);

/* out = factor (y1 - y0), and factor times the estimate of the local error. */
void hbvm_stepper_increment(Stepper* stepper, sunrealtype factor, N_Vector out);
void hbvm_stepper_error(const Stepper* stepper, sunrealtype factor,
                        N_Vector out);

/* An estimate of the error of ARKODE's interpolant, for s > 1. */
void hbvm_stepper_interpolation_error(Stepper* stepper, N_Vector out);

/* The caller has taken the latest attempt. */
void hbvm_stepper_accept(Stepper* stepper);

#endif
