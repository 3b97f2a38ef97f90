#include "step/retry.h"

#include "solve/solve.h"

/* Where a solve starts. */
typedef enum {
  FROM_U,             /* as the caller has left it */
  FROM_WHOLE_STEP,    /* the polynomial of the step that an output lies in */
  FROM_EXTRAPOLATION, /* of the last step; the row is skipped if that is poor */
  FROM_Y0,            /* the trivial predictor */
  BY_CONTINUATION     /* through shorter steps, the first of them from y0 */
} Start;

/* Which Jacobian it uses. The fixed-point iteration ignores this. */
typedef enum {
  NO_JACOBIAN,        /* the fixed-point iteration, whatever the usual one is */
  UNCHANGED_JACOBIAN, /* not even ARKODE's solver is set up for this h */
  OLD_JACOBIAN,       /* a new one only if there is none */
  JACOBIAN_IF_DUE,    /* a new one if step/renewal.h says so */
  NEW_JACOBIAN,
  TIGHTER_KRYLOV, /* a new one, and more digits from the Krylov solver */
  AT_EACH_NODE /* those of corrector/nodal.h; the single one stays as it is */
} JacobianUse;

/* When a row applies. applies() defines each. */
typedef enum {
  IF_REVISION,
  IF_TINY_STEP,
  IF_NODAL_IS_PREFERRED,
  IF_CONTINUING,
  IF_JACOBIAN_IS_OLD,
  IF_NOT_TOO_LONG,
  IF_NODAL_IS_WORTH_TRYING,
  IF_NO_WAY_OUT,
  IF_JACOBIAN_IS_SUSPECT,
  IF_NODAL_IS_LAST_RESORT,
  IF_KRYLOV_CAN_TIGHTEN,
  IF_KRYLOV_IS_TIGHTER,
  IF_NODAL_OUTPUT,
  IF_SHORT_OUTPUT,
  IF_OUTPUT_HAS_MATRIX,
  IF_OUTPUT_NEEDS_NO_MATRIX,
  IF_OUTPUT_HAS_NO_WAY_OUT
} Condition;

typedef struct {
  Condition condition;
  Start start;
  JacobianUse jacobian;
  /* EFFORT_LAST is only a full one if the caller has a way out. */
  Effort effort;
} Row;

/* The rows that apply are tried in this order, until one succeeds or fails
 * fatally. Nearly every step ends with the row IF_CONTINUING. */
/* clang-format off */
static const Row table[] = {
  /* For a step. */
  {IF_REVISION,               FROM_U,             OLD_JACOBIAN,       EFFORT_QUICK},
  {IF_TINY_STEP,              FROM_Y0,            NO_JACOBIAN,        EFFORT_FULL},
  {IF_NODAL_IS_PREFERRED,     FROM_EXTRAPOLATION, AT_EACH_NODE,       EFFORT_QUICK},
  {IF_NODAL_IS_PREFERRED,     FROM_Y0,            AT_EACH_NODE,       EFFORT_FULL},
  {IF_CONTINUING,             FROM_EXTRAPOLATION, JACOBIAN_IF_DUE,    EFFORT_QUICK},
  {IF_JACOBIAN_IS_OLD,        FROM_Y0,            OLD_JACOBIAN,       EFFORT_QUICK},
  /* The full effort, unless a row above has shown that the step is too long. */
  {IF_NOT_TOO_LONG,           FROM_Y0,            NEW_JACOBIAN,       EFFORT_LAST},
  {IF_NODAL_IS_WORTH_TRYING,  FROM_EXTRAPOLATION, AT_EACH_NODE,       EFFORT_QUICK},
  {IF_NODAL_IS_WORTH_TRYING,  FROM_Y0,            AT_EACH_NODE,       EFFORT_FULL},
  /* The last resorts of a step that can neither shrink nor change its
   * method. */
  {IF_JACOBIAN_IS_SUSPECT,    FROM_Y0,            NO_JACOBIAN,        EFFORT_FULL},
  {IF_NO_WAY_OUT,             BY_CONTINUATION,    NEW_JACOBIAN,       EFFORT_LAST},
  {IF_NODAL_IS_LAST_RESORT,   BY_CONTINUATION,    AT_EACH_NODE,       EFFORT_FULL},
  /* The Krylov tolerance is tightened up to twice. */
  {IF_KRYLOV_CAN_TIGHTEN,     FROM_Y0,            TIGHTER_KRYLOV,     EFFORT_LAST},
  {IF_KRYLOV_CAN_TIGHTEN,     FROM_Y0,            TIGHTER_KRYLOV,     EFFORT_LAST},
  {IF_KRYLOV_IS_TIGHTER,      BY_CONTINUATION,    NEW_JACOBIAN,       EFFORT_LAST},
  /* For an output, which must leave the Jacobian of the steps as it is. */
  {IF_NODAL_OUTPUT,           FROM_WHOLE_STEP,    AT_EACH_NODE,       EFFORT_FULL},
  {IF_SHORT_OUTPUT,           FROM_WHOLE_STEP,    NO_JACOBIAN,        EFFORT_QUICK},
  {IF_OUTPUT_HAS_MATRIX,      FROM_WHOLE_STEP,    UNCHANGED_JACOBIAN, EFFORT_LAST},
  {IF_OUTPUT_HAS_MATRIX,      FROM_Y0,            UNCHANGED_JACOBIAN, EFFORT_LAST},
  {IF_OUTPUT_NEEDS_NO_MATRIX, FROM_WHOLE_STEP,    NO_JACOBIAN,        EFFORT_LAST},
  {IF_OUTPUT_HAS_NO_WAY_OUT,  FROM_Y0,            NO_JACOBIAN,        EFFORT_LAST},
};
/* clang-format on */

/* The rounding of t leaves steps below this part of the last one before a stop
 * time. They need no matrix, and should not cost the factors of the next
 * step. */
#define TINY_STEP ROUNDOFF_TO(40)

/* ARKODE's solver is set up for the whole step, and serves an output below this
 * part of it only through many solves. */
#define SHORT_OUTPUT REAL(0.25)

/* The continuation reaches the step in this many equal parts. */
enum { CONTINUATION_STEPS = 8 };

/* The fixed-point iteration may stay far from the solution for this many sweeps
 * more than the whole last solve took, or than s. Beyond that, a shorter step
 * is cheaper. */
enum { SPARE_FAR_SWEEPS = 3 };

/* A piece of the curve of step/dense.h that takes more sweeps than this is too
 * long to be exact. */
enum { SWEEPS_FOR_PIECE = 48 };

/* With a Jacobian at each node, Newton's method converges in fewer sweeps than
 * this or not at all. */
enum { MOST_NODAL_SWEEPS = 40 };

/* What has happened so far. */
typedef struct {
  const RetryTask* task;
  int last_sweeps; /* of the solve before the first of these */
  int solves;
  long first_sweep; /* the count of sweeps before them */
  bool was_extrapolated, was_tightened;
  int last_effort_flag; /* of the first row with EFFORT_LAST */
} Progress;

static double sweeps_spent(const Progress* progress)
{
  const Counters* counters = progress->task->solver->sweep.system->counters;
  return (double)(counters->sweeps - progress->first_sweep);
}

static double nodal_price(const RetryTask* task)
{
  return hbvm_renewal_nodal_price(task->renewal, task->solver, task->iteration);
}

static bool applies(Condition condition, const Progress* progress)
{
  const RetryTask* task = progress->task;
  const Solver* solver = task->solver;
  const System* system = solver->sweep.system;
  const Jacobian* jacobian = &task->renewal->jacobian;
  const sunrealtype h = solver->sweep.interval.h;
  const bool has_matrix = task->iteration != HBVM_ITERATION_FIXED_POINT;
  const bool is_blended = task->iteration == HBVM_ITERATION_BLENDED;
  /* If ARKODE only multiplies by the mass matrix, fixed point is not
   * possible. */
  const bool can_drop_matrix = !system->lent->mass_times;
  const bool is_step = !task->whole;
  const bool is_last_resort = is_step && !task->has_way_out;
  const bool has_diverged =
      is_last_resort && progress->last_effort_flag == HBVM_CONV_FAIL;

  const NodalChoice* nodal = &task->renewal->nodal;

  switch (condition) {
  case IF_NODAL_IS_PREFERRED:
    return is_step && nodal->steps_left > 0 && isfinite(nodal_price(task));
  case IF_NODAL_IS_WORTH_TRYING:
    return is_step && progress->last_effort_flag == HBVM_CONV_FAIL &&
           hbvm_nodal_is_worth_trying(nodal, nodal_price(task),
                                      sweeps_spent(progress),
                                      task->has_way_out);
  case IF_NODAL_IS_LAST_RESORT:
    return has_diverged &&
           hbvm_nodal_is_worth_trying(nodal, nodal_price(task), 0, false);
  case IF_NODAL_OUTPUT:
    return !is_step && nodal->was_used && jacobian->is_valid;
  case IF_REVISION: return task->is_revision;
  case IF_TINY_STEP:
    return has_matrix && can_drop_matrix && task->last &&
           real_abs(h) < TINY_STEP * real_abs(task->last->h);
  case IF_CONTINUING: return task->last != NULL;
  case IF_JACOBIAN_IS_OLD:
    return is_step && has_matrix && !progress->was_extrapolated &&
           !hbvm_renewal_is_due(task->renewal, solver);
  case IF_NOT_TOO_LONG:
    return is_step &&
           (progress->solves == 0 || !solver->result.needs_shorter_step);
  case IF_NO_WAY_OUT: return is_last_resort;
  case IF_JACOBIAN_IS_SUSPECT:
    return has_diverged && has_matrix && can_drop_matrix;
  case IF_KRYLOV_CAN_TIGHTEN:
    return has_diverged && is_blended && system->lent->is_krylov &&
           hbvm_jacobian_can_tighten(jacobian);
  case IF_KRYLOV_IS_TIGHTER: return progress->was_tightened;
  case IF_SHORT_OUTPUT:
    return !is_step && is_blended && can_drop_matrix &&
           h / task->whole->h < SHORT_OUTPUT;
  case IF_OUTPUT_HAS_MATRIX:
    return !is_step && has_matrix && (is_blended || jacobian->is_valid);
  case IF_OUTPUT_NEEDS_NO_MATRIX: return !is_step && can_drop_matrix;
  case IF_OUTPUT_HAS_NO_WAY_OUT:
    return !is_step && can_drop_matrix && !task->has_way_out;
  }
  return false;
}

/* Gets the Jacobian ready. u is the start, or NULL for the trivial one. */
static int prepare_jacobian(const RetryTask* task, JacobianUse use,
                            const Block* u)
{
  Renewal* renewal = task->renewal;
  const Sweep* sweep = &task->solver->sweep;
  if (use == UNCHANGED_JACOBIAN || use == AT_EACH_NODE) { return HBVM_SUCCESS; }
  if (use == TIGHTER_KRYLOV) { hbvm_jacobian_tighten(&renewal->jacobian); }
  const bool keeps =
      (use == OLD_JACOBIAN && renewal->is_usable) ||
      (use == JACOBIAN_IF_DUE && !hbvm_renewal_is_due(renewal, task->solver));
  if (!keeps) {
    return hbvm_renewal_renew(renewal, task->solver, task->iteration, u);
  }
  return task->iteration == HBVM_ITERATION_BLENDED
             ? hbvm_jacobian_follow_step(&renewal->jacobian, sweep->system,
                                         sweep->interval.h)
             : HBVM_SUCCESS;
}

/* One solve by a row, from the trivial predictor or else from u as it is. */
static int solve_once(Progress* progress, const Row* row, bool from_y0)
{
  const RetryTask* task = progress->task;
  Solver* solver = task->solver;
  const Block* u = hbvm_stage_blocks(task->u);
  const bool is_output = task->whole != NULL;
  SolveTask solve = {
      .iteration = row->jacobian == NO_JACOBIAN ? HBVM_ITERATION_FIXED_POINT
                                                : task->iteration,
      .jacobian = &task->renewal->jacobian,
      .is_nodal = row->jacobian == AT_EACH_NODE,
      .effort = row->effort == EFFORT_LAST && task->has_way_out ? EFFORT_FULL
                                                                : row->effort,
      .starts_at_y0 = from_y0,
      .max_sweeps = is_output && task->has_way_out ? SWEEPS_FOR_PIECE : 0,
      .is_output = is_output};
  if (solve.is_nodal) { solve.max_sweeps = MOST_NODAL_SWEEPS; }
  progress->solves++;
  if (task->has_way_out && task->last &&
      task->iteration == HBVM_ITERATION_FIXED_POINT) {
    solve.max_far_sweeps =
        int_max(progress->last_sweeps, sweep_blocks(&solver->sweep)) +
        SPARE_FAR_SWEEPS;
  }
  const bool uses_matrix = solve.iteration != HBVM_ITERATION_FIXED_POINT;
  if (from_y0) { hbvm_predict_trivially(&solver->sweep, u); }
  if (uses_matrix) {
    TRY(prepare_jacobian(task, row->jacobian, from_y0 ? NULL : u));
  }
  const Counters* counters = solver->sweep.system->counters;
  const long setups = counters->nodal_setups;
  const int flag = hbvm_solve(solver, &solve, task->u);
  if (!uses_matrix || is_output || row->start == FROM_U) { return flag; }

  /* A solve from a predictor shows how well its Jacobians serve. */
  NodalChoice* nodal = &task->renewal->nodal;
  if (solve.is_nodal && (flag == HBVM_SUCCESS || from_y0)) {
    hbvm_nodal_note_solve(nodal, nodal_price(task),
                          (int)(counters->nodal_setups - setups),
                          flag == HBVM_SUCCESS);
  } else if (flag == HBVM_SUCCESS) {
    hbvm_renewal_count(task->renewal, solver);
    hbvm_nodal_note_simplified(nodal, nodal_price(task),
                               sweeps_spent(progress));
  }
  return flag;
}

/* Turns the solution in u into a start for a step that is longer by this ratio.
 * The polynomial is extended if the problem is not stiff. Otherwise its high
 * terms hold stiff modes, which would grow enormously, so it is only scaled. */
static void lengthen(const RetryTask* task, sunrealtype ratio)
{
  const Sweep* sweep = &task->solver->sweep;
  if (task->iteration == HBVM_ITERATION_FIXED_POINT &&
      spec_is_usual(&sweep->tableau.spec)) {
    hbvm_predict_longer(sweep, ratio, hbvm_stage_blocks(task->u));
  } else {
    N_VScale(ratio, task->u, task->u);
  }
}

/* Reaches the step through shorter ones from the same y0, each of which gives
 * the start of the next. That keeps the stages near the solution, and so inside
 * the domain of f. This is continuation in the parameter h. */
static int solve_by_continuation(Progress* progress, const Row* row)
{
  const RetryTask* task = progress->task;
  Sweep* sweep = &task->solver->sweep;
  const Interval whole = sweep->interval;
  int flag = HBVM_SUCCESS;
  for (int i = 1; i <= CONTINUATION_STEPS && flag == HBVM_SUCCESS; i++) {
    Interval part = whole;
    if (i < CONTINUATION_STEPS) {
      part.h = whole.h * REAL(i) / CONTINUATION_STEPS;
    }
    if (i > 1) { lengthen(task, REAL(i) / REAL(i - 1)); }
    flag = hbvm_sweep_begin(sweep, &part);
    if (flag == HBVM_SUCCESS) { flag = solve_once(progress, row, i == 1); }
  }
  if (flag != HBVM_SUCCESS) { TRY(hbvm_sweep_begin(sweep, &whole)); }
  return flag;
}

int hbvm_solve_with_retries(const RetryTask* task)
{
  Solver* solver = task->solver;
  Fault* fault = solver->sweep.system->fault;
  const Block* u = hbvm_stage_blocks(task->u);
  Progress progress = {.task = task,
                       .last_sweeps = solver->result.sweeps,
                       .first_sweep = solver->sweep.system->counters->sweeps};
  Fault last_effort_fault;

  for (size_t i = 0; i < sizeof table / sizeof table[0]; i++) {
    const Row* row = &table[i];
    if (!applies(row->condition, &progress)) { continue; }
    if (row->start == FROM_EXTRAPOLATION) {
      progress.was_extrapolated =
          task->last && hbvm_predict_from(task->predictor, task->last, solver,
                                          task->iteration, u);
      if (!progress.was_extrapolated) { continue; }
    } else if (row->start == FROM_WHOLE_STEP) {
      hbvm_polynomial_restrict(task->whole, &solver->sweep, u);
    }
    progress.was_tightened |= row->jacobian == TIGHTER_KRYLOV;
    const int flag = row->start == BY_CONTINUATION
                         ? solve_by_continuation(&progress, row)
                         : solve_once(&progress, row, row->start == FROM_Y0);
    /* The run may get by without a matrix for which there is no memory. */
    if (flag == HBVM_MEM_FAIL && row->jacobian == AT_EACH_NODE) { continue; }
    if (!is_recoverable(fault, flag)) { return flag; }
    if (row->effort == EFFORT_LAST && !progress.last_effort_flag) {
      progress.last_effort_flag = flag;
      last_effort_fault = *fault;
    }
  }

  if (progress.solves == 0) {
    return FAIL(
        fault, HBVM_JAC_FAIL,
        "output needs the Jacobian, whose last evaluation failed; take a "
        "step first");
  }
  if (progress.last_effort_flag) { *fault = last_effort_fault; }
  if (!task->whole) {
    hbvm_predictor_reset(task->predictor);
    hbvm_renewal_discard(task->renewal);
  }
  return fault->flag;
}
