#include "recovery.h"

#include <string.h>

Problem* PaperChain(double omega)
{
  return ProblemFpu(6, (sunrealtype)omega, FPU_START_PAPER);
}

void ExpectOnCourse(const Run* run, Problem* problem, Setup setup)
{
  Run* clean = RunCreate(problem, (Setup){setup.k, setup.s, setup.h,
                                          setup.tolerance, .path = PATH_DENSE});
  if (run->t > 0) { RunTo(clean, (double)run->t); }
  ExpectSameState(run, clean, setup.h != 0 ? 1000 * EPS : 300 * TOLERANCE,
                  setup);
  RunFree(clean);
}

void ExpectFailure(const Run* run, int result, Setup setup, int flag,
                   const char* cause, const char* remedy)
{
  int last = 0;
  OK(HBVMGetLastError(run->hbvm, &last, NULL));
  cr_expect(result < 0 && last == flag && strstr(run->message, cause) &&
                strstr(run->message, remedy),
            "%s: Evolve gave %d at t = %g, with %s \"%s\", not \"%s\"",
            SetupName(setup), result, (double)run->t,
            HBVMGetReturnFlagName(last), run->message, cause);
}

void ExpectRecovery(Run* run, Problem* problem, Setup setup)
{
  const int errors = run->errors;
  const int flag = RunTryTo(run, END_TIME);
  cr_expect(flag >= 0 && run->errors == errors && run->t == END_TIME,
            "%s: cannot go on: %d, %s", SetupName(setup), flag, run->message);
  ExpectOnCourse(run, problem, setup);
}

Setup EitherStep(int index)
{
  return SetupVariant(
      (Setup){6, 3, index < VARIANT_COUNT ? 0.0625 : 0, .tolerance = TOLERANCE},
      index);
}
