/* When to renew the Jacobian.
 *
 * An old Jacobian costs extra sweeps, and a new one costs its evaluation and
 * its factors. It is renewed once the extra sweeps have cost as much as that.
 * This is the rule of renting until the rent has paid for buying, which is
 * never worse than twice the best policy (Karlin, Manasse, Rudolph and Sleator,
 * Algorithmica 3, 79-119, 1988). It takes the place of SUNDIALS' fixed count of
 * steps. */
#ifndef HBVM_STEP_RENEWAL_H
#define HBVM_STEP_RENEWAL_H

#include "corrector/cost.h"
#include "solve/solver.h"
#include "step/nodal_choice.h"

/* A Renewal starts as zeros, and then needs hbvm_renewal_reset. */
typedef struct {
  Jacobian jacobian;
  bool is_usable;     /* that Jacobian is worth trying */
  int age;            /* in steps */
  int fewest_sweeps;  /* of any step with it */
  double lost_sweeps; /* that a new one would have saved */
  NewtonWork work;    /* as last known */
  bool is_priced;     /* that work has been estimated or seen */
  NodalChoice nodal;
} Renewal;

/* The costs of this iteration, for the method of the solver's sweep. */
Costs hbvm_renewal_costs(const Renewal* renewal, const Solver* solver,
                         HBVMIteration iteration);

/* The price of a Jacobian at each node, for step/nodal_choice.h. */
double hbvm_renewal_nodal_price(const Renewal* renewal, const Solver* solver,
                                HBVMIteration iteration);

/* Makes those costs known for Newton's method before it has run. */
int hbvm_renewal_price(Renewal* renewal, const Solver* solver);

bool hbvm_renewal_is_due(const Renewal* renewal, const Solver* solver);

/* Evaluates the Jacobian for the step that the solver's sweep has begun: in the
 * middle of the polynomial of u, or at the start if u is NULL. */
int hbvm_renewal_renew(Renewal* renewal, const Solver* solver,
                       HBVMIteration iteration, const Block* u);

/* Takes in a step that the solver has solved from its predictor. */
void hbvm_renewal_count(Renewal* renewal, const Solver* solver);

/* Takes in the mean number of Krylov iterations in ARKODE's latest solves. */
void hbvm_renewal_count_krylov(Renewal* renewal, double iterations);

/* Frees the Jacobian, which the run has stopped using. */
void hbvm_renewal_free(Renewal* renewal);

/* The first makes a new Jacobian due. The second starts a run. */
void hbvm_renewal_discard(Renewal* renewal);
void hbvm_renewal_reset(Renewal* renewal);

#endif
