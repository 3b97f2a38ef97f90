/* Conserves the functions L of HBVMSetInvariants, by the line integral method
 * (Brugnano and Iavernaro, Axioms 7(2), 36, 2018).
 *
 * Along the step's polynomial sigma, L changes by the quadrature
 * sum_l w_l grad L(Y_l) . sigma'(c_l). That falls short of what f itself does
 * to L by
 *
 *   defect = sum_l w_l grad L(Y_l) . (h f(Y_l) - its projection on the basis).
 *
 * So the first block of h W f gets an offset v: the least one for which phi . v
 * is that defect, where phi is the mean gradient of L over the step. The offset
 * is as small as the local error. An invariant is thus kept, and any other
 * function changes at its true rate. */
#ifndef HBVM_SWEEP_INVARIANTS_H
#define HBVM_SWEEP_INVARIANTS_H

#include "sweep/state.h"

/* Sets *invariants if the options list any. hbvm_invariants_destroy is due even
 * if this fails. */
int hbvm_invariants_create(const System* system, Invariants** invariants);
void hbvm_invariants_destroy(Invariants** invariants);

/* The rest is for sweep/ alone, and needs a sweep that has invariants. */

int hbvm_invariants_begin_step(Sweep* sweep);
void hbvm_invariants_begin_solve(Sweep* sweep);

/* Takes in the scaled norm of a sweep, which tells how far the iterate still is
 * from the solution. */
void hbvm_invariants_note_norm(const Sweep* sweep, sunrealtype norm);

/* The offset is small, and hardly depends on the iterate. So it is found anew
 * only once its error may exceed that of the iterate, which is in every third
 * or fourth sweep. The first function tells whether that is so. The second
 * finds it, from the sweep's stages, velocities and slopes. */
bool hbvm_invariants_are_due(Sweep* sweep, const SweepTask* task);
int hbvm_invariants_update(Sweep* sweep, const Block* u, const SweepTask* task);

/* The offset of one part of y. */
Block hbvm_invariants_offset(const Sweep* sweep, int part);

/* The positions of a second-order system are no unknowns, so their offset goes
 * straight into the next stages. */
void hbvm_invariants_move_stages(const Sweep* sweep);

#endif
