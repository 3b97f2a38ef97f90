#include "vector/batch.h"

#include "vector/quad.h"

#include <string.h>

typedef struct {
  const Batch* batch;
  const Block *blocks, *factors;
  sunindextype entries; /* of a block */
} Copy;

/* Copies entry by entry. Without wide registers nothing is faster, and nor for
 * long states that are stored whole. */
static void copy_plainly(const Copy* copy, bool puts)
{
  const Batch* batch = copy->batch;
  const size_t stride = batch->by_state ? (size_t)batch->length : 1;
  const sunrealtype* factors = copy->factors ? copy->factors->data : NULL;
  const int states =
      puts ? batch_states(batch->by_state, batch->count) : batch->count;
  for (int l = 0; l < states; l++) {
    sunrealtype* block = copy->blocks[int_min(l, batch->count - 1)].data;
    Places walk = first_place(batch);
    walk.array += (size_t)l * stride;
    if (batch->by_state && batch->run == copy->entries && !factors) {
      sunrealtype* state = next_place(&walk);
      memcpy(puts ? state : block, puts ? block : state,
             (size_t)copy->entries * sizeof *block);
      continue;
    }
    for (sunindextype i = 0; i < copy->entries; i++) {
      sunrealtype* place = next_place(&walk);
      *(puts ? place : &block[i]) =
          (factors ? factors[i] : 1) * (puts ? block[i] : *place);
    }
  }
}

#ifdef HAVE_QUADS
/* From this many entries on, a state that is stored whole is long. */
enum { LONG_STATE = 32 };

/* Copies `rows` entries of all blocks, from entry `at` on. places[i] is where
 * entry at + i of the first state lies in the batch. The rest of a quad is the
 * block's padding, which must stay zero. */
TARGET_AVX2 static ALWAYS_INLINE void copy_quad(const Copy* copy, bool puts,
                                                int rows, sunindextype at,
                                                sunrealtype* const* places)
{
  const Block* blocks = copy->blocks;
  const int count = copy->batch->count;
  const Quad factor = copy->factors ? *(const Quad*)(copy->factors->data + at)
                                    : (Quad){1, 1, 1, 1};
  if (copy->batch->by_state) {
    const sunindextype length = copy->batch->length;
    for (int l = 0; l < count; l++) {
      Quad* quad = (Quad*)(blocks[l].data + at);
      const sunindextype state = l * length;
      if (puts) {
        const Quad x = factor * *quad;
        UNROLL for (int i = 0; i < rows; i++) { places[i][state] = x[i]; }
      } else {
        *quad =
            factor * (Quad){places[0][state], rows > 1 ? places[1][state] : 0,
                            rows > 2 ? places[2][state] : 0,
                            rows > 3 ? places[3][state] : 0};
      }
    }
    return;
  }
  for (int l = 0; l < count; l += QUAD) {
    Quad x[QUAD] = {0};
    Quad* quads[QUAD];
    UNROLL for (int j = 0; j < QUAD; j++)
    {
      quads[j] = (Quad*)(blocks[int_min(l + j, count - 1)].data + at);
    }
    if (puts) {
      UNROLL for (int j = 0; j < QUAD; j++) { x[j] = factor * *quads[j]; }
      transpose_quads(x);
      UNROLL for (int i = 0; i < rows; i++) { *(Quad*)(places[i] + l) = x[i]; }
    } else {
      UNROLL for (int i = 0; i < rows; i++)
      {
        x[i] = *(const Quad*)(places[i] + l);
      }
      transpose_quads(x);
      /* The last state is stored after its repeats, which share its block. */
      UNROLL for (int j = QUAD - 1; j >= 0; j--) { *quads[j] = factor * x[j]; }
    }
  }
}

TARGET_AVX2 static ALWAYS_INLINE void copy_quads(const Copy* copy, bool puts)
{
  Places walk = first_place(copy->batch);
  for (sunindextype at = 0; at < copy->entries; at += QUAD) {
    sunrealtype* places[QUAD] = {0};
    const sunindextype rows = copy->entries - at;
    UNROLL for (int i = 0; i < QUAD; i++)
    {
      if (i < rows) { places[i] = next_place(&walk); }
    }
    switch (rows) {
    case 1: copy_quad(copy, puts, 1, at, places); break;
    case 2: copy_quad(copy, puts, 2, at, places); break;
    case 3: copy_quad(copy, puts, 3, at, places); break;
    default: copy_quad(copy, puts, 4, at, places);
    }
  }
}

TARGET_AVX2 static void put_quads(const Copy* copy) { copy_quads(copy, true); }

TARGET_AVX2 static void get_quads(const Copy* copy) { copy_quads(copy, false); }
#endif

static inline void run_copy(const Space* space, const Copy* copy, bool puts)
{
#ifdef HAVE_QUADS
  if (has_quads(space->isa) &&
      !(copy->batch->by_state && copy->entries >= LONG_STATE)) {
    (puts ? put_quads : get_quads)(copy);
    return;
  }
#endif
  (void)space;
  copy_plainly(copy, puts);
}

void hbvm_batch_put(const Space* space, const Batch* batch, const Block* blocks,
                    const Block* factors)
{
  run_copy(space, &(Copy){batch, blocks, factors, space->length}, true);
}

void hbvm_batch_get(const Space* space, const Batch* batch, const Block* blocks,
                    const Block* factors)
{
  run_copy(space, &(Copy){batch, blocks, factors, space->length}, false);
}

void hbvm_batch_fill(const Space* space, const Batch* batch,
                     const sunrealtype* state)
{
  const int states = batch_states(batch->by_state, batch->count);
  Places walk = first_place(batch);
  Places source = {(sunrealtype*)state, (size_t)batch->first, 1, batch->run,
                   batch->run};
  for (sunindextype i = 0; i < space->length; i++) {
    const sunrealtype value = *next_place(&source);
    sunrealtype* place = next_place(&walk);
    if (batch->by_state) {
      for (int l = 0; l < states; l++) { place[l * batch->length] = value; }
    } else {
      for (int l = 0; l < states; l += QUAD) {
        place[l] = place[l + 1] = place[l + 2] = place[l + 3] = value;
      }
    }
  }
}

bool hbvm_batch_agrees(const Space* space, const Batch* batch,
                       const Batch* other, const Block* factors,
                       sunrealtype part)
{
  const size_t stride = batch->by_state ? (size_t)batch->length : 1;
  const size_t end = stride * (size_t)batch->count;
  Places walk = first_place(batch), other_walk = first_place(other);
  for (sunindextype i = 0; i < space->length; i++) {
    const sunrealtype *x = next_place(&walk), *y = next_place(&other_walk);
    if (!factors && !batch->by_state && memcmp(x, y, end * sizeof *x) == 0) {
      continue;
    }
    const sunrealtype factor = factors ? factors->data[i] : 1;
    for (size_t l = 0; l < end; l += stride) {
      const sunrealtype expected = factor * y[l];
      if (x[l] != expected && !islessequal(real_abs(x[l] - expected),
                                           part * real_abs(expected) + TINY)) {
        return false;
      }
    }
  }
  return true;
}
