#include "step/iteration.h"

#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

static int create_nls(Solver* solver, N_Vector model)
{
  const System* system = solver->sweep.system;
  if (system->options.create_solver) {
    TRY(hbvm_solver_create_unknown(solver, &solver->zeros));
    TRY(hbvm_solver_create_unknown(solver, &solver->ones));
    N_VConst(1, solver->ones);
    solver->nls =
        system->options.create_solver(model, model->sunctx, system->user_data);
    if (!solver->nls) {
      return FAIL(system->fault, HBVM_ILL_INPUT,
                  "the function given to HBVMSetNonlinearSolverFn returned "
                  "NULL; it must return a new solver");
    }
  } else {
    solver->nls = system->iteration == HBVM_ITERATION_FIXED_POINT
                      ? SUNNonlinSol_FixedPoint(model, 0, model->sunctx)
                      : SUNNonlinSol_Newton(model, model->sunctx);
    if (!solver->nls) { return FAIL_MEMORY(system->fault); }
  }
  return hbvm_iteration_connect(solver);
}

int hbvm_solver_create_unknown(const Solver* solver, N_Vector* u)
{
  *u = hbvm_stage_vector(solver_space(solver), sweep_blocks(&solver->sweep));
  return *u ? HBVM_SUCCESS : FAIL_MEMORY(solver->sweep.system->fault);
}

int hbvm_solver_init(Solver* solver, const System* system,
                     const MethodSpec* spec, HBVMLineIntegralFn integrals,
                     sunrealtype h)
{
  solver_forget(solver);
  TRY(hbvm_sweep_init(&solver->sweep, system, spec, integrals, h));
  return hbvm_blocks_init(&solver->remainder, solver_space(solver),
                          system->layout.parts, system->fault);
}

static void free_nls(Solver* solver)
{
  if (solver->nls) { SUNNonlinSolFree(solver->nls); }
  if (solver->zeros) { N_VDestroy(solver->zeros); }
  if (solver->ones) { N_VDestroy(solver->ones); }
  solver->nls = NULL;
  solver->zeros = solver->ones = NULL;
}

static int create_nls_guarded(Solver* solver, N_Vector model)
{
  hbvm_stage_guard(model, true);
  int flag = create_nls(solver, model);
  if (!hbvm_stage_guard(model, false)) {
    flag = FAIL_MEMORY(solver->sweep.system->fault);
  }
  if (flag != HBVM_SUCCESS) { free_nls(solver); }
  return flag;
}

void hbvm_solver_free(Solver* solver)
{
  free_nls(solver);
  hbvm_sweep_free(&solver->sweep);
  hbvm_corrector_free(&solver->corrector);
  hbvm_blocks_free(&solver->remainder);
}

/* Rounding of q shows in u as noise of up to ulp(q) / h. Closed forms of the
 * line integrals may cancel, and the last try takes them as they are. */
static Criteria criteria_for(const Solver* solver)
{
  const Sweep* sweep = &solver->sweep;
  Criteria criteria = {
      sweep_blocks(sweep),
      sweep->integrals && solver->goal.max_rate >= 1 ? ROUNDOFF_TO(20)
                                                     : ROUNDOFF_TO(60),
      solver->goal.max_rate,
      .size_factor =
          REAL(sqrt(fmin(1e6, fmax(1, (double)solver_space(solver)->length)))),
      .may_amplify = solver->goal.iteration == HBVM_ITERATION_FIXED_POINT &&
                     !sweep->integrals,
      .extrapolate = !sweep->system->options.create_solver};
  if (sweep->scheme.parts == 2) {
    criteria.least_scale = ROUNDOFF_TO(25) / real_abs(sweep->start.h) *
                           hbvm_norm(solver_space(solver), 1, sweep->start.y);
  }
  return criteria;
}

int hbvm_solver_run(Solver* solver, const Goal* goal, N_Vector u)
{
  const System* system = solver->sweep.system;
  if (!solver->nls) { TRY(create_nls_guarded(solver, u)); }
  if (goal->iteration != solver->goal.iteration) { solver_forget(solver); }
  solver->goal = *goal;
  TRY(hbvm_corrector_prepare(&solver->corrector, goal->iteration,
                             &solver->sweep, goal->jacobian));
  const Criteria criteria = criteria_for(solver);
  hbvm_convergence_begin(&solver->convergence, &criteria);
  const int flag = hbvm_iteration_run(solver, u);
  if (flag != HBVM_SUCCESS) {
    system->counters->failures++;
    solver_forget(solver);
  }
  return flag;
}

void hbvm_solver_result(const Solver* solver, bool add_start, const Block* out)
{
  const sunrealtype ones[] = {1, 1};
  for (int part = 0; part < solver->remainder.count; part++) {
    const Block terms[] = {solver->remainder.at[part],
                           solver->sweep.increment.at[part]};
    hbvm_combine(solver_space(solver),
                 &(Combination){1, 2, ones, .in = terms, .out = &out[part],
                                .addend = add_start
                                              ? &solver->sweep.start.y[part]
                                              : NULL});
  }
}
