/* Lists of blocks, and the vector operations on them.
 *
 * A block is one vector of the length of the system. Serial, OpenMP and
 * Pthreads vectors are contiguous host arrays, which go to the kernels of
 * vector/kernels.h. Every other N_Vector is touched through its own operations
 * alone. The functions here hide that difference. */
#ifndef HBVM_VECTOR_BLOCKS_H
#define HBVM_VECTOR_BLOCKS_H

#include "base/fault.h"
#include "vector/clone.h"
#include "vector/kernels.h"

enum { SPACE_WORK = 3, MAX_RANGES = 64 };

/* What all blocks of one system have in common. */
typedef struct {
  N_Vector model;      /* borrowed, and only cloned */
  bool plain;          /* the vectors are contiguous host arrays */
  sunindextype length; /* -1 if the vector does not tell */
  sunindextype padded; /* the length of those arrays */
  Isa isa;
  const Kernels* kernels;
  int threads;
  N_Vector work[SPACE_WORK]; /* borrowed; for the norms of other vectors */
} Space;

typedef struct {
  int count;
  Block* at;
  struct Storage* storage; /* the list of the arrays that they lie in */
} Blocks;

/* Makes zeroed blocks. hbvm_blocks_free is due even if it fails. */
int hbvm_blocks_init(Blocks* blocks, const Space* space, int count,
                     Fault* fault);
void hbvm_blocks_free(Blocks* blocks);

/* Adds zeroed blocks until there are that many, which may move `at`. */
int hbvm_blocks_reserve(Blocks* blocks, const Space* space, int count,
                        Fault* fault);

void hbvm_combine(const Space* space, const Combination* combination);

/* out = a x, and out = a x + b y. out may be either input. */
void hbvm_scale(const Space* space, sunrealtype a, Block x, Block out);
void hbvm_add(const Space* space, sunrealtype a, Block x, sunrealtype b,
              Block y, Block out);

/* out_i = x_i y_i; out may be either input. */
void hbvm_multiply(const Space* space, Block x, Block y, Block out);

/* The part of sum_j x[j] . y[j] that this process holds. If the vector cannot
 * tell that part, it is the whole sum. */
sunrealtype hbvm_local_dot(const Space* space, int count, const Block* x,
                           const Block* y);

/* The mean of (x_i weights_i)^2 over all entries. */
sunrealtype hbvm_mean_square(const Space* space, Block x, Block weights);

/* Sums such parts over the processes, in one reduction. */
void hbvm_sum_dots(const Space* space, int count, sunrealtype* dots);

void hbvm_zero(const Space* space, int count, const Block* blocks);

/* Unless `each` is NULL, each[j] gets the norm of block j alone. */
ScaledNorm hbvm_scaled_norm(const Space* space, const NormTerms* terms,
                            sunrealtype* each);

void hbvm_running_max(const Space* space, const RunningMax* update);

/* target_i = max(target_i, factor sum_j |blocks[j]_i|) */
void hbvm_raise_to_sum(const Space* space, Block target, sunrealtype factor,
                       int count, const Block* blocks);

/* sum_i = sum_j |blocks[j]_i|. The sum must not be one of the blocks. */
void hbvm_sum_magnitudes(const Space* space, int count, const Block* blocks,
                         Block sum);

/* Adds to `carry` what rounding has lost in y1 = y0 + increment, where `terms`
 * holds y0, y1 and the increment. It uses Knuth's two-sum, which is exact
 * whichever term is the larger. The shorter form of compensated summation would
 * leave a bias where ARKODE fuses multiply and add. `work` has four blocks. */
void hbvm_add_loss(const Space* space, const Block* terms, const Block* work,
                   const Block* carry);

bool hbvm_is_finite(const Space* space, int count, const Block* blocks);
bool hbvm_is_zero(const Space* space, int count, const Block* blocks);

/* Whether the entries that a process holds are one host array. The answer is
 * the same on all processes, also on one that holds no entry. */
bool hbvm_has_local_arrays(const Space* space);

/* That array, and its length. */
sunrealtype* hbvm_local_entries(const Space* space, Block block,
                                sunindextype* count);

/* Work on host arrays is cut into ranges of entries, one for each thread. */
typedef struct {
  int index;
  sunindextype first, length;
} Range;

int hbvm_range_count(const Space* space);

/* Work that measures nothing returns the norm of no components. */
#define EMPTY_NORM ((ScaledNorm){.value = 0, .noise_fraction = 1})
typedef ScaledNorm (*RangeFn)(const Space* space, Range range,
                              const void* data);

/* Runs `work` on all ranges at once, and joins the norms that it returns. */
ScaledNorm hbvm_for_ranges(const Space* space, RangeFn work, const void* data);

#endif
