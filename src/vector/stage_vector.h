/* The N_Vector of s blocks on which a SUNNonlinearSolver works. */
#ifndef HBVM_VECTOR_STAGE_VECTOR_H
#define HBVM_VECTOR_STAGE_VECTOR_H

#include "vector/blocks.h"

/* A zero vector, or NULL. The space must outlive it and its clones. */
N_Vector hbvm_stage_vector(const Space* space, int count);

const Block* hbvm_stage_blocks(N_Vector v);

/* Like hbvm_stage_blocks, but the vector equals *sign times the blocks. Newton
 * negates every residual, and a linear solve can absorb that for free. The
 * caller must leave in the blocks what the vector is to hold. */
const Block* hbvm_stage_take_signed(N_Vector v, sunrealtype* sign);

/* The next copy of v takes its memory instead, and reading v reads that copy
 * until v is overwritten. This spares the fixed-point module its two copies. */
void hbvm_stage_allow_move(N_Vector v);

/* SUNDIALS crashes on a clone that fails, so a guarded vector hands out
 * itself instead. False if it has done so: whoever got it must then be freed
 * unused. */
bool hbvm_stage_guard(N_Vector v, bool guarded);

#endif
