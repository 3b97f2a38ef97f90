/* A batch is many states in one array, as HBVMSetBatchRhs describes. The
 * functions here copy between a batch and a list of blocks on host arrays, with
 * one block for each state. */
#ifndef HBVM_VECTOR_BATCH_H
#define HBVM_VECTOR_BATCH_H

#include "vector/blocks.h"

/* A batch that is stored by component holds a multiple of this many states. The
 * copies then transpose squares of that size in registers, and the program's
 * loops need no remainder. */
enum { BATCH_LANES = 4 };

typedef struct {
  sunrealtype* array;
  bool by_state;
  int count;           /* of states, not counting the repeats of the last one */
  sunindextype length; /* of a state */

  /* Where a block lies in a state: from `first` on, in runs of `run` entries,
   * with gaps of the same length between them. */
  sunindextype first, run;
} Batch;

/* The states in the array, with those repeats. */
static inline int batch_states(bool by_state, int count)
{
  return by_state ? count
                  : (count + BATCH_LANES - 1) / BATCH_LANES * BATCH_LANES;
}

/* Both multiply each entry by that of `factors`, unless it is NULL. */
void hbvm_batch_put(const Space* space, const Batch* batch, const Block* blocks,
                    const Block* factors);
void hbvm_batch_get(const Space* space, const Batch* batch, const Block* blocks,
                    const Block* factors);

/* Copies the block's entries from one whole state to all of the batch. */
void hbvm_batch_fill(const Space* space, const Batch* batch,
                     const sunrealtype* state);

/* Whether no entry of the batch differs from that of its block by more than
 * this part of itself. */
bool hbvm_batch_agrees(const Space* space, const Batch* batch,
                       const Block* blocks, sunrealtype part);

#endif
