/* A short form of scripts/rounding, and the clock of long runs. */
#include "run.h"

#include <float.h>

#include "../benchmarks/rounding/ensemble.c" // NOLINT(bugprone-suspicious-include)

/* With 16 starts, a score beyond 4.5 has a chance of 0.04 %, and the exponent
 * of a random walk has a standard deviation of 0.05. */
static bool is_random_walk(const Ensemble* ensemble)
{
  return fabs(ensemble->score) < 4.5 && ensemble->exponent < 0.7 &&
         ensemble->largest <
             40 * EPS * sqrt(ensemble->steps[ENSEMBLE_POINTS - 1]);
}

static void check_problem(EnsembleProblem problem, int steps)
{
  NEED_DOUBLE_PRECISION();
  /* The last two variants are the fixed-point iteration with a batched f. */
  for (int variant = 0; variant < 8; variant++) {
    const HBVMIteration iteration =
        variant < 6 ? (HBVMIteration)(HBVM_ITERATION_DIRECT + variant / 2)
                    : HBVM_ITERATION_FIXED_POINT;
    const Ensemble ensemble = EnsembleMeasure((EnsembleSetup){
        problem, iteration, variant % 2, 16, variant < 2 ? 4 * steps : steps,
        .is_batched = variant >= 6});
    cr_expect(is_random_walk(&ensemble),
              "variant %d: score %g, exponent %g, largest %g", variant,
              ensemble.score, ensemble.exponent, ensemble.largest);
  }
}

Test(rounding, henon_heiles) { check_problem(HENON_HEILES, 1000); }

Test(rounding, kepler) { check_problem(KEPLER, 1000); }

Test(rounding, chain) { check_problem(CHAIN, 250); }

Test(rounding, chain_with_more_nodes)
{
  NEED_DOUBLE_PRECISION();
  for (int k = 12; k <= 16; k += 2) {
    const Ensemble ensemble = EnsembleMeasure(
        (EnsembleSetup){CHAIN, HBVM_ITERATION_DIRECT, false, 16, 1000, .k = k});
    cr_expect(is_random_walk(&ensemble), "k = %d: score %g, exponent %g", k,
              ensemble.score, ensemble.exponent);
  }
}

Test(rounding, an_inexact_quadrature_is_no_random_walk)
{
  NEED_DOUBLE_PRECISION();
  const Ensemble ensemble = EnsembleMeasure(
      (EnsembleSetup){KEPLER, HBVM_ITERATION_DIRECT, false, 16, 1000, .k = 4});
  cr_expect_not(is_random_walk(&ensemble));
}

/* The weights of three Gauss nodes are 5/18 and 4/9, and a step of 0.25 adds no
 * digits to them. If they were used as they are, the score would be about 8. */
Test(rounding, simple_fractions_as_weights_bring_no_drift)
{
  NEED_DOUBLE_PRECISION();
  const Ensemble ensemble =
      EnsembleMeasure((EnsembleSetup){HENON_HEILES, HBVM_ITERATION_FIXED_POINT,
                                      false, 64, 30000, .is_batched = true});
  cr_expect(is_random_walk(&ensemble), "score %g, exponent %g", ensemble.score,
            ensemble.exponent);
}

/* At t = 2^31 h, each of ARKODE's t += h loses up to 1e-7 of the step. */
Test(rounding, the_state_keeps_to_the_clock_after_billions_of_steps)
{
  NEED_DOUBLE_PRECISION();
  const double h = 0.05;
  const int steps = 2000;
  Run* run =
      RunCreate(ProblemOscillator(1), (Setup){6, 6, h, .path = PATH_DENSE});
  const sunrealtype start = run->t =
      (sunrealtype)(h * 0x1p31 * DBL_EPSILON / EPS);
  OK(ARK(Reset)(run->mem, start, run->y));
  RunSteps(run, steps);
  const double elapsed = (double)(run->t - start);
  const double q = (double)N_VGetArrayPointer(run->y)[0];
  cr_expect_lt(fabs(q - cos(elapsed)), 2e-8);
  cr_expect_gt(fabs(cos(steps * h) - cos(elapsed)), 1e-6,
               "the clock did not drift");
  RunFree(run);
}

/* Products with 0.05 fall on fifths of an ulp, and do not round evenly. */
Test(rounding, a_decimal_step_brings_no_drift)
{
  enum { STARTS = 16, STEPS = 15000 };
  double sum = 0, squares = 0;
  for (int i = 0; i < STARTS; i++) {
    Problem* problem = ProblemFpu(6, 50, FPU_START_PAPER);
    problem->y0[1] += (sunrealtype)(1e-4 * i);
    Run* run = RunCreate(problem, (Setup){4, 2, 0.05, .path = PATH_DIRECT,
                                          .second_order = true});
    RunTo(run, 0.05 * STEPS);
    sum += RunEnergyChange(run);
    squares += pow(RunEnergyChange(run), 2);
    RunFree(run);
  }
  /* Without a bias this is a standard normal number, and with one it nears 4.
   */
  cr_expect_lt(fabs(sum) / sqrt(squares), 3);
}
