#include "step/weights.h"

/* With less, the error at a loose tolerance would exceed that of ARKODE's
 * methods. */
#define LEAST_MARGIN REAL(10)

/* The margin never asks for an error below this many roundings of y. */
#define LEAST_ROUNDINGS REAL(16)

/* From this s on, no tolerance makes the margin more than the least. */
enum { LEAST_MARGIN_S = REAL_DIGITS * 3 / 20 };

sunrealtype hbvm_weighted_state(const Weights* weights, const System* system,
                                const Block* change)
{
  sunrealtype sum = 0;
  for (int part = 0; part < system->layout.parts; part++) {
    sum += hbvm_mean_square(system_space(system), change[part],
                            weights->blocks.at[part]);
  }
  return weights->margin * REAL_FN(sqrt)(sum / REAL(system->layout.parts));
}

static sunrealtype weighted(const Weights* weights, const System* system,
                            Block change, Block weight)
{
  return weights->margin *
         REAL_FN(sqrt)(hbvm_mean_square(system_space(system), change, weight) /
                       REAL(system->layout.parts));
}

sunrealtype hbvm_weighted_part(const Weights* weights, const System* system,
                               int part, Block change)
{
  return weighted(weights, system, change, weights->blocks.at[part]);
}

sunrealtype hbvm_weighted_u(const Weights* weights, const System* system,
                            Block change)
{
  return weighted(weights, system, change, *weights_of_u(weights));
}

/* If y is `size` tolerances, the number of steps goes as size^(1 / 2s). The
 * margin grows like that number, which keeps the global error in proportion to
 * the tolerance. */
static sunrealtype margin_for(sunrealtype size, int s)
{
  const sunrealtype steps = REAL_FN(pow)(size, REAL(0.5) / REAL(s));
  return real_max(LEAST_MARGIN, real_min(steps, 1 / (LEAST_ROUNDINGS *
                                                     ROUNDOFF * (size + 1))));
}

int hbvm_weights_set(Weights* weights, const System* system, const Step* step)
{
  const Layout* layout = &system->layout;
  TRY(hbvm_blocks_reserve(&weights->blocks, &layout->space,
                          2 * layout->parts - 1, system->fault));
  const Block* w = weights->blocks.at;
  hbvm_layout_import_dual(layout, system->weights, w);
  /* An error in u reaches v in full, and q times h. The weight of v includes
   * the mass, which may be negative. */
  if (layout->parts == 2) {
    N_VAbs(w[1].vector, w[1].vector);
    hbvm_add(&layout->space, real_abs(step->h), w[0], 1, w[1], w[2]);
  }
  weights->margin = LEAST_MARGIN;
  if (step->method->s < LEAST_MARGIN_S) {
    weights->margin = margin_for(
        hbvm_weighted_state(weights, system, step->y.at) / LEAST_MARGIN,
        step->method->s);
  }
  return HBVM_SUCCESS;
}

void hbvm_weights_free(Weights* weights) { hbvm_blocks_free(&weights->blocks); }
