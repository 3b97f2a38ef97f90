/* The Hamiltonian problems that the tests and the benchmarks share.
 *
 *   Problem* problem = ProblemKepler(0.6);
 *   N_Vector y = ProblemNewState(problem, ctx);
 *   void* arkode_mem = ARKStepCreate(NULL, problem->f, 0, y, ctx);
 *   ARK(SetUserData)(arkode_mem, problem);
 *   ...
 *   ProblemFree(&problem);
 *
 * The user_data of every callback is the Problem itself. Callbacks only read
 * it and never allocate, so threads may call them at once. They take any vector
 * that is one host array. To add a problem, see model.h. */
#ifndef PROBLEMS_H
#define PROBLEMS_H

#include "sundials_compat.h"

#include <stddef.h>

/* A Jacobian's dimension, stored entries and half bandwidths. */
typedef struct {
  sunindextype size, nnz, upper, lower;
} JacobianShape;

typedef struct Problem {
  const char* name;
  sunindextype size; /* of y = (q, p) */
  sunrealtype* y0;

  /* y' = f(y). The Jacobians fill dense, band, CSC and CSR matrices, and return
   * -1 if the matrix cannot hold them. */
  ARKRhsFn f;
  ARKLsJacFn jac;
  JacobianShape jac_shape;

  /* q'' = accel(q) with y = (q, q'); both NULL if there is no such form. */
  ARKRhsFn accel;
  ARKLsJacFn accel_jac;
  JacobianShape accel_jac_shape;

  /* As jac, with up to `size` more entries so that the diagonal is stored,
   * which spares ARKODE and CVODE inserting it at each set-up. */
  ARKLsJacFn jac_with_diagonal;

  const struct Model* model;
  sunrealtype parameter; /* omega, where there is one */
  void* data;            /* such as a mesh; or NULL */
  void (*free_data)(void* data);

  /* Solves with Id - shift J for complex shifts, as HBVMSetShiftedSolver asks,
   * and for a real one as a preconditioner of ARKODE's. Both may be NULL. */
  int (*shifted_solve)(int index, sunrealtype shift_re, sunrealtype shift_im,
                       N_Vector x_re, N_Vector x_im, void* problem);
  ARKLsPrecSolveFn preconditioner;

  /* The invariants whose gradients are known, of which H is number 0. */
  int invariants;
  void (*gradient)(const struct Problem* problem, int which,
                   const sunrealtype* restrict y, sunrealtype* restrict out);

  /* All of them on a batch of states that is stored by component; or NULL. */
  void (*batch_gradients)(ptrdiff_t count, const sunrealtype* restrict y,
                          sunrealtype* restrict out);

  /* Not NULL if M y' = f(y). It fills a CSC or CSR matrix with room for
   * 2 size entries. accel then gives the force. */
  ARKLsMassFn mass;
} Problem;

/* ---- The catalogue. NULL means a bad argument or no memory. -------------- */

/* H = p^3/3 - p/2 + q^6/30 + q^4/4 - q^3/3 + 1/6 from (0, 1). */
Problem* ProblemPolynomial(void);

typedef enum {
  FPU_START_PAPER,    /* q_i = (i - 1)/10 */
  FPU_START_BENCHMARK /* q_2i-1, q_2i = sin(i)/4 -/+ 5 cos(3i)/(2 omega) */
} FpuStart;

/* The Fermi-Pasta-Ulam chain of an even number of masses, at rest between two
 * walls, with H of degree 4. The paper has (6, 50, FPU_START_PAPER). */
Problem* ProblemFpu(sunindextype masses, sunrealtype omega, FpuStart start);

/* A charged particle in a Biot-Savart field; H is not separable. */
Problem* ProblemBiotSavart(void);

/* H = log q - q + log p - p from (1/2, 1/2). */
Problem* ProblemLotkaVolterra(void);

/* q'' = -omega^2 q from (1, 0). */
Problem* ProblemOscillator(sunrealtype omega);

/* A plane orbit of period 2 pi and H = -1/2, from its pericentre. */
Problem* ProblemKepler(sunrealtype eccentricity);

/* H of degree 3, on a regular orbit at H = 1/12. */
Problem* ProblemHenonHeiles(void);

/* The Sun, the four giant planets and Pluto, in astronomical units and days. */
Problem* ProblemSolarSystem(void);

/* u'' = Laplacian(u) - sin u on side x side points, from a ring at rest. */
Problem* ProblemSineGordon(sunindextype side);

/* Rings of unit masses with random velocities. The first has linear springs
 * whose highest frequency is omega, the on-site potential q^2/2 + q^4/4 and a
 * long wave of height 1. The springs of the others are r^2/2 + r^4/4 and exp(r)
 * - 1 - r. */
Problem* ProblemStiffRing(sunindextype masses, sunrealtype omega);
Problem* ProblemThermalFpu(sunindextype masses);
Problem* ProblemToda(sunindextype masses);

/* A thermal beta-FPU ring in (q, p) with unequal masses, and so no accel. */
Problem* ProblemUnequalMasses(sunindextype masses);

/* i psi' + psi_xx + 2 |psi|^2 psi = 0 for y = (Re psi, Im psi), on a ring. The
 * first has spacing 1 and a random start, the second a moving soliton.
 * Their invariants are H and the mass, sum |psi|^2. */
#define NLS_LENGTH 50.0
Problem* ProblemDiscreteNls(sunindextype points);
Problem* ProblemNlsSoliton(sunindextype points);

/* These three have no Jacobian. A regular swing, whose H is not separable;
 * seven stars in a plane, with close encounters; and a warm icosahedron of 13
 * atoms. */
Problem* ProblemDoublePendulum(void);
Problem* ProblemPleiades(void);
Problem* ProblemLennardJones(void);

/* Two systems that are not canonical, and have no Jacobian: Euler's free rigid
 * body, with its energy and Casimir; and Lotka-Volterra in the populations. */
Problem* ProblemRigidBody(void);
Problem* ProblemPredatorPrey(void);

/* A plucked nonlinear string in linear finite elements, M q'' = F(q). The first
 * solves with M inside f, and has no Jacobian. The second sets `mass`. */
Problem* ProblemString(sunindextype nodes);
Problem* ProblemStringWithMass(sunindextype nodes);

/* The next three are large and stiff, and omega is their highest frequency. */

/* u_tt = Laplace u - u - u^3 on side x side points of a square with fixed
 * edges, from a pulse at rest. The mesh is refined towards both axes until it
 * has that frequency. */
Problem* ProblemGradedMesh(sunindextype side, sunrealtype omega);

/* A cube of side^3 masses between walls, with one displacement each. The
 * springs are k r^2/2 + r^4/4, with k = 1 except in a stiff ball at the centre.
 * The Jacobian has only the springs of that ball. */
Problem* ProblemStiffBall(sunindextype side, sunrealtype omega);

/* A triangular network of side x side masses and springs in the plane. One
 * spring in 100 is stiff, and turns with the motion. It has no Jacobian. */
Problem* ProblemSpringNetwork(sunindextype side, sunrealtype omega);

/* Frees the problem, if any, and sets it to NULL. */
void ProblemFree(Problem** problem);

/* ---- Using a problem ----------------------------------------------------- */

/* A new serial vector that holds y0, or NULL. */
N_Vector ProblemNewState(const Problem* problem, SUNContext ctx);

typedef enum { MATRIX_DENSE, MATRIX_BAND, MATRIX_CSC, MATRIX_CSR } MatrixKind;

/* A new, empty matrix for jac_shape or accel_jac_shape, or NULL. */
SUNMatrix ProblemNewMatrix(JacobianShape shape, MatrixKind kind,
                           SUNContext ctx);

/* H(y), summed in long double. */
long double ProblemEnergy(const Problem* problem, const sunrealtype* y);

/* The same, as an HBVMEnergyFn. */
int ProblemEnergyFn(N_Vector y, sunrealtype* energy, void* problem);

/* The gradients of all its invariants, as an HBVMGradientsFn. */
int ProblemGradientsFn(N_Vector y, N_Vector* gradients, void* user_data);

/* f, accel and the gradients for HBVM's batches, which are stored by component.
 * The first two need a problem for which ProblemHasBatch holds. */
sunbooleantype ProblemHasBatch(const Problem* problem);
int ProblemBatchF(int count, const sunrealtype* t, const sunrealtype* y,
                  sunrealtype* ydot, void* problem);
int ProblemBatchAccel(int count, const sunrealtype* t, const sunrealtype* q,
                      sunrealtype* a, void* problem);
int ProblemBatchGradients(int count, const sunrealtype* y,
                          sunrealtype* gradients, void* problem);

#endif
