/* All that the controller gets to know of an attempted step. step/step.c fills
 * the record in, and control/ only reads it. */
#ifndef HBVM_CONTROL_RECORD_H
#define HBVM_CONTROL_RECORD_H

#include "system/system.h"

/* How a step is to be solved. */
typedef struct {
  HBVMIteration iteration;
  int s, k;
} Settings;

typedef struct {
  sunrealtype t, h;
  bool is_adaptive; /* ARKODE can answer a failure with a smaller step */
  sunrealtype last_t, last_h; /* of the last accepted step; zeros if none */
  bool continues;             /* the attempt starts where that step ends */
  Settings settings;          /* of the latest solve */

  bool has_failed;       /* that solve has */
  bool uses_krylov;      /* it has called a Krylov solver */
  bool has_turning_bond; /* recent steps have taken a Jacobian at each node */

  /* The cost, by the model of corrector/cost.h. */
  int sweeps;          /* of the solve from the predictor, down to the noise */
  bool has_raised_k;   /* above the most that the run had needed */
  double work;         /* of the whole attempt */
  double renewal_cost; /* of new factors, in sweeps; 0 without a matrix */
  /* After a fixed-point solve that was slow or failed, where there is a matrix
   * to change to: the work of a sweep without that matrix and with it, and of
   * its factors. */
  double plain_sweep, matrix_sweep, matrix_factors;

  /* The errors of the quadrature; at most 1 is exact to round-off. The first is
   * that of the check rule, which may have fewer nodes than the step. Only if
   * it is above 1 is the second measured, for the step's own k. */
  sunrealtype check_error, own_error;
  bool
      is_driven; /* f depends on t here; known only if check_error is above 1 */

  /* The local error, in tolerances. It is 0 where nothing needs an estimate. */
  sunrealtype error;
  bool error_is_stiff; /* nearly all was left out, as that of stiff modes */
  /* The error of ARKODE's interpolant if roots are sought on that, or else
   * 0. */
  sunrealtype interpolation_error;
  /* log(1 / r), where r is the mean ratio of one block of u to the one
   * before. */
  sunrealtype decay;
  /* The error is so small that the tolerances may dwarf the whole motion, and
   * yet the last block of u is above the noise. This is known only for adaptive
   * steps with the fixed-point iteration. */
  bool is_faint;
} StepRecord;

/* Whether ARKODE will accept the attempt. */
static inline bool record_passes(const StepRecord* record)
{
  return !record->is_adaptive ||
         (record->error <= 1 && record->interpolation_error <= 1);
}

/* The ratio of h to that of the step before. */
static inline sunrealtype record_growth(const StepRecord* record)
{
  return record->continues ? record->h / record->last_h : 1;
}

/* Tolerances that dwarf a motion let h grow until the fixed-point iteration
 * hardly converges, or strays. So h may grow only by this factor, at which each
 * block of u would be half of the one before. */
static inline double record_growth_for_motion(const StepRecord* record)
{
  return record->is_faint ? fmax(exp((double)record->decay) / 2, 1) : HUGE_VAL;
}

#endif
