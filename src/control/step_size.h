/* The choice of the next step size.
 *
 * A step of size h has the error (h / L)^p in tolerances, with p = 2s + 1. At a
 * high order a slightly longer step has a far larger error, and ARKODE's
 * controllers, which follow the error gently, throw many steps away. So this
 * one extrapolates the trend of the scale L from the last two steps. It is a
 * predictive controller like that of Gustafsson (ACM Trans. Math. Softw. 20,
 * 496-517, 1994) and RADAU5. It aims at an error of exp(-margin), and learns
 * that margin, its safety factor, from the rejections.
 *
 * Five limits then apply: after the iteration has diverged, after a reset
 * inside a step, for a motion that the tolerances do not see, for ARKODE's
 * interpolant, and to keep the factors of Newton's matrix, for which see also
 * control/stops.h. */
#ifndef HBVM_CONTROL_STEP_SIZE_H
#define HBVM_CONTROL_STEP_SIZE_H

#include "control/stops.h"

/* Trials of a longer step than the error asks for. */
typedef struct {
  double h; /* of the last attempt */
  int steady_steps, wait;
  bool is_under_way;
} TrialIncrease;

/* A StepSizeControl starts as zeros. */
typedef struct {
  double growth; /* the result: the next h over that of the latest attempt */
  bool holds_h;  /* it has allowed hardly any growth for its own reasons */

  int s;              /* that the next two are for; 0 if there are none */
  double time, scale; /* the middle of the last step, and L there */
  double margin;
  bool was_rejected;
  double allowed_h; /* that it has last asked for */
  TrialIncrease trial;

  double ceiling;      /* on h since the iteration has diverged; 0 if none */
  double ceiling_rise; /* the part by which that rises in the next step */
  HBVMIteration ceiling_iteration; /* which has diverged */

  double lost_sweeps; /* that a longer step would have saved */
  double held_growth; /* that was put off to keep the factors; or 0 */
  Stops stops;
} StepSizeControl;

/* Sets the growth after an adaptive attempt that was solved. Unless `sets_h`,
 * that is only a limit, below which ARKODE's controller chooses. */
void hbvm_step_size_update(StepSizeControl* control, const StepRecord* record,
                           bool sets_h);

/* The iteration has not converged. ARKODE itself then shortens the step. */
void hbvm_step_size_note_divergence(StepSizeControl* control,
                                    const StepRecord* record);

#endif
