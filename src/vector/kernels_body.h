/* One variant of the kernels; kernels.c sets the parameters. */
#define NAME(name) JOIN(name, VARIANT)
#define Pack       NAME(Pack)
#define PACK_REALS ((int)(sizeof(Pack) / sizeof(sunrealtype)))

#ifdef SUNDIALS_EXTENDED_PRECISION
typedef sunrealtype Pack;
#else
typedef sunrealtype Pack __attribute__((vector_size(PACK_BYTES), may_alias));
#endif

/* Rows row .. row + rows - 1. `rows` and `packs` are constants in each caller,
 * so the accumulators stay in registers. */
TARGET static ALWAYS_INLINE void NAME(tile)(const Combination* c, int row,
                                            int rows, int packs,
                                            sunindextype in_at,
                                            sunindextype out_at)
{
  const int pitch = c->pitch ? c->pitch : c->columns;
  const sunrealtype* coefs = c->coefs + row * pitch;
  Pack sums[TILE_ROWS][TILE_PACKS] = {0};
  for (int j = 0; j < c->columns; j++) {
    const Pack* in = (const Pack*)(c->in[j].data + in_at);
    Pack x[TILE_PACKS];
    UNROLL for (int p = 0; p < packs; p++) { x[p] = in[p]; }
    UNROLL for (int r = 0; r < rows; r++)
    {
      const sunrealtype coef = coefs[r * pitch + j];
      UNROLL for (int p = 0; p < packs; p++) { sums[r][p] += coef * x[p]; }
    }
  }
  const sunrealtype sign = c->subtract ? -1 : 1;
  UNROLL for (int r = 0; r < rows; r++)
  {
    Pack* out = (Pack*)(c->out[row + r].data + out_at);
    const sunrealtype* addend = c->addend ? c->addend[row + r].data : NULL;
    if (addend) {
      const Pack* add = (const Pack*)(addend + out_at);
      UNROLL for (int p = 0; p < packs; p++)
      {
        out[p] = add[p] + sign * sums[r][p];
      }
    } else {
      UNROLL for (int p = 0; p < packs; p++) { out[p] = sign * sums[r][p]; }
    }
  }
}

/* All rows of one strip, while its inputs are in the first-level cache. */
TARGET static ALWAYS_INLINE void NAME(strip)(const Combination* c, int packs,
                                             sunindextype in_at,
                                             sunindextype out_at)
{
  int row = 0;
  for (; row + TILE_ROWS <= c->rows; row += TILE_ROWS) {
    NAME(tile)(c, row, TILE_ROWS, packs, in_at, out_at);
  }
  UNROLL for (int rest = 1; rest < TILE_ROWS; rest++)
  {
    if (c->rows - row == rest) {
      NAME(tile)(c, row, rest, packs, in_at, out_at);
    }
  }
}

TARGET static void NAME(combine)(const Combination* combination,
                                 sunindextype in_first, sunindextype out_first,
                                 sunindextype length)
{
  const Combination c = *combination; /* no store can alias a local copy */
  const int wide_strip = TILE_PACKS * PACK_REALS;
  sunindextype i = 0;
  for (; i + wide_strip <= length; i += wide_strip) {
    NAME(strip)(&c, TILE_PACKS, in_first + i, out_first + i);
  }
  for (; i < length; i += PACK_REALS) {
    NAME(strip)(&c, 1, in_first + i, out_first + i);
  }
}

TARGET static ALWAYS_INLINE void NAME(sum_magnitudes)(int count,
                                                      const Block* blocks,
                                                      sunindextype at,
                                                      sunrealtype* restrict sum)
{
  for (int j = 0; j < count; j++) {
    const sunrealtype* restrict x = blocks[j].data + at;
#pragma omp simd
    for (int i = 0; i < LINE_REALS; i++) { sum[i] += real_abs(x[i]); }
  }
}

TARGET static Measure NAME(measure)(const Gauge* g, sunindextype first,
                                    sunindextype length)
{
  sunrealtype sizes[LINE_REALS] = {0};
  sunrealtype scales[LINE_REALS] = {0};
  sunrealtype ratios[LINE_REALS] = {0};
  sunrealtype poison[LINE_REALS] = {0}; /* a maximum would drop NaN */
  const sunrealtype tiny = g->tiny;
  for (sunindextype at = first; at < first + length; at += LINE_REALS) {
    sunrealtype size[LINE_REALS] = {0};
    sunrealtype scale[LINE_REALS] = {0};
    NAME(sum_magnitudes)(g->count, g->blocks, at, size);
    NAME(sum_magnitudes)(g->scale_count, g->scales, at, scale);
#pragma omp simd
    for (int i = 0; i < LINE_REALS; i++) {
      poison[i] += 0 * size[i];
      sizes[i] = real_max(sizes[i], size[i]);
      scales[i] = real_max(scales[i], scale[i]);
      ratios[i] = real_max(ratios[i], size[i] / (scale[i] + tiny));
    }
  }
  Measure result = {0, 0, 0};
  sunrealtype any_poison = 0;
  for (int i = 0; i < LINE_REALS; i++) {
    any_poison += poison[i];
    result.size = real_max(result.size, sizes[i]);
    result.scale = real_max(result.scale, scales[i]);
    result.ratio = real_max(result.ratio, ratios[i]);
  }
  result.size += any_poison;
  return result;
}

static const Kernels NAME(kernels) = {NAME(combine), NAME(measure)};

#undef NAME
#undef Pack
#undef PACK_REALS
#undef VARIANT
#undef TARGET
#undef PACK_BYTES
#undef TILE_ROWS
#undef TILE_PACKS
