#include "sweep/tableau.h"

#include "base/memory.h"
#include "method/double_double.h"
#include "vector/quad.h"

_Static_assert((int)MAX_BLOCKS < (int)KERNEL_BLOCKS,
               "the kernels must hold the blocks of any method");

static const Split zero = {0, 0};
static const Split one = {1, 0};

/* The exact coefficients of the stages, with one row for each node. */
static const Split* stage_rows(const Tableau* tableau)
{
  return tableau->parts == 2 ? tableau->method->double_integrals
                             : tableau->method->integrals;
}

static sunrealtype* next_table(const Tableau* tableau)
{
  return tableau->values + tableau->count;
}

/* Adds an exact coefficient to the table that is being laid out. */
static void append(Tableau* tableau, Split x)
{
  const int i = tableau->count++;
  const sunrealtype nearest = tableau->values[i] = tableau->nearest[i] =
      x.head + x.tail;
  tableau->rest[i] = (x.head - nearest) + x.tail;
  int exponent = 0;
  const sunrealtype mantissa = real_abs(REAL_FN(frexp)(nearest, &exponent));
  tableau->ulp[i] = nearest == 0 ? 0 : REAL_FN(ldexp)(ROUNDOFF / 2, exponent);
  /* A power of two counts as exact, since its rest is only the error of the
   * tail. The ulp is halved below it, so a random shift would have a bias. */
  const bool is_exact = tableau->rest[i] == 0 || mantissa == REAL(0.5);
  tableau->inexact_ulp[i] = is_exact ? 0 : tableau->ulp[i];
}

/* (a + sign b) / 2, or zero where only the error of the tails is left. */
static Split half_sum(Split a, int sign, Split b)
{
  const sunrealtype other = REAL(sign) * b.head;
  const sunrealtype head = a.head + other;
  const sunrealtype taken = head - a.head;
  const sunrealtype lost = (a.head - (head - taken)) + (other - taken);
  const sunrealtype tail = lost + (a.tail + REAL(sign) * b.tail);
  return real_abs(head + tail) <= ROUNDOFF * ROUNDOFF_TO(25)
             ? zero
             : (Split){head / 2, tail / 2};
}

/* The part that is even, or odd, about the middle of the step: of row j of W,
 * and of column j of the stages' coefficients, each at the pair of nodes l. */
static Split weight_part(const Tableau* tableau, int j, int l, int odd)
{
  const int k = tableau->method->nodes;
  const Split* row = tableau->method->weights + j * k;
  return half_sum(row[l], odd ? -1 : 1, row[k - 1 - l]);
}

static Split stage_part(const Tableau* tableau, int j, int l, int odd)
{
  const int pitch = tableau_inputs(tableau);
  const Split* column = stage_rows(tableau) + j;
  return half_sum(column[l * pitch], odd ? -1 : 1,
                  column[(tableau->method->nodes - 1 - l) * pitch]);
}

static int pairs(const Tableau* tableau)
{
  return (tableau->method->nodes + 1) / 2;
}

static bool vanishes(const Tableau* tableau,
                     Split (*part)(const Tableau*, int, int, int), int j,
                     int odd)
{
  for (int l = 0; l < pairs(tableau); l++) {
    const Split x = part(tableau, j, l, odd);
    if (x.head + x.tail != 0) { return false; }
  }
  return true;
}

/* The part of the stages, sum or difference, that block j belongs to. */
static int own_part(const Tableau* tableau, int j)
{
  return (j + tableau->parts) % 2;
}

/* Whether each basis function is even or odd on these nodes. */
static bool has_parity(const Tableau* tableau)
{
  for (int j = 0; j < tableau->method->s; j++) {
    if (!vanishes(tableau, weight_part, j, 1 - j % 2) ||
        (j >= tableau->parts &&
         !vanishes(tableau, stage_part, j, !own_part(tableau, j)))) {
      return false;
    }
  }
  return true;
}

static void lay_out_folded(Tableau* tableau)
{
  const int k = tableau->fold.nodes = tableau->method->nodes;
  const int s = tableau->fold.blocks = tableau->method->s;
  tableau->fold.moments = next_table(tableau);
  for (int i = 0; i < pairs(tableau) * s; i++) {
    const Split w = weight_part(tableau, i % s, i / s, i % s % 2);
    const bool counted_twice = 2 * (i / s) + 1 == k;
    append(tableau, counted_twice ? half_sum(w, 1, zero) : w);
  }
  tableau->fold.stages = next_table(tableau);
  for (int l = 0; l < pairs(tableau); l++) {
    for (int odd = 0; odd < 2; odd++) {
      append(tableau,
             tableau->parts == 2 ? stage_part(tableau, s, l, odd) : zero);
    }
    for (int j = 0; j < 2; j++) {
      append(tableau,
             j < s ? stage_part(tableau, j, l, !own_part(tableau, j)) : zero);
    }
    for (int j = 0; j < s; j++) {
      append(tableau, stage_part(tableau, j, l, own_part(tableau, j)));
    }
  }
}

/* The second half of the store is the negative of the first, so that the mean
 * of each node's dither is exactly zero. */
static void store_dithers(Tableau* tableau)
{
  uint64_t random = 0;
  for (int i = 0; i < DITHERS + QUAD + tableau->method->nodes; i++) {
    tableau->dithers[i] = i < DITHERS / 2
                              ? ROUNDOFF * REAL(random_bell(&random))
                              : -tableau->dithers[i - DITHERS / 2];
  }
}

static void lay_out_whole(Tableau* tableau)
{
  const Method* method = tableau->method;
  const int inputs = tableau_inputs(tableau);
  tableau->moments = next_table(tableau);
  for (int i = 0; i < method->s * method->nodes; i++) {
    append(tableau, method->weights[i]);
  }
  tableau->stages = next_table(tableau);
  for (int l = 0; l < method->nodes; l++) {
    append(tableau, zero);
    append(tableau, one);
    if (tableau->parts == 2) {
      append(tableau, stage_rows(tableau)[l * inputs + inputs - 1]);
    }
    for (int j = 0; j < inputs; j++) {
      append(tableau, stage_rows(tableau)[l * inputs + j]);
    }
  }
}

/* Adds one column of a method's table, whose rows are `pitch` apart, as a row
 * for lanes. */
static void append_column(Tableau* tableau, const Split* column, int pitch)
{
  const int k = tableau->method->nodes;
  for (int l = 0; l < QUAD * whole_quads(k); l++) {
    append(tableau, column[int_min(l, k - 1) * pitch]);
  }
}

static void append_integrals(Tableau* tableau)
{
  const Method* method = tableau->method;
  for (int j = method->s - 1; j >= 0; j--) {
    append_column(tableau, method->integrals + j, method->s);
  }
}

/* Returns the end of the coefficients that a sweep multiplies by h. */
static int lay_out_lanes(Tableau* tableau)
{
  const Method* method = tableau->method;
  const int k = method->nodes;
  const int s = method->s;
  tableau->lanes.moments = next_table(tableau);
  for (int l = 0; l < k; l++) {
    for (int j = 0; j < QUAD * whole_quads(s); j++) {
      append(tableau, j < s ? method->weights[j * k + l] : zero);
    }
  }
  tableau->lanes.stages = next_table(tableau);
  for (int j = s; tableau->parts == 2 && j >= -1; j--) {
    append_column(tableau, method->double_integrals + (j < 0 ? s : j), s + 1);
  }
  const int scaled = tableau->count;
  if (tableau->parts == 1) { append_integrals(tableau); }
  return scaled;
}

/* These are never rounded anew, since they hardly enter the result. */
static void lay_out_fixed_lanes(Tableau* tableau)
{
  const int k = tableau->method->nodes;
  tableau->lanes.velocities = next_table(tableau);
  append_integrals(tableau);
  tableau->lanes.nodes = next_table(tableau);
  for (int l = 0; l < QUAD * whole_quads(k); l++) {
    append(tableau, (Split){tableau->method->c[int_min(l, k - 1)], 0});
  }
}

static DoubleDouble exact_weight(const Method* method, int j, int l)
{
  const Split w = method->weights[j * method->nodes + l];
  return dd_sum(w.head, w.tail);
}

static void lay_out_remainder(Tableau* tableau)
{
  const Method* method = tableau->method;
  const int k = method->nodes;
  tableau->remainder = next_table(tableau);
  for (int i = 0; i < k * k; i++) {
    DoubleDouble sum = dd_from(0);
    for (int j = 0; j < method->s; j++) {
      dd_accumulate(&sum, exact_weight(method, j, i / k),
                    exact_weight(method, j, i % k));
    }
    sum = dd_sub(i / k == i % k ? exact_weight(method, 0, i / k) : dd_from(0),
                 sum);
    const sunrealtype head = REAL(sum.high);
    append(tableau, (Split){head, REAL(sum.high - head + sum.low)});
  }
}

static void free_tableau(Tableau* tableau)
{
  hbvm_method_assign(&tableau->method, NULL);
  hbvm_free_aligned(tableau->values);
  *tableau = (Tableau){0};
}

static int create(Tableau* tableau, const TableauRequest* request, Fault* fault)
{
  Tableau made = {.spec = *request->spec,
                  .parts = request->parts,
                  .may_fold = request->may_fold};
  TRY(hbvm_method_create(request->spec, request->h, &made.method, fault));
  const int k = made.method->nodes;
  const int s = made.method->s;
  const int most =
      QUAD *
      whole_quads((k + 1) * (2 * s + 4) + (request->has_remainder ? k * k : 0) +
                  (request->has_lanes ? (k + QUAD) * (3 * s + 2 * QUAD) : 0));
  made.values = NEW_ALIGNED(sunrealtype, 5 * most + DITHERS + QUAD + k);
  if (!made.values) {
    free_tableau(&made);
    return FAIL_MEMORY(fault);
  }
  made.nearest = made.values + most;
  made.rest = made.nearest + most;
  made.ulp = made.rest + most;
  made.inexact_ulp = made.ulp + most;
  made.dithers = made.inexact_ulp + most;
  store_dithers(&made);
  made.rounding = ROUNDOFF * REAL_FN(sqrt)(REAL(made.method->s));
  made.folded = made.may_fold && has_parity(&made);
  (made.folded ? lay_out_folded : lay_out_whole)(&made);
  /* In the second-order form the stages' coefficients are multiplied by h
   * too. */
  const sunrealtype* stages = made.folded ? made.fold.stages : made.stages;
  made.usual.scaled =
      made.parts == 2 ? made.count : (int)(stages - made.values);
  if (request->has_lanes) {
    made.spare = (Section){0, made.usual.scaled, made.count};
    made.count = QUAD * whole_quads(made.count);
    if (made.parts == 2) { lay_out_fixed_lanes(&made); }
    made.usual.first = made.count;
    made.usual.scaled = lay_out_lanes(&made);
  }
  if (request->has_remainder) { lay_out_remainder(&made); }
  made.usual.end = made.count;
  *tableau = made;
  return HBVM_SUCCESS;
}

static bool serves(const Tableau* cached, const TableauRequest* request)
{
  const MethodSpec* spec = request->spec;
  return cached->spec.k == spec->k && cached->spec.s == spec->s &&
         cached->spec.family == spec->family && spec_is_usual(spec) &&
         cached->parts == request->parts &&
         cached->may_fold == request->may_fold &&
         !cached->remainder == !request->has_remainder &&
         !cached->lanes.moments == !request->has_lanes;
}

int hbvm_tableau_set(Tableau* tableau, TableauCache* cache,
                     const TableauRequest* request, Fault* fault)
{
  Tableau next = {0};
  for (int i = 0; i < CACHED_TABLEAUX && !next.method; i++) {
    if (serves(&cache->at[i], request)) {
      next = cache->at[i];
      cache->at[i] = (Tableau){0};
    }
  }
  if (!next.method) { TRY(create(&next, request, fault)); }
  hbvm_tableau_release(tableau, cache);
  *tableau = next;
  return HBVM_SUCCESS;
}

/* Only tableaux of the Legendre basis on a family of nodes are kept, since k
 * and s do not identify the others. */
void hbvm_tableau_release(Tableau* tableau, TableauCache* cache)
{
  if (!tableau->method || !spec_is_usual(&tableau->spec)) {
    free_tableau(tableau);
    return;
  }
  int slot = 0;
  while (slot < CACHED_TABLEAUX && cache->at[slot].method) { slot++; }
  if (slot == CACHED_TABLEAUX) {
    slot = cache->oldest;
    cache->oldest = (slot + 1) % CACHED_TABLEAUX;
    free_tableau(&cache->at[slot]);
  }
  cache->at[slot] = *tableau;
  *tableau = (Tableau){0};
}

void hbvm_tableau_cache_free(TableauCache* cache)
{
  for (int i = 0; i < CACHED_TABLEAUX; i++) { free_tableau(&cache->at[i]); }
}

/* Rounds the coefficients from `first` to `end`, each times 1 + excess. A shift
 * that is uniform over one ulp makes rounding to nearest exact in the mean. A
 * coefficient that is exact already gets no shift. */
static ALWAYS_INLINE void round_range(Tableau* tableau, int first, int end,
                                      sunrealtype excess)
{
  sunrealtype* restrict values = tableau->values;
  const sunrealtype *nearest = tableau->nearest, *rest = tableau->rest;
  const sunrealtype* ulp = excess == 0 ? tableau->inexact_ulp : tableau->ulp;
  const sunrealtype draw = tableau->draw;
  for (int i = first; i < end; i++) {
    values[i] = nearest[i] + (rest[i] + excess * nearest[i] + draw * ulp[i]);
  }
}

static ALWAYS_INLINE void round_section(Tableau* tableau, Section section)
{
  round_range(tableau, section.first, section.scaled, tableau->excess);
  round_range(tableau, section.scaled, section.end, 0);
}

/* A processor that has tables for lanes has wider registers too. */
TARGET_AVX2 static void round_in_quads(Tableau* tableau)
{
  round_section(tableau, tableau->usual);
}

static void round_usual(Tableau* tableau, sunrealtype excess, sunrealtype draw)
{
  tableau->excess = excess;
  tableau->draw = draw;
  tableau->is_spare_rounded = false;
  if (tableau->lanes.moments) {
    round_in_quads(tableau);
  } else {
    round_section(tableau, tableau->usual);
  }
}

sunrealtype hbvm_tableau_round(Tableau* tableau, sunrealtype h,
                               uint64_t* random)
{
  const sunrealtype head = split(h).head;
  const sunrealtype factor = head != h ? head : h - ROUNDOFF_TO(50) * h;
  round_usual(tableau, (h - factor) / factor, REAL(random_centred(random)));
  return factor;
}

void hbvm_tableau_round_to_nearest(Tableau* tableau)
{
  if (tableau->excess != 0 || tableau->draw != 0) {
    round_usual(tableau, 0, 0);
  }
}

void hbvm_tableau_round_spare(Tableau* tableau)
{
  if (!tableau->is_spare_rounded) { round_section(tableau, tableau->spare); }
  tableau->is_spare_rounded = true;
}
