#include "solve/solver.h"

/* The scalar Jacobian is estimated only if a solve takes MANY_SWEEPS, and if
 * the relative noise is below TOO_NOISY, which would spoil its differences.
 * Estimates grow rarer until they come once in ESTIMATE_INTERVAL solves. */
enum { MANY_SWEEPS = 9, ESTIMATE_INTERVAL = 32 };
#define TOO_NOISY ROUNDOFF_TO(75)

/* The noise of the stages is expected for at most this many solves in a row. */
enum { LONGEST_EXPECTATION = 64 };

int hbvm_solver_init(Solver* solver, const SweepSetup* setup)
{
  hbvm_sweep_init(&solver->sweep, setup);
  hbvm_convergence_reset(&solver->convergence);
  return hbvm_noise_create(setup->system, &solver->noise);
}

void hbvm_solver_free(Solver* solver)
{
  hbvm_user_solver_free(&solver->user_solver);
  hbvm_sweep_free(&solver->sweep);
  hbvm_corrector_free(&solver->corrector);
  hbvm_noise_destroy(&solver->noise);
  hbvm_branch_free(&solver->branch);
  hbvm_blocks_free(&solver->work);
}

void hbvm_solver_free_factors(Solver* solver)
{
  hbvm_corrector_free(&solver->corrector);
}

void hbvm_solver_reset(Solver* solver)
{
  hbvm_convergence_reset(&solver->convergence);
  hbvm_noise_reset(solver->noise);
  hbvm_sweep_reset(&solver->sweep);
  hbvm_scalar_jacobian_forget(&solver->scalar_jacobian);
  solver->next_scalar_estimate = 0;
  solver->stage_noise = (StageNoisePlan){0};
}

/* A single stall may be chance. But if the solve before has needed that noise
 * too, it is expected in ever more of the next ones. */
void hbvm_solver_expect_stage_noise(Solver* solver)
{
  StageNoisePlan* plan = &solver->stage_noise;
  const long solves = solver->convergence.solves;
  plan->span = plan->last_solve == solves - 1
                   ? int_min(4 * plan->span + 4, LONGEST_EXPECTATION)
                   : 0;
  plan->until = solves + plan->span;
}

void hbvm_solver_renew_budget(Solver* solver) { solver->budget_solves = 0; }

/* A failure of f during the estimate only leaves the scalar Jacobian unknown,
 * unless it is fatal. */
int hbvm_solver_renew_scalar_jacobian(Solver* solver, const Block* u)
{
  const NoiseFloor* floor = hbvm_noise_floor(solver->noise);
  const Sweep* sweep = &solver->sweep;
  const long solves = solver->convergence.solves;
  if (solver->corrector.iteration != HBVM_ITERATION_FIXED_POINT ||
      solver->result.sweeps_to_noise < MANY_SWEEPS ||
      solves < solver->next_scalar_estimate || floor->relative > TOO_NOISY ||
      sweep->system->options.create_solver ||
      !hbvm_sweep_takes_scalar_factors(sweep)) {
    return HBVM_SUCCESS;
  }
  solver->next_scalar_estimate =
      solves + 1 + (solves < ESTIMATE_INTERVAL ? solves : ESTIMATE_INTERVAL);
  const int flag = hbvm_scalar_jacobian_estimate(
      &solver->scalar_jacobian, sweep->system, &sweep->interval,
      u[sweep_blocks(sweep) - 1], floor->correction);
  return is_fatal(sweep->system->fault, flag) ? flag : HBVM_SUCCESS;
}
