/* The automatic method's choice between the fixed-point iteration and the one
 * with a matrix, where the program has offered a Jacobian or a linear solver.
 *
 * A matrix allows longer steps and fewer sweeps, but each sweep costs more.
 * Which is cheaper depends on the problem, and may change along the solution.
 * LSODA switches for the same reason (Petzold, SIAM J. Sci. Stat. Comput. 4,
 * 136-148, 1983), but from estimates. Here a run starts without the matrix,
 * tries the other iteration now and then for a round of steps, and keeps
 * whichever has done less work for each unit of time.
 *
 * An offer must never make a run much slower or larger. So the matrix is priced
 * before it is tried. It is tried only once the fixed-point iteration has spent
 * as much as the trial will, and only if it could win. */
#ifndef HBVM_CONTROL_ITERATION_H
#define HBVM_CONTROL_ITERATION_H

#include "control/record.h"

/* An IterationControl starts as zeros. */
typedef struct {
  bool uses_matrix;
  bool is_trial; /* this round decides whether that choice stays */
  int steps; /* of this round, with their work and the time that they cover */
  double work, time;
  double waste;       /* the work of attempts since the last step that passed */
  double other_cost;  /* the other iteration's work for each unit of time */
  double plain_cost;  /* the same for the fixed-point one, when it last ran */
  int rounds_to_wait; /* until the next trial */
  double spent;       /* by the fixed-point iteration, since the last trial */
  bool has_diverged;  /* that iteration, since the last trial */
  bool lacks_memory;  /* for the matrix */
} IterationControl;

/* No matrix could make up for its cost against a fixed-point solve of up to
 * this many sweeps, so none is priced or tried. */
enum { FEW_FIXED_POINT_SWEEPS = 8 };

/* Takes in an attempt that was solved, and may change uses_matrix. Its step
 * would have been `held_growth` times longer but for the price of new factors.
 */
void hbvm_iteration_update(IterationControl* control, const StepRecord* record,
                           double held_growth);

/* Takes in one that has failed. Its work is charged to the next step. */
void hbvm_iteration_note_waste(IterationControl* control,
                               const StepRecord* record);

/* Whether the matrix is cheap, or has been paid for by what the fixed-point
 * iteration has spent. */
bool hbvm_iteration_can_afford(const IterationControl* control,
                               const StepRecord* record);

/* The first changes to the matrix at once, since the fixed-point
 * iteration fails. The second gives the matrix up for good, since its factors
 * do not fit in memory. */
void hbvm_iteration_take_matrix(IterationControl* control,
                                const StepRecord* record);
void hbvm_iteration_drop_matrix(IterationControl* control);

#endif
