/* How the program's vector y maps to blocks.
 *
 * In the first-order form y is one block. In the second-order form it has two
 * parts, the positions q and the velocities v, and each is a block of half the
 * length. Where y holds momenta p = m v, the blocks hold velocities all the
 * same, and the functions here convert between the two. */
#ifndef HBVM_VECTOR_LAYOUT_H
#define HBVM_VECTOR_LAYOUT_H

#include "vector/blocks.h"

enum { MAX_PARTS = 2 };

/* The blocks of Layout.rates: v = rates p and p = masses v, and room for a
 * p. */
enum { RATES, MASSES, MOMENTA, RATE_BLOCKS };

/* Where the parts lie in y: `run` entries of q, then as many of p, and so
 * on. */
typedef struct {
  int parts;
  sunindextype run; /* 0: half of y, or a subvector */
  bool swapped;     /* p comes first */
} Shape;

typedef struct {
  Space space; /* of one part; the layout owns what it borrows */
  int parts;
  sunindextype run;
  bool swapped;
  bool many;    /* the parts are the subvectors of a ManyVector */
  Blocks rates; /* none if the second part of y is v itself */
} Layout;

/* -1 if the vector does not tell. */
sunindextype hbvm_vector_length(N_Vector y);

/* Whether y can be read as (q, v). */
bool hbvm_vector_has_halves(N_Vector y);

/* The same where the program has not said so. Each process must then be seen to
 * hold as many entries of one part as of the other. All processes get the same
 * answer. */
int hbvm_vector_shows_halves(N_Vector y, bool* shows, Fault* fault);

#define MESSAGE_NO_HALVES                                                      \
  "the second-order form needs y = (q, v) as a serial, OpenMP or Pthreads "    \
  "vector of even length, or as a ManyVector of two like parts"

/* Whether that many parts of y would each be a plain vector. */
bool hbvm_layout_is_plain(N_Vector y, int parts);

/* hbvm_layout_free is due even if this fails. */
int hbvm_layout_init(Layout* layout, N_Vector y, Shape shape, int threads,
                     Fault* fault);
void hbvm_layout_free(Layout* layout);

/* Makes the second part of y the momenta, v / rates. A rate of zero belongs to
 * a position that is held fixed. It becomes 1, which is right as long as that
 * momentum is zero. Both blocks are overwritten. */
int hbvm_layout_set_rates(Layout* layout, Block rates, Block work,
                          Fault* fault);

/* The block of RATES or of MASSES; NULL if the second part of y is v itself. */
static inline const Block* layout_factors(const Layout* layout, int which)
{
  return layout->rates.count > 0 ? &layout->rates.at[which] : NULL;
}

/* block = one part of y, and that part = factor * block. */
void hbvm_layout_get(const Layout* layout, N_Vector y, int part, Block block);
void hbvm_layout_put(const Layout* layout, sunrealtype factor, Block block,
                     int part, N_Vector y);

/* Imports all parts of a vector of weights or of a gradient. Those scale
 * inversely to y, so they are multiplied by the masses and not divided. */
void hbvm_layout_import_dual(const Layout* layout, N_Vector y,
                             const Block* blocks);

/* hbvm_layout_get and hbvm_layout_put for all parts. */
void hbvm_layout_import(const Layout* layout, N_Vector y, const Block* blocks);
void hbvm_layout_export(const Layout* layout, sunrealtype factor,
                        const Block* blocks, N_Vector y);

#endif
