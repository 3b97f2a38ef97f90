/* What all kernels of one instruction set share; see vector/each_isa.h. A pack
 * is as many reals as fill one SIMD register. */
#ifdef SUNDIALS_EXTENDED_PRECISION
typedef sunrealtype Pack;
#else
typedef sunrealtype Pack __attribute__((vector_size(PACK_BYTES), may_alias));
#endif

/* A processor prefetches only a few arrays at once by itself. */
TARGET static ALWAYS_INLINE void NAME(prefetch)(int count, const Block* blocks,
                                                int packs, sunindextype at)
{
  for (int j = 0; j < count; j++) {
    const uintptr_t ahead = (uintptr_t)blocks[j].data +
                            (size_t)at * sizeof(sunrealtype) + PREFETCH_BYTES;
    UNROLL for (unsigned line = 0; line < (unsigned)packs * sizeof(Pack);
                line += 64)
    {
      __builtin_prefetch((const void*)(ahead + line));
    }
  }
}

TARGET static ALWAYS_INLINE sunrealtype NAME(largest)(Pack pack)
{
  sunrealtype entries[PACK_REALS];
  memcpy(entries, &pack, sizeof pack);
  UNROLL for (int half = PACK_REALS / 2; half > 0; half /= 2)
  {
    UNROLL for (int i = 0; i < half; i++)
    {
      entries[i] = real_max(entries[i], entries[i + half]);
    }
  }
  return entries[0];
}

TARGET static ALWAYS_INLINE sunrealtype NAME(sum)(Pack pack)
{
  sunrealtype entries[PACK_REALS];
  memcpy(entries, &pack, sizeof pack);
  UNROLL for (int half = PACK_REALS / 2; half > 0; half /= 2)
  {
    UNROLL for (int i = 0; i < half; i++) { entries[i] += entries[i + half]; }
  }
  return entries[0];
}

/* A scaled norm that is being accumulated. A maximum would drop NaN, so
 * `poison` sums zero times each entry, which keeps it. */
typedef struct {
  Pack ratio, minus_fraction, poison;
} NAME(Tally);

TARGET static ALWAYS_INLINE NAME(Tally) NAME(new_tally)(void)
{
  const Pack zero = {0};
  return (NAME(Tally)){zero, zero - 1, zero};
}

/* Takes one pack into the norm, and returns 1 / unit for it. */
TARGET static ALWAYS_INLINE Pack NAME(count)(NAME(Tally) * tally, Pack amount,
                                             Pack size, Pack noise,
                                             sunrealtype rounding)
{
  const Pack known = noise + TINY;
  const Pack inverse = 1 / (known + rounding * (size + amount));
  const Pack minus_fraction = -(known * inverse);
  const Pack ratio = amount * inverse;
  tally->poison += 0 * amount;
  tally->ratio = PACK_MAX(tally->ratio, ratio);
  tally->minus_fraction = PACK_MAX(tally->minus_fraction, minus_fraction);
  return inverse;
}

TARGET static ALWAYS_INLINE ScaledNorm NAME(total)(const NAME(Tally) * tally)
{
  return (ScaledNorm){NAME(largest)(tally->ratio) + NAME(sum)(tally->poison),
                      -NAME(largest)(tally->minus_fraction)};
}

#ifdef KERNEL_BODY
#include KERNEL_BODY
#endif

#undef VARIANT
#undef ISA
#undef TARGET
#undef PACK_BYTES
#undef TILE_ROWS
#undef TILE_PACKS
