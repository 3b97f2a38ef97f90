/* When the stage equations are solved to round-off.
 *
 * Rounding noise in u makes the energy walk at random, but what is left of the
 * starting error has the same sign step after step and makes it drift. That
 * bias cannot be seen below the noise, so it is extrapolated at the measured
 * rate until it is a small fraction of an ulp. No decision to stop depends on
 * the size of a correction within the noise: that would favour some roundings,
 * and be a bias of its own. */
#ifndef HBVM_STEP_CONVERGENCE_H
#define HBVM_STEP_CONVERGENCE_H

#include "vector/kernels.h"

/* One relative measure of the corrections. */
typedef struct {
  sunrealtype rate;        /* of convergence; kept from step to step */
  sunrealtype noise;       /* where earlier steps stagnated; likewise */
  sunrealtype rounding;    /* of u, in this measure */
  sunrealtype least_noise; /* what is put down to noise without proof */
  sunrealtype first, best, latest;
  sunrealtype ratio;   /* of the best to the best before it */
  sunrealtype plateau; /* the largest value just after the best */
  sunrealtype bias;    /* the error that the iterate still has from its start */
  int rated_at;        /* the sweep that last gave the mean rate */
  int stale;           /* sweeps since the best */
} Track;

typedef struct {
  int blocks;
  sunrealtype max_noise;   /* stagnation above this is failure */
  sunrealtype max_rate;    /* slower convergence is not worth waiting for */
  sunrealtype least_scale; /* of the state, in the units of u */
  sunrealtype size_factor; /* the square root of the length, up to 1000 */
  bool may_amplify;        /* rounding, if it is slow */
  bool extrapolate;        /* the error falls at a steady rate */
} Criteria;

typedef struct {
  Criteria criteria;
  Track whole; /* largest correction over largest component */
  Track each;  /* largest ratio of a correction to its own component */
  int sweeps;
  int last_settled; /* the last sweep after which the whole looked converged */
  int last_useful;  /* the last sweep that gained something above the noise */
  bool exact;       /* the next sweep needs the exact coefficients */
  bool doubts_residual;     /* its noise needs measuring */
  sunrealtype unknown_size; /* of u after the first sweep; set by the caller */
  /* The latest correction that was nothing but noise, in earlier steps and in
   * all. */
  sunrealtype seen_noise, new_noise;
  sunrealtype scale, first_size;
} Convergence;

typedef enum {
  VERDICT_CONTINUE,
  VERDICT_CONVERGED,
  VERDICT_STALLED,
  VERDICT_DIVERGED
} Verdict;

/* In the first sweep, the latest exact one, and the exact one before that. */
typedef struct {
  sunrealtype first, latest, before;
} ResidualSize;

/* Small corrections prove nothing if the Jacobian is far too large, so the
 * residual has to agree. All is 0 if it is the correction itself. */
typedef struct {
  ResidualSize whole, each;
  sunrealtype noise; /* what rounding y does to it; 0 until it is measured */
} Residual;

/* Drops what earlier steps have taught. */
void hbvm_convergence_forget(Convergence* convergence);

void hbvm_convergence_begin(Convergence* convergence, const Criteria* criteria);

/* The `tiny` with which to measure the next correction. */
sunrealtype hbvm_convergence_tiny(const Convergence* convergence);

/* After convergence: the size of the corrections that rounding still causes. */
sunrealtype hbvm_convergence_noise(const Convergence* convergence);

Verdict hbvm_convergence_judge(Convergence* convergence, Measure correction,
                               const Residual* residual);

#endif
