#include "noise/scatter.h"

/* This many rounds of the logistic map make any two numbers independent. */
enum { LOGISTIC_ROUNDS = 64 };

/* Where the entries cannot be reached, a chaotic map makes the numbers from the
 * state. Components which are exactly alike then get the same number. */
void hbvm_scatter(const Sweep* sweep, const Block* u, int draw, Block x,
                  Block work)
{
  const Space* space = sweep_space(sweep);
  if (hbvm_has_local_arrays(space)) {
    sunindextype count = 0;
    sunrealtype* entries = hbvm_local_entries(space, x, &count);
    const uint64_t first = (uint64_t)draw << 40U;
    for (sunindextype i = 0; i < count; i++) {
      entries[i] = REAL(0.5 + random_centred(&(uint64_t){first + (uint64_t)i}));
    }
    return;
  }
  hbvm_sum_magnitudes(space, 2, (Block[]){sweep->interval.y[0], u[0]}, x);
  hbvm_layout_get(&sweep->system->layout, sweep->system->weights, 0, work);
  hbvm_multiply(space, x, work, x);
  N_VAddConst(x.vector, REAL(3 + draw), x.vector);
  N_VInv(x.vector, x.vector);
  for (int i = 0; i < LOGISTIC_ROUNDS; i++) {
    hbvm_multiply(space, x, x, work);
    hbvm_add(space, REAL(3.99), x, REAL(-3.99), work, x);
  }
}
