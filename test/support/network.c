#include "network.h"

#include <criterion/criterion.h>
#include <string.h>

void NetworkAdd(Network* network, Term term)
{
  cr_assert_lt(network->count, NETWORK_MAX_TERMS);
  if (term.unit == 0) { term.unit = 1; }
  if (term.coupling == 0) { term.j = term.i; }
  network->terms[network->count++] = term;
}

/* weight z^(degree - drop). */
static long double power(const Term* term, const sunrealtype* y, int drop)
{
  const long double z =
      (y[term->i] - (long double)term->coupling * y[term->j]) / term->unit;
  long double result = term->weight;
  for (int n = drop; n < term->degree; n++) { result *= z; }
  return result;
}

static void field(const Problem* problem, const sunrealtype* restrict x,
                  sunrealtype* restrict out)
{
  const Network* network = (const Network*)problem->model;
  const int n = (int)problem->size / 2;
  sunrealtype gradient[NETWORK_MAX_SIZE];
  memset(gradient, 0, (size_t)problem->size * sizeof *gradient);
  for (int t = 0; t < network->count; t++) {
    const Term* term = &network->terms[t];
    const long double slope = term->unit * power(term, x, 1);
    gradient[term->i] += (sunrealtype)slope;
    gradient[term->j] -= (sunrealtype)(term->coupling * slope);
  }
  for (int i = 0; i < n; i++) {
    if (network->model.second_order) {
      out[i] = -gradient[i];
    } else {
      out[i] = x[n + i] + gradient[n + i];
      out[n + i] = -gradient[i];
    }
  }
}

typedef struct {
  long double values[NETWORK_MAX_SIZE];
  bool stored[NETWORK_MAX_SIZE];
} DenseRow;

static void add_entry(DenseRow* row, int column, long double value)
{
  row->values[column] += value;
  row->stored[column] = true;
}

static void add_hessian_row(const Network* network, const sunrealtype* x, int i,
                            int sign, DenseRow* row)
{
  for (int t = 0; t < network->count; t++) {
    const Term* term = &network->terms[t];
    if (term->i != i && term->j != i) { continue; }
    const long double value =
        sign * (term->degree - 1) * power(term, x, 2) *
        ((term->i == i) - term->coupling * (term->j == i));
    add_entry(row, term->i, value);
    add_entry(row, term->j, -term->coupling * value);
  }
}

static void jacobian(const Problem* problem, const sunrealtype* x, Rows rows)
{
  const Network* network = (const Network*)problem->model;
  const int n = (int)problem->size / 2;
  const int size = network->model.second_order ? n : 2 * n;
  for (int i = 0; i < size; i++) {
    DenseRow row = {{0}, {false}};
    const bool is_velocity = size > n && i < n;
    add_entry(&row, i, 0);
    if (is_velocity) { add_entry(&row, n + i, 1); }
    add_hessian_row(network, x, is_velocity ? n + i : i % n,
                    is_velocity ? 1 : -1, &row);
    for (int j = 0; j < size; j++) {
      if (row.stored[j]) { PutEntry(&rows, j, (sunrealtype)row.values[j]); }
    }
    EndRow(&rows);
  }
}

static long double energy(const Problem* problem, const sunrealtype* y)
{
  const Network* network = (const Network*)problem->model;
  long double sum = 0;
  for (sunindextype i = problem->size / 2; i < problem->size; i++) {
    sum += (long double)y[i] * y[i] / 2;
  }
  for (int t = 0; t < network->count; t++) {
    const Term* term = &network->terms[t];
    sum += power(term, y, 0) * term->unit * term->unit / term->degree;
  }
  return sum;
}

Problem* NetworkProblem(Network* network, int masses, bool separable)
{
  cr_assert_leq(2 * masses, NETWORK_MAX_SIZE);
  network->model = (Model){.name = "network",
                           .second_order = separable,
                           .symmetric = separable,
                           .field = field,
                           .jacobian = jacobian,
                           .energy = energy};
  return ProblemCreate(&network->model, 2 * (sunindextype)masses, NULL, 0);
}
