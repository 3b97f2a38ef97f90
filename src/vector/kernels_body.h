/* The vector kernels for one instruction set; see vector/each_isa.h. */

/* Computes `packs` packs of `rows` rows of a combination. Both are constants in
 * each caller, so the accumulators stay in registers. */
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
  const sunrealtype factor = c->factor != 0 ? c->factor : 1;
  UNROLL for (int r = 0; r < rows; r++)
  {
    Pack* out = (Pack*)(c->out[row + r].data + out_at);
    const sunrealtype* addend = c->addend ? c->addend[row + r].data : NULL;
    if (addend) {
      const Pack* add = (const Pack*)(addend + out_at);
      UNROLL for (int p = 0; p < packs; p++)
      {
        out[p] = add[p] + factor * sums[r][p];
      }
    } else {
      UNROLL for (int p = 0; p < packs; p++) { out[p] = factor * sums[r][p]; }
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
  const bool streams = c.rows + c.columns > FEW_STREAMS &&
                       (length > CACHED_LENGTH || in_first != out_first);
  for (; i + wide_strip <= length; i += wide_strip) {
    if (streams) {
      NAME(prefetch)(c.columns, c.in, TILE_PACKS, in_first + i);
      NAME(prefetch)(c.rows, c.out, TILE_PACKS, out_first + i);
      if (c.addend) {
        NAME(prefetch)(c.rows, c.addend, TILE_PACKS, out_first + i);
      }
    }
    NAME(strip)(&c, TILE_PACKS, in_first + i, out_first + i);
  }
  for (; i < length; i += PACK_REALS) {
    NAME(strip)(&c, 1, in_first + i, out_first + i);
  }
}

TARGET static void NAME(add)(sunrealtype a, const sunrealtype* x, sunrealtype b,
                             const sunrealtype* y, sunrealtype* out,
                             sunindextype length)
{
  for (sunindextype at = 0; at < length; at += PACK_REALS) {
    *(Pack*)(out + at) =
        a * *(const Pack*)(x + at) + b * *(const Pack*)(y + at);
  }
}

TARGET static ALWAYS_INLINE Pack NAME(sum_magnitudes)(int count,
                                                      const Block* blocks,
                                                      sunindextype at)
{
  Pack sum = {0};
  for (int j = 0; j < count; j++) {
    sum += PACK_ABS(*(const Pack*)(blocks[j].data + at));
  }
  return sum;
}

TARGET static ScaledNorm NAME(scaled_norm)(const NormTerms* terms,
                                           sunrealtype* each,
                                           sunindextype first,
                                           sunindextype length)
{
  const NormTerms g = *terms;
  const Pack zero = {0};
  const int listed = each ? g.count : 0;
  const bool is_own_size = g.sizes == g.blocks && g.size_count == g.count;
  Pack ratios[KERNEL_BLOCKS];
  NAME(Tally) tally = NAME(new_tally)();
  for (sunindextype at = first; at < first + length; at += PACK_REALS) {
    const Pack amount = NAME(sum_magnitudes)(g.count, g.blocks, at);
    const Pack inverse = NAME(count)(
        &tally, amount,
        is_own_size ? amount : NAME(sum_magnitudes)(g.size_count, g.sizes, at),
        g.noise ? *(const Pack*)(g.noise->data + at) : zero, g.rounding);
    for (int j = 0; j < listed; j++) {
      const Pack ratio =
          inverse * PACK_ABS(*(const Pack*)(g.blocks[j].data + at));
      if (length == PACK_REALS) {
        each[j] = NAME(largest)(ratio);
      } else {
        ratios[j] = at == first ? ratio : PACK_MAX(ratios[j], ratio);
      }
    }
  }
  for (int j = 0; length != PACK_REALS && j < listed; j++) {
    each[j] = length == 0 ? 0 : NAME(largest)(ratios[j]);
  }
  return NAME(total)(&tally);
}

TARGET static void NAME(running_max)(const RunningMax* update,
                                     sunindextype first, sunindextype length)
{
  const RunningMax m = *update;
  for (sunindextype at = first; at < first + length; at += PACK_REALS) {
    Pack* target = (Pack*)(m.target.data + at);
    const Pack old = m.decay * *target;
    const Pack fresh = m.factor * NAME(sum_magnitudes)(m.count, m.blocks, at);
    *target = PACK_MAX(old, fresh);
  }
}

TARGET static void NAME(add_loss)(const Block* terms, const Block* carry,
                                  sunindextype first, sunindextype length)
{
  for (sunindextype at = first; at < first + length; at += PACK_REALS) {
    const Pack y0 = *(const Pack*)(terms[0].data + at);
    const Pack y1 = *(const Pack*)(terms[1].data + at);
    const Pack increment = *(const Pack*)(terms[2].data + at);
    const Pack sum = y0 + increment;
    const Pack taken = sum - y0;
    *(Pack*)(carry->data + at) +=
        (sum - y1) + (y0 - (sum - taken)) + (increment - taken);
  }
}

TARGET static void NAME(products)(const sunrealtype* x, const sunrealtype* y,
                                  sunrealtype* out, sunindextype length)
{
  sunindextype at = 0;
  for (; at + PACK_REALS <= length; at += PACK_REALS) {
    Pack a, b;
    memcpy(&a, x + at, sizeof a);
    memcpy(&b, y + at, sizeof b);
    a *= b;
    memcpy(out + at, &a, sizeof a);
  }
  for (; at < length; at++) { out[at] = x[at] * y[at]; }
}

TARGET static sunrealtype NAME(dot)(int count, const Block* x, const Block* y,
                                    sunindextype length)
{
  Pack sum = {0};
  for (int j = 0; j < count; j++) {
    for (sunindextype at = 0; at < length; at += PACK_REALS) {
      sum += *(const Pack*)(x[j].data + at) * *(const Pack*)(y[j].data + at);
    }
  }
  return NAME(sum)(sum);
}

TARGET static sunrealtype NAME(weighted_squares)(const sunrealtype* x,
                                                 const sunrealtype* w,
                                                 sunindextype length)
{
  Pack sum = {0};
  for (sunindextype at = 0; at < length; at += PACK_REALS) {
    const Pack product = *(const Pack*)(x + at) * *(const Pack*)(w + at);
    sum += product * product;
  }
  return NAME(sum)(sum);
}

static const Kernels NAME(kernels) = {
    .isa = ISA,
    .width = PACK_REALS,
    .combine = NAME(combine),
    .scaled_norm = NAME(scaled_norm),
    .running_max = NAME(running_max),
    .add_loss = NAME(add_loss),
    .multiply = NAME(products),
    .add = NAME(add),
    .weighted_squares = NAME(weighted_squares),
    .dot = NAME(dot)};
