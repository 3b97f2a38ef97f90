/* The macros that vector/pack_body.h and the bodies of kernels are written
 * with. */
#ifndef HBVM_VECTOR_PACK_H
#define HBVM_VECTOR_PACK_H

#include "vector/kernels.h"

#include <stdint.h>
#include <string.h>

/* Arrays longer than CACHED_LENGTH do not stay in the cache. Their entries are
 * prefetched PREFETCH_BYTES ahead, or the kernels would wait for memory. */
enum { CACHED_LENGTH = 2048, PREFETCH_BYTES = 1024 };

#define NAME(name) JOIN(name, VARIANT)
#define Pack       NAME(Pack)
#define PACK_REALS ((int)(sizeof(Pack) / sizeof(sunrealtype)))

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

#endif
