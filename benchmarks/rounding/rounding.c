/* Measures one ensemble and prints it as CSV, with a summary in a comment. */
#include "ensemble.h"
#include "program.h"

/* This choice is the fixed-point iteration with a batched function. */
enum { BATCHED = 3 };

int main(int argc, char** argv)
{
  int problem = CHAIN;
  int iteration = 0;
  int form = 0;
  EnsembleSetup setup = {.starts = 32, .steps = 1000000};
  const Option options[] = {
      {"problem", "the Hamiltonian", .choice = &problem,
       .choices = "henon-heiles|kepler|chain"},
      {"iteration", "for the stage equations", .choice = &iteration,
       .choices = "direct|blended|fixed-point|batched"},
      {"form", "of the equations", .choice = &form,
       .choices = "first-order|second-order"},
      {"starts", "runs in the ensemble", .count = &setup.starts},
      {"steps", "of each run", .count = &setup.steps},
      {"tolerance",
       "for the automatic method, in place of s = 2 and a fixed step",
       .real = &setup.tolerance},
      {0}};
  ParseOptions(argc, argv, "Measures how rounding errors in the energy grow.",
               options);
  if (setup.starts < 2 || setup.steps < 1000) {
    UsageError("an ensemble needs 2 starts and 1000 steps or more");
  }
  setup.problem = (EnsembleProblem)problem;
  setup.is_batched = iteration == BATCHED;
  setup.iteration = setup.is_batched
                        ? HBVM_ITERATION_FIXED_POINT
                        : (HBVMIteration)(HBVM_ITERATION_DIRECT + iteration);
  setup.second_order = form == 1;

  const Ensemble ensemble = EnsembleMeasure(setup);
  printf("steps,rms,mean\n");
  for (int point = 0; point < ENSEMBLE_POINTS; point++) {
    printf("%.0f,%.3e,%.3e\n", ensemble.steps[point], ensemble.rms[point],
           ensemble.mean[point]);
  }
  printf("# %d | %.1e | %.1e | %.2f | %+.1f\n", setup.steps,
         ensemble.rms[ENSEMBLE_POINTS - 1], ensemble.largest, ensemble.exponent,
         ensemble.score);
  return 0;
}
