#include "variants.h"

Setup SetupVariant(Setup base, int index)
{
  base.path = (Path)(index % PATH_COUNT);
  base.second_order = index / PATH_COUNT % 2;
  return base;
}

bool SetupIsDirect(Setup setup)
{
  return setup.path != PATH_FIXED_POINT && setup.path != PATH_BLENDED &&
         setup.path != PATH_KRYLOV;
}

const char* SetupName(Setup setup)
{
  static const char* const paths[] = {"fixed point", "dense", "band", "blended",
                                      "Krylov",      "CSC",   "CSR"};
  static char name[96];
  (void)snprintf(name, sizeof name, "HBVM(%d,%d), h = %g, %s, order %d%s",
                 setup.k, setup.s, setup.h, paths[setup.path],
                 1 + setup.second_order,
                 setup.differences ? ", differences" : "");
  return name;
}

Run* RunCreateQuiet(Problem* problem, Setup setup)
{
  Run* run = RunCreate(problem, setup);
#if SUNDIALS_AT_LEAST(7, 0)
  OK(SUNContext_ClearErrHandlers(run->ctx));
#else
  OK(ARKStepSetErrFile(run->mem, NULL));
#endif
  return run;
}

int RunTryTo(Run* run, double t)
{
  OK(ARK(SetStopTime)(run->mem, (sunrealtype)t));
  return HBVMEvolve(run->hbvm, (sunrealtype)t, run->y, &run->t, ARK_NORMAL);
}

void ExpectSameState(const Run* run, const Run* expected, double bound,
                     Setup setup)
{
  const double distance = Distance(run->y, expected->y);
  const double size = (double)N_VMaxNorm(expected->y);
  cr_expect_leq(distance, bound * size, "%s: off by %g, above %g, at t = %g",
                SetupName(setup), distance / size, bound, (double)run->t);
}
