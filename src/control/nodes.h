/* The choice of k: enough nodes to conserve the energy, and no more.
 *
 * The energy is conserved if the quadrature of the step is exact to round-off,
 * which step/quadrature.h checks. If it is not, k rises and the step is solved
 * again. That k then stays as the most that the run has needed.
 *
 * The automatic method does two things more. It keeps two spare nodes, by
 * checking a rule with two fewer, because an error that is just too small to
 * see would still make the energy drift. And it omits nodes where the solution
 * is smooth. If the blocks of u fall by a factor r from one to the next, then
 * Gauss's rule of k nodes errs by about r^(2k) (Trefethen, Approximation Theory
 * and Approximation Practice, theorem 19.3). So the k that is needed goes as 1
 * / log(1 / r), with a constant that each wrong prediction corrects.
 *
 * Where f is a spline or has a kink, the error falls only as a power of k, and
 * no k reaches round-off. The automatic method sees that after a few raises. It
 * then keeps its k, and tries again ever more rarely.
 *
 * Where f depends on t, the system is driven and has no energy to conserve.
 * There the automatic method raises k only as far as a smooth f would need. */
#ifndef HBVM_CONTROL_NODES_H
#define HBVM_CONTROL_NODES_H

#include "control/record.h"

/* A quadrature error below this may be noise that was not fully measured. */
#define NEARLY_EXACT REAL(4)

typedef struct {
  int k;             /* the most that the run has needed */
  int omitted;       /* of those, in the next solve */
  bool has_given_up; /* on some step, at the cap or before */
  /* The attempts for which the automatic method will not try to raise k, and
   * how many that was last time. */
  int rest, last_rest;

  /* For the prediction. */
  double excess;     /* of the needed k log(1 / r) over what theory gives */
  double last_decay; /* log(1 / r) of the last step */
  int too_few;       /* a check rule that was inexact in this attempt, or 0 */

  /* For the raises within one attempt. */
  int first_k;
  int raises;
  sunrealtype first_error, coarser_error; /* with that k, and with the last */
} NodeControl;

typedef enum {
  NODES_SUFFICE, /* or k is not the controller's to choose */
  NODES_RAISED,  /* so the step must be solved again */
  /* After these two, the step does not conserve the energy. */
  NODES_AT_CAP,
  NODES_OUT_OF_REACH /* no k up to the cap is likely to be exact */
} NodeVerdict;

static inline int nodes_to_use(const NodeControl* control)
{
  return control->k - control->omitted;
}

/* The nodes by which the check rule is coarser than the step's own. */
int hbvm_nodes_spare(const Options* options);

/* Whether an inexact quadrature could lead to a higher k, or to a warning. */
bool hbvm_nodes_may_rise(const NodeControl* control, const Options* options);

/* Whether the record's step is driven, and has all the nodes that it gets. */
bool hbvm_nodes_suffice_for_drive(const StepRecord* record);

/* The error that the last k has left in this attempt, on which the present k
 * should improve. It is 0 if k can rise no further. */
sunrealtype hbvm_nodes_error_to_beat(const NodeControl* control,
                                     const Options* options);

void hbvm_nodes_reset(NodeControl* control, const Options* options, int s);
void hbvm_nodes_begin_attempt(NodeControl* control);

/* Makes k suit the next s, and omits no nodes. */
void hbvm_nodes_follow_s(NodeControl* control, const Options* options,
                         int last_s, int next_s);

NodeVerdict hbvm_nodes_revise(NodeControl* control, const System* system,
                              const StepRecord* record);

/* Omits the nodes that the next step, which has this s, is not likely to
 * need. */
void hbvm_nodes_update(NodeControl* control, const Options* options,
                       const StepRecord* record, int s);

#endif
