/* The slopes f(Y) of a sweep whose stages lie in blocks.
 *
 * In a detected second-order form f usually gets the velocities of y0, since
 * the force should not depend on them. A sweep that tests the form gives f the
 * true velocities of the stages instead.
 *
 *   - FORM_TEST_VELOCITIES rejects the form if q' is not that velocity. A force
 *     that does depend on the velocity is not rejected, but it leaves a
 *     residual, which the caller sees.
 *   - FORM_TEST_FULL also calls f with the velocities of y0, and rejects the
 *     form unless both forces are the same. */
#ifndef HBVM_SWEEP_SLOPES_H
#define HBVM_SWEEP_SLOPES_H

#include "sweep/state.h"

/* Whether f runs on several threads at once. A detected form has only one whole
 * vector to give it. */
static inline bool slopes_are_concurrent(const System* system)
{
  return system->options.concurrent_rhs && system_space(system)->plain &&
         system->form != FORM_DETECTED && !system->options.batch_rhs;
}

/* Evaluates the slopes of the stages, which have been formed from u. */
int hbvm_slopes(Sweep* sweep, const Block* u, const SweepTask* task,
                bool* form_rejected);

/* Sets sweep_velocities to those of the stages, v0 + I u. */
void hbvm_slopes_form_velocities(const Sweep* sweep, const Block* u);

/* Evaluates f at y0 in the middle of the step, and sets *slopes to a list that
 * has this one slope for every node. */
int hbvm_slopes_at_start(Sweep* sweep, const Block** slopes);

#endif
