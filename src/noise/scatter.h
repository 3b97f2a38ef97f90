/* Random numbers in a block of any vector, for moving each component of a state
 * by a different amount. */
#ifndef HBVM_NOISE_SCATTER_H
#define HBVM_NOISE_SCATTER_H

#include "sweep/sweep.h"

/* Fills x with numbers between 0 and 1 that look random. Each `draw` gives
 * other numbers. u is an iterate of the sweep's step. */
void hbvm_scatter(const Sweep* sweep, const Block* u, int draw, Block x,
                  Block work);

#endif
