#include "linear/pivot_order.h"

#include "base/memory.h"

static void drop_diagonal(Triangle* triangle, int n)
{
  int kept = 0;
  for (int k = 0; k < n; k++) {
    const int first = triangle->start[k];
    triangle->start[k] = kept;
    for (int e = first; e < triangle->start[k + 1]; e++) {
      if (triangle->index[e] != k) {
        triangle->index[kept++] = triangle->index[e];
      }
    }
  }
  triangle->start[n] = kept;
}

static void measure_rows(PivotOrder* order, const Pencil* pencil,
                         const double* values)
{
  for (int e = 0; e < pencil->count; e++, values += 2) {
    double* scale = &order->scale[order->out_slot[pencil->column[e]]];
    const double square = values[0] * values[0] + values[1] * values[1];
    *scale = square > *scale ? square : *scale;
  }
}

bool hbvm_pivot_order_extract(PivotOrder* order, const Pencil* pencil,
                              const double* values, klu_symbolic* symbolic,
                              klu_numeric* numeric, klu_common* common)
{
  hbvm_pivot_order_free(order);
  const int n = order->n = pencil->n;
  order->equation = NEW(int, n);
  order->in_slot = NEW(int, n);
  order->out_slot = NEW(int, n);
  order->scale = NEW(double, n);
  order->L = (Triangle){NEW(int, n + 1), NEW(int, numeric->lnz)};
  order->U = (Triangle){NEW(int, n + 1), NEW(int, numeric->unz)};
  /* KLU gives a pattern only together with its values. */
  double* unused = NEW(double, int_max(numeric->lnz, numeric->unz));
  int* unknown = order->in_slot;
  const bool done =
      order->equation && order->in_slot && order->out_slot && order->scale &&
      order->L.start && order->L.index && order->U.start && order->U.index &&
      unused && klu_z_sort(symbolic, numeric, common) &&
      klu_z_extract(numeric, symbolic, order->L.start, order->L.index, unused,
                    unused, order->U.start, order->U.index, unused, unused,
                    NULL, NULL, NULL, NULL, unknown, order->equation, NULL,
                    NULL, common);
  free(unused);
  if (!done) { return false; }

  for (int k = 0; k < n; k++) { order->out_slot[unknown[k]] = k; }
  for (int k = 0; k < n; k++) { order->in_slot[order->equation[k]] = k; }
  drop_diagonal(&order->L, n);
  drop_diagonal(&order->U, n);
  measure_rows(order, pencil, values);
  return true;
}

void hbvm_pivot_order_free(PivotOrder* order)
{
  free(order->equation);
  free(order->in_slot);
  free(order->out_slot);
  free(order->scale);
  free(order->L.start);
  free(order->L.index);
  free(order->U.start);
  free(order->U.index);
  *order = (PivotOrder){0};
}
