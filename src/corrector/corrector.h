/* The corrector turns the residual r of the stage equations into a correction
 * of their unknowns u. There are three, one for each iteration:
 *
 *   - The fixed-point iteration takes r itself. It converges only while h times
 *     the largest frequency is below about s. In the second-order form the
 *     fused sweep speeds it up; see corrector/scalar_jacobian.h.
 *   - Simplified Newton's method solves with Id (x) M - h X (x) J for one
 *     Jacobian J, where (x) is the Kronecker product. HBVM factors that matrix
 *     itself (linear/shifted.h), or has the program solve with it
 *     (corrector/shifted_solver.h). Its public name is HBVM_ITERATION_DIRECT.
 *     Where one Jacobian does not do, it takes one at each node
 *     (corrector/nodal.h).
 *   - The blended iteration approximates Newton's correction by two solves with
 *     M - h rho J for each block, where rho is the smallest modulus of an
 *     eigenvalue of X (Brugnano and Magherini, Appl. Numer. Math. 42, 29-45,
 *     2002). Any linear solver of ARKODE's can do those solves.
 *
 * In the second-order form h X becomes its square, and J is that of the force.
 * A poor corrector only slows the iteration down, because the residual alone
 * decides the answer.
 *
 * docs/architecture.md lists what a new linear solver or iteration needs. */
#ifndef HBVM_CORRECTOR_CORRECTOR_H
#define HBVM_CORRECTOR_CORRECTOR_H

#include "corrector/jacobian.h"
#include "corrector/nodal.h"
#include "linear/shifted.h"

/* A Corrector starts as zeros. */
typedef struct {
  const System* system;
  Jacobian* jacobian;
  HBVMIteration iteration;
  sunrealtype h;

  /* For Newton's method. */
  Method* newton_method; /* whose spectrum `shifted` holds */
  Shifted shifted;
  long factored_version; /* of the Jacobian; 0 if there are no factors */
  NodalMatrix nodal;
  bool is_nodal; /* that matrix is in use, and not the shifted systems */

  /* For the blended iteration. */
  Method* blended_method;
  sunrealtype rho; /* of that method; ARKODE's solver may be for another s */
  sunrealtype blending[SMALL_MATRIX]; /* rho X^-1, or its square */
  Blocks work;
} Corrector;

/* What a corrector is to be prepared for. */
typedef struct {
  HBVMIteration iteration;
  Method* method;
  sunrealtype h;
  Jacobian* jacobian; /* the fixed-point iteration does not read it */
  bool is_nodal;      /* hbvm_corrector_renew_nodal is to follow */
} CorrectorTask;

/* Factors Newton's matrix anew only if the method, h or J have changed. */
int hbvm_corrector_prepare(Corrector* corrector, const System* system,
                           const CorrectorTask* task);

/* Takes a Jacobian at each node of this iterate, whose noise floor is `noise`.
 * It uses the pool. */
int hbvm_corrector_renew_nodal(Corrector* corrector, const Iterate* iterate,
                               const Block* noise);

/* Overwrites the s blocks of r with their correction. `work` has as many. */
int hbvm_corrector_apply(Corrector* corrector, const Block* r,
                         const Block* work);

/* HBVM's own shifted systems can do the same on a residual that is made in
 * chunks. The other solvers need whole vectors. */
bool hbvm_corrector_can_stream(const Corrector* corrector);
void hbvm_corrector_stream(Corrector* corrector, const Stream* stream,
                           ScaledNorm norms[2]);

void hbvm_corrector_free(Corrector* corrector);

/* The rho of the blended iteration for the Legendre basis with this s. It
 * serves the other bases too. */
int hbvm_blended_rho(int s, sunrealtype* rho, Fault* fault);

#endif
