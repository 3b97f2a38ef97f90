/* The loops that all work on host arrays is made of. Each is compiled for
 * several instruction sets, and the best one is chosen at run time. */
#ifndef HBVM_VECTOR_KERNELS_H
#define HBVM_VECTOR_KERNELS_H

#include "base/isa.h"
#include "base/real.h"

#include <sundials/sundials_nvector.h>

/* Host arrays start on a cache line and are padded with zeros to a whole SIMD
 * register, so that no kernel needs a remainder loop. */
enum { LINE_REALS = 64 / sizeof(sunrealtype) };

/* The most blocks that a kernel keeps in registers or on the stack. */
enum { KERNEL_BLOCKS = 36 };

/* Below this size, numbers lose digits to underflow. It is added to divisors
 * that may be zero. */
#define TINY (SUN_SMALL_REAL / ROUNDOFF)

/* A block is one vector of the length of the system, such as a stage or one
 * coefficient of the step's polynomial. */
typedef struct {
  N_Vector vector;
  sunrealtype* data; /* NULL unless the vector is a contiguous host array */
} Block;

/* The product of a small matrix with a list of blocks:
 *
 *   out[i] = addend[i] + factor sum_j coefs[i][j] in[j],
 *
 * summed in the order of j. If there is only one output, it may be in[0]. No
 * other output may be an input. */
typedef struct {
  int rows, columns;
  const sunrealtype* coefs;
  int pitch; /* the distance between the rows of coefs; 0 stands for columns */
  const Block* in;
  const Block* out;
  const Block* addend; /* NULL for none; it must not overlap the outputs */
  sunrealtype factor;  /* 0 stands for 1 */
} Combination;

/* The terms of a weighted maximum norm in which units cancel. It is to rounding
 * what SUNDIALS' weighted norm is to the tolerances. With
 *
 *   b_i = sum_j |blocks[j]_i|   and   a_i = sum_j |sizes[j]_i|,
 *
 * component i is measured in the unit
 *
 *   unit_i = noise_i + rounding (a_i + b_i) + TINY. */
typedef struct {
  int count;
  const Block* blocks;
  int size_count;
  const Block* sizes;
  const Block* noise; /* NULL stands for zeros */
  sunrealtype rounding;
} NormTerms;

typedef struct {
  /* max b_i / unit_i. It is at most 1 / rounding, and NaN if any b_i is not
   * finite. */
  sunrealtype value;
  /* min noise_i / unit_i. It is small if some component has far outgrown the
   * size for which its noise was found. */
  sunrealtype noise_fraction;
} ScaledNorm;

/* The norm of the union of two sets of components. NaN is kept. */
static inline ScaledNorm join_norms(ScaledNorm a, ScaledNorm b)
{
  return (ScaledNorm){
      isgreater(a.value, b.value) || isnan(a.value) ? a.value : b.value,
      isless(a.noise_fraction, b.noise_fraction) ? a.noise_fraction
                                                 : b.noise_fraction};
}

/* target_i = max(decay target_i, factor sum_j |blocks[j]_i|) */
typedef struct {
  Block target;
  sunrealtype decay, factor;
  int count;
  const Block* blocks;
} RunningMax;

/* Each kernel works on `length` entries from `first` on, which is a multiple of
 * LINE_REALS. vector/blocks.h describes what they compute. */
typedef struct {
  Isa isa;
  int width; /* lengths must be multiples of this */
  /* The inputs are read from `in_first` on. */
  void (*combine)(const Combination* c, sunindextype in_first,
                  sunindextype first, sunindextype length);
  /* out = a x + b y. It works on whole arrays, as do the last three. */
  void (*add)(sunrealtype a, const sunrealtype* x, sunrealtype b,
              const sunrealtype* y, sunrealtype* out, sunindextype length);
  ScaledNorm (*scaled_norm)(const NormTerms* terms, sunrealtype* each,
                            sunindextype first, sunindextype length);
  void (*running_max)(const RunningMax* update, sunindextype first,
                      sunindextype length);
  void (*add_loss)(const Block* terms, const Block* carry, sunindextype first,
                   sunindextype length);
  /* This one takes arrays that are neither aligned nor padded. */
  void (*multiply)(const sunrealtype* x, const sunrealtype* y, sunrealtype* out,
                   sunindextype length);
  sunrealtype (*dot)(int count, const Block* x, const Block* y,
                     sunindextype length);
  /* sum_i (x_i w_i)^2 */
  sunrealtype (*weighted_squares)(const sunrealtype* x, const sunrealtype* w,
                                  sunindextype length);
} Kernels;

/* The best kernels for arrays of this length, within the instruction set. */
const Kernels* hbvm_kernels(Isa isa, sunindextype length);

#endif
