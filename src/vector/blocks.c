/* The storage of blocks. Their operations are in block_operations.c. */
#include "vector/blocks.h"

#include "base/memory.h"

#include <nvector/nvector_serial.h>

/* Blocks lie an odd number of cache lines apart. At a power of two they would
 * all compete for the same sets of the cache. */
static sunindextype block_stride(const Space* space)
{
  return (space->padded + LINE_REALS - 1) / LINE_REALS * LINE_REALS |
         LINE_REALS;
}

struct Storage {
  sunrealtype* entries;
  struct Storage* next;
};

static sunrealtype* add_storage(Blocks* blocks, size_t entries)
{
  struct Storage* storage = calloc(1, sizeof *storage);
  if (!storage) { return NULL; }
  *storage =
      (struct Storage){NEW_ALIGNED(sunrealtype, entries), blocks->storage};
  blocks->storage = storage;
  return storage->entries;
}

/* The blocks that exist are kept, since fresh memory costs more than a
 * sweep. */
int hbvm_blocks_reserve(Blocks* blocks, const Space* space, int count,
                        Fault* fault)
{
  if (blocks->count >= count) { return HBVM_SUCCESS; }
  const size_t stride = (size_t)block_stride(space);
  sunrealtype* data =
      space->plain
          ? add_storage(blocks, stride * (size_t)(count - blocks->count))
          : NULL;
  if (space->plain && !data) { return FAIL_MEMORY(fault); }
  Block* at = realloc(blocks->at, (size_t)count * sizeof *at);
  if (!at) { return FAIL_MEMORY(fault); }
  for (blocks->at = at; blocks->count < count; blocks->count++) {
    N_Vector vector = clone_vector(space->model, !space->plain);
    if (!vector) { return FAIL_MEMORY(fault); }
    at[blocks->count] = (Block){vector, data};
    if (space->plain) {
      N_VSetArrayPointer(data, vector);
      data += stride;
    } else {
      N_VConst(0, vector);
    }
  }
  return HBVM_SUCCESS;
}

int hbvm_blocks_init(Blocks* blocks, const Space* space, int count,
                     Fault* fault)
{
  *blocks = (Blocks){0};
  return hbvm_blocks_reserve(blocks, space, count, fault);
}

void hbvm_blocks_free(Blocks* blocks)
{
  for (int j = 0; j < blocks->count; j++) { N_VDestroy(blocks->at[j].vector); }
  free(blocks->at);
  for (struct Storage *each = blocks->storage, *next; each; each = next) {
    next = each->next;
    hbvm_free_aligned(each->entries);
    free(each);
  }
  *blocks = (Blocks){0};
}

bool hbvm_has_local_arrays(const Space* space)
{
  N_Vector v = space->model;
  return space->plain ||
         (v->ops->nvgetarraypointer && !v->ops->nvgetdevicearraypointer &&
          (vector_id(v) == SUNDIALS_NVEC_PARALLEL ||
           v->ops->nvgetarraypointer == N_VGetArrayPointer_Serial));
}

/* The content of a parallel vector begins with the local length, as that of a
 * serial vector does. */
sunrealtype* hbvm_local_entries(const Space* space, Block block,
                                sunindextype* count)
{
  *count = space->plain ? space->length : NV_LENGTH_S(block.vector);
  return space->plain ? block.data : N_VGetArrayPointer(block.vector);
}
