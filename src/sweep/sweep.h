/* The stage equations of one step, and one sweep over them.
 *
 * The unknowns u are the s coefficients of h y' in the method's basis, and each
 * is a block of the length of the system. With the matrices I and W of
 * method/method.h, they must solve
 *
 *   M u = h W f(Y),   where the k stages are Y = y0 + I u.
 *
 * A sweep forms the stages from u, evaluates their slopes f(Y), and finds the
 * residual r = h W f(Y) - M u. If asked, it then adds a correction to u. It
 * costs k calls to f. Where ARKODE can only solve with M, r is M^-1 h W f(Y) -
 * u.
 *
 * hbvm_sweep is the one way to all this. Behind it, sweep/lanes.h serves small
 * systems and batched functions. sweep/fused.h serves other host arrays in one
 * pass over memory. sweep/general.h serves all else, by combinations of host
 * arrays or by the operations of any N_Vector. */
#ifndef HBVM_SWEEP_SWEEP_H
#define HBVM_SWEEP_SWEEP_H

#include "sweep/state.h"

/* A Sweep starts as zeros, and may be freed as such. */
void hbvm_sweep_init(Sweep* sweep, const SweepSetup* setup);
void hbvm_sweep_free(Sweep* sweep);

/* Sets the method, which stays as it was if this fails. h matters to fitted
 * bases only. */
int hbvm_sweep_set_method(Sweep* sweep, const MethodSpec* spec, sunrealtype h);

/* Makes the equations those of this interval, with newly rounded
 * coefficients. */
int hbvm_sweep_begin(Sweep* sweep, const Interval* interval);

/* Gives a second sweep, which checks the step that `main` has solved, a copy of
 * its random numbers. A check then has no effect on the trajectory. The stage
 * times of the second sweep keep the part `inset` of h from both ends. */
void hbvm_sweep_follow(Sweep* second, const Sweep* main, sunrealtype inset);

/* Comes before the first sweep of a solve. */
void hbvm_sweep_begin_solve(Sweep* sweep, HBVMIteration iteration);

/* Does one sweep. Unless it has corrected u, it leaves the residual in
 * sweep_residual(sweep). Between two correcting sweeps of a solve, only other
 * sweeps may change u or use the pool. */
int hbvm_sweep(Sweep* sweep, const Block* u, const SweepTask* task,
               SweepResult* result);

/* Anything else that uses the pool within a solve must call this, since the
 * last sweep may have left the next stages there. */
void hbvm_sweep_drop_stages(Sweep* sweep);

/* One sweep for the residual alone, without a norm. */
int hbvm_sweep_find_residual(Sweep* sweep, const Block* u);

/* For a caller that has turned that residual into a correction by itself: adds
 * it to u, and returns its scaled norm. */
ScaledNorm hbvm_sweep_add_correction(Sweep* sweep, const Block* u,
                                     const Block* noise);

/* Whether a fixed-point sweep can use the factors of a scalar Jacobian. */
bool hbvm_sweep_takes_scalar_factors(const Sweep* sweep);

/* Forgets the past, as for a new run. */
void hbvm_sweep_reset(Sweep* sweep);

/* The random numbers of a run start from a fixed seed, and then depend on all
 * the norms that its sweeps have taken. These functions
 * round the coefficients again, and draw a number between -1/2 and 1/2. */
void hbvm_sweep_round_anew(Sweep* sweep);
double hbvm_sweep_draw(Sweep* sweep);

#endif
