/* The kernels of a sweep whose stages and slopes lie in a batch.
 *
 * The kernels of sweep/fused_kernels.h fill their SIMD lanes with components,
 * of which a small system has too few. Here the lanes of the two products run
 * across the blocks of u and across the stages. The stages then come out as a
 * batch that is stored by component, with no copy. Between the products, u is
 * corrected and measured as in the other kernels. */
#ifndef HBVM_SWEEP_LANES_KERNELS_H
#define HBVM_SWEEP_LANES_KERNELS_H

#include "corrector/scalar_jacobian.h"
#include "sweep/tableau.h"
#include "vector/quad.h"

/* The kernels keep this many blocks in registers at most. */
enum { MOST_LANE_BLOCKS = 16 };

/* Component i of stage l is array[places[i] * pitch + l * step]. One of the
 * two distances is 1. */
typedef struct {
  sunrealtype* array;
  const sunindextype* places;
  size_t pitch, step;
  sunindextype components;
  int stages;
} Lanes;

/* Finds change = h W slopes - u, plus `offset` in the first block. The other
 * arrays are those of blocks. */
typedef struct {
  Lanes slopes;
  int s;
  const sunrealtype* table; /* see LaneTables */
  sunrealtype h;
  const sunrealtype* rates;  /* multiply the slopes; may be NULL */
  const sunrealtype* offset; /* NULL without invariants */
  const Block*
      residual; /* gets the change; if it is NULL, that is added to u */
  const ScalarFactors* scalar_factors; /* for the change to u; may be NULL */
  const sunrealtype* noise;            /* NULL if no norm is wanted */
  sunrealtype rounding;
} Projection;

/* Forms the stages y0 + carry + reach I (u, v0), with reach as in sweep_reach.
 */
typedef struct {
  Lanes stages;
  int s;
  const sunrealtype* table;
  const sunrealtype *y0, *carry;
  const sunrealtype *v0, *v0_carry; /* v0 is NULL in the first-order form */
  sunrealtype reach;
  /* Stage l moves by (swell + dither[l]) y0. The dither takes the bias
   * out of the rounding, and swell is 0 but in a probe of the noise. */
  sunrealtype swell;
  const sunrealtype* dither;
  /* Unless the offset is NULL, it also moves by nodes[l] times that. */
  const sunrealtype *offset, *nodes;
  const sunrealtype* masses; /* multiply the stages; may be NULL */
} Expansion;

/* A projection returns the scaled norm of the change, with u for the sizes. */
typedef ScaledNorm (*ProjectFn)(const Projection* projection, const Block* u);
typedef void (*ExpandFn)(const Expansion* expansion, const Block* u);

/* The kernels for these sizes. They need has_quads. */
ProjectFn hbvm_projection_kernel(sunindextype components, int s);
ExpandFn hbvm_expansion_kernel(sunindextype components, int stages);

#endif
