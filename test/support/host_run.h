/* Runs whose integrator the test sets up itself, and what tests of the host
 * share. */
#ifndef TEST_HOST_RUN_H
#define TEST_HOST_RUN_H

#include "run.h"

#define REAL(x) ((sunrealtype)(x))
#define PERIOD  6.283185307179586476925L /* of Kepler's orbit */

/* What some hundred steps may lose of the energy, relative to its size. */
#define ENERGY_ROUNDING (200 * EPS)

#define EXPECT_BELOW(value, bound, ...)                                        \
  do {                                                                         \
    const double below_value = (double)(value);                                \
    if (!(below_value <= (double)(bound))) {                                   \
      char below_case[128];                                                    \
      (void)snprintf(below_case, sizeof below_case, __VA_ARGS__);              \
      cr_expect_fail("%s: %s = %g exceeds %g", below_case, #value,             \
                     below_value, (double)(bound));                            \
    }                                                                          \
  } while (0)

#define EXPECT_ABOVE(value, bound, ...) EXPECT_BELOW(bound, value, __VA_ARGS__)

/* The chain of the paper. */
Problem* HostChain(void);

/* An integrator for fe + fi at the fixed step h (0: adaptive), and a handle for
 * HBVM(4,2) that is not attached. */
Run* HostCreate(Problem* problem, ARKRhsFn fe, ARKRhsFn fi, double h);

/* Replaces the run's handle by a new, unattached one. */
void HostNewHandle(Run* run, int k, int s);

/* Gives the integrator a solver and matrix, which the run takes over. */
void HostSetSolver(Run* run, SUNLinearSolver solver, SUNMatrix matrix);
void HostSetDenseSolver(Run* run);

/* The problem's f as fe + fi: the lower half, and the upper half. */
int HostForces(sunrealtype t, N_Vector y, N_Vector slope, void* problem);
int HostVelocities(sunrealtype t, N_Vector y, N_Vector slope, void* problem);

/* ARKODE's Evolve in normal mode. */
int HostEvolve(Run* run, double tout);

/* Puts y0 and t = 0 back into the run, but not into its integrator. */
void HostRewind(Run* run);

/* max |y - y0|. */
double HostDistanceToStart(const Run* run);

/* max |y - z|, with z the paper's chain after steps of HBVM(4,2). */
double HostDistanceToChain(N_Vector y, double h, long steps);

/* |H(y) / H0 - 1|. */
double HostEnergyError(const Run* run, N_Vector y);

HBVMIteration HostIteration(const Run* run);

#endif
