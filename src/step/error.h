/* The estimate of the local error.
 *
 * A full estimate is the difference from the same step by HBVM(k + 1, s + 1).
 * That step is not solved from scratch. Its new block is the first term that
 * the polynomial lacks, and one sweep gives it. A few more sweeps, with the
 * corrector at hand, give the response of the other blocks to it.
 *
 * That costs about as much as the step. But the error goes as the square of the
 * polynomial's last blocks. So most steps only scale the last full estimate by
 * that law, and a full one is made as often as it takes to keep the law
 * calibrated. */
#ifndef HBVM_STEP_ERROR_H
#define HBVM_STEP_ERROR_H

#include "solve/solver.h"
#include "step/trajectory.h"
#include "step/weights.h"

/* An ErrorEstimator starts as zeros. */
typedef struct {
  Sweep sweep; /* of HBVM(k + 1, s + 1) */
  Blocks u;    /* its unknowns, and after them the error of each part of y */
  bool has_new_block; /* in u, since the latest error was not slight */
  /* These serve a method whose corrector is not that of the Legendre basis. */
  Method* legendre;
  Corrector corrector;

  /* The last full estimate, which calibrates the law. */
  sunrealtype error, tail; /* and the size of the last blocks then */
  bool is_stiff;
  int s;        /* of that step; 0 if there is none */
  int interval; /* the steps for which it may be scaled */
  int age;      /* and those that have gone */
} ErrorEstimator;

typedef struct {
  sunrealtype error; /* in tolerances */
  /* A rough error from the last blocks alone, without any calibration. Noise
   * enters it only squared. */
  sunrealtype rough_error;
  bool is_stiff; /* nearly all of it was left out as that of stiff modes */
  /* log(1 / r), where r is the mean ratio of one block of u to the one
   * before. */
  sunrealtype decay;
} ErrorEstimate;

typedef struct {
  Solver* solver; /* which has just solved the trajectory's attempt */
  const Trajectory* trajectory;
  const Weights* weights;
  /* A fixed step answers only for the modes that it can resolve. */
  bool is_adaptive;
} ErrorTask;

void hbvm_error_init(ErrorEstimator* estimator, const SweepSetup* setup);
void hbvm_error_free(ErrorEstimator* estimator);

/* Forgets the calibration. */
void hbvm_error_reset(ErrorEstimator* estimator);

int hbvm_error_estimate(ErrorEstimator* estimator, const ErrorTask* task,
                        ErrorEstimate* estimate);

/* After an estimate for a step, this sets one block of `out` for
 * each part to about the error of ARKODE's interpolant within that step. */
void hbvm_error_of_interpolant(const ErrorEstimator* estimator,
                               const Step* step, const Block* out);

/* The same in tolerances, for a step that has had no estimate. Blocks that the
 * step lacks are taken to go on falling as its last ones do. */
sunrealtype hbvm_error_guess_of_interpolant(const Step* step,
                                            const System* system,
                                            const Weights* weights);

#endif
