/* The two loops that every sweep over host arrays is made of. */
#ifndef HBVM_VECTOR_KERNELS_H
#define HBVM_VECTOR_KERNELS_H

#include "base/isa.h"
#include "base/real.h"

#include <sundials/sundials_nvector.h>

/* Host arrays start on a cache line and are padded with zeros to a whole one,
 * so that no kernel has a remainder loop. */
enum { LINE_REALS = 64 / sizeof(sunrealtype) };

typedef struct {
  N_Vector vector;
  sunrealtype* data; /* NULL unless the vector is a plain host array */
} Block;

/* out[i] = addend[i] + sum_j coefs[i][j] in[j], or minus that sum. It is formed
 * in the order of j, and the addend comes last. An output may be in[0] if it is
 * the only one, and no other input or addend. */
typedef struct {
  int rows, columns;
  const sunrealtype* coefs;
  int pitch; /* between the rows of coefs; 0: columns */
  const Block* in;
  const Block* out;
  const Block* addend; /* NULL, or a block of NULLs: none */
  bool subtract;
} Combination;

/* With size_i = sum_j |blocks[j]_i| and scale_i = sum_j |scales[j]_i|. */
typedef struct {
  int count, scale_count;
  const Block* blocks;
  const Block* scales;
  sunrealtype tiny;
} Gauge;

typedef struct {
  sunrealtype size;  /* max size_i; NaN if any is not finite */
  sunrealtype scale; /* max scale_i */
  sunrealtype ratio; /* max size_i / (scale_i + tiny) */
} Measure;

/* Inputs are read from in_first on, the rest from out_first on. These and the
 * length are multiples of LINE_REALS. */
typedef struct {
  void (*combine)(const Combination* c, sunindextype in_first,
                  sunindextype out_first, sunindextype length);
  Measure (*measure)(const Gauge* g, sunindextype first, sunindextype length);
} Kernels;

const Kernels* hbvm_kernels(Isa isa);

#endif
