#include "corrector/cost.h"

/* The weights are rough. An error of a factor of two in one of them only moves
 * the point at which two policies cost the same. */
enum {
  COMPLEX_WORK = 8, /* a complex multiply-add in a sparse solve */
  F_WORK = 4,       /* a call to f, for each entry of its Jacobian */
  ENTRY_WORK = 100  /* filling and sorting one entry of a new Jacobian */
};

/* The same for a Jacobian at each node: a multiply-add of its factors, and one
 * entry at one node. */
enum { NODAL_WORK = 4, NODE_ENTRY_WORK = 20 };

/* These stand in for what cannot be counted. */
enum {
  USUAL_ENTRIES = 4,       /* in a row of a Jacobian that is not known */
  LENT_SOLVE_CALLS = 8,    /* one solve by ARKODE's solver, in calls to f */
  KRYLOV_CALLS = 2,        /* one of its Krylov iterations, likewise */
  LENT_SETUP_SWEEPS = 2,   /* its setup, in sweeps */
  SHIFTED_SOLVE_CALLS = 4, /* the same two for the program's shifted solver */
  SHIFTED_SETUP_SWEEPS = 8
};

Costs hbvm_costs(const Options* options, HBVMIteration iteration,
                 const Method* method, const NewtonWork* work)
{
  const double k = method->nodes;
  const double s = method->s;
  const double shifts = ceil(s / 2);
  const double entries = work->entries > 0 ? work->entries : USUAL_ENTRIES;
  const double call = F_WORK * entries;

  Costs costs = {
      .sweep = k * (call + s), .renewal = LENT_SETUP_SWEEPS, .nodal = INFINITY};
  if (iteration == HBVM_ITERATION_BLENDED) {
    const double solve =
        fmax(LENT_SOLVE_CALLS, KRYLOV_CALLS * work->iterations);
    costs.sweep += s * (s + 2 * solve * call);
  } else if (iteration == HBVM_ITERATION_DIRECT && options->shifted_solve) {
    costs.sweep += 3 * s * s + shifts * SHIFTED_SOLVE_CALLS * call;
    costs.renewal = options->shifted_setup ? SHIFTED_SETUP_SWEEPS : 0;
  } else if (iteration == HBVM_ITERATION_DIRECT && isfinite(work->solve_work)) {
    costs.sweep += 2 * s * s + COMPLEX_WORK * shifts * work->solve_work;
    costs.renewal = ((work->calls * F_WORK + ENTRY_WORK) * entries +
                     2 * COMPLEX_WORK * shifts * work->factor_work) /
                    costs.sweep;
    if (!options->integrals && !options->create_solver) {
      costs.nodal =
          (k * (work->calls * F_WORK + NODE_ENTRY_WORK + s * s) * entries +
           NODAL_WORK * s * s * s * work->factor_work) /
          costs.sweep;
    }
  } else if (iteration == HBVM_ITERATION_DIRECT) {
    costs.sweep = INFINITY;
  }
  return costs;
}

NewtonWork hbvm_newton_work(const Corrector* corrector,
                            const NewtonWork* estimate)
{
  const Factors* factors = corrector->shifted.factors;
  if (!factors || !corrector->jacobian->is_valid) { return *estimate; }
  const Pencil* pencil = &corrector->jacobian->matrix.pencil;
  return (NewtonWork){
      .entries = (double)pencil->count / pencil->n,
      .calls = hbvm_jacobian_calls(corrector->jacobian, corrector->system),
      .factor_work = factors->factor_work,
      .solve_work = factors->solve_work};
}
