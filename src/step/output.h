/* The solution inside the last accepted step, at a time counted from its true
 * start. Each function leaves its result in stepper->work. */
#ifndef HBVM_STEP_OUTPUT_H
#define HBVM_STEP_OUTPUT_H

#include "step/stepper.h"

/* The step's curve, or one of its derivatives. */
void hbvm_output_curve(Stepper* stepper, sunrealtype elapsed, int order);

/* A shorter step from the same start. It has its own solver and factors, and
 * evaluates no Jacobian, so the trajectory does not notice. */
int hbvm_output_step(Stepper* stepper, sunrealtype h);

#endif
