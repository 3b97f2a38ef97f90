/* A quad is four reals in one register. Work on small systems is done in quads,
 * with AVX-512 too, whose wider registers would mostly hold padding. */
#ifndef HBVM_VECTOR_QUAD_H
#define HBVM_VECTOR_QUAD_H

#include "base/isa.h"
#include "base/real.h"

enum { QUAD = 4 };

static inline int whole_quads(int count)
{
  return (int)((unsigned)(count + QUAD - 1) / QUAD);
}

#if defined(HAVE_X86_KERNELS) && !defined(SUNDIALS_EXTENDED_PRECISION)
#define HAVE_QUADS

typedef sunrealtype Quad
    __attribute__((vector_size(QUAD * sizeof(sunrealtype)), may_alias));

/* Transposes a square of four quads. */
TARGET_AVX2 static ALWAYS_INLINE void transpose_quads(Quad* x)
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

static inline bool has_quads(Isa isa) { return isa != ISA_BASELINE; }
#else
static inline bool has_quads(Isa isa)
{
  (void)isa;
  return false;
}
#endif

#endif
