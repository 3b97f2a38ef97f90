/* Compiles kernels_body.h once for each instruction set. A tile of TILE_ROWS by
 * TILE_PACKS accumulators, with its inputs, fills the registers of each. */
#include "vector/kernels.h"

#include <stdint.h>
#include <string.h>

enum { FEW_STREAMS = 6, CACHED_LENGTH = 2048, PREFETCH_BYTES = 1024 };

/* A comparison of packs gives a pack of integer masks. */
#ifdef SUNDIALS_EXTENDED_PRECISION
#define PACK_ABS(x)    real_abs(x)
#define PACK_MAX(a, b) real_max(a, b)
#else
#define BITS(x)     ((__typeof__((Pack){0} > (Pack){0}))(x))
#define PACK_ABS(x) ((Pack)(BITS(x) & ~BITS(-(Pack){0})))
#define PACK_MAX(a, b)                                                         \
  ((Pack)((BITS(a) & ((a) > (b))) | (BITS(b) & ~((a) > (b)))))
#endif

#define VARIANT    baseline
#define TARGET     /* whatever the compiler was given */
#define PACK_BYTES 16
#define TILE_ROWS  3
#define TILE_PACKS 4
#include "vector/kernels_body.h"

#ifdef HAVE_X86_KERNELS
#define VARIANT    avx2
#define TARGET     TARGET_AVX2
#define PACK_BYTES 32
#define TILE_ROWS  4
#define TILE_PACKS 3
#include "vector/kernels_body.h"

#define VARIANT    avx512
#define TARGET     TARGET_AVX512
#define PACK_BYTES 64
#define TILE_ROWS  6
#define TILE_PACKS 4
#include "vector/kernels_body.h"
#endif

const Kernels* hbvm_kernels(Isa isa, sunindextype length)
{
#ifdef HAVE_X86_KERNELS
  if (isa == ISA_AVX512 && length > kernels_avx2.width) {
    return &kernels_avx512;
  }
  if (isa != ISA_BASELINE) { return &kernels_avx2; }
#endif
  (void)isa, (void)length;
  return &kernels_baseline;
}
