/* Arrays of like vectors. Plain host arrays go to our kernels; every other
 * N_Vector is touched through N_V operations alone. */
#ifndef HBVM_VECTOR_BLOCKS_H
#define HBVM_VECTOR_BLOCKS_H

#include "base/fault.h"
#include "vector/kernels.h"

enum { SPACE_WORK = 3 };

typedef struct {
  N_Vector model; /* borrowed, and only cloned */
  bool plain;
  sunindextype length; /* -1 if the vector does not tell */
  sunindextype padded; /* of plain vectors */
  Isa isa;
  const Kernels* kernels;
  int threads;
  N_Vector
      work[SPACE_WORK]; /* borrowed; for measuring vectors that are not plain */
} Space;

typedef struct {
  int count;
  Block* at;
  sunrealtype* storage;
} Blocks;

/* N_VClone, which in SUNDIALS 6 crashes where the vector's own gives NULL. */
static inline N_Vector clone_vector(N_Vector model, bool with_data)
{
  N_Vector clone =
      (with_data ? model->ops->nvclone : model->ops->nvcloneempty)(model);
  if (clone) { clone->sunctx = model->sunctx; }
  return clone;
}

/* Makes zeroed blocks. hbvm_blocks_free is due even if it fails. */
int hbvm_blocks_init(Blocks* blocks, const Space* space, int count,
                     Fault* fault);
void hbvm_blocks_free(Blocks* blocks);

void hbvm_combine(const Space* space, const Combination* combination);

/* out = a x, and out = a x + b y. out may be either input. */
void hbvm_scale(const Space* space, sunrealtype a, Block x, Block out);
void hbvm_add(const Space* space, sunrealtype a, Block x, sunrealtype b,
              Block y, Block out);

/* The same for all blocks of arrays of one size. */
void hbvm_scale_all(const Space* space, sunrealtype a, const Blocks* x,
                    const Blocks* out);
void hbvm_add_all(const Space* space, sunrealtype a, const Blocks* x,
                  sunrealtype b, const Blocks* y, const Blocks* out);

void hbvm_zero(const Space* space, int count, const Block* blocks);

Measure hbvm_measure(const Space* space, const Gauge* gauge);

/* max_i sum_j |blocks[j]_i|, or NaN if that is not finite. */
sunrealtype hbvm_norm(const Space* space, int count, const Block* blocks);

/* Work on plain vectors is cut into this many shares, one for each thread. */
int hbvm_space_shares(const Space* space);

/* Where a share starts; the next one's start is its end. */
sunindextype hbvm_space_share_start(const Space* space, int share);

#endif
