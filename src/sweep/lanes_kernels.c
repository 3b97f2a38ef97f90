/* The kernels take m components at a time, up to a quad of them. Their sums
 * stay in registers only if the compiler knows m and the number of quads in a
 * row of the table, so each kernel is compiled for all of those. */
#include "sweep/lanes_kernels.h"

#ifdef HAVE_QUADS
#include "vector/pack.h"

/* This gives the scaled norm for packs that are quads. */
#define VARIANT    quads
#define TARGET     TARGET_AVX2
#define PACK_BYTES sizeof(Quad)
#include "vector/pack_body.h"
#define VARIANT quads

#define KERNEL TARGET_AVX2 static ALWAYS_INLINE

#define AT(data) (*(Quad*)((data) + at))
/* NOLINTNEXTLINE(bugprone-macro-parentheses): i is declared here. */
#define EACH(i, count) UNROLL for (int i = 0; (i) < (count); (i)++)

/* A tile keeps at most this many quads of sums for each of its m components,
 * or one fewer if m is 4. More would not fit the 16 registers. */
enum { TILE_QUADS = 4 };

KERNEL void find_rows(const Lanes* lanes, int m, sunindextype at,
                      sunrealtype** rows)
{
  EACH(i, m)
  {
    rows[i] = lanes->array + (size_t)lanes->places[at + i] * lanes->pitch;
  }
}

/* ---- From the slopes to u ----------------------------------------------- */

/* Sets x[j] to row j of W times the slopes, for `quads` quads of rows from
 * `first` on. Its lanes are the components again. */
KERNEL void project_tile(const Projection* projection, int m, int first,
                         int quads, int all_quads, sunrealtype* const* slopes,
                         Quad* x)
{
  const Quad* row = (const Quad*)projection->table + first;
  const size_t step = projection->slopes.step;
  const size_t end = step * (size_t)projection->slopes.stages;
  Quad sums[QUAD][TILE_QUADS] = {0};
  for (size_t l = 0; l != end; l += step, row += all_quads) {
    EACH(p, quads)
    {
      EACH(i, m) { sums[i][p] += row[p] * slopes[i][l]; }
    }
  }
  EACH(p, quads)
  {
    Quad square[] = {sums[0][p], sums[1][p], sums[2][p], sums[3][p]};
    transpose_quads(square);
    EACH(j, QUAD) { x[QUAD * (first + p) + j] = square[j]; }
  }
}

/* Multiplies x by the inverse of the scalar Jacobian's Newton matrix. Entries
 * of x past the last block are zero, and so change none before them. */
KERNEL void solve_scalar(const ScalarFactors* d, int count, Quad* x)
{
  UNROLL for (int j = count - 1; j >= 2; j--) { x[j - 2] -= d->link[j] * x[j]; }
  const Quad even = x[0];
  x[0] = d->corner[0][0] * even + d->corner[0][1] * x[1];
  x[1] = d->corner[1][0] * even + d->corner[1][1] * x[1];
  UNROLL for (int j = 2; j < count; j++)
  {
    x[j] = d->inverse[j] * x[j] - d->link[j] * x[j - 2];
  }
}

/* Only the last quad of rows may reach past the last block. */
#define EACH_BLOCK EACH(j, QUAD* quads) if (j <= QUAD * (quads - 1) || j < s)

KERNEL void project(const Projection* projection, const Block* u, int m,
                    int quads, sunindextype at, Tally_quads* tally)
{
  const int s = projection->s;
  const int halves = m * quads == QUAD * TILE_QUADS ? 2 : 1;
  sunrealtype* slopes[QUAD];
  Quad x[MOST_LANE_BLOCKS];
  find_rows(&projection->slopes, m, at, slopes);
  EACH(half, halves)
  {
    project_tile(projection, m, half * quads / 2, quads / halves, quads, slopes,
                 x);
  }

  if (projection->rates) {
    EACH_BLOCK { x[j] *= AT(projection->rates); }
  }
  const sunrealtype h = projection->h;
  EACH_BLOCK { x[j] = h * x[j] - AT(u[j].data); }
  if (projection->offset) { x[0] += AT(projection->offset); }
  if (projection->scalar_factors) {
    solve_scalar(projection->scalar_factors, QUAD * quads, x);
  }

  const Block* residual = projection->residual;
  Quad amount[2] = {0}, size[2] = {0};
  if (residual) {
    EACH_BLOCK { AT(residual[j].data) = x[j]; }
    for (int j = 0; projection->noise && j < s; j++) {
      amount[0] += PACK_ABS(AT(residual[j].data));
      size[0] += PACK_ABS(AT(u[j].data));
    }
  } else {
    EACH_BLOCK
    {
      const Quad corrected = AT(u[j].data) += x[j];
      amount[j % 2] += PACK_ABS(x[j]);
      size[j % 2] += PACK_ABS(corrected);
    }
  }
  if (projection->noise) {
    count_quads(tally, amount[0] + amount[1], size[0] + size[1],
                AT(projection->noise), projection->rounding);
  }
}

/* The projection of a system of `rest` components. If it `is_long`, any number
 * of whole quads of components come before those. */
KERNEL ScaledNorm project_all(const Projection* projection, const Block* u,
                              bool is_long, int rest, int quads)
{
  const sunindextype last = is_long ? projection->slopes.components - rest : 0;
  Tally_quads tally = new_tally_quads();
  for (sunindextype at = 0; at < last; at += QUAD) {
    project(projection, u, QUAD, quads, at, &tally);
  }
  project(projection, u, rest, quads, last, &tally);
  return total_quads(&tally);
}

/* ---- From u to the stages ----------------------------------------------- */

KERNEL void add_row(int m, int quads, const Quad* row, const sunrealtype* input,
                    Quad sums[QUAD][TILE_QUADS])
{
  EACH(p, quads)
  {
    EACH(i, m) { sums[i][p] += row[p] * input[i]; }
  }
}

/* Forms `quads` quads of stages, from quad `first` on. The small terms of each
 * sum go first, so that they are not lost to rounding. */
KERNEL void expand_tile(const Expansion* expansion, const Block* u, int m,
                        int first, int quads, int all_quads, sunindextype at)
{
  const Quad* row = (const Quad*)expansion->table + first;
  Quad sums[QUAD][TILE_QUADS] = {0};
  if (expansion->v0) {
    add_row(m, quads, row, expansion->v0_carry + at, sums);
    row += all_quads;
  }
  for (const Block* block = u + expansion->s; block != u; row += all_quads) {
    add_row(m, quads, row, (--block)->data + at, sums);
  }
  if (expansion->v0) { add_row(m, quads, row, expansion->v0 + at, sums); }

  const sunrealtype *y0 = expansion->y0 + at, *carry = expansion->carry + at;
  EACH(p, quads)
  {
    Quad dither;
    memcpy(&dither, expansion->dither + QUAD * (first + p), sizeof dither);
    dither += expansion->swell;
    EACH(i, m)
    {
      sums[i][p] = expansion->reach * sums[i][p] + (carry[i] + dither * y0[i]);
    }
  }
  if (expansion->offset) {
    add_row(m, quads, (const Quad*)expansion->nodes + first,
            expansion->offset + at, sums);
  }
  EACH(i, m)
  {
    EACH(p, quads) { sums[i][p] += y0[i]; }
  }
  if (expansion->masses) {
    EACH(i, m)
    {
      EACH(p, quads) { sums[i][p] *= expansion->masses[at + i]; }
    }
  }

  sunrealtype* stages[QUAD];
  find_rows(&expansion->stages, m, at, stages);
  const size_t step = expansion->stages.step;
  if (step == 1) {
    EACH(i, m)
    {
      EACH(p, quads) { ((Quad*)stages[i])[first + p] = sums[i][p]; }
    }
    return;
  }
  size_t place = (size_t)(QUAD * first) * step;
  EACH(p, quads)
  {
    EACH(l, QUAD)
    {
      EACH(i, m) { stages[i][place] = sums[i][p][l]; }
      place += step;
    }
  }
}

/* `quads` is 0 if there are more than one tile can hold. A tile of one quad
 * would wait for its own sums, so those have two or three. */
KERNEL void expand(const Expansion* expansion, const Block* u, int m, int quads,
                   sunindextype at)
{
  if (quads > 0 && m * quads < QUAD * TILE_QUADS) {
    expand_tile(expansion, u, m, 0, quads, quads, at);
    return;
  }
  const int all = whole_quads(expansion->stages.stages);
  int first = 0;
  for (; all - first > 4 || all - first == 3; first += 3) {
    expand_tile(expansion, u, m, first, 3, all, at);
  }
  for (; first < all; first += 2) {
    expand_tile(expansion, u, m, first, 2, all, at);
  }
}

KERNEL void expand_all(const Expansion* expansion, const Block* u, bool is_long,
                       int rest, int quads)
{
  const sunindextype last = is_long ? expansion->stages.components - rest : 0;
  for (sunindextype at = 0; at < last; at += QUAD) {
    expand(expansion, u, QUAD, quads, at);
  }
  expand(expansion, u, rest, quads, last);
}

/* ---- The kernels for each size ------------------------------------------ */

/* clang-format off */
#define DEFINE_PROJECTION(m, quads) \
  TARGET_AVX2 static ScaledNorm project_##m##_##quads( \
      const Projection* projection, const Block* u) \
  { \
    return project_all(projection, u, (m) > QUAD, ((m) - 1) % QUAD + 1, quads); \
  }
#define DEFINE_EXPANSION(m, quads) \
  TARGET_AVX2 static void expand_##m##_##quads(const Expansion* expansion, \
                                               const Block* u) \
  { \
    expand_all(expansion, u, (m) > QUAD, ((m) - 1) % QUAD + 1, quads); \
  }
#define LIST_PROJECTION(m, quads) project_##m##_##quads,
#define LIST_EXPANSION(m, quads) expand_##m##_##quads,

/* A system of more than 8 components has the kernel of one with 5 to 8. */
#define EACH_SIZE(DO, quads) \
  DO(1, quads) DO(2, quads) DO(3, quads) DO(4, quads) \
  DO(5, quads) DO(6, quads) DO(7, quads) DO(8, quads)
#define EACH_KERNEL(DO) \
  EACH_SIZE(DO, 1) EACH_SIZE(DO, 2) EACH_SIZE(DO, 3) EACH_SIZE(DO, 4)

EACH_KERNEL(DEFINE_PROJECTION)
EACH_KERNEL(DEFINE_EXPANSION)
EACH_SIZE(DEFINE_EXPANSION, 0)

static const ProjectFn projections[] = {EACH_KERNEL(LIST_PROJECTION)};
static const ExpandFn expansions[] = {
    EACH_SIZE(LIST_EXPANSION, 0) EACH_KERNEL(LIST_EXPANSION)};
/* clang-format on */

enum { SIZES = 2 * QUAD };

static int size_index(sunindextype components)
{
  return (int)((components - 1) % QUAD) + (components > QUAD ? QUAD : 0);
}

ProjectFn hbvm_projection_kernel(sunindextype components, int s)
{
  return projections[SIZES * (whole_quads(s) - 1) + size_index(components)];
}

ExpandFn hbvm_expansion_kernel(sunindextype components, int stages)
{
  const int quads = whole_quads(stages);
  return expansions[SIZES * (quads > TILE_QUADS ? 0 : quads) +
                    size_index(components)];
}

#else
ProjectFn hbvm_projection_kernel(sunindextype components, int s)
{
  (void)components, (void)s;
  return NULL;
}

ExpandFn hbvm_expansion_kernel(sunindextype components, int stages)
{
  (void)components, (void)stages;
  return NULL;
}
#endif
