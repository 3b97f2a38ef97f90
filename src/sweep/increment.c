#include "sweep/increment.h"

#include "sweep/forcing.h"
#include "sweep/invariants.h"

typedef struct {
  int count;
  sunrealtype coefs[2 * MAX_BLOCKS + 4];
  Block terms[2 * MAX_BLOCKS + 4];
} Sum;

static void add_term(Sum* sum, sunrealtype coef, Block term)
{
  if (coef == 0) { return; }
  sum->coefs[sum->count] = coef;
  sum->terms[sum->count++] = term;
}

/* Adds factor times the row's combination of u, and of v0 unless that is NULL.
 * The product of two heads is exact. The tails go first, since they are
 * small. */
static void add_row(Sum* sum, sunrealtype factor, const Split* row,
                    const Method* method, const Block* u, const Block* v0)
{
  const Split f = split(factor);
  const int blocks = method->end_blocks;
  UNROLL for (int heads = 0; heads < 2; heads++)
  {
    for (int j = 0; j < blocks + (v0 != NULL); j++) {
      const Split coef = row[j < blocks ? j : method->s];
      add_term(sum,
               heads ? f.head * coef.head
                     : f.tail * coef.head + factor * coef.tail,
               j < blocks ? u[j] : *v0);
    }
  }
}

/* Row k of the method's integrals belongs to the end of the step. */
void hbvm_sweep_increment(const Sweep* sweep, const Block* u, const Block* out)
{
  const Method* method = sweep->tableau.method;
  const Interval* interval = &sweep->interval;
  const int k = method->nodes;
  const int s = method->s;
  for (int part = 0; part < sweep->tableau.parts; part++) {
    const bool positions = part < system_last_part(sweep->system);
    Sum sum;
    sum.count = 0;
    if (positions) {
      if (sweep->invariants) {
        add_term(&sum, 1, hbvm_invariants_offset(sweep, 0));
      }
      add_term(&sum, interval->h, interval->carry[1]);
      add_row(&sum, interval->h, method->double_integrals + k * (s + 1), method,
              u, &interval->y[1]);
    } else {
      add_row(&sum, 1, method->integrals + k * s, method, u, NULL);
    }
    hbvm_combine(sweep_space(sweep),
                 &(Combination){1, sum.count, sum.coefs, .in = sum.terms,
                                .out = &out[part]});
    if (positions && is_forced(sweep)) {
      hbvm_forcing_move_positions(sweep, k, out[0]);
    }
  }
}
