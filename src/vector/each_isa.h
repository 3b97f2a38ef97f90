/* Compiles the file that KERNEL_BODY names once for each instruction set.
 *
 * The body sees the macros of vector/pack_body.h. A tile of TILE_ROWS by
 * TILE_PACKS accumulators, with its inputs, fills the registers of each set. */
#include "vector/pack.h"

#define VARIANT    baseline
#define ISA        ISA_BASELINE
#define TARGET     /* whatever the compiler was given */
#define PACK_BYTES 16
#define TILE_ROWS  3
#define TILE_PACKS 4
#include "vector/pack_body.h"

#ifdef HAVE_X86_KERNELS
#define VARIANT    avx2
#define ISA        ISA_AVX2
#define TARGET     TARGET_AVX2
#define PACK_BYTES 32
#define TILE_ROWS  4
#define TILE_PACKS 3
#include "vector/pack_body.h"

#define VARIANT    avx512
#define ISA        ISA_AVX512
#define TARGET     TARGET_AVX512
#define PACK_BYTES 64
#define TILE_ROWS  6
#define TILE_PACKS 4
#include "vector/pack_body.h"
#endif
