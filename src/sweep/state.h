/* What the files of sweep/ share. Other folders go through sweep/sweep.h, and
 * only read a Sweep. */
#ifndef HBVM_SWEEP_STATE_H
#define HBVM_SWEEP_STATE_H

#include "corrector/corrector.h"
#include "corrector/scalar_jacobian.h"
#include "sweep/lanes_kernels.h"

typedef struct Invariants Invariants;

/* What the sweeps of one stepper have in common. */
typedef struct {
  const System* system;
  TableauCache* tableaux;
  Invariants* invariants;       /* NULL if none are to be kept */
  HBVMLineIntegralFn integrals; /* NULL if W f is a quadrature */
} SweepSetup;

/* How a sweep tests a detected second-order form; see sweep/slopes.h. */
typedef enum { FORM_TEST_NONE, FORM_TEST_VELOCITIES, FORM_TEST_FULL } FormTest;

/* What one sweep is to do. With all zeros it only finds the residual. */
typedef struct {
  /* With a corrector the sweep also corrects u, and needs both noise floors. */
  Corrector* corrector;
  const ScalarFactors* scalar_factors; /* for the fixed-point one; or NULL */
  /* The units of the norms. Without them no norm is taken. */
  const Block *residual_noise, *correction_noise;

  /* All stages are y0, so one slope stands for all. That is exact for the u of
   * the trivial predictor, unless f depends on t. */
  bool at_start;
  /* No correcting sweep is likely to follow, so no stages are formed for
   * one. */
  bool is_last;
  FormTest form_test;

  /* The error that the last sweep has corrected, in noise floors, and the
   * factor by which a sweep lowers it. The rate is 0 unless it is steady and
   * known. */
  sunrealtype last_error, rate;

  /* A probe of the noise multiplies the polynomial and the stage times by
   * `stretch`, and adds `swell` times y0 to the stages. A stretch of 0 stands
   * for 1. */
  sunrealtype stretch, swell;
} SweepTask;

typedef struct {
  /* The scaled norms. A residual that is not finite gives NaN for both. The
   * fused fixed-point sweep takes only one norm, and gives it for both. */
  ScaledNorm residual, correction;
  bool form_rejected;
} SweepResult;

/* How well the invariants' offset is known, in noise floors; see
 * sweep/invariants.h. */
typedef struct {
  sunrealtype size;  /* the largest of late; 0 before the first update */
  sunrealtype error; /* a bound */
  /* Of an update whose error has yet to be set: that error over the iterate's.
   */
  sunrealtype sensitivity;
} OffsetError;

typedef enum { STAGES_NOWHERE, STAGES_IN_BLOCKS, STAGES_IN_BATCH } StagePlace;

/* The stage equations of one method on one interval. */
typedef struct {
  const System* system;
  TableauCache* tableaux;
  Invariants* invariants;
  HBVMLineIntegralFn integrals;

  Tableau tableau;
  Interval interval;
  sunrealtype h;     /* the factor that hbvm_tableau_round has given for h */
  sunrealtype inset; /* stage times keep this part of h from both ends */
  bool is_second;    /* it only checks what another sweep has solved */
  /* The step is solved with a matrix, and may be stiff. That magnifies the
   * rounding of the coefficients, which is least in a folded tableau. So no
   * sweep then runs in lanes. */
  bool is_stiff;
  uint64_t random;
  OffsetError offset;
  Blocks forcing; /* h W times the forcing: s blocks for each part */

  /* Of the latest sweep. */
  sunrealtype stretch, swell;
  sunrealtype times[MAX_NODES]; /* the last is repeated to fill a quad */
  StagePlace next_stages; /* where it has left those of the u that it made */

  /* The kernels of sweep/lanes.h, and what they are given. Most of it holds for
   * the whole interval. */
  Projection projection;
  Expansion expansion;
  ProjectFn project;
  ExpandFn expand;
  int batch_moves; /* as counted when they were set */

  /* Where the blocks lie in the system's pool, which begins with the slopes. To
   * save memory a slope mostly takes the place of the stage before its own, and
   * the residual may take that of the slopes. */
  int first_stage, first_residual, first_spare;
  Block repeated[MAX_NODES]; /* room for a list that repeats one block */
} Sweep;

static inline int sweep_blocks(const Sweep* sweep)
{
  return sweep->tableau.method->s;
}

static inline int sweep_nodes(const Sweep* sweep)
{
  return sweep->tableau.method->nodes;
}

static inline const Space* sweep_space(const Sweep* sweep)
{
  return system_space(sweep->system);
}

/* The relative rounding error of a sum over the blocks. */
static inline sunrealtype sweep_rounding(const Sweep* sweep)
{
  return sweep->tableau.rounding;
}

/* The lists of blocks in the pool. They hold until anyone else uses the pool.
 * No sweep touches the s + 2 spare blocks, but its corrector may. */
static inline const Block* sweep_slopes(const Sweep* sweep)
{
  return sweep->system->pool->at;
}

static inline const Block* sweep_stages(const Sweep* sweep)
{
  return sweep_slopes(sweep) + sweep->first_stage;
}

static inline const Block* sweep_residual(const Sweep* sweep)
{
  return sweep_slopes(sweep) + sweep->first_residual;
}

static inline const Block* sweep_spare(const Sweep* sweep)
{
  return sweep_slopes(sweep) + sweep->first_spare;
}

/* The velocities of the stages, where the second-order form needs them. */
static inline const Block* sweep_velocities(const Sweep* sweep)
{
  return sweep_spare(sweep) + sweep_blocks(sweep) + 2;
}

/* The term that the latest residual of u has subtracted: u, or M u. Its
 * rounding is the least that the residual can be. */
static inline const Block* sweep_residual_sizes(const Sweep* sweep,
                                                const Block* u)
{
  return sweep->system->lent->mass_times ? sweep_slopes(sweep) : u;
}

/* The scaled norm of s blocks, in the noise floor and the rounding of `sizes`.
 * Unless it is NULL, each[j] gets the norm of block j. */
static inline ScaledNorm sweep_norm(const Sweep* sweep, const Block* blocks,
                                    const Block* sizes, const Block* noise,
                                    sunrealtype* each)
{
  const NormTerms terms = {.count = sweep_blocks(sweep),
                           .blocks = blocks,
                           .size_count = sweep_blocks(sweep),
                           .sizes = sizes,
                           .noise = noise,
                           .rounding = sweep_rounding(sweep)};
  return hbvm_scaled_norm(sweep_space(sweep), &terms, each);
}

/* The stages are y0 plus this factor times the tableau's combination. */
static inline sunrealtype sweep_reach(const Sweep* sweep)
{
  return sweep->stretch * (sweep->tableau.parts == 2 ? sweep->h : 1);
}

#endif
