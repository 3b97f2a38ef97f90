/* Tells from f alone whether the quadrature of a solved step is exact to
 * round-off, and so whether the step conserves the energy. It is exact if the
 * solution leaves no residual under a second rule either. That costs one sweep.
 *
 * Lobatto's rule errs as much as Gauss's of the same k, but the other way. Its
 * nodes lie between Gauss's and on the ends, so no jump of f escapes both. */
#ifndef HBVM_STEP_QUADRATURE_H
#define HBVM_STEP_QUADRATURE_H

#include "solve/solver.h"

/* A QuadratureCheck starts as zeros. */
typedef struct {
  Sweep sweep;        /* of the second rule */
  bool form_rejected; /* by the latest check */
} QuadratureCheck;

/* A step that has just been solved. */
typedef struct {
  Solver* solver;
  const Block* u;
  Noise* noise;           /* the solver's, or a copy of it */
  sunrealtype time_noise; /* see hbvm_noise_of_time */
  /* What hbvm_quadrature_examine has done on this step, with any k. */
  bool has_probed, has_sought_quanta;
} SolvedStep;

void hbvm_quadrature_init(QuadratureCheck* check, const SweepSetup* setup);
void hbvm_quadrature_free(QuadratureCheck* check);

/* Sets the error under the second rule of this k, in units of what noise can
 * explain. So at most 1 is exact. The correction that the rule asks for is left
 * in the residual of the check's sweep. */
int hbvm_quadrature_check(QuadratureCheck* check, const SolvedStep* step, int k,
                          FormTest form_test, sunrealtype* error);

/* The same for the step's own k, but an error above 1 first has the noise of f
 * measured, in case it is only that. `to_beat` is the error that a coarser rule
 * has left on this step. If this rule is not clearly better, the search for
 * noise goes on to quantisation. */
int hbvm_quadrature_examine(QuadratureCheck* check, SolvedStep* step,
                            sunrealtype to_beat, sunrealtype* error);

/* Tells whether the dependence of f on t does more to the step than a
 * quadrature with this error. It costs three calls. */
int hbvm_quadrature_find_drive(const SolvedStep* step, sunrealtype error,
                               bool* is_driven);

/* Measures the noise of f with the second rule, which leaves the solver
 * alone. */
int hbvm_quadrature_measure_noise(QuadratureCheck* check,
                                  const SolvedStep* step, NoiseSearch search);

#endif
