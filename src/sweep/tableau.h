/* A method's coefficients, laid out for a sweep in one of the two forms.
 *
 * A rounded coefficient errs the same way in every step, and the energy then
 * drifts. So each step rounds them anew, up or down at random, such that their
 * mean is exact. This is stochastic rounding (Croci, Fasi, Higham, Mary and
 * Mikaitis, R. Soc. Open Sci. 9, 211631, 2022).
 *
 * If the nodes are symmetric about the middle of the step, the tableau is
 * folded. Even basis functions then see only the sums of the slopes at mirrored
 * nodes, and odd ones only their differences, which halves the products. */
#ifndef HBVM_SWEEP_TABLEAU_H
#define HBVM_SWEEP_TABLEAU_H

#include "base/random.h"
#include "method/method.h"
#include "vector/kernels.h"

/* The tables of a folded tableau have one row for each pair of mirrored nodes.
 * A row of `moments` has the s weights of the pair. A row of `stages` gives the
 * half sum and the half difference of the pair's stages. From FOLD_V0 on it has
 * the two coefficients of v0. From FOLD_BLOCKS on it has those of the s blocks,
 * each for the half that has the block's parity. Blocks 0 and 1 may enter the
 * other half too, with the coefficients from FOLD_OTHER on. */
enum { FOLD_V0 = 0, FOLD_OTHER = 2, FOLD_BLOCKS = 4 };
typedef struct {
  int nodes, blocks;
  const sunrealtype *moments, *stages;
} FoldedTableau;

/* The tables of sweep/lanes_kernels.h. Each row is filled up to whole quads.
 * `moments` is the transpose of W, filled with zeros. The other two have a row
 * for each input, the smallest first so that it is not lost to rounding, and
 * repeat the last node. Those of `stages` are the carry of v0, u from its last
 * block to its first, and v0. In the first-order form they are only those of u,
 * and so are those of `velocities` in the second-order form. */
typedef struct {
  const sunrealtype *moments, *stages, *velocities;
  const sunrealtype* nodes; /* one such row; only in the second-order form */
} LaneTables;

/* A run of coefficients. A sweep multiplies those before `scaled` by h. */
typedef struct {
  int first, scaled, end;
} Section;

/* What a tableau is made for. */
typedef struct {
  const MethodSpec* spec;
  int parts; /* 2 in the second-order form */
  bool may_fold, has_remainder, has_lanes;
  sunrealtype h; /* It matters to fitted bases only. */
} TableauRequest;

/* A Tableau starts as zeros. */
typedef struct {
  MethodSpec spec;
  Method* method;
  int parts;
  bool may_fold;

  /* The relative rounding error of a sum over the blocks. */
  sunrealtype rounding;

  /* All tables point into the `count` values. Each is rounded anew from its
   * exact value, nearest + rest. */
  int count;
  sunrealtype *values, *nearest, *rest, *ulp;
  sunrealtype* inexact_ulp; /* 0 where the nearest number is exact */

  /* `usual` is rounded for each step. With tables for lanes, the others are
   * seldom needed. They are then in `spare`, which is rounded on demand in the
   * same way. */
  Section usual, spare;
  sunrealtype excess, draw; /* of the latest rounding */
  bool is_spare_rounded;

  LaneTables lanes; /* zeros unless they were asked for */

  /* A folded tableau has `fold`, and any other the next two tables. A row of
   * `stages` has the coefficients of y0, of the carries, of u and perhaps of
   * v0. */
  bool folded;
  FoldedTableau fold;
  const sunrealtype* moments; /* W */
  sunrealtype* stages;

  /* For invariants, the matrix R = diag(w) - W^T W; otherwise NULL. Row l of h
   * R f is the weighted part of slope l that the projection on the basis leaves
   * out. */
  const sunrealtype* remainder;

  sunrealtype* dithers; /* a store to draw from; see tableau_dither */
} Tableau;

/* Making a tableau costs as much as hundreds of small steps, and the automatic
 * method returns to the same k and s again and again. So tableaux that are not
 * in use are kept here. A TableauCache starts as zeros. */
enum { CACHED_TABLEAUX = 24 };
typedef struct {
  Tableau at[CACHED_TABLEAUX];
  int oldest;
} TableauCache;

/* Replaces the tableau, which stays as it was if this fails. */
int hbvm_tableau_set(Tableau* tableau, TableauCache* cache,
                     const TableauRequest* request, Fault* fault);

/* Gives the tableau to the cache, and leaves zeros. */
void hbvm_tableau_release(Tableau* tableau, TableauCache* cache);

void hbvm_tableau_cache_free(TableauCache* cache);

/* Rounds all coefficients anew for a step of size h, and returns the factor
 * that stands for h. Products with a number such as 0.05 round with a bias. So
 * that factor is only the first half of the digits of h, and the rest goes into
 * the coefficients. That rest also keeps a weight such as 5/18 from being a
 * simple fraction, whose products have the same bias. A step such as 0.25 would
 * leave no rest, so its factor is made a little smaller. */
sunrealtype hbvm_tableau_round(Tableau* tableau, sunrealtype h,
                               uint64_t* random);

/* The same for a sweep whose result never enters the trajectory. It rounds to
 * nearest, which lasts from step to step, and h stands for itself. */
void hbvm_tableau_round_to_nearest(Tableau* tableau);

/* Comes before any use of tables that are not for lanes. */
void hbvm_tableau_round_spare(Tableau* tableau);

/* An iteration in floating point comes to rest on the side from which it
 * arrived, which is the same side in every step. Shifting each stage at random
 * by about an ulp before it is rounded, a dither, prevents that bias. This
 * gives such shifts for all nodes, relative to y0. */
enum { DITHERS = 256 };
static inline const sunrealtype* tableau_dither(const Tableau* tableau,
                                                uint64_t* random)
{
  return tableau->dithers + random_bits(random) % DITHERS;
}

/* The stages are a combination of this many blocks: u, and in the second-order
 * form also v0. */
static inline int tableau_inputs(const Tableau* tableau)
{
  return tableau->method->s + tableau->parts - 1;
}

#endif
