/* When Newton's method takes a Jacobian at each node; see corrector/nodal.h.
 *
 * Such a solve needs few sweeps, but each of them costs as much as many of the
 * simplified iteration. So it is tried only where that iteration has failed, or
 * has just cost more. If it then does better, it is kept for some steps, after
 * which the simplified iteration gets another try. All costs are counted in
 * sweeps of the latter, by the model of corrector/cost.h. */
#ifndef HBVM_STEP_NODAL_CHOICE_H
#define HBVM_STEP_NODAL_CHOICE_H

#include <stdbool.h>

/* A NodalChoice starts as zeros. */
typedef struct {
  double setups;  /* that its last solve took; 0 before the first */
  double to_beat; /* what the simplified iteration last cost; INFINITY if it
                     failed */
  int steps_left; /* that go straight to a Jacobian at each node */
  int span;       /* how many those last were */
  bool was_used;  /* for the latest step */
} NodalChoice;

/* `price` is that of one set of Jacobians with its factors, and is infinite if
 * they cannot be had. */

/* Whether to try them after the simplified iteration has failed at this cost.
 * `has_way_out` tells that the step could be shortened instead. */
bool hbvm_nodal_is_worth_trying(const NodalChoice* choice, double price,
                                double wasted, bool has_way_out);

/* Takes in a step that the simplified iteration has solved at this cost. */
void hbvm_nodal_note_simplified(NodalChoice* choice, double price, double cost);

/* Takes in a solve with a Jacobian at each node, which has set them up so many
 * times. */
void hbvm_nodal_note_solve(NodalChoice* choice, double price, int setups,
                           bool has_converged);

#endif
