/* The automatic method's choice of s, and so of its order 2s.
 *
 * If the error sets the step size, a high s does best, and how high depends
 * only on the iteration. That is the usual s, which only a tiny system may
 * exceed. If something else holds the step size, as a fixed step or dense stop
 * times do, then the least s that meets the tolerances is the cheapest. */
#ifndef HBVM_CONTROL_ORDER_H
#define HBVM_CONTROL_ORDER_H

#include "control/record.h"

typedef struct {
  int s;
  /* An error that no s could lower at this fixed step, such as that of a mode
   * which the step does not resolve. It is allowed from then on. */
  sunrealtype error_floor;
  int easy_steps;   /* in a row, for which a lower s might have done */
  bool was_raised;  /* since it was last lowered */
  bool was_lowered; /* ever */

  int undoubled_s; /* before a doubling in this attempt, or 0 */

  /* The search for s within one fixed step. */
  int first_s;                    /* 0 until it has begun */
  bool is_settled;                /* it is over, and s stays */
  sunrealtype errors[MAX_BLOCKS]; /* for each s from the first on */
  double unrest; /* the mean relative change of h from step to step */
} OrderControl;

/* The highest s that the options allow. */
int hbvm_order_limit(const Options* options);

void hbvm_order_reset(OrderControl* control, const Options* options,
                      bool is_adaptive);
void hbvm_order_begin_attempt(OrderControl* control);

/* The first doubles s, up to the limit. The second takes back all such
 * doublings in this attempt. */
void hbvm_order_double(OrderControl* control, const Options* options);
void hbvm_order_undo_doubling(OrderControl* control);

/* Changes s if the attempt of a fixed step should be solved with another. */
void hbvm_order_revise(OrderControl* control, const Options* options,
                       const StepRecord* record);

/* Sets s for the step after one that has passed. `own_hold` tells that the step
 * size controller itself has kept h from growing. */
void hbvm_order_update(OrderControl* control, const System* system,
                       const StepRecord* record, bool own_hold);

/* If s is the usual one of the record's iteration, makes it that of `next`. */
void hbvm_order_follow_iteration(OrderControl* control, const Options* options,
                                 const StepRecord* record, HBVMIteration next);

#endif
