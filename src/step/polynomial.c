#include "step/polynomial.h"

#include "linear/spectrum.h"
#include "method/curve.h"

void hbvm_polynomial_restrict(const Step* step, const Sweep* sweep,
                              const Block* u)
{
  const Space* space = sweep_space(sweep);
  const Method* method = sweep->tableau.method;
  const int s = step->method->s;
  const Block* own = hbvm_stage_blocks(step->u);
  const bool is_same_series =
      sweep->interval.h == step->h && step->method->h == 0;
  if (is_same_series) {
    const int shared = int_min(s, method->s);
    for (int j = 0; j < shared; j++) { hbvm_scale(space, 1, own[j], u[j]); }
    hbvm_zero(space, method->s - shared, u + shared);
    return;
  }
  sunrealtype matrix[SMALL_MATRIX];
  hbvm_curve_transfer(step->method, (sweep->interval.t - step->t) / step->h,
                      sweep->interval.h / step->h, method, s, matrix);
  hbvm_combine(space,
               &(Combination){method->s, s, matrix, .in = own, .out = u});
}

/* The positions of a second-order system are one integral further from u, and
 * also depend on v0. */
void hbvm_polynomial_evaluate(const Step* step, const Layout* layout,
                              sunrealtype elapsed, int order, const Block* out)
{
  const int s = step->method->s;
  const sunrealtype x = elapsed / step->h;
  Block terms[MAX_BLOCKS + 1];
  for (int j = 0; j < s; j++) { terms[j] = hbvm_stage_blocks(step->u)[j]; }
  terms[s] = step->y.at[layout->parts - 1];

  for (int part = 0; part < layout->parts; part++) {
    const bool positions = part < layout->parts - 1;
    sunrealtype weights[MAX_BLOCKS + 1];
    (positions ? hbvm_curve_position_weights
               : hbvm_curve_weights)(step->method, x, order, weights);
    /* The factor may overflow for a high derivative, whose weights are zero. At
     * the start the weights are only nearly zero, and would give a sign to a
     * component that has none. */
    const bool is_start = order == 0 && elapsed == 0;
    const sunrealtype factor =
        order == 0 ? (positions ? step->h : 1)
                   : REAL_FN(pow)(step->h, REAL(positions - order));
    for (int j = 0; j < s + positions; j++) {
      weights[j] = weights[j] == 0 || is_start ? 0 : weights[j] * factor;
    }
    hbvm_combine(&layout->space,
                 &(Combination){
                     1, s + positions, weights, .in = terms, .out = &out[part],
                     .addend = order == 0 ? &step->y.at[part] : NULL});
  }
}
