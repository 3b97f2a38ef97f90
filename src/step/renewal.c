#include "step/renewal.h"

/* No Jacobian would bring a step below this many sweeps. */
enum { FEW_SWEEPS = 3 };

/* The sweeps of a slow iteration vary by about one in this many, whatever the
 * Jacobian. That much is not counted as lost. */
enum { USUAL_VARIATION = 10 };

/* If the first step with a Jacobian was unusually hard, no later one seems to
 * lose anything. So it is also renewed after this many steps for each sweep
 * that a renewal costs. */
enum { LONGEST_LIFE = 30 };

Costs hbvm_renewal_costs(const Renewal* renewal, const Solver* solver,
                         HBVMIteration iteration)
{
  return hbvm_costs(&solver->sweep.system->options, iteration,
                    solver->sweep.tableau.method, &renewal->work);
}

double hbvm_renewal_nodal_price(const Renewal* renewal, const Solver* solver,
                                HBVMIteration iteration)
{
  if (iteration != HBVM_ITERATION_DIRECT || !renewal->jacobian.is_valid) {
    return INFINITY;
  }
  const Sweep* sweep = &solver->sweep;
  const NewtonWork work = hbvm_newton_work(&solver->corrector, &renewal->work);
  return hbvm_costs(&sweep->system->options, iteration, sweep->tableau.method,
                    &work)
      .nodal;
}

/* After a recoverable failure of the program's functions, nothing is known. */
int hbvm_renewal_price(Renewal* renewal, const Solver* solver)
{
  const System* system = solver->sweep.system;
  if (renewal->is_priced || system->iteration != HBVM_ITERATION_DIRECT) {
    return HBVM_SUCCESS;
  }
  const Fault before = *system->fault;
  const int flag = hbvm_jacobian_estimate(
      &renewal->jacobian, system, &solver->sweep.interval, &renewal->work);
  if (is_fatal(system->fault, flag)) { return flag; }
  *system->fault = before;
  renewal->is_priced = true;
  return HBVM_SUCCESS;
}

bool hbvm_renewal_is_due(const Renewal* renewal, const Solver* solver)
{
  if (!renewal->is_usable) { return true; }
  const double cost =
      hbvm_renewal_costs(renewal, solver, solver->sweep.system->iteration)
          .renewal;
  return renewal->lost_sweeps >= cost || (renewal->age > LONGEST_LIFE * cost &&
                                          renewal->fewest_sweeps > FEW_SWEEPS);
}

int hbvm_renewal_renew(Renewal* renewal, const Solver* solver,
                       HBVMIteration iteration, const Block* u)
{
  const Sweep* sweep = &solver->sweep;
  const Iterate iterate = {&sweep->interval, sweep->tableau.method, u};
  renewal->is_usable = false;
  TRY(hbvm_jacobian_renew(&renewal->jacobian, sweep->system, iteration,
                          &iterate,
                          hbvm_noise_floor(solver->noise)->correction));
  renewal->is_usable = true;
  renewal->age = 0;
  renewal->lost_sweeps = 0;
  return HBVM_SUCCESS;
}

/* Of the sweeps within the noise, only the first depends on the Jacobian. */
void hbvm_renewal_count(Renewal* renewal, const Solver* solver)
{
  const int sweeps = solver->result.sweeps_to_noise + 1;
  renewal->work = hbvm_newton_work(&solver->corrector, &renewal->work);
  renewal->is_priced = true;
  if (renewal->age++ == 0 || sweeps < renewal->fewest_sweeps) {
    renewal->fewest_sweeps = sweeps;
  }
  const int usual = int_max(FEW_SWEEPS, renewal->fewest_sweeps) +
                    renewal->fewest_sweeps / USUAL_VARIATION;
  renewal->lost_sweeps += int_max(0, sweeps - usual);
}

void hbvm_renewal_count_krylov(Renewal* renewal, double iterations)
{
  renewal->work.iterations = iterations;
}

void hbvm_renewal_free(Renewal* renewal)
{
  renewal->is_usable = false;
  renewal->nodal = (NodalChoice){0};
  hbvm_jacobian_free(&renewal->jacobian);
}

void hbvm_renewal_discard(Renewal* renewal)
{
  renewal->is_usable = false;
  hbvm_jacobian_forget_increments(&renewal->jacobian);
}

void hbvm_renewal_reset(Renewal* renewal)
{
  renewal->is_usable = false;
  renewal->is_priced = false;
  renewal->work = (NewtonWork){0};
  renewal->nodal = (NodalChoice){0};
  hbvm_jacobian_restart(&renewal->jacobian);
}
