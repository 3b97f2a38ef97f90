/* When to stop iterating.
 *
 * The rule sees one number d from each sweep, the scaled norm: the largest
 * correction or residual of any component, in that component's noise floors
 * (noise/noise.h). Rounding keeps d from falling below a few floors, and makes
 * the energy walk at random, which is harmless. What is left of the predictor's
 * error is worse, even below the noise. It has the same sign in every step, and
 * makes the energy drift (Hairer, McLachlan and Razakarivony, BIT 48, 231-243,
 * 2008, discuss this for the Gauss methods). So the iteration goes on after d
 * has reached the noise:
 *
 *   - While d is above the noise it is the error, and shows the rate at which
 *     the error falls. This is the crate of SUNDIALS and the theta of RADAU5.
 *   - Within the noise the error cannot be seen. It is taken to go on falling
 *     at that rate.
 *   - Solve n of a run has converged once error rate / (1 - rate), the sum of
 *     all later corrections, is below a target of 1 / (512 sqrt n) floors. The
 *     sum of those targets stays below the random walk. After LONG_RUN solves
 *     the target falls faster; see convergence.c.
 *   - If d fails to halve while above the noise, the iteration has stalled, and
 *     the caller has to find out why.
 *
 * No verdict depends on the size of a d within the noise. That would favour
 * some roundings over others, and be a bias of its own. */
#ifndef HBVM_SOLVE_CONVERGENCE_H
#define HBVM_SOLVE_CONVERGENCE_H

#include <stdbool.h>

/* Above the noise, a solve does not end on a larger d than this, whatever its
 * rate, because a more slowly falling error may hide below it. Only an energy
 * tolerance allows more. It also bounds the noise limit of a step. Noise above
 * it would change the energy by more than 1e-13 in each step. */
#define LARGEST_FINAL_NORM 256.0

enum { NORM_HISTORY = 64 };

/* A Convergence starts as zeros, and then needs hbvm_convergence_reset. Others
 * may read it. */
typedef struct {
  /* These are kept from one solve to the next. */
  long solves;
  double rate;       /* as last known */
  double worst_fall; /* of a fast iteration in one sweep, of late */
  /* A d below this is noise. It is NOISE_PEAK, unless the iteration has been
   * found to amplify rounding. */
  double noise_limit;
  double usual_noise;  /* the mean d once the error is gone */
  double longest_wait; /* for d to halve, in sweeps, that was no stall */

  /* These belong to one solve. */
  double target;    /* for the sum of all later corrections */
  double allowance; /* the share of an energy tolerance that it may spend */
  double error;     /* that the latest sweep has corrected */
  bool is_in_noise;

  /* The values of d above the noise, since the solve began or last stalled. */
  int sweeps;
  double history[NORM_HISTORY]; /* a ring */
  int last_halving;             /* the sweep at which d last halved */
  int last_clear_halving;       /* the same, from far above the noise */
  double best;                  /* d at the last halving */
  double plateau;               /* the largest d since then */
} Convergence;

typedef enum { VERDICT_CONTINUE, VERDICT_CONVERGED, VERDICT_STALLED } Verdict;

/* The first starts a run. The second keeps the count of solves, and forgets
 * only how the iteration has behaved. */
void hbvm_convergence_reset(Convergence* c);
void hbvm_convergence_forget_rate(Convergence* c);

/* Begins a solve. It may leave an error of `allowance` floors, if that is more
 * than its target. */
void hbvm_convergence_begin(Convergence* c, double allowance);

/* Takes in the d of a sweep. */
Verdict hbvm_convergence_test(Convergence* c, double d);

/* Takes in a fall of d over this many sweeps, whose first the test has not
 * seen. That bounds the rate, in case no other sweeps should tell it. */
void hbvm_convergence_bound_rate(Convergence* c, double from, double to,
                                 int sweeps);

/* Whether the next sweep is likely to be the last. */
bool hbvm_convergence_is_near_end(const Convergence* c);

/* The rate that this solve shows so far, or else the one last known. */
double hbvm_convergence_rate(const Convergence* c);

/* The sweeps since d last halved, and how many of those are still normal. */
static inline int convergence_wait(const Convergence* c)
{
  return c->sweeps - c->last_halving;
}
int hbvm_convergence_usual_wait(const Convergence* c);

/* An iteration that converges slowly amplifies rounding, so that d levels off a
 * little above the noise: its limiting accuracy. This takes a stall for that if
 * d stays below `most`, and tells whether it has. */
bool hbvm_convergence_accept_plateau(Convergence* c, double most);

/* Goes on after a stall that has been looked into, perhaps with new floors. */
void hbvm_convergence_resume(Convergence* c);

/* After a dear look into a stall, this makes the next one wait a sweep more. */
void hbvm_convergence_wait_longer(Convergence* c);

#endif
