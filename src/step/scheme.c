#include "step/scheme.h"

#include "base/memory.h"

/* The product of the two heads is exact. */
static Split times(Split factor, Split x)
{
  return (Split){factor.head * x.head,
                 factor.tail * x.head + (factor.head + factor.tail) * x.tail};
}

/* exact gets the tails, then `gap` further on the heads. */
static void scale_row(Split factor, int count, const Split* row, int gap,
                      sunrealtype* exact, sunrealtype* rounded)
{
  for (int j = 0; j < count; j++) {
    const Split entry = times(factor, row[j]);
    exact[j] = entry.tail;
    exact[gap + j] = entry.head;
    rounded[j] = entry.head + entry.tail;
  }
}

static void scale_stages(Scheme* scheme)
{
  const Method* m = scheme->method;
  const int parts = scheme->parts;
  const int inputs = scheme->inputs;
  const Split* path = parts == 2 ? m->second_path : m->path;
  const Split one = {1, 0};
  const Split factor = parts == 2 ? split(scheme->h) : one;
  for (int l = 0; l <= m->nodes; l++) {
    sunrealtype* exact = scheme->stage_exact + l * scheme->exact_columns;
    sunrealtype* rounded =
        l < m->nodes ? scheme->stage_rounded + l * inputs : scheme->remainder;
    sunrealtype* carry = l < m->nodes ? exact : rounded;
    rounded += l < m->nodes ? 0 : parts;
    scale_row(factor, inputs, path + l * inputs, inputs, exact + parts + 1,
              rounded);
    carry[0] = 1;
    if (parts == 2) { carry[1] = rounded[m->blocks]; }
  }
  if (parts == 2) {
    sunrealtype* remainder = scheme->remainder + scheme->remainder_pitch;
    scale_row(one, m->blocks, m->path + m->nodes * m->blocks, inputs,
              scheme->stage_exact + (m->nodes + 1) * scheme->exact_columns + 3,
              remainder + 2);
    remainder[1] = 1;
  }
}

/* Few blocks of u reach the increments: one or two for the Legendre basis. */
static int used_remainder_columns(const Scheme* scheme)
{
  int used = scheme->parts;
  for (int part = 0; part < scheme->parts; part++) {
    for (int j = used; j < scheme->parts + scheme->method->blocks; j++) {
      if (scheme->remainder[part * scheme->remainder_pitch + j] != 0) {
        used = j + 1;
      }
    }
  }
  return used;
}

static void scale_all(Scheme* scheme, sunrealtype h)
{
  const Method* m = scheme->method;
  const int k = m->nodes;
  const bool stages_change = scheme->parts == 2 || scheme->h == 0 || m->h != 0;
  scheme->h = h;
  if (stages_change) {
    scale_stages(scheme);
    scheme->remainder_columns = used_remainder_columns(scheme);
  }
  for (int j = 0; j < m->blocks; j++) {
    scale_row(split(h), k, m->weights + j * k, k,
              scheme->moment_exact + 2 * j * k, scheme->moment_rounded + j * k);
  }
}

int hbvm_scheme_init(Scheme* scheme, const MethodSpec* spec, int parts,
                     sunrealtype h, Fault* fault)
{
  scheme->spec = *spec;
  scheme->parts = parts;
  TRY(hbvm_method_create(spec, h, &scheme->method, fault));
  const int k = scheme->method->nodes;
  const int s = scheme->method->blocks;
  scheme->inputs = s + parts - 1;
  scheme->exact_columns = parts + 1 + 2 * scheme->inputs;
  scheme->remainder_pitch = parts + scheme->inputs;
  scheme->stage_rounded = NEW(sunrealtype, k * scheme->inputs);
  scheme->stage_exact = NEW(sunrealtype, (k + parts) * scheme->exact_columns);
  scheme->moment_rounded = NEW(sunrealtype, s * k);
  scheme->moment_exact = NEW(sunrealtype, 2 * s * k);
  scheme->remainder = NEW(sunrealtype, parts * scheme->remainder_pitch);
  if (!scheme->stage_rounded || !scheme->stage_exact ||
      !scheme->moment_rounded || !scheme->moment_exact || !scheme->remainder) {
    return FAIL_MEMORY(fault);
  }
  scale_all(scheme, h);
  return HBVM_SUCCESS;
}

int hbvm_scheme_set_step(Scheme* scheme, sunrealtype h, Fault* fault)
{
  if (h == scheme->h) { return HBVM_SUCCESS; }
  if (spec_is_fitted(&scheme->spec)) {
    TRY(hbvm_method_create(&scheme->spec, h, &scheme->method, fault));
  }
  scale_all(scheme, h);
  return HBVM_SUCCESS;
}

void hbvm_scheme_free(Scheme* scheme)
{
  hbvm_method_assign(&scheme->method, NULL);
  free(scheme->stage_rounded);
  free(scheme->stage_exact);
  free(scheme->moment_rounded);
  free(scheme->moment_exact);
  free(scheme->remainder);
  *scheme = (Scheme){0};
}
