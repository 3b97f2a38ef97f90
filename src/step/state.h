/* The parts of a stepper. Only step/step.c and step/stepper.c see them
 * together. */
#ifndef HBVM_STEP_STATE_H
#define HBVM_STEP_STATE_H

#include "control/controller.h"
#include "step/error.h"
#include "step/monitor.h"
#include "step/output.h"
#include "step/stepper.h"

/* What depends on no system, and so outlives a change of it. */
typedef struct {
  TableauCache tableaux;
  sunrealtype rho[MAX_BLOCKS]; /* for each s; 0 until it is needed */
} Tables;

struct Stepper {
  Tables* tables;
  bool is_configured;

  System system;
  Batches batches;
  Blocks pool;
  Invariants* invariants;

  Trajectory trajectory;
  Controller controller;
  StepRecord record; /* of the latest attempt */
  int failures;      /* of attempts in a row */

  /* For solving. */
  Solver solver;
  Predictor predictor;
  Renewal renewal;
  bool has_matrix; /* the latest solve had one, so factors may be held */

  /* For judging a solution. */
  QuadratureCheck quadrature;
  Weights weights;
  ErrorEstimator estimator;
  Monitor monitor;
  Diagnostics diagnostics;

  Output output;
};

#endif
