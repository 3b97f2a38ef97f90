/* A batch is many states in one array, as HBVMSetBatchRhs describes. The
 * functions here copy between a batch and a list of blocks on host arrays, with
 * one block for each state. */
#ifndef HBVM_VECTOR_BATCH_H
#define HBVM_VECTOR_BATCH_H

#include "vector/blocks.h"
#include "vector/quad.h"

typedef struct {
  sunrealtype* array;
  bool by_state;
  int count;           /* of states, not counting the repeats of the last one */
  sunindextype length; /* of a state */

  /* Where a block lies in a state: from `first` on, in runs of `run` entries,
   * with gaps of the same length between them. */
  sunindextype first, run;
} Batch;

/* The states in the array, with those repeats. A batch that is stored by
 * component holds whole quads of them, so that in a sweep neither our loops
 * nor the program's run their remainder. */
static inline int batch_states(bool by_state, int count)
{
  return by_state ? count : QUAD * whole_quads(count);
}

/* Goes through the places of a block's entries in the first state. */
typedef struct {
  sunrealtype* array;
  size_t place, pitch;
  sunindextype run, left; /* in this run */
} Places;

static inline Places first_place(const Batch* batch)
{
  const size_t pitch =
      batch->by_state ? 1 : (size_t)batch_states(false, batch->count);
  return (Places){batch->array, (size_t)batch->first * pitch, pitch, batch->run,
                  batch->run};
}

static inline sunrealtype* next_place(Places* walk)
{
  sunrealtype* place = walk->array + walk->place;
  walk->place += walk->pitch;
  if (--walk->left == 0) {
    walk->place += (size_t)walk->run * walk->pitch;
    walk->left = walk->run;
  }
  return place;
}

/* Both multiply each entry by that of `factors`, unless it is NULL. */
void hbvm_batch_put(const Space* space, const Batch* batch, const Block* blocks,
                    const Block* factors);
void hbvm_batch_get(const Space* space, const Batch* batch, const Block* blocks,
                    const Block* factors);

/* Copies the block's entries from one whole state to all of the batch. */
void hbvm_batch_fill(const Space* space, const Batch* batch,
                     const sunrealtype* state);

/* Whether the block's entries in `batch` are those in `other` times `factors`,
 * to this part of themselves. The two batches must be alike but for their
 * arrays and the first entry. */
bool hbvm_batch_agrees(const Space* space, const Batch* batch,
                       const Batch* other, const Block* factors,
                       sunrealtype part);

#endif
