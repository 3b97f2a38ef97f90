#include "corrector/jacobian.h"

#include "linear/factors.h"

/* ARKODE's solver is set up again once h rho has changed by this part. A setup
 * for every change would cost a factorisation in every adaptive step. */
#define SETUP_SLACK REAL(0.05)

/* Each tightening asks a Krylov solver for four more digits, as long as it
 * still has that many to give. In single precision it never has. */
#define TIGHTENING             REAL(1e4)
#define LEAST_KRYLOV_TOLERANCE REAL(1e-10)

/* Finds the pattern, if that is left to HBVM and has not been done. */
static int ensure_pattern(Jacobian* jacobian, const System* system,
                          const Interval* step)
{
  return jacobian->pattern.n == 0 && hbvm_jacobian_needs_pattern(system)
             ? hbvm_jacobian_find_pattern(&jacobian->pattern, system, step)
             : HBVM_SUCCESS;
}

/* Evaluates the matrix of HBVMSetJacobian, or tells the shifted solver where
 * its own is to be taken. */
static int evaluate_own(Jacobian* jacobian, const System* system,
                        const Iterate* iterate, const Block* noise)
{
  const Interval* step = iterate->interval;
  TRY(ensure_pattern(jacobian, system, step));
  MatrixPoint point = {step, step->t, step->y[0], noise};
  if (iterate->u) {
    point.t += step->h / 2;
    point.y = system->pool->at[0];
    hbvm_iterate_at(system, iterate, REAL(0.5), point.y);
  }
  return system->options.shifted_solve
             ? hbvm_shifted_solver_move(&jacobian->shifted_solver, system,
                                        point.t, point.y)
             : hbvm_jacobian_matrix_evaluate(&jacobian->matrix, system,
                                             &jacobian->pattern, &point);
}

/* A found pattern lacks the entries that were zero then, such as those of a
 * contact that has closed since. So it is dropped if the differences show that
 * a stiff entry is missing. A new search may not help, so each one waits twice
 * as long as the last, unless a Jacobian in between has lacked nothing. */
static bool drop_outdated_pattern(Jacobian* jacobian)
{
  if (jacobian->pattern.n == 0 ||
      !jacobian->matrix.groups.lacks_stiff_entries) {
    jacobian->pattern_wait = jacobian->last_wait = 0;
    return false;
  }
  if (jacobian->pattern_wait-- > 0) { return false; }
  jacobian->pattern_wait = jacobian->last_wait = 2 * jacobian->last_wait + 1;
  hbvm_pattern_free(&jacobian->pattern);
  return true;
}

/* If memory runs out for the analysis, it would for the factors, so their work
 * is infinite. */
static int estimate_sparse(Jacobian* jacobian, const System* system,
                           const Interval* step, NewtonWork* work)
{
  JacobianMatrix matrix = {0};
  const Pencil* pencil = &matrix.pencil;
  if (system->options.jac) {
    TRY(hbvm_jacobian_call(system, step->t, step->y[0]));
  }
  int flag = ensure_pattern(jacobian, system, step);
  if (flag == HBVM_SUCCESS) {
    flag = hbvm_jacobian_matrix_load(&matrix, system, &jacobian->pattern);
  }
  if (flag == HBVM_SUCCESS || flag == HBVM_MEM_FAIL) {
    work->factor_work = work->solve_work = INFINITY;
    work->entries =
        flag == HBVM_SUCCESS ? (double)pencil->count / pencil->n : 1;
  }
#ifdef HBVM_HAVE_KLU
  if (flag == HBVM_SUCCESS) {
    hbvm_factors_klu_estimate(pencil, &work->factor_work, &work->solve_work);
  }
#endif
  hbvm_jacobian_matrix_free(&matrix);
  return flag == HBVM_MEM_FAIL ? HBVM_SUCCESS : flag;
}

/* ARKODE's sparse matrix has no pattern until ARKODE has factored it, so then
 * nothing is known. Differences take about one call for each entry of a row. */
int hbvm_jacobian_estimate(Jacobian* jacobian, const System* system,
                           const Interval* step, NewtonWork* work)
{
  const Options* options = &system->options;
  SUNMatrix J = options->J ? options->J : system->lent->jacobian;
  const double n = (double)system_space(system)->length;
  sunindextype size = 0;
  Entries entries;
  *work = (NewtonWork){0};
  if (options->shifted_solve) { return HBVM_SUCCESS; }
  if (SUNMatGetID(J) != SUNMATRIX_SPARSE) {
    TRY(hbvm_matrix_size(J, "the Jacobian", &size, system->fault));
    TRY(hbvm_entries_open(&entries, J, "the Jacobian", size, system->fault));
    work->entries = fmin(entries.lower + entries.upper + 1, n);
    work->solve_work = fmin(2 * entries.lower + entries.upper + 1, n);
    work->factor_work = work->solve_work * fmin(entries.lower, n) / 3;
  } else if (options->J) {
    TRY(estimate_sparse(jacobian, system, step, work));
  }
  work->calls = 1 + (options->jac ? 0 : work->entries);
  return HBVM_SUCCESS;
}

static int set_up_lent_solver(Jacobian* jacobian, const System* system,
                              sunrealtype h, bool new_jacobian)
{
  const LinearAlgebra* lent = system->lent;
  jacobian->setup_gamma = 0;
  system->counters->setups++;
  TRY(lent->setup(lent->data, new_jacobian));
  jacobian->setup_gamma = h * lent->rho;
  return HBVM_SUCCESS;
}

int hbvm_jacobian_renew(Jacobian* jacobian, const System* system,
                        HBVMIteration iteration, const Iterate* iterate,
                        const Block* noise)
{
  const LinearAlgebra* lent = system->lent;
  system->counters->jacobians++;
  if (iteration == HBVM_ITERATION_BLENDED) {
    return set_up_lent_solver(jacobian, system, iterate->interval->h, true);
  }
  jacobian->is_valid = false;
  jacobian->version++;
  if (options_offer_newton(&system->options)) {
    TRY(evaluate_own(jacobian, system, iterate, noise));
    if (drop_outdated_pattern(jacobian)) {
      TRY(evaluate_own(jacobian, system, iterate, noise));
    }
  } else {
    TRY(lent->setup(lent->data, true));
    TRY(hbvm_jacobian_matrix_load(&jacobian->matrix, system,
                                  &jacobian->pattern));
  }
  TRY(hbvm_jacobian_matrix_check(&jacobian->matrix, system,
                                 iterate->interval->t));
  jacobian->is_valid = true;
  return HBVM_SUCCESS;
}

int hbvm_jacobian_follow_step(Jacobian* jacobian, const System* system,
                              sunrealtype h)
{
  const sunrealtype gamma = h * system->lent->rho;
  return real_abs(gamma - jacobian->setup_gamma) <=
                 SETUP_SLACK * real_abs(gamma)
             ? HBVM_SUCCESS
             : set_up_lent_solver(jacobian, system, h, false);
}

bool hbvm_jacobian_can_tighten(const Jacobian* jacobian)
{
  return jacobian->tightening * ROUNDOFF < LEAST_KRYLOV_TOLERANCE;
}

void hbvm_jacobian_tighten(Jacobian* jacobian)
{
  jacobian->tightening *= TIGHTENING;
}

void hbvm_jacobian_forget_increments(Jacobian* jacobian)
{
  hbvm_column_groups_forget(&jacobian->matrix.groups);
}

void hbvm_jacobian_restart(Jacobian* jacobian)
{
  hbvm_jacobian_forget_increments(jacobian);
  hbvm_pattern_free(&jacobian->pattern);
  jacobian->pattern_wait = jacobian->last_wait = 0;
  jacobian->tightening = 1;
}

int hbvm_jacobian_calls(const Jacobian* jacobian, const System* system)
{
  return 1 + (system->options.jac ? 0 : jacobian->matrix.groups.group_count);
}

void hbvm_jacobian_free(Jacobian* jacobian)
{
  hbvm_jacobian_matrix_free(&jacobian->matrix);
  hbvm_pattern_free(&jacobian->pattern);
  hbvm_shifted_solver_free(&jacobian->shifted_solver);
  jacobian->is_valid = false;
}
