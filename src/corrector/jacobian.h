/* The Jacobian that the correctors work with.
 *
 * Newton's method needs the matrix of corrector/matrix.h, or the program's
 * shifted solver. The blended iteration needs only ARKODE's linear solver,
 * which holds its Jacobian or its preconditioner itself. When to renew any of
 * them is decided in step/renewal.h. */
#ifndef HBVM_CORRECTOR_JACOBIAN_H
#define HBVM_CORRECTOR_JACOBIAN_H

#include "corrector/matrix.h"
#include "corrector/shifted_solver.h"
#include "system/iterate.h"

/* A Jacobian starts as zeros, and then needs hbvm_jacobian_restart. */
typedef struct {
  /* For Newton's method. */
  JacobianMatrix matrix;
  ShiftedSolver shifted_solver; /* stands in for the matrix, if there is one */
  long version;                 /* counts the evaluations */
  bool is_valid;

  /* Where the program leaves the pattern to be found. */
  Pattern pattern;
  long pattern_wait; /* the Jacobians until it may be sought again, */
  long last_wait;    /* and how many those last were */

  /* For ARKODE's solver. */
  sunrealtype setup_gamma; /* the h rho of its last setup */
  sunrealtype tightening;  /* divides the tolerance of a Krylov solver */
} Jacobian;

/* Evaluates the Jacobian for Newton's method or for the blended iteration.
 * HBVM's own is taken on the iterate, at the middle of the step, which serves
 * all stages best. If the iterate has no u it is taken at the start of the
 * step, where ARKODE's always is. `noise` is the noise floor of u. */
int hbvm_jacobian_renew(Jacobian* jacobian, const System* system,
                        HBVMIteration iteration, const Iterate* iterate,
                        const Block* noise);

/* Has ARKODE set its solver up for a new step size, with the old Jacobian. */
int hbvm_jacobian_follow_step(Jacobian* jacobian, const System* system,
                              sunrealtype h);

/* A Krylov solver stops on a small residual, which on a badly scaled problem
 * need not be a good correction. These ask it for more digits from now on. */
bool hbvm_jacobian_can_tighten(const Jacobian* jacobian);
void hbvm_jacobian_tighten(Jacobian* jacobian);

/* The first drops what earlier differences have taught about their increments.
 * The second also drops a pattern that was found, and goes back to the usual
 * Krylov tolerance. */
void hbvm_jacobian_forget_increments(Jacobian* jacobian);
void hbvm_jacobian_restart(Jacobian* jacobian);

/* What Newton's method takes for each unknown. The work of factors and solves
 * is as in linear/factors.h. */
typedef struct {
  double entries; /* in a row of the Jacobian; 0 if nothing is known */
  double calls;   /* to f, for one Jacobian */
  double factor_work, solve_work;
  /* For the blended iteration instead: the Krylov iterations that one of its
   * solves has lately taken, or 0. */
  double iterations;
} NewtonWork;

/* Estimates that before any factors exist, from the shape or the pattern of the
 * matrix. If the pattern has yet to be made or found, that is done at the start
 * of this step. */
int hbvm_jacobian_estimate(Jacobian* jacobian, const System* system,
                           const Interval* step, NewtonWork* work);

/* The calls to f that one Jacobian for Newton's method takes. */
int hbvm_jacobian_calls(const Jacobian* jacobian, const System* system);

void hbvm_jacobian_free(Jacobian* jacobian);

#endif
