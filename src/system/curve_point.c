#include "system/curve_point.h"

#include "method/curve.h"

#include <string.h>

void hbvm_point_on_curve(const System* system, const Curve* curve,
                         sunrealtype x, Block out)
{
  const Interval* interval = curve->interval;
  const int s = curve->method->s;
  const bool second = is_second_order(system);
  sunrealtype weights[MAX_BLOCKS + 1];
  Block terms[MAX_BLOCKS + 1];
  memcpy(terms, curve->u, (size_t)s * sizeof *terms);
  terms[s] = interval->y[second];
  (second ? hbvm_curve_position_weights : hbvm_curve_weights)(curve->method, x,
                                                              0, weights);
  hbvm_combine(system_space(system),
               &(Combination){1, s + second, weights, .in = terms, .out = &out,
                              .addend = interval->y,
                              .factor = second ? interval->h : 1});
}
