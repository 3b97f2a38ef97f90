#include "corrector/nodal.h"

#include "base/memory.h"

#include <limits.h>

static void free_whole(NodalMatrix* nodal)
{
  if (nodal->factors) { nodal->factors->destroy(nodal->factors); }
  nodal->factors = NULL;
  hbvm_pencil_free(&nodal->whole);
}

/* Makes the whole pencil, with a block for each entry of that at a node. */
static int lay_out(NodalMatrix* nodal, const System* system, int s)
{
  const Pencil* part = &nodal->at_node.pencil;
  Pencil* whole = &nodal->whole;
  free_whole(nodal);
  if (part->count > INT_MAX / 4 / (s * s)) {
    return FAIL_MEMORY(system->fault);
  }
  const int n = part->n * s, count = part->count * s * s;
  *whole = (Pencil){.n = n,
                    .count = count,
                    .start = NEW(int, n + 1),
                    .column = NEW(int, count),
                    .J = NEW(double, count),
                    .M = part->M ? NEW(double, count) : NULL,
                    .kind = part->kind,
                    .lower = (part->lower + 1) * s - 1,
                    .upper = (part->upper + 1) * s - 1};
  if (!whole->start || !whole->column || !whole->J || (part->M && !whole->M)) {
    return FAIL_MEMORY(system->fault);
  }
  for (int row = 0, place = 0; row < n; row++) {
    for (int e = part->start[row / s]; e < part->start[row / s + 1]; e++) {
      for (int j = 0; j < s; j++, place++) {
        whole->column[place] = part->column[e] * s + j;
        if (part->M && j == row % s) { whole->M[place] = part->M[e]; }
      }
    }
    whole->start[row + 1] = place;
  }
  const FactorPlan plan = {.shifts = 1,
                           .one_by_one = true,
                           .isa = system_space(system)->isa,
                           .threads = 1};
  nodal->factors = hbvm_factors_create(whole, &plan);
  nodal->s = s;
  nodal->pattern_version = part->pattern_version;
  return nodal->factors ? HBVM_SUCCESS : FAIL_MEMORY(system->fault);
}

/* Sets the s x s matrix W[.][l] I[l][.], by rows. */
static void find_coefficients(const System* system, const Method* method, int l,
                              double* coefs)
{
  const int s = method->s;
  const Split* integrals = is_second_order(system)
                               ? method->double_integrals + l * (s + 1)
                               : method->integrals + l * s;
  for (int i = 0; i < s; i++) {
    const Split weight = method->weights[i * method->nodes + l];
    for (int j = 0; j < s; j++) {
      coefs[i * s + j] = (double)((weight.head + weight.tail) *
                                  (integrals[j].head + integrals[j].tail));
    }
  }
}

/* Adds the Jacobian at a node. The program's pattern may differ from node to
 * node, so each entry is sought in the sorted row of the whole pencil. One that
 * has no block there is left out. */
static void add_node(NodalMatrix* nodal, int s, const double* coefs)
{
  const Pencil* part = &nodal->at_node.pencil;
  const Pencil* whole = &nodal->whole;
  for (int row = 0; row < part->n; row++) {
    const int first = whole->start[row * s], end = whole->start[row * s + 1];
    int place = first;
    for (int e = part->start[row]; e < part->start[row + 1]; e++) {
      const int column = part->column[e] * s;
      while (place < end && whole->column[place] < column) { place += s; }
      if (place == end || whole->column[place] != column) { continue; }
      for (int i = 0; i < s; i++) {
        double* block_row = whole->J + place + i * (end - first);
        for (int j = 0; j < s; j++) {
          block_row[j] += part->J[e] * coefs[i * s + j];
        }
      }
    }
  }
}

/* The entries are scaled, since their squares may overflow. */
static double frobenius_norm(const Pencil* pencil)
{
  double largest = DBL_MIN;
  double sum = 0;
  for (int e = 0; e < pencil->count; e++) {
    if (fabs(pencil->J[e]) > largest) { largest = fabs(pencil->J[e]); }
  }
  for (int e = 0; e < pencil->count; e++) {
    const double scaled = pencil->J[e] / largest;
    sum += scaled * scaled;
  }
  return largest * sqrt(sum);
}

int hbvm_nodal_factor(NodalMatrix* nodal, const System* system,
                      const Pattern* pattern, const Iterate* iterate,
                      const Block* noise)
{
  const Interval* step = iterate->interval;
  const Method* method = iterate->method;
  JacobianMatrix* at_node = &nodal->at_node;
  at_node->keeps_zeros = true;
  for (int l = 0; l < method->nodes; l++) {
    const sunrealtype t = step->t + method->c[l] * step->h;
    const MatrixPoint point = {.interval = step,
                               .t = step->h > 0 ? real_min(t, step->end)
                                                : real_max(t, step->end),
                               .y = system->pool->at[0],
                               .noise = noise};
    hbvm_iterate_at(system, iterate, method->c[l], point.y);
    system->counters->jacobians++;
    TRY(hbvm_jacobian_matrix_evaluate(at_node, system, pattern, &point));
    TRY(hbvm_jacobian_matrix_check(at_node, system, t));
    if (l == 0 && nodal->factors && nodal->s == method->s &&
        nodal->pattern_version == at_node->pencil.pattern_version) {
      memset(nodal->whole.J, 0, (size_t)nodal->whole.count * sizeof(double));
    } else if (l == 0) {
      TRY(lay_out(nodal, system, method->s));
    }
    const double norm = frobenius_norm(&at_node->pencil);
    nodal->least_norm = l == 0 ? norm : fmin(norm, nodal->least_norm);
    nodal->largest_norm = l == 0 ? norm : fmax(norm, nodal->largest_norm);
    double coefs[SMALL_MATRIX];
    find_coefficients(system, method, l, coefs);
    add_node(nodal, method->s, coefs);
  }
  system->counters->setups++;
  system->counters->nodal_setups++;
  const double h = (double)step->h;
  nodal->shift =
      (Shifts){.count = 1, .re = {is_second_order(system) ? h * h : h}};
  return nodal->factors->factor(nodal->factors, &nodal->whole, &nodal->shift,
                                system->fault);
}

/* The factors are complex, and the imaginary parts are zero throughout. */
void hbvm_nodal_solve(NodalMatrix* nodal, const Block* r)
{
  Factors* factors = nodal->factors;
  const int s = nodal->s, n = nodal->whole.n;
  for (int i = 0; i < n; i++) {
    double* x =
        factors->vectors + 2 * (size_t)factors_slot(factors->in_slot, i);
    x[0] = (double)r[i % s].data[i / s];
    x[1] = 0;
  }
  factors->solve(factors, 0);
  for (int i = 0; i < n; i++) {
    r[i % s].data[i / s] =
        REAL(factors->vectors[2 * (size_t)factors_slot(factors->out_slot, i)]);
  }
}

void hbvm_nodal_free(NodalMatrix* nodal)
{
  free_whole(nodal);
  hbvm_jacobian_matrix_free(&nodal->at_node);
}
