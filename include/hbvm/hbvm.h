/* Hamiltonian Boundary Value Methods for ARKODE.
 *
 *   HBVM hbvm = HBVMCreateAuto(y, ctx);
 *   HBVMAttach(hbvm, arkode_mem, f);
 *   ...
 *   HBVMFree(&hbvm);
 *
 * Unless it says otherwise, a function returns HBVM_SUCCESS or a negative flag,
 * reports the cause to the error handler, and changes nothing when it fails.
 * Options may be set before or after HBVMAttach, in any order, and between
 * calls to Evolve. Callbacks get ARKODE's user_data, and return 0, a positive
 * value if a smaller step may work, or a negative value to stop the run. */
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

/* Limits: 1 <= s <= HBVM_MAX_S and s <= k <= HBVM_MAX_K. */
#define HBVM_MAX_S          32
#define HBVM_MAX_K          128
#define HBVM_MAX_INVARIANTS 32

/* Flags. They differ from all of ARKODE's, which HBVMEvolve also returns. */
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

typedef struct HBVMMem* HBVM;

/* ---- Life cycle --------------------------------------------------------- */

/* Creates HBVM(k,s): order 2s, k Gauss nodes, exact for a polynomial H of
 * degree up to 2k/s. y is only a template, and ctx must outlive the handle.
 * On bad input it returns NULL and writes the cause to standard error. */
HBVM_EXPORT HBVM HBVMCreate(int k, int s, N_Vector y, SUNContext ctx);

/* Creates the automatic method. It chooses s for ARKODE's tolerances, k for
 * energy at round-off and the cheapest iteration, finds a second-order form in
 * f, and revises all of that during the run. Options that are set are
 * respected. */
HBVM_EXPORT HBVM HBVMCreateAuto(N_Vector y, SUNContext ctx);

/* Makes an ARKStep integrator take HBVM steps. Call it before the first step,
 * or right after ARKStepReInit. f is the whole right-hand side: fe + fi for an
 * ImEx integrator. One handle serves one integrator. */
HBVM_EXPORT int HBVMAttach(HBVM hbvm, void* arkode_mem, ARKRhsFn f);

/* Frees the handle, before or after its integrator, and sets it to NULL. */
HBVM_EXPORT void HBVMFree(HBVM* hbvm);

/* ---- Output ------------------------------------------------------------- */

/* ARKODE's Evolve, with its arguments and flags, except that a result between
 * two steps comes from HBVMGetState and so conserves energy. At a root of
 * ARKODE's own RootInit it is the solution a moment after tret, a few times the
 * error of ARKODE's interpolant, so as to be past the crossing. tout may be
 * infinite. After any failure, yout is the solution at tret. */
HBVM_EXPORT int HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector yout,
                           sunrealtype* tret, int itask);

/* The state at any t in the last step, with the order and the energy of a true
 * step. It leaves the trajectory unchanged. A few outputs cost about a step
 * each. Many in one step come from the curve of HBVMGetCurve, if that is exact,
 * and cost a few steps in all. The two ways differ by less than the step's
 * local error. The vector last given to Evolve must still exist. */
HBVM_EXPORT int HBVMGetState(HBVM hbvm, sunrealtype t, N_Vector y);

/* The derivative of the given order (0: the value) of the last step's own
 * polynomial at t. It is cheap, but of order s + 1 and off the energy level. */
HBVM_EXPORT int HBVMGetDky(HBVM hbvm, sunrealtype t, int order, N_Vector dky);

/* The solution over the whole last step, as coefficients that the program can
 * keep. The step from t0 to t1 is cut into equal pieces. With
 *
 *   x = pieces (t - t0) / (t1 - t0),  i = min(floor(x), pieces - 1),
 *
 * the solution is the Legendre series
 *
 *   y(t) = sum of c(i, j) P_j(2 (x - i) - 1) for j = 0, ..., degree,
 *
 * where P_j is the Legendre polynomial with P_j(1) = 1, and c(i, j) is the
 * vector from HBVMGetCurveCoefficient(hbvm, i, j, c).
 *
 * If `exact` is 1, this is the true solution from the step's start, with the
 * energy and the invariants at round-off for every t. At t1 it differs from the
 * step's result by the local error. If the step has passed over a stiff mode or
 * a kink of f, `exact` is 0, and the curve is the best that was found.
 *
 * t0 and t1 are ARKODE's times but for their rounding. The first of these calls
 * after a step costs a few steps, and leaves the trajectory unchanged. The
 * vector last given to Evolve must still exist. Both were added in 1.2. */
HBVM_EXPORT int HBVMGetCurve(HBVM hbvm, sunrealtype* t0, sunrealtype* t1,
                             int* pieces, int* degree, int* exact);
HBVM_EXPORT int HBVMGetCurveCoefficient(HBVM hbvm, int piece, int j,
                                        N_Vector c);

/* ---- Roots -------------------------------------------------------------- */

/* ARKODE's RootInit for HBVMEvolve, which then seeks roots on the solution
 * itself, in place of any that ARKODE has. They have the order of the method,
 * conserve energy and shorten no step. g has reached or passed zero at each.
 * It holds from the time last returned. nrtfn = 0 undoes the call. */
HBVM_EXPORT int HBVMRootInit(HBVM hbvm, int nrtfn, ARKRootFn g);

/* For each function: 1 for roots where it rises, -1 where it falls, and 0, the
 * default, for both. A new nrtfn restores the default. */
HBVM_EXPORT int HBVMSetRootDirection(HBVM hbvm, const int* rootdir);

/* For each function at the latest root: 1 if it rose, -1 if it fell, else 0. */
HBVM_EXPORT int HBVMGetRootInfo(HBVM hbvm, int* rootsfound);

/* ---- What is conserved -------------------------------------------------- */

/* Sets gradients[i], a vector like y, to the gradient of function i at y. */
typedef int (*HBVMGradientsFn)(N_Vector y, N_Vector* gradients,
                               void* user_data);

/* Keeps `count` invariants of f at round-off, for any system; H must be one of
 * them if it is to be kept. It needs an exact quadrature, and so k > s or an
 * automatic k; the Legendre basis; and no mass matrix. 0 undoes the call. */
HBVM_EXPORT int HBVMSetInvariants(HBVM hbvm, int count,
                                  HBVMGradientsFn gradients);

/* Lets the iteration and an automatic k stop short of round-off, such that the
 * energy errs by less than this part of its terms, kinetic and potential, over
 * a run of any length. The default is 0. */
HBVM_EXPORT int HBVMSetEnergyTolerance(HBVM hbvm, sunrealtype tolerance);

/* ---- Many states in one call -------------------------------------------- */

/* A batch is `count` states, each of the length of y, in one array. count
 * varies from call to call, from 1 to HBVM_MAX_BATCH. HBVM may repeat a state
 * to fill the SIMD registers, so every state of a batch is a valid one. All of
 * this section was added in 1.2. */
#define HBVM_MAX_BATCH 256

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

/* Has HBVM evaluate all stages of a step in one call to this function. It
 * stands for accel if the second-order form is declared, and then gets batches
 * of q. Otherwise it stands for f. Evolve refuses it if the two disagree.
 * ARKODE itself still calls f. It needs serial, OpenMP or Pthreads vectors;
 * with others there is one warning, and f is used. NULL undoes the call. */
HBVM_EXPORT int HBVMSetBatchRhs(HBVM hbvm, HBVMBatchLayout layout,
                                HBVMBatchRhsFn f);

/* Sets one batch for each invariant, to its gradients at the states of y. That
 * of invariant j begins at gradients[j * count * length]. */
typedef int (*HBVMBatchGradientsFn)(int count, const sunrealtype* y,
                                    sunrealtype* gradients, void* user_data);

/* The same for the function of HBVMSetInvariants, which is still needed. Its
 * states are the whole y in either form. NULL undoes the call. */
HBVM_EXPORT int HBVMSetBatchGradients(HBVM hbvm, HBVMBatchLayout layout,
                                      HBVMBatchGradientsFn gradients);

/* ---- The stage equations ------------------------------------------------ */

/* Gives the Jacobian, and with it the direct iteration. J is a dense, band, CSC
 * or CSR matrix, which HBVM borrows and overwrites. With jac NULL it uses
 * differences. A sparse J then holds the pattern, which may leave out entries
 * that are not stiff. If J is empty, as SUNSparseMatrix makes it, HBVM finds
 * the pattern from f, and leaves J empty. J NULL undoes the call. */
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

/* Gives the direct iteration, for any vector, through the program's own solver.
 * J is the Jacobian of accel if the second-order form is declared, and the
 * vectors are then like q. Otherwise J is that of f, and no such form is
 * sought. M is the mass matrix of those equations, or the identity. An
 * approximate J or solve costs only sweeps. It takes the place of a Jacobian
 * matrix. `setup` may be NULL, and both NULL undo the call. It was added
 * in 1.2. */
HBVM_EXPORT int HBVMSetShiftedSolver(HBVM hbvm, HBVMShiftedSetupFn setup,
                                     HBVMShiftedSolveFn solve);

/* Declares y = (q, v) and q'' = accel(t, q), which halves the unknowns. y is
 * two halves of a serial, OpenMP or Pthreads vector, or a two-part ManyVector.
 * accel and the Jacobian function get vectors like q, and J is d accel/dq.
 * It also serves y = (q, p) where f has q' = p / m with constant masses, and
 * ARKODE's mass matrix diag(I, M); accel is then the force, the second half of
 * f. accel NULL undoes the call. */
HBVM_EXPORT int HBVMSetSecondOrder(HBVM hbvm, ARKRhsFn accel);

typedef enum {
  HBVM_ITERATION_AUTO = 0, /* the first below that is possible; or the cheapest,
                              for the automatic method */
  HBVM_ITERATION_DIRECT = 1,     /* needs a Jacobian or a shifted solver */
  HBVM_ITERATION_BLENDED = 2,    /* needs a linear solver in ARKODE */
  HBVM_ITERATION_FIXED_POINT = 3 /* for non-stiff problems */
} HBVMIteration;

/* Chooses the iteration. The default is HBVM_ITERATION_AUTO. */
HBVM_EXPORT int HBVMSetIteration(HBVM hbvm, HBVMIteration iteration);

/* Limits the sweeps of one solve of the stage equations. A step that fails may
 * try several. 0 gives the default, 2500. */
HBVM_EXPORT int HBVMSetMaxNonlinIters(HBVM hbvm, int max_iters);

/* Returns a new solver for vectors like `stages`, or NULL. HBVM frees it. */
typedef SUNNonlinearSolver (*HBVMNonlinSolFn)(N_Vector stages, SUNContext ctx,
                                              void* user_data);

/* Replaces HBVM's own module by a solver of any type that accepts a convergence
 * test, such as SUNDIALS' Newton, fixed-point or automatic module. HBVM calls
 * `create` whenever the stage vector takes a new shape. Such a solver stops at
 * round-off, so the energy of a long run may drift. NULL gives the default. */
HBVM_EXPORT int HBVMSetNonlinearSolverFn(HBVM hbvm, HBVMNonlinSolFn create);

/* Sets the OpenMP threads of HBVM's kernels and solves; the default is 1.
 * A library built without OpenMP refuses more. */
HBVM_EXPORT int HBVMSetNumThreads(HBVM hbvm, int threads);

/* Allows those threads to call f at the same time, on different host vectors.
 * The default is SUNFALSE. */
HBVM_EXPORT int HBVMSetConcurrentRhs(HBVM hbvm, sunbooleantype allowed);

/* For the automatic method: bounds s. 0 gives a bound its default, 2 and 16 or
 * the other bound. */
HBVM_EXPORT int HBVMSetAutoOrder(HBVM hbvm, int min_s, int max_s);

/* ---- The quadrature ----------------------------------------------------- */

typedef enum {
  HBVM_NODES_GAUSS = 0,  /* k nodes */
  HBVM_NODES_LOBATTO = 1 /* k + 1 nodes */
} HBVMNodes;

/* Chooses the family of nodes. The default is HBVM_NODES_GAUSS. */
HBVM_EXPORT int HBVMSetNodes(HBVM hbvm, HBVMNodes nodes);

/* Uses k >= s distinct nodes in [0, 1], which are copied, with interpolatory
 * weights. HBVMSetNodes goes back to a family. */
HBVM_EXPORT int HBVMSetCustomNodes(HBVM hbvm, int k, const sunrealtype* nodes);

/* Sets k = max(s, ceil(degree s / 2)), the least that conserves a polynomial H
 * of this degree. */
HBVM_EXPORT int HBVMSetEnergyDegree(HBVM hbvm, int degree);

/* HBVM(infinity, s): raises k during the run, up to max_k, until the line
 * integral is exact to round-off, and warns if max_k is too low. 0 keeps k
 * fixed, which is the default; the automatic method then takes k = 2s. */
HBVM_EXPORT int HBVMSetAutoQuadrature(HBVM hbvm, int max_k);

/* With P_j the orthonormal Legendre polynomials on [0, 1] and the curve
 *   sigma(x) = y0 + sum_j u[j] int_0^x P_j,
 * sets integrals[j] = int_0^1 P_j(x) f(t0 + x h, sigma(x)) dx for j < s. */
typedef int (*HBVMLineIntegralFn)(sunrealtype t0, sunrealtype h, N_Vector y0,
                                  int s, const N_Vector* u, N_Vector* integrals,
                                  void* user_data);

/* Replaces the quadrature by closed forms, for the Legendre basis and the
 * first-order form. Energy is as good as their rounding. NULL undoes it. */
HBVM_EXPORT int HBVMSetLineIntegralFn(HBVM hbvm, HBVMLineIntegralFn integrals);

/* ---- The basis of sigma' ------------------------------------------------ */

/* Legendre polynomials: the default, and of order 2s. */
HBVM_EXPORT int HBVMSetLegendreBasis(HBVM hbvm);

/* Lagrange polynomials on s distinct abscissae in [0, 1], which are copied:
 * Hairer's energy-preserving collocation. */
HBVM_EXPORT int HBVMSetLagrangeBasis(HBVM hbvm, const sunrealtype* abscissae);

/* Newton polynomials on s distinct abscissae in [0, 1], which are copied. The
 * order is 4 if the first is 1/2 and s > 1, and otherwise 2. */
HBVM_EXPORT int HBVMSetNewtonBasis(HBVM hbvm, const sunrealtype* abscissae);

/* cos(omega t), sin(omega t) and the polynomials of degree below s - 2, which
 * makes oscillations of that frequency exact. Needs s >= 2, |omega h| <= 50. */
HBVM_EXPORT int HBVMSetTrigBasis(HBVM hbvm, sunrealtype omega);

/* Sets values[0..s-1] to smooth, independent functions of x in [0, 1], for a
 * step of size h. Any result but 0 stops the run. */
typedef int (*HBVMBasisFn)(sunrealtype x, sunrealtype h, int s,
                           sunrealtype* values, void* basis_data);

/* The space that `basis` spans. It depends on h, so it is checked at each new
 * step size, and by HBVMCreateButcherTable. */
HBVM_EXPORT int HBVMSetCustomBasis(HBVM hbvm, HBVMBasisFn basis,
                                   void* basis_data);

/* ---- What the method is ------------------------------------------------- */

/* The k in use, which HBVMSetAutoQuadrature may have raised. */
HBVM_EXPORT int HBVMGetCurrentK(HBVM hbvm, int* k);

/* The order of the method; 0 for a custom basis, where it is not known. */
HBVM_EXPORT int HBVMGetOrder(HBVM hbvm, int* order);

/* The highest degree of a polynomial H that the quadrature conserves exactly;
 * 0 for a trigonometric or custom basis. */
HBVM_EXPORT int HBVMGetEnergyDegree(HBVM hbvm, int* degree);

/* A new Butcher table, with one stage for each node; free it with
 * ARKodeButcherTable_Free. h matters to trigonometric and custom bases only. */
HBVM_EXPORT int HBVMCreateButcherTable(HBVM hbvm, sunrealtype h,
                                       ARKodeButcherTable* table);

/* ---- The energy monitor ------------------------------------------------- */

/* Sets *energy = H(y). Any result but 0 stops the run. */
typedef int (*HBVMEnergyFn)(N_Vector y, sunrealtype* energy, void* user_data);

/* Evaluates H after each step, and warns once, with the cause, if it leaves
 * round-off. It never alters the solution. NULL ends it. */
HBVM_EXPORT int HBVMSetEnergyFn(HBVM hbvm, HBVMEnergyFn energy);

/* H - H0 after the last step, and the largest |H - H0| so far. H0 is taken anew
 * whenever the program changes the state. Either pointer may be NULL. */
HBVM_EXPORT int HBVMGetEnergyError(HBVM hbvm, sunrealtype* current,
                                   sunrealtype* largest);

/* ---- Inside other ARKODE methods ---------------------------------------- */

#ifdef HBVM_HAVE_MRISTEP_INNER_STEPPER
/* Makes the attached integrator the fast one of MRIStep, with the slow forcing
 * inside the line integral. Free it with MRIStepInnerStepper_Free. */
HBVM_EXPORT int HBVMCreateMRIStepInnerStepper(HBVM hbvm,
                                              MRIStepInnerStepper* stepper);
#endif

#ifdef HBVM_HAVE_SUNSTEPPER
/* Makes the attached integrator a partition of SplittingStep or ForcingStep.
 * Free it with SUNStepper_Destroy. */
HBVM_EXPORT int HBVMCreateSUNStepper(HBVM hbvm, SUNStepper* stepper);
#endif

/* ---- Statistics, counted since HBVMCreate or the last ARKStepReInit ----- */

/* Steps that ARKODE accepted. */
HBVM_EXPORT int HBVMGetNumSteps(HBVM hbvm, long int* count);

/* HBVM's calls to f, accel or the line integrals; ARKODE counts its own. */
HBVM_EXPORT int HBVMGetNumRhsEvals(HBVM hbvm, long int* count);

/* Sweeps over the stage equations. */
HBVM_EXPORT int HBVMGetNumNonlinSolvIters(HBVM hbvm, long int* count);

/* Solves of the stage equations that failed, retried or not. */
HBVM_EXPORT int HBVMGetNumNonlinSolvConvFails(HBVM hbvm, long int* count);

/* Jacobians that HBVM evaluated or had ARKODE evaluate. */
HBVM_EXPORT int HBVMGetNumJacEvals(HBVM hbvm, long int* count);

/* Factorisations of the Newton matrix, or setups of the shifted solver or of
 * ARKODE's linear solver. */
HBVM_EXPORT int HBVMGetNumLinSolvSetups(HBVM hbvm, long int* count);

/* Times that HBVMSetAutoQuadrature raised k. */
HBVM_EXPORT int HBVMGetNumQuadratureRaises(HBVM hbvm, long int* count);

/* The iteration of the last step; HBVM_ITERATION_AUTO before the first. */
HBVM_EXPORT int HBVMGetCurrentIteration(HBVM hbvm, HBVMIteration* iteration);

/* Writes all statistics as a table or as one CSV row, as ARKODE does. */
HBVM_EXPORT int HBVMPrintAllStats(HBVM hbvm, FILE* outfile,
                                  SUNOutputFormat format);

/* ---- Errors ------------------------------------------------------------- */

/* Gets each error and warning, and the function that raised it. */
typedef void (*HBVMErrHandlerFn)(int flag, const char* function,
                                 const char* message, void* handler_data);

/* Replaces the default handler, which writes to standard error. NULL restores
 * it. */
HBVM_EXPORT int HBVMSetErrHandlerFn(HBVM hbvm, HBVMErrHandlerFn handler,
                                    void* handler_data);

/* The flag and message of the latest error, or HBVM_SUCCESS and "". They tell
 * the cause when a step fails in HBVM; ARKODE's own errors, such as too many
 * steps, are not among them. The handle owns the message. Either pointer may be
 * NULL. */
HBVM_EXPORT int HBVMGetLastError(HBVM hbvm, int* flag, const char** message);

/* The name of an HBVM flag, or "NONE". Do not free the string. */
HBVM_EXPORT const char* HBVMGetReturnFlagName(int flag);

#ifdef __cplusplus
}
#endif

#endif
