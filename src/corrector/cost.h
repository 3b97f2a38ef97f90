/* A model of what a sweep and a new Jacobian cost. It decides when a Jacobian
 * is renewed, and which iteration is the cheaper one.
 *
 * The unit is one multiply-add of the vector kernels for each unknown. The
 * model rests on counts and never on a clock, so that a run can be repeated. */
#ifndef HBVM_CORRECTOR_COST_H
#define HBVM_CORRECTOR_COST_H

#include "corrector/corrector.h"

typedef struct {
  double sweep;   /* in that unit */
  double renewal; /* of a new Jacobian and its factors, in sweeps */
  double nodal;   /* the same for one at each node; infinite if not possible */
} Costs;

/* For this method and iteration, if Newton's method takes this work. */
Costs hbvm_costs(const Options* options, HBVMIteration iteration,
                 const Method* method, const NewtonWork* work);

/* That work as the corrector's present factors show it, or else `estimate`. */
NewtonWork hbvm_newton_work(const Corrector* corrector,
                            const NewtonWork* estimate);

#endif
