/* Finds noise that is coarser than the motion.
 *
 * A force such as exp(r) - 1 is quantised for small r: it changes only in
 * multiples of a quantum, here one rounding of 1. Ahead of a wave, r moves too
 * little to change f, so no probe along the solution sees the quantum. Nor does
 * a component's own size tell how large it is. So all components are moved by
 * ever larger amounts. A component of f is quantised where it is a line plus a
 * roughness that does not grow with the move. The roughness of a curved f would
 * grow as its square. */
#ifndef HBVM_NOISE_QUANTISATION_H
#define HBVM_NOISE_QUANTISATION_H

#include "noise/noise.h"

/* Raises the noise's record of the quanta, from the start of the
 * sweep's step. */
int hbvm_quantisation_search(Noise* noise, const Sweep* sweep, const Block* u);

#endif
