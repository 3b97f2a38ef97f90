#include "stage/scheme.h"

#include "base/memory.h"

_Static_assert((int)MAX_BLOCKS < (int)KERNEL_BLOCKS &&
                   (int)MAX_NODES <= (int)KERNEL_NODES,
               "the kernels must hold any method");

static const Split zero = {0, 0};
static const Split one = {1, 0};

static sunrealtype* next_table(const Scheme* scheme)
{
  return scheme->values + scheme->count;
}

static void append(Scheme* scheme, Split x)
{
  const int i = scheme->count++;
  const sunrealtype nearest = scheme->values[i] = scheme->nearest[i] =
      x.head + x.tail;
  scheme->rest[i] = (x.head - nearest) + x.tail;
  int exponent = 0;
  const sunrealtype mantissa = real_abs(REAL_FN(frexp)(nearest, &exponent));
  scheme->ulp[i] = nearest == 0 ? 0 : REAL_FN(ldexp)(ROUNDOFF / 2, exponent);
  /* The rest of a power of two is only the error of its tail. The ulp is halved
   * below it, so a shift would have a bias. */
  const bool is_exact = scheme->rest[i] == 0 || mantissa == REAL(0.5);
  scheme->inexact_ulp[i] = is_exact ? 0 : scheme->ulp[i];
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

/* The part of row j of W, or of column j of the path, at pair l that is even or
 * odd about the middle. */
static Split weight_part(const Scheme* scheme, int j, int l, int odd)
{
  const int k = scheme->method->nodes;
  const Split* row = scheme->method->weights + j * k;
  return half_sum(row[l], odd ? -1 : 1, row[k - 1 - l]);
}

static Split path_part(const Scheme* scheme, int j, int l, int odd)
{
  const int pitch = scheme_inputs(scheme);
  const Split* column = scheme_path(scheme) + j;
  return half_sum(column[l * pitch], odd ? -1 : 1,
                  column[(scheme->method->nodes - 1 - l) * pitch]);
}

static int pairs(const Scheme* scheme)
{
  return (scheme->method->nodes + 1) / 2;
}

static bool vanishes(const Scheme* scheme,
                     Split (*part)(const Scheme*, int, int, int), int j,
                     int odd)
{
  for (int l = 0; l < pairs(scheme); l++) {
    const Split x = part(scheme, j, l, odd);
    if (x.head + x.tail != 0) { return false; }
  }
  return true;
}

/* The part of the stages, sum or difference, that block j belongs to. */
static int own_part(const Scheme* scheme, int j)
{
  return (j + scheme->parts) % 2;
}

static bool has_parity(const Scheme* scheme)
{
  for (int j = 0; j < scheme->method->blocks; j++) {
    if (!vanishes(scheme, weight_part, j, 1 - j % 2) ||
        (j >= scheme->parts &&
         !vanishes(scheme, path_part, j, !own_part(scheme, j)))) {
      return false;
    }
  }
  return true;
}

static void lay_out_folded(Scheme* scheme)
{
  const int k = scheme->fold.nodes = scheme->method->nodes;
  const int s = scheme->fold.blocks = scheme->method->blocks;
  scheme->fold.moments = next_table(scheme);
  for (int i = 0; i < pairs(scheme) * s; i++) {
    const Split w = weight_part(scheme, i % s, i / s, i % s % 2);
    const bool counted_twice = 2 * (i / s) + 1 == k;
    append(scheme, counted_twice ? half_sum(w, 1, zero) : w);
  }
  scheme->fold.stages = next_table(scheme);
  for (int l = 0; l < pairs(scheme); l++) {
    for (int odd = 0; odd < 2; odd++) {
      append(scheme, scheme->parts == 2 ? path_part(scheme, s, l, odd) : zero);
    }
    for (int j = 0; j < 2; j++) {
      append(scheme,
             j < s ? path_part(scheme, j, l, !own_part(scheme, j)) : zero);
    }
    for (int j = 0; j < s; j++) {
      append(scheme, path_part(scheme, j, l, own_part(scheme, j)));
    }
  }
}

/* Each draw has the same values as any other, and their mean is zero. */
static void store_dithers(Scheme* scheme)
{
  uint64_t random = 0;
  for (int i = 0; i < DITHERS + scheme->method->nodes; i++) {
    scheme->dithers[i] = i < DITHERS / 2 ? ROUNDOFF * REAL(random_bell(&random))
                                         : -scheme->dithers[i - DITHERS / 2];
  }
}

static void lay_out_whole(Scheme* scheme)
{
  const Method* method = scheme->method;
  const int inputs = scheme_inputs(scheme);
  scheme->moments = next_table(scheme);
  for (int i = 0; i < method->blocks * method->nodes; i++) {
    append(scheme, method->weights[i]);
  }
  scheme->stages = next_table(scheme);
  for (int l = 0; l < method->nodes; l++) {
    append(scheme, zero);
    append(scheme, one);
    if (scheme->parts == 2) {
      append(scheme, scheme_path(scheme)[l * inputs + inputs - 1]);
    }
    for (int j = 0; j < inputs; j++) {
      append(scheme, scheme_path(scheme)[l * inputs + j]);
    }
  }
}

static int create(Scheme* scheme, const MethodSpec* spec, int parts,
                  bool may_fold, sunrealtype h, Fault* fault)
{
  Scheme made = {.spec = *spec, .parts = parts};
  TRY(hbvm_method_create(spec, h, &made.method, fault));
  const int most = (made.method->nodes + 1) * (2 * made.method->blocks + 4);
  made.values = NEW(sunrealtype, 5 * most + DITHERS + made.method->nodes);
  if (!made.values) {
    hbvm_scheme_free(&made);
    return FAIL_MEMORY(fault);
  }
  made.nearest = made.values + most;
  made.rest = made.nearest + most;
  made.ulp = made.rest + most;
  made.inexact_ulp = made.ulp + most;
  made.dithers = made.inexact_ulp + most;
  store_dithers(&made);
  made.rounding = ROUNDOFF * REAL_FN(sqrt)(REAL(made.method->blocks));
  made.folded = may_fold && has_parity(&made);
  (made.folded ? lay_out_folded : lay_out_whole)(&made);
  made.scaled =
      parts == 2
          ? made.count
          : (int)((made.folded ? made.fold.stages : made.stages) - made.values);
  *scheme = made;
  return HBVM_SUCCESS;
}

static bool is_same(const Scheme* scheme, const MethodSpec* spec)
{
  const MethodSpec* own = &scheme->spec;
  return own->k == spec->k && own->s == spec->s &&
         own->family == spec->family && spec_is_usual(spec) &&
         spec_is_usual(own);
}

int hbvm_scheme_set(Scheme* scheme, SchemeCache* cache, const MethodSpec* spec,
                    int parts, bool may_fold, sunrealtype h, Fault* fault)
{
  Scheme* slot = cache->at;
  while (slot < cache->at + CACHED_SCHEMES && !is_same(slot, spec)) { slot++; }
  Scheme next;
  if (slot < cache->at + CACHED_SCHEMES) {
    next = *slot;
  } else {
    TRY(create(&next, spec, parts, may_fold, h, fault));
    slot = &cache->at[cache->oldest];
    cache->oldest = (cache->oldest + 1) % CACHED_SCHEMES;
    hbvm_scheme_free(slot);
  }
  *slot = *scheme;
  *scheme = next;
  return HBVM_SUCCESS;
}

void hbvm_scheme_cache_free(SchemeCache* cache)
{
  for (int i = 0; i < CACHED_SCHEMES; i++) { hbvm_scheme_free(&cache->at[i]); }
}

void hbvm_scheme_free(Scheme* scheme)
{
  hbvm_method_assign(&scheme->method, NULL);
  free(scheme->values);
  *scheme = (Scheme){0};
}

/* A uniform shift over one ulp makes rounding to nearest exact in the mean.
 * What is exact already gets none. */
static void round_range(Scheme* scheme, int first, int end, sunrealtype excess,
                        sunrealtype draw)
{
  sunrealtype* restrict values = scheme->values;
  const sunrealtype *nearest = scheme->nearest, *rest = scheme->rest;
  const sunrealtype* ulp = excess == 0 ? scheme->inexact_ulp : scheme->ulp;
  for (int i = first; i < end; i++) {
    values[i] = nearest[i] + (rest[i] + excess * nearest[i] + draw * ulp[i]);
  }
}

sunrealtype hbvm_scheme_round(Scheme* scheme, sunrealtype h, uint64_t* random)
{
  const sunrealtype draw = REAL(random_centred(random));
  const Split step = split(h);
  round_range(scheme, 0, scheme->scaled, step.tail / step.head, draw);
  round_range(scheme, scheme->scaled, scheme->count, 0, draw);
  return step.head;
}
