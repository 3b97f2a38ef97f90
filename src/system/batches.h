/* Evaluates the program's functions on all stages of a sweep at once.
 *
 * The stages are copied into one array, a batch, which goes to the function of
 * HBVMSetBatchRhs. A small system in a detected form takes the same way without
 * such a function. Its f needs whole states, and it is much cheaper to make
 * them all in one go than between the calls. */
#ifndef HBVM_SYSTEM_BATCHES_H
#define HBVM_SYSTEM_BATCHES_H

#include "system/system.h"

/* The stages of a sweep. `states` holds their y, or their q. */
typedef struct {
  int count;
  const sunrealtype* times;
  const Block* states;
  const Block* velocities; /* NULL where none are known */
} Stages;

/* Whether the right-hand side is evaluated in batches. */
static inline bool system_uses_batches(const System* system)
{
  return system->options.batch_rhs || system->batches->views[0];
}

/* Comes after each change of the form. */
int hbvm_batches_follow_form(const System* system);
void hbvm_batches_free(Batches* batches);

/* Sets one block of `slopes` for each stage to f or F, and counts the
 * evaluations. Those blocks may be the stages' own. In a detected form f gets
 * the stages' velocities if they are given, and otherwise the held ones. */
int hbvm_batches_rhs(const System* system, const Stages* stages,
                     const Block* slopes);

/* After such a call with velocities, this tells whether f has given those for
 * q', as hbvm_form_velocities_agree does. */
bool hbvm_batches_velocities_agree(const System* system, int count,
                                   const Block* velocities);

/* Evaluates the function of HBVMSetBatchGradients. `gradients` has one block
 * for each invariant, part and stage, in that order. */
int hbvm_batches_gradients(const System* system, const Stages* stages,
                           const Block* gradients);

#endif
