#include "system/iterate.h"

#include "method/curve.h"

#include <string.h>

void hbvm_iterate_at(const System* system, const Iterate* iterate,
                     sunrealtype x, Block out)
{
  const Interval* interval = iterate->interval;
  const int s = iterate->method->s;
  const bool second = is_second_order(system);
  sunrealtype weights[MAX_BLOCKS + 1];
  Block terms[MAX_BLOCKS + 1];
  memcpy(terms, iterate->u, (size_t)s * sizeof *terms);
  terms[s] = interval->y[second];
  (second ? hbvm_curve_position_weights : hbvm_curve_weights)(iterate->method,
                                                              x, 0, weights);
  hbvm_combine(system_space(system),
               &(Combination){1, s + second, weights, .in = terms, .out = &out,
                              .addend = interval->y,
                              .factor = second ? interval->h : 1});
}
