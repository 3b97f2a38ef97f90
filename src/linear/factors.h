/* LU factors of the complex matrices M - shift J, one for each shift. shifted.c
 * reduces the Newton system to these, and uses them through the interface
 * below.
 *
 * Pivoting compares entries, so its choices and its fill depend on the step
 * size and on the units of the unknowns. Pivots therefore stay on the diagonal
 * for as long as that is stable. There are five ways to factor. Sparse
 * matrices, and all matrices of up to SMALL_SYSTEM unknowns, go to
 * factors_klu.c, which tries the first three in turn:
 *
 *   1. SIMD lanes with diagonal pivots (lanes.h). All shifts share one pattern,
 *      so several are factored and solved at once, one in each lane of a SIMD
 *      register. This is the fastest way, and the usual one.
 *   2. SIMD lanes with the pivots that KLU chooses for one of the shifts. This
 *      keeps the speed of the lanes when the diagonal pivots are unstable.
 *   3. KLU on each shift. This is slower, but works when no single order of
 *      pivots is stable for all shifts.
 *
 * Larger dense and band matrices, and all matrices in a build without KLU, go
 * to factors_lapack.c, which tries the other two in turn:
 *
 *   4. Dense or band LU without pivoting (unpivoted.h). LAPACK has no such
 *      routine, and its row exchanges can cost the small components their
 *      accuracy when the unknowns have very different units.
 *   5. LAPACK's LU with partial pivoting, on equilibrated rows. This works when
 *      the diagonal pivots are unstable.
 *
 * Add another way only for a measured gain. It needs a constructor that fills a
 * Factors, and a case in hbvm_factors_create. */
#ifndef HBVM_LINEAR_FACTORS_H
#define HBVM_LINEAR_FACTORS_H

#include "base/isa.h"
#include "linear/pencil.h"
#include "linear/spectrum.h"

/* A factorisation is rejected if a pivot exceeds the matrix entry in its place
 * by this factor. Such growth costs ten of the sixteen digits, and leaves a
 * Newton correction six. With much more, the corrections would be too poor for
 * the iteration to converge. */
#define MAX_PIVOT_GROWTH 1e10

/* The systems are solved in groups of `width` shifts. The vector of a group has
 * n slots, and each slot holds `width` real parts and then `width` imaginary
 * parts. The caller puts the right sides into the vector, and `solve`
 * overwrites them with the solutions. */
typedef struct Factors Factors;
struct Factors {
  int (*factor)(Factors* self, const Pencil* pencil, const Shifts* shifts,
                Fault* fault);
  void (*solve)(Factors* self, int group);
  void (*destroy)(Factors* self);
  /* Each factorisation may change the fields from here on. */
  int width;
  double* vectors; /* the vectors of all groups, one after the other */
  /* Equation i has its right side in slot in_slot[i], and unknown i is found in
   * slot out_slot[i]. NULL means slot i. */
  const int *in_slot, *out_slot;
  /* The cost of one system, in complex multiply-adds for each unknown. */
  double factor_work, solve_work;
};

/* What a constructor must provide for. */
typedef struct {
  int shifts;      /* the number of systems */
  bool one_by_one; /* the systems are solved in turn, so the width must be 1 */
  Isa isa;
  int threads;
} FactorPlan;

/* Each constructor returns NULL if memory runs out. Its result is valid until
 * the pencil's pattern changes. */
Factors* hbvm_factors_lapack(const Pencil* pencil, const FactorPlan* plan);
Factors* hbvm_factors_klu(const Pencil* pencil, const FactorPlan* plan);

static inline Factors* hbvm_factors_create(const Pencil* pencil,
                                           const FactorPlan* plan)
{
#ifdef HBVM_HAVE_KLU
  if (pencil->kind == SUNMATRIX_SPARSE || pencil->n <= SMALL_SYSTEM) {
    return hbvm_factors_klu(pencil, plan);
  }
#endif
  return hbvm_factors_lapack(pencil, plan);
}

/* Looks i up in in_slot or out_slot. */
static inline int factors_slot(const int* slots, int i)
{
  return slots ? slots[i] : i;
}

/* Estimates the work of factors with diagonal pivots, in the units of Factors,
 * from a symbolic analysis of the pencil's pattern. Returns false if memory
 * runs out. */
bool hbvm_factors_klu_estimate(const Pencil* pencil, double* factor_work,
                               double* solve_work);

#define FAIL_SINGULAR(fault)                                                   \
  FAIL_STEP(fault, HBVM_LINSOL_FAIL,                                           \
            "the Newton matrix is singular; change the step size, or check "   \
            "the Jacobian")

/* Sets entry[0] and entry[1] to the real and imaginary parts of entry e of
 * M - shift J. `row` must be the row in which e lies. */
static inline void shifted_entry(const Pencil* pencil, const Shifts* shifts,
                                 int shift, int row, int e, double* entry)
{
  entry[0] = pencil_M(pencil, row, e) - shifts->re[shift] * pencil->J[e];
  entry[1] = -shifts->im[shift] * pencil->J[e];
}

#endif
