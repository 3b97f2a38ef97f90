/* Takes the ordering, the pivots and the pattern out of KLU's factors. */
#ifndef HBVM_LINEAR_PIVOT_ORDER_H
#define HBVM_LINEAR_PIVOT_ORDER_H

#include "linear/lanes.h"

#include <klu.h>

/* `values` are the complex entries that KLU factored. False if memory runs out;
 * hbvm_pivot_order_free is due either way. */
bool hbvm_pivot_order_extract(PivotOrder* order, const Pencil* pencil,
                              const double* values, klu_symbolic* symbolic,
                              klu_numeric* numeric, klu_common* common);

void hbvm_pivot_order_free(PivotOrder* order);

#endif
