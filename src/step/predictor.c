#include "step/predictor.h"

#include "method/curve.h"

/* A step that is this many times longer than the last is not extrapolated. */
enum { MAX_RATIO = 4 };

/* The matrix serves a ratio of step sizes within this part of its own. That
 * covers the rounding of t at a fixed step. */
#define SAME_RATIO REAL(1e-6)

/* The choice of terms costs a pass over u, and so is kept for this many
 * steps. */
enum { CHOICE_LIFE = 4 };

/* An extension to twice the length multiplies term j by about 6^j. So only this
 * many terms are extended, which leaves half the digits in double precision. */
enum { MOST_EXTENDED = 10 };

/* In the second-order form, constant positions need X u = -v0 e_0. For the
 * Legendre basis that gives u_j = -+2 sqrt(2j + 1) v0 for j = s - 1, s - 3,
 * ..., and zero between. */
void hbvm_predict_trivially(const Sweep* sweep, const Block* u)
{
  const int s = sweep_blocks(sweep);
  if (!is_second_order(sweep->system)) {
    hbvm_zero(sweep_space(sweep), s, u);
    return;
  }
  sunrealtype column[MAX_BLOCKS];
  for (int j = 0; j < s; j++) {
    const sunrealtype size = 2 * REAL_FN(sqrt)(REAL(2 * j + 1));
    column[j] = (s - j) % 2 == 0 ? 0 : j % 2 == 0 ? -size : size;
  }
  hbvm_combine(
      sweep_space(sweep),
      &(Combination){s, 1, column, .in = &sweep->interval.y[1], .out = u});
}

/* Chooses the number of terms whose estimated error is least. Extrapolation
 * multiplies term j by about the integral of P_j over the new step, which is
 * (L_{j+1} - L_{j-1}) / (2 sqrt(2j + 1)) at its end. The error of j terms is
 * that of the first two that are left out. With no terms, the error is about
 * the size of the new u. */
static int choose_terms(const Predictor* predictor, const Solver* solver,
                        const Block* last)
{
  const Sweep* sweep = &solver->sweep;
  const int s = predictor->columns;
  sunrealtype size[MAX_BLOCKS + 2] = {0};
  const NormTerms norm = {.count = s,
                          .blocks = last,
                          .size_count = s,
                          .sizes = last,
                          .noise = hbvm_noise_floor(solver->noise)->correction,
                          .rounding = sweep_rounding(sweep)};
  hbvm_scaled_norm(sweep_space(sweep), &norm, size);
  sunrealtype least = 0;
  for (int j = 0; j < s; j++) {
    least = real_max(least, predictor->ratio * size[j] / 2);
  }
  /* The first term that the polynomial lacks continues the fall of its last
   * two. */
  size[s] =
      size[s - 1] * (size[s - 1] < size[s - 2] ? size[s - 1] / size[s - 2] : 1);

  int terms = 0;
  sunrealtype L[MAX_BLOCKS + 2];
  hbvm_curve_legendre(1 + predictor->ratio, s + 2, L);
  for (int j = 1; j <= s; j++) {
    const sunrealtype growth =
        (L[j + 1] - L[j - 1]) / REAL_FN(sqrt)(REAL(8 * j + 4));
    const sunrealtype error = growth * real_max(size[j], 3 * size[j + 1]);
    if (error < least) {
      least = error;
      terms = j;
    }
  }
  return terms;
}

bool hbvm_predict_from(Predictor* predictor, const Step* last,
                       const Solver* solver, HBVMIteration iteration,
                       const Block* u)
{
  const Sweep* sweep = &solver->sweep;
  const sunrealtype ratio = sweep->interval.h / last->h;
  if (!(ratio > 0 && ratio < MAX_RATIO)) { return false; }
  const Block* last_u = hbvm_stage_blocks(last->u);
  const int s = sweep_blocks(sweep);
  if (real_abs(ratio - predictor->ratio) > SAME_RATIO * ratio ||
      predictor->rows != s || predictor->columns != last->method->s) {
    predictor->rows = s;
    predictor->columns = last->method->s;
    predictor->ratio = ratio;
    predictor->age = 0;
    predictor->terms = 0;
  }
  if (predictor->age == 0) {
    /* A single term shows no fall. It is used unless the problem may be
     * stiff. */
    const int terms = predictor->columns == 1
                          ? iteration == HBVM_ITERATION_FIXED_POINT
                          : choose_terms(predictor, solver, last_u);
    if (terms != predictor->terms) {
      hbvm_curve_transfer(last->method, 1, predictor->ratio,
                          sweep->tableau.method, terms, predictor->matrix);
    }
    predictor->terms = terms;
  }
  predictor->age = (predictor->age + 1) % CHOICE_LIFE;
  if (predictor->terms == 0) { return false; }
  hbvm_combine(sweep_space(sweep),
               &(Combination){s, predictor->terms, predictor->matrix,
                              .in = last_u, .out = u});
  return true;
}

void hbvm_predict_longer(const Sweep* sweep, sunrealtype ratio, const Block* u)
{
  const Method* method = sweep->tableau.method;
  const int s = method->s;
  const int terms = int_min(s, MOST_EXTENDED);
  const Block* copy = sweep_spare(sweep);
  sunrealtype matrix[SMALL_MATRIX];
  for (int j = 0; j < terms; j++) {
    hbvm_scale(sweep_space(sweep), 1, u[j], copy[j]);
  }
  hbvm_curve_transfer(method, 0, ratio, method, terms, matrix);
  hbvm_combine(sweep_space(sweep),
               &(Combination){s, terms, matrix, .in = copy, .out = u});
}

void hbvm_predictor_reset(Predictor* predictor) { predictor->ratio = 0; }
