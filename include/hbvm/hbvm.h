/* Hamiltonian Boundary Value Methods for ARKODE.
 *
 *   HBVM hbvm = HBVMCreateAuto(y, ctx);
 *   HBVMAttach(hbvm, arkode_mem, f);
 *   ...
 *   HBVMFree(&hbvm);
 *
 * Unless it says otherwise, a function returns HBVM_SUCCESS, or HBVM_MEM_NULL
 * for a NULL handle, or a negative flag that is listed under its failures. If
 * it fails, it reports the cause to the error handler and changes nothing.
 * Options may be set before or after HBVMAttach, in any order, and between
 * calls to Evolve. Callbacks get ARKODE's user_data, and return 0, a positive
 * value if a smaller step may work, or a negative value to stop the run.
 *
 * scripts/manual.py makes docs/reference.md from the comments below. */
#ifndef HBVM_HBVM_H
#define HBVM_HBVM_H

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_mristep.h>
#include <stdio.h>
#include <sundials/sundials_nonlinearsolver.h>

#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 702
#include <sundials/sundials_stepper.h>
#define HBVM_HAVE_SUNSTEPPER 1
#endif

/* SUNDIALS 8 drops MRIStepInnerStepper in favour of SUNStepper. */
#if SUNDIALS_VERSION_MAJOR < 8
#define HBVM_HAVE_MRISTEP_INNER_STEPPER 1
#endif

#if defined(__GNUC__)
#define HBVM_EXPORT __attribute__((visibility("default")))
#else
#define HBVM_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define HBVM_VERSION_MAJOR 1
#define HBVM_VERSION_MINOR 2
#define HBVM_VERSION_PATCH 0

/* ---- Constants ---------------------------------------------------------- */

/* The limits are 1 <= s <= HBVM_MAX_S and s <= k <= HBVM_MAX_K. */
#define HBVM_MAX_S          32
#define HBVM_MAX_K          128
#define HBVM_MAX_INVARIANTS 32

/* The flags differ from all of ARKODE's, which HBVMEvolve also returns. */
#define HBVM_SUCCESS     0
#define HBVM_WARNING     2001    /* given to the error handler only */
#define HBVM_MEM_NULL    (-2001) /* the handle is NULL */
#define HBVM_MEM_FAIL    (-2002) /* out of memory */
#define HBVM_ILL_INPUT   (-2003) /* a bad argument or combination of options */
#define HBVM_BAD_METHOD  (-2004) /* the nodes and basis define no method */
#define HBVM_BAD_HOST    (-2005) /* arkode_mem is absent or cannot host HBVM */
#define HBVM_BAD_T       (-2006) /* t lies outside the last step */
#define HBVM_RHS_FAIL    (-2007) /* f failed or was not finite */
#define HBVM_JAC_FAIL    (-2008) /* the Jacobian failed or is malformed */
#define HBVM_LINSOL_FAIL (-2009) /* a singular matrix or a failed solve */
#define HBVM_CONV_FAIL   (-2010) /* the iteration did not converge */
#define HBVM_ENERGY_FAIL (-2011) /* the energy function failed */

/* The gradients of the invariants failed or were not finite. */
#define HBVM_INVARIANT_FAIL (-2012)

/* The handle, which holds a method, its options and its work space. */
typedef struct HBVMMem* HBVM;

/* ---- Life cycle --------------------------------------------------------- */

/* Creates the method HBVM(k,s). It has the order 2s, and conserves a
 * polynomial H of a degree up to 2k/s. For any other H the energy error
 * falls like h^2k, and nothing warns of it unless the energy monitor or
 * HBVMSetAutoQuadrature is used.
 *
 * k:   The number of Gauss nodes, from s to HBVM_MAX_K.
 * s:   The degree of the polynomial of a step, from 1 to HBVM_MAX_S.
 * y:   A vector like the state. Its values are not read.
 * ctx: The context of SUNDIALS. It must outlive the handle.
 *
 * Returns: The new handle, or NULL after it has written the cause to
 * standard error.
 * Added in 1.0. */
HBVM_EXPORT HBVM HBVMCreate(int k, int s, N_Vector y, SUNContext ctx);

/* Creates the automatic method. It chooses s for ARKODE's tolerances, k for
 * an energy error at round-off, and the cheapest iteration. It finds a
 * second-order form in f if there is one, and it revises all of those
 * choices during the run. Options that the program sets are respected.
 *
 * y:   A vector like the state. Its values are not read.
 * ctx: The context of SUNDIALS. It must outlive the handle.
 *
 * Returns: The new handle, or NULL after it has written the cause to
 * standard error.
 * Added in 1.1. */
HBVM_EXPORT HBVM HBVMCreateAuto(N_Vector y, SUNContext ctx);

/* Makes an ARKStep integrator take HBVM's steps. Call it before the first
 * step or right after ARKStepReInit, and before any ARKodeInit. One handle
 * serves one integrator.
 *
 * arkode_mem: The integrator, from ARKStepCreate.
 * f:          The whole right-hand side. For an ImEx integrator that is a
 *             function which returns fe + fi.
 *
 * Failures: HBVM_BAD_HOST if the integrator cannot take the steps;
 * HBVM_ILL_INPUT if an argument is NULL, the handle is attached already, or
 * the vectors do not suit; HBVM_MEM_FAIL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMAttach(HBVM hbvm, void* arkode_mem, ARKRhsFn f);

/* Frees the handle, before or after its integrator.
 *
 * hbvm: The address of the handle, which is set to NULL. Nothing is done if
 *       it is NULL already.
 *
 * Returns: Nothing.
 * Added in 1.0. */
HBVM_EXPORT void HBVMFree(HBVM* hbvm);

/* ---- Output ------------------------------------------------------------- */

/* Advances the solution as ARKodeEvolve does. The difference is that a
 * result between two steps comes from HBVMGetState, and so conserves the
 * energy. At a root of ARKodeRootInit the result is the solution a moment
 * after tret, by a few times the error of ARKODE's interpolant, so that it
 * is past the crossing. After any failure, yout is the solution at tret.
 *
 * tout:  The time that is wanted. It may be infinite.
 * yout:  Gets the solution.
 * tret:  Gets the time of that solution.
 * itask: ARK_NORMAL to go on to tout, or ARK_ONE_STEP to take one step.
 *
 * Returns: ARK_SUCCESS, ARK_TSTOP_RETURN or ARK_ROOT_RETURN, as ARKodeEvolve
 * does. A failure gives a negative flag of ARKODE's or of HBVM's, and
 * HBVMGetLastError then tells the cause.
 * Added in 1.0. */
HBVM_EXPORT int HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector yout,
                           sunrealtype* tret, int itask);

/* Gives the solution at any time in the last step, as accurate as a step's
 * result and with the same energy. The trajectory does not change. A single
 * output is a shorter step, and costs about as much as a step. Many outputs
 * in one step come from the curve of HBVMGetCurve if that is exact, and cost
 * a few steps in all. The two ways differ by less than the local error. The
 * vector that was last given to Evolve must still exist.
 *
 * t: The time.
 * y: Gets the solution.
 *
 * Failures: HBVM_BAD_T if t is outside the last step, or there is none;
 * HBVM_BAD_HOST without an integrator; HBVM_ILL_INPUT for a wrong vector;
 * the flag of a failed solve, such as HBVM_RHS_FAIL or HBVM_CONV_FAIL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetState(HBVM hbvm, sunrealtype t, N_Vector y);

/* Gives the value or a derivative of the last step's own polynomial. That is
 * cheap, but between the ends of the step its error is of the order s + 1,
 * and it does not conserve the energy.
 *
 * t:     A time in the last step.
 * order: The order of the derivative, or 0 for the value.
 * dky:   Gets the result.
 *
 * Failures: HBVM_BAD_T if t is outside the last step, or there is none;
 * HBVM_BAD_HOST without an integrator; HBVM_ILL_INPUT for a wrong vector or
 * a negative order.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetDky(HBVM hbvm, sunrealtype t, int order, N_Vector dky);

/* Finds the solution over the whole last step as a curve, whose coefficients
 * the program can keep. The step from t0 to t1 is cut into equal pieces.
 * With
 *
 *   x = pieces (t - t0) / (t1 - t0),  i = min(floor(x), pieces - 1),
 *
 * the solution is the Legendre series
 *
 *   y(t) = sum of c(i, j) P_j(2 (x - i) - 1) for j = 0, ..., degree,
 *
 * where P_j is the Legendre polynomial with P_j(1) = 1, and c(i, j) is the
 * vector from HBVMGetCurveCoefficient.
 *
 * An exact curve is the true solution from the step's start, with the energy
 * and the invariants at round-off for every t. At t1 it differs from the
 * step's result by the local error. A step that has passed over a stiff mode
 * or a kink of f has no exact curve, and gets the best one that was found.
 *
 * The first call after a step costs a few steps. The trajectory does not
 * change. The vector that was last given to Evolve must still exist.
 *
 * t0:     Gets the start of the step, which is ARKODE's but for rounding.
 * t1:     Gets its end.
 * pieces: Gets the number of pieces.
 * degree: Gets the degree of each piece.
 * exact:  Gets 1 if the curve is exact, and otherwise 0.
 *
 * Failures: HBVM_BAD_T before the first step; HBVM_BAD_HOST without an
 * integrator; HBVM_ILL_INPUT if an argument is NULL; HBVM_RHS_FAIL;
 * HBVM_MEM_FAIL.
 * Added in 1.2. */
HBVM_EXPORT int HBVMGetCurve(HBVM hbvm, sunrealtype* t0, sunrealtype* t1,
                             int* pieces, int* degree, int* exact);

/* Gives one coefficient of the curve that HBVMGetCurve describes.
 *
 * piece: The piece i, from 0 to pieces - 1.
 * j:     The degree of the Legendre polynomial, from 0 to degree.
 * c:     Gets the coefficient.
 *
 * Failures: those of HBVMGetCurve; HBVM_ILL_INPUT for an index out of range
 * or a wrong vector.
 * Added in 1.2. */
HBVM_EXPORT int HBVMGetCurveCoefficient(HBVM hbvm, int piece, int j,
                                        N_Vector c);

/* ---- Roots -------------------------------------------------------------- */

/* Makes HBVMEvolve return at the roots of g, as ARKodeRootInit does for
 * ARKODE, and replaces any such functions of ARKODE's. The roots are sought
 * on the solution itself, so they have the order of the method, conserve the
 * energy and shorten no step. At each, g has reached or passed zero. The
 * search begins at the time that was last returned.
 *
 * nrtfn: The number of functions, or 0 to end the search.
 * g:     Sets the values of all of them.
 *
 * Default: No roots are sought.
 * Failures: HBVM_ILL_INPUT if nrtfn is negative or g is NULL; HBVM_MEM_FAIL.
 * Added in 1.1. */
HBVM_EXPORT int HBVMRootInit(HBVM hbvm, int nrtfn, ARKRootFn g);

/* Chooses the crossings that count as roots. A new number of functions
 * restores the default.
 *
 * rootdir: For each function, 1 for the roots where it rises, -1 for those
 *          where it falls, and 0 for both. The array is copied.
 *
 * Default: 0 for every function.
 * Failures: HBVM_ILL_INPUT before HBVMRootInit, or if rootdir is NULL.
 * Added in 1.1. */
HBVM_EXPORT int HBVMSetRootDirection(HBVM hbvm, const int* rootdir);

/* Tells which functions had the latest root.
 *
 * rootsfound: Gets, for each function, 1 if it rose through zero, -1 if it
 *             fell, and otherwise 0.
 *
 * Failures: HBVM_ILL_INPUT before HBVMRootInit, or if rootsfound is NULL.
 * Added in 1.1. */
HBVM_EXPORT int HBVMGetRootInfo(HBVM hbvm, int* rootsfound);

/* ---- What is conserved -------------------------------------------------- */

/* Sets gradients[i], a vector like y, to the gradient of function i at y. It
 * must set every entry, the zeros too. */
typedef int (*HBVMGradientsFn)(N_Vector y, N_Vector* gradients,
                               void* user_data);

/* Keeps invariants of f at round-off, for any system. If the energy is to be
 * kept, it must be the first of them. This needs an exact quadrature, and so
 * an automatic k or a large enough k > s. It also needs the Legendre basis,
 * and a system with no mass matrix.
 *
 * count:     The number of invariants, up to HBVM_MAX_INVARIANTS, or 0 to
 *            undo the call.
 * gradients: Gives their gradients.
 *
 * Default: Only the energy of a canonical system is kept.
 * Failures: HBVM_ILL_INPUT for a bad argument, or if the other options rule
 * it out.
 * Added in 1.1. */
HBVM_EXPORT int HBVMSetInvariants(HBVM hbvm, int count,
                                  HBVMGradientsFn gradients);

/* Lets the iteration and an automatic k stop short of round-off, which saves
 * work. The error of the energy, or of an invariant, then stays below the
 * tolerance over a run of any length.
 *
 * tolerance: At least 0, and less than 1. It is relative to the terms of H,
 *            such as the kinetic and the potential energy.
 *
 * Default: 0, which means round-off.
 * Failures: HBVM_ILL_INPUT for a tolerance out of range.
 * Added in 1.1. */
HBVM_EXPORT int HBVMSetEnergyTolerance(HBVM hbvm, sunrealtype tolerance);

/* ---- Many states in one call -------------------------------------------- */

/* A batch is `count` states, each of the length of y, in one array. count
 * varies from call to call, from 1 to HBVM_MAX_BATCH. HBVM may repeat a state
 * to fill the SIMD registers, so every state of a batch is a valid one. */
#define HBVM_MAX_BATCH 256

/* How the states lie in that array. */
typedef enum {
  HBVM_BATCH_BY_COMPONENT = 0, /* y[i * count + l] is component i of state l */
  HBVM_BATCH_BY_STATE = 1      /* y[l * length + i] */
} HBVMBatchLayout;

/* Sets the batch ydot to f(t[l], state l of y). It returns what f would, or the
 * worst of those values. The arrays do not overlap, and hold for this call
 * only. */
typedef int (*HBVMBatchRhsFn)(int count, const sunrealtype* t,
                              const sunrealtype* y, sunrealtype* ydot,
                              void* user_data);

/* Makes HBVM evaluate all stages of a step in one call. The function stands
 * for accel if the second-order form is declared, and then gets batches of
 * q. Otherwise it stands for the f of HBVMAttach, which ARKODE itself still
 * calls. Evolve fails if the two disagree. A batch needs serial, OpenMP or
 * Pthreads vectors; with others there is one warning, and the plain function
 * is used.
 *
 * layout: How the states lie in a batch.
 * f:      The batched function, or NULL to undo the call.
 *
 * Default: There is no batched function.
 * Failures: HBVM_ILL_INPUT for an unknown layout.
 * Added in 1.2. */
HBVM_EXPORT int HBVMSetBatchRhs(HBVM hbvm, HBVMBatchLayout layout,
                                HBVMBatchRhsFn f);

/* Sets one batch for each invariant, to its gradients at the states of y. That
 * of invariant j begins at gradients[j * count * length]. */
typedef int (*HBVMBatchGradientsFn)(int count, const sunrealtype* y,
                                    sunrealtype* gradients, void* user_data);

/* Does the same for the function of HBVMSetInvariants, which is still
 * needed. The states are the whole y, also in the second-order form.
 *
 * layout:    How the states lie in a batch.
 * gradients: The batched function, or NULL to undo the call.
 *
 * Default: There is no batched function.
 * Failures: HBVM_ILL_INPUT for an unknown layout.
 * Added in 1.2. */
HBVM_EXPORT int HBVMSetBatchGradients(HBVM hbvm, HBVMBatchLayout layout,
                                      HBVMBatchGradientsFn gradients);

/* ---- The stage equations ------------------------------------------------ */

/* Gives the Jacobian of f, or that of accel in the second-order form, and so
 * allows the direct iteration, which is Newton's method. An approximate
 * Jacobian costs sweeps, but does not change the result.
 *
 * J:   A dense, band, CSC or CSR matrix, which HBVM borrows and overwrites;
 *      or NULL to undo the call.
 * jac: Fills J. If it is NULL, HBVM takes differences of f. A sparse J must
 *      then hold the pattern, which may leave out entries that are not
 *      stiff. Or it may be empty, as SUNSparseMatrix makes it; HBVM then
 *      finds the pattern from f, and leaves J empty.
 *
 * Default: HBVM uses ARKODE's linear solver if there is one, and otherwise
 * the fixed-point iteration.
 * Failures: HBVM_ILL_INPUT for a matrix of a wrong kind or size, or a sparse
 * one in a build without KLU.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetJacobian(HBVM hbvm, SUNMatrix J, ARKLsJacFn jac);

/* Prepares the solves with M - shift J for `count` complex shifts, with J taken
 * at (t, y). count is at most HBVM_MAX_S. The arguments hold for this call
 * only, and y must not be changed. */
typedef int (*HBVMShiftedSetupFn)(sunrealtype t, N_Vector y, int count,
                                  const sunrealtype* shift_re,
                                  const sunrealtype* shift_im, void* user_data);

/* Overwrites x = x_re + i x_im with (M - shift J)^-1 x. The shift is number
 * `index` of the latest setup. It may be real, and x_im is then zero. */
typedef int (*HBVMShiftedSolveFn)(int index, sunrealtype shift_re,
                                  sunrealtype shift_im, N_Vector x_re,
                                  N_Vector x_im, void* user_data);

/* Allows the direct iteration on any vector, through the program's own
 * solver for M - shift J. It takes the place of a Jacobian matrix. If the
 * second-order form is declared, J is the Jacobian of accel and the vectors
 * are like q. Otherwise J is that of f, and the automatic method seeks no
 * such form. M is the mass matrix of those equations, or the identity. An
 * approximate J or solve costs only sweeps.
 *
 * setup: Prepares the solves. It may be NULL.
 * solve: Does one solve. If both are NULL, the call is undone.
 *
 * Default: There is no such solver.
 * Failures: HBVM_ILL_INPUT for a setup function without a solve function.
 * Added in 1.2. */
HBVM_EXPORT int HBVMSetShiftedSolver(HBVM hbvm, HBVMShiftedSetupFn setup,
                                     HBVMShiftedSolveFn solve);

/* Declares that y = (q, v) and q'' = accel(t, q), which halves the unknowns
 * of a step. y must be the two halves of a serial, OpenMP or Pthreads
 * vector, or a ManyVector of two parts. accel and the Jacobian function get
 * vectors like q, and the Jacobian is that of accel.
 *
 * This form also serves y = (q, p) where f has q' = p / m with constant
 * masses, and y = (q, v) where ARKODE has the mass matrix diag(I, M). In
 * both cases accel is the force, which is the second half of f.
 *
 * accel: The acceleration or the force, or NULL to undo the call.
 *
 * Default: The first-order form. The automatic method looks for a
 * second-order one.
 * Failures: HBVM_ILL_INPUT if the vector has no two halves, or if the other
 * options rule it out.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetSecondOrder(HBVM hbvm, ARKRhsFn accel);

/* With HBVM_ITERATION_AUTO, the automatic method takes the cheapest iteration,
 * and a method from HBVMCreate takes the first that is possible. */
typedef enum {
  HBVM_ITERATION_AUTO = 0,
  HBVM_ITERATION_DIRECT = 1,     /* needs a Jacobian or a shifted solver */
  HBVM_ITERATION_BLENDED = 2,    /* needs a linear solver in ARKODE */
  HBVM_ITERATION_FIXED_POINT = 3 /* for non-stiff problems */
} HBVMIteration;

/* Chooses the iteration that solves the stage equations. If it lacks what it
 * needs, the next step fails and says so.
 *
 * iteration: One of the four above.
 *
 * Default: HBVM_ITERATION_AUTO.
 * Failures: HBVM_ILL_INPUT for an unknown iteration.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetIteration(HBVM hbvm, HBVMIteration iteration);

/* Limits the sweeps of one solve of the stage equations. A step that fails
 * may try several solves.
 *
 * max_iters: The limit, or 0 for the default.
 *
 * Default: 2500.
 * Failures: HBVM_ILL_INPUT for a negative limit.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetMaxNonlinIters(HBVM hbvm, int max_iters);

/* Returns a new solver for vectors like `stages`, or NULL. HBVM frees it. */
typedef SUNNonlinearSolver (*HBVMNonlinSolFn)(N_Vector stages, SUNContext ctx,
                                              void* user_data);

/* Replaces HBVM's own nonlinear solver by one of any type that accepts a
 * convergence test, such as SUNDIALS' Newton, fixed-point or automatic
 * solver. Such a solver stops when its corrections reach round-off, so the
 * energy of a very long run may drift.
 *
 * create: Makes the solver, and is called whenever the vector of the
 *         unknowns takes a new shape. NULL gives the default.
 *
 * Default: HBVM's own solver.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetNonlinearSolverFn(HBVM hbvm, HBVMNonlinSolFn create);

/* Sets the number of OpenMP threads for HBVM's vector kernels and linear
 * solves.
 *
 * threads: From 1 to 1024.
 *
 * Default: 1.
 * Failures: HBVM_ILL_INPUT for a number out of range, or for more than 1 in
 * a build without OpenMP.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetNumThreads(HBVM hbvm, int threads);

/* Allows those threads to call f at the same time, each with vectors of its
 * own.
 *
 * allowed: SUNTRUE only if f is safe to call in that way.
 *
 * Default: SUNFALSE.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetConcurrentRhs(HBVM hbvm, sunbooleantype allowed);

/* Bounds the s of the automatic method, and so its order, which is 2s.
 *
 * min_s: The least s, or 0 for the default.
 * max_s: The largest s, up to HBVM_MAX_S, or 0 for the default.
 *
 * Default: 2 and 16. A default gives way if the other bound lies beyond it.
 * Failures: HBVM_ILL_INPUT for bounds out of range, or a handle from
 * HBVMCreate.
 * Added in 1.1. */
HBVM_EXPORT int HBVMSetAutoOrder(HBVM hbvm, int min_s, int max_s);

/* ---- The quadrature ----------------------------------------------------- */

/* Both families give a quadrature rule of the order 2k. */
typedef enum {
  HBVM_NODES_GAUSS = 0,  /* k nodes */
  HBVM_NODES_LOBATTO = 1 /* k + 1 nodes */
} HBVMNodes;

/* Chooses the family of nodes of the quadrature rule.
 *
 * nodes: One of the two above.
 *
 * Default: HBVM_NODES_GAUSS.
 * Failures: HBVM_ILL_INPUT for an unknown family; HBVM_BAD_METHOD if these
 * nodes and the basis define no method.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetNodes(HBVM hbvm, HBVMNodes nodes);

/* Uses the program's own nodes, with interpolatory weights. HBVMSetNodes
 * goes back to a family.
 *
 * k:     Their number, from s to HBVM_MAX_K.
 * nodes: Distinct points in [0, 1], which are copied.
 *
 * Default: Gauss nodes.
 * Failures: HBVM_ILL_INPUT for bad nodes, or with the automatic method or an
 * automatic k; HBVM_BAD_METHOD if they define no method.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetCustomNodes(HBVM hbvm, int k, const sunrealtype* nodes);

/* Sets k = max(s, ceil(degree s / 2)), which is the least k that conserves a
 * polynomial H of this degree. In the automatic method, k then follows s by
 * this rule.
 *
 * degree: The degree of H, at least 1.
 *
 * Default: The k of HBVMCreate, or an automatic one.
 * Failures: HBVM_ILL_INPUT if k would exceed HBVM_MAX_K, or with custom
 * nodes.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetEnergyDegree(HBVM hbvm, int degree);

/* Checks the quadrature of each step, and raises k until it is exact to
 * round-off. There is one warning if the limit is too low for that.
 *
 * max_k: The largest k, from the present k to HBVM_MAX_K. With 0 there is no
 *        check: k stays fixed, or is 2s in the automatic method.
 *
 * Default: 0 after HBVMCreate, and HBVM_MAX_K after HBVMCreateAuto.
 * Failures: HBVM_ILL_INPUT for a limit out of range, or if the other options
 * rule it out.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetAutoQuadrature(HBVM hbvm, int max_k);

/* With P_j the orthonormal Legendre polynomials on [0, 1], the polynomial of
 * a step is
 *
 *   sigma(x) = y0 + sum_j u[j] int_0^x P_j.
 *
 * This function sets, for each j < s,
 *
 *   integrals[j] = int_0^1 P_j(x) f(t0 + x h, sigma(x)) dx. */
typedef int (*HBVMLineIntegralFn)(sunrealtype t0, sunrealtype h, N_Vector y0,
                                  int s, const N_Vector* u, N_Vector* integrals,
                                  void* user_data);

/* Replaces the quadrature by closed forms of the integrals. This needs the
 * Legendre basis, the first-order form and a fixed k and s. The energy is
 * kept as well as the rounding of those formulas allows.
 *
 * integrals: Gives the integrals, or NULL to undo the call.
 *
 * Default: A quadrature rule.
 * Failures: HBVM_ILL_INPUT if the other options rule it out.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetLineIntegralFn(HBVM hbvm, HBVMLineIntegralFn integrals);

/* ---- Other bases -------------------------------------------------------- */

/* Goes back to the Legendre polynomials, which give the order 2s.
 *
 * Default: The Legendre basis.
 * Failures: HBVM_BAD_METHOD if they and the nodes define no method.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetLegendreBasis(HBVM hbvm);

/* Takes Lagrange polynomials, which gives Hairer's energy-preserving
 * collocation.
 *
 * abscissae: s distinct points in [0, 1], which are copied.
 *
 * Default: The Legendre basis.
 * Failures: HBVM_ILL_INPUT for a bad argument, with the automatic method, or
 * if the other options rule it out; HBVM_BAD_METHOD if the points define no
 * method.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetLagrangeBasis(HBVM hbvm, const sunrealtype* abscissae);

/* Takes Newton polynomials. The order is 4 if the first point is 1/2 and s >
 * 1, and otherwise it is 2.
 *
 * abscissae: s distinct points in [0, 1], which are copied.
 *
 * Default: The Legendre basis.
 * Failures: HBVM_ILL_INPUT for a bad argument, with the automatic method, or
 * if the other options rule it out; HBVM_BAD_METHOD if the points define no
 * method.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetNewtonBasis(HBVM hbvm, const sunrealtype* abscissae);

/* Takes cos(omega t), sin(omega t) and the polynomials of a degree below s -
 * 2. An oscillation of that frequency is then exact. This needs s >= 2, and
 * steps with omega h of at most 50 in size.
 *
 * omega: The angular frequency.
 *
 * Default: The Legendre basis.
 * Failures: HBVM_ILL_INPUT for a bad argument, with the automatic method, or
 * if the other options rule it out.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetTrigBasis(HBVM hbvm, sunrealtype omega);

/* Sets values[0..s-1] to smooth, independent functions of x in [0, 1], for a
 * step of size h. Any result but 0 stops the run. */
typedef int (*HBVMBasisFn)(sunrealtype x, sunrealtype h, int s,
                           sunrealtype* values, void* basis_data);

/* Takes the space that the program's own functions span. That space may
 * depend on h, so it is checked at each new step size, and by
 * HBVMCreateButcherTable.
 *
 * basis:      Gives the values of the functions.
 * basis_data: Is passed to it.
 *
 * Default: The Legendre basis.
 * Failures: HBVM_ILL_INPUT for a bad argument, with the automatic method, or
 * if the other options rule it out.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetCustomBasis(HBVM hbvm, HBVMBasisFn basis,
                                   void* basis_data);

/* ---- What the method is ------------------------------------------------- */

/* Gives the k that is in use, which may have changed during the run.
 *
 * k: Gets it.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetCurrentK(HBVM hbvm, int* k);

/* Gives the order of the method that is in use.
 *
 * order: Gets it, or 0 for a custom basis, whose order is not known.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetOrder(HBVM hbvm, int* order);

/* Gives the highest degree of a polynomial H that the method conserves
 * exactly.
 *
 * degree: Gets it, or 0 for a trigonometric or custom basis.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetEnergyDegree(HBVM hbvm, int* degree);

/* Makes the Butcher table of the method, which has one stage for each node.
 *
 * h:     The step size. It matters only to a trigonometric or custom basis.
 * table: Gets the new table. Free it with ARKodeButcherTable_Free.
 *
 * Failures: HBVM_ILL_INPUT if table is NULL; HBVM_BAD_METHOD if the basis
 * defines no method at this h; HBVM_MEM_FAIL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMCreateButcherTable(HBVM hbvm, sunrealtype h,
                                       ARKodeButcherTable* table);

/* ---- The energy monitor ------------------------------------------------- */

/* Sets *energy = H(y). Any result but 0 stops the run. */
typedef int (*HBVMEnergyFn)(N_Vector y, sunrealtype* energy, void* user_data);

/* Turns on the energy monitor. It evaluates H after each step, and warns
 * once, with the cause, if H leaves round-off. It never alters the solution.
 *
 * energy: Gives H, or NULL to turn the monitor off.
 *
 * Default: The monitor is off.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetEnergyFn(HBVM hbvm, HBVMEnergyFn energy);

/* Gives the monitor's findings. H0 is the energy at the start, and is taken
 * anew whenever the program changes the state. Either pointer may be NULL.
 *
 * current: Gets H - H0 after the last step.
 * largest: Gets the largest size of H - H0 so far.
 *
 * Failures: HBVM_ILL_INPUT if the monitor is off.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetEnergyError(HBVM hbvm, sunrealtype* current,
                                   sunrealtype* largest);

/* ---- Inside other ARKODE methods ---------------------------------------- */

#ifdef HBVM_HAVE_MRISTEP_INNER_STEPPER
/* Makes the attached integrator the fast one of MRIStep. The slow forcing
 * enters HBVM's line integral, so the outer method keeps its order. This
 * function exists before SUNDIALS 8, where HBVM_HAVE_MRISTEP_INNER_STEPPER
 * is defined.
 *
 * stepper: Gets the new stepper. Free it with MRIStepInnerStepper_Free.
 *
 * Failures: HBVM_BAD_HOST without an integrator; HBVM_ILL_INPUT if stepper
 * is NULL; HBVM_MEM_FAIL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMCreateMRIStepInnerStepper(HBVM hbvm,
                                              MRIStepInnerStepper* stepper);
#endif

#ifdef HBVM_HAVE_SUNSTEPPER
/* Makes the attached integrator a partition of SplittingStep or ForcingStep.
 * This function exists from SUNDIALS 7.2 on, where HBVM_HAVE_SUNSTEPPER is
 * defined.
 *
 * stepper: Gets the new stepper. Free it with SUNStepper_Destroy.
 *
 * Failures: HBVM_BAD_HOST without an integrator; HBVM_ILL_INPUT if stepper
 * is NULL; HBVM_MEM_FAIL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMCreateSUNStepper(HBVM hbvm, SUNStepper* stepper);
#endif

/* ---- Statistics --------------------------------------------------------- */

/* All counts begin when the handle is created, and again at ARKStepReInit. */

/* Counts the steps that ARKODE has accepted.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumSteps(HBVM hbvm, long int* count);

/* Counts HBVM's calls to f, accel or the line integrals. Each stage of a
 * batch counts as one call. ARKODE counts its own calls apart.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumRhsEvals(HBVM hbvm, long int* count);

/* Counts the sweeps, which are the iterations on the stage equations.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumNonlinSolvIters(HBVM hbvm, long int* count);

/* Counts the solves of the stage equations that have failed, whether or not
 * the step succeeded in another way.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumNonlinSolvConvFails(HBVM hbvm, long int* count);

/* Counts the Jacobians that HBVM has evaluated, or has had ARKODE evaluate.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumJacEvals(HBVM hbvm, long int* count);

/* Counts the factorisations of Newton's matrix, or the setups of the shifted
 * solver or of ARKODE's linear solver.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumLinSolvSetups(HBVM hbvm, long int* count);

/* Counts the times that an automatic k was raised.
 *
 * count: Gets the number.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetNumQuadratureRaises(HBVM hbvm, long int* count);

/* Tells which iteration the last step has used.
 *
 * iteration: Gets it, or HBVM_ITERATION_AUTO before the first step.
 *
 * Failures: HBVM_ILL_INPUT if the pointer is NULL.
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetCurrentIteration(HBVM hbvm, HBVMIteration* iteration);

/* Writes the statistics, under labels like ARKODE's:
 *
 *   HBVM k, HBVM s      the method that is in use
 *   Steps               the accepted steps
 *   RHS fn evals        HBVM's calls to f
 *   NLS iters           the sweeps, also given per step
 *   NLS fails           the failed solves
 *   LS setups           the factorisations or setups
 *   Jac fn evals        the Jacobians
 *   Quadrature raises   the raises of k
 *
 * The automatic method adds two lines. "Iteration" is 1 for the direct one,
 * 2 for the blended one and 3 for the fixed-point one. "Second-order form"
 * is 1 if that form is in use. The energy monitor adds the two results of
 * HBVMGetEnergyError.
 *
 * outfile: The open file.
 * format:  SUN_OUTPUTFORMAT_TABLE, or SUN_OUTPUTFORMAT_CSV for one row.
 *
 * Failures: HBVM_ILL_INPUT for a NULL file or an unknown format.
 * Added in 1.0. */
HBVM_EXPORT int HBVMPrintAllStats(HBVM hbvm, FILE* outfile,
                                  SUNOutputFormat format);

/* ---- Errors ------------------------------------------------------------- */

/* Gets each error and warning, and the function that raised it. */
typedef void (*HBVMErrHandlerFn)(int flag, const char* function,
                                 const char* message, void* handler_data);

/* Sends HBVM's errors and warnings to a function of the program's. ARKODE's
 * own messages still go to ARKODE's handler.
 *
 * handler:      That function, or NULL for the default.
 * handler_data: Is passed to it.
 *
 * Default: Each message is written to standard error.
 * Added in 1.0. */
HBVM_EXPORT int HBVMSetErrHandlerFn(HBVM hbvm, HBVMErrHandlerFn handler,
                                    void* handler_data);

/* Gives the latest error. When a step fails, ARKODE's flag may say only that
 * it did not converge, and this gives the cause. Warnings and ARKODE's own
 * errors are not among these. Either pointer may be NULL.
 *
 * flag:    Gets the flag, or HBVM_SUCCESS if there has been no error.
 * message: Gets the message, or an empty string. The handle owns it.
 *
 * Added in 1.0. */
HBVM_EXPORT int HBVMGetLastError(HBVM hbvm, int* flag, const char** message);

/* Gives the name of a flag.
 *
 * flag: One of HBVM's flags.
 *
 * Returns: A string that must not be freed. It is "NONE" for any other
 * number.
 * Added in 1.0. */
HBVM_EXPORT const char* HBVMGetReturnFlagName(int flag);

#ifdef __cplusplus
}
#endif

#endif
