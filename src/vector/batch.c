#include "vector/batch.h"

#include <string.h>

typedef struct {
  const Batch* batch;
  const Block *blocks, *factors;
  sunindextype entries; /* of a block */
} Copy;

/* Goes through the places of a block's entries in the first state. */
typedef struct {
  sunrealtype* array;
  size_t place, pitch;
  sunindextype run, left; /* in this run */
} Cursor;

static inline Cursor first_place(const Batch* batch)
{
  const size_t pitch =
      batch->by_state ? 1 : (size_t)batch_states(false, batch->count);
  return (Cursor){batch->array, (size_t)batch->first * pitch, pitch, batch->run,
                  batch->run};
}

static inline sunrealtype* next_place(Cursor* cursor)
{
  sunrealtype* place = cursor->array + cursor->place;
  cursor->place += cursor->pitch;
  if (--cursor->left == 0) {
    cursor->place += (size_t)cursor->run * cursor->pitch;
    cursor->left = cursor->run;
  }
  return place;
}

/* Copies entry by entry. Without wide registers nothing is faster, and nor for
 * long states that are stored whole. */
static void copy_plainly(const Copy* copy, bool puts)
{
  const Batch* batch = copy->batch;
  const size_t pitch = batch->by_state ? (size_t)batch->length : 1;
  const sunrealtype* factors = copy->factors ? copy->factors->data : NULL;
  const int states =
      puts ? batch_states(batch->by_state, batch->count) : batch->count;
  for (int l = 0; l < states; l++) {
    sunrealtype* block = copy->blocks[int_min(l, batch->count - 1)].data;
    Cursor cursor = first_place(batch);
    cursor.array += (size_t)l * pitch;
    if (batch->by_state && batch->run == copy->entries && !factors) {
      sunrealtype* state = next_place(&cursor);
      memcpy(puts ? state : block, puts ? block : state,
             (size_t)copy->entries * sizeof *block);
      continue;
    }
    for (sunindextype i = 0; i < copy->entries; i++) {
      sunrealtype* place = next_place(&cursor);
      *(puts ? place : &block[i]) =
          (factors ? factors[i] : 1) * (puts ? block[i] : *place);
    }
  }
}

#if defined(HAVE_X86_KERNELS) && !defined(SUNDIALS_EXTENDED_PRECISION)
#define HAVE_QUADS

/* From this many entries on, a state that is stored whole is long. */
enum { LONG_STATE = 32 };

/* Four entries in one register. AVX-512 has these registers too. */
typedef sunrealtype Quad
    __attribute__((vector_size(BATCH_LANES * sizeof(sunrealtype)), may_alias));

/* Transposes a square of four quads. */
TARGET_AVX2 static ALWAYS_INLINE void transpose(Quad* x)
{
  const Quad pairs[] = {{x[0][0], x[1][0], x[0][2], x[1][2]},
                        {x[0][1], x[1][1], x[0][3], x[1][3]},
                        {x[2][0], x[3][0], x[2][2], x[3][2]},
                        {x[2][1], x[3][1], x[2][3], x[3][3]}};
  UNROLL for (int i = 0; i < 2; i++)
  {
    const Quad a = pairs[i], b = pairs[i + 2];
    x[i] = (Quad){a[0], a[1], b[0], b[1]};
    x[i + 2] = (Quad){a[2], a[3], b[2], b[3]};
  }
}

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
  for (int l = 0; l < count; l += BATCH_LANES) {
    Quad x[BATCH_LANES] = {0};
    Quad* quads[BATCH_LANES];
    UNROLL for (int j = 0; j < BATCH_LANES; j++)
    {
      quads[j] = (Quad*)(blocks[int_min(l + j, count - 1)].data + at);
    }
    if (puts) {
      UNROLL for (int j = 0; j < BATCH_LANES; j++)
      {
        x[j] = factor * *quads[j];
      }
      transpose(x);
      UNROLL for (int i = 0; i < rows; i++) { *(Quad*)(places[i] + l) = x[i]; }
    } else {
      UNROLL for (int i = 0; i < rows; i++)
      {
        x[i] = *(const Quad*)(places[i] + l);
      }
      transpose(x);
      UNROLL for (int j = 0; j < BATCH_LANES; j++)
      {
        *quads[j] = factor * x[j];
      }
    }
  }
}

TARGET_AVX2 static ALWAYS_INLINE void copy_quads(const Copy* copy, bool puts)
{
  Cursor cursor = first_place(copy->batch);
  for (sunindextype at = 0; at < copy->entries; at += BATCH_LANES) {
    sunrealtype* places[BATCH_LANES] = {0};
    const sunindextype rows = copy->entries - at;
    UNROLL for (int i = 0; i < BATCH_LANES; i++)
    {
      if (i < rows) { places[i] = next_place(&cursor); }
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
  if (space->isa != ISA_BASELINE &&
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
  const size_t pitch = batch->by_state ? (size_t)batch->length : 1;
  Cursor cursor = first_place(batch);
  for (sunindextype i = 0; i < space->length; i++) {
    const sunrealtype value =
        state[batch->first + i + i / batch->run * batch->run];
    sunrealtype* place = next_place(&cursor);
    for (int l = 0; l < states; l++) { place[(size_t)l * pitch] = value; }
  }
}

bool hbvm_batch_agrees(const Space* space, const Batch* batch,
                       const Block* blocks, sunrealtype part)
{
  const size_t pitch = batch->by_state ? (size_t)batch->length : 1;
  Cursor cursor = first_place(batch);
  for (sunindextype i = 0; i < space->length; i++) {
    const sunrealtype* place = next_place(&cursor);
    for (int l = 0; l < batch->count; l++) {
      const sunrealtype x = place[(size_t)l * pitch], own = blocks[l].data[i];
      if (x != own &&
          !islessequal(real_abs(x - own), part * real_abs(own) + TINY)) {
        return false;
      }
    }
  }
  return true;
}
