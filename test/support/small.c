#include "small.h"

#include <nvector/nvector_serial.h>

static void note_message(int flag, const char* function, const char* message,
                         void* data)
{
  (void)function;
  Run* run = data;
  run->warnings += flag == HBVM_WARNING;
  run->errors += flag != HBVM_WARNING;
  (void)snprintf(run->message, sizeof run->message, "%s", message);
}

void SmallRestart(Run* run, ARKRhsFn f, N_Vector y, Setup setup)
{
  HBVMFree(&run->hbvm);
  ARK(Free)(&run->mem);
  if (run->y) { N_VDestroy(run->y); }
  run->y = y;
  run->mem = ARKStepCreate(NULL, f, 0, run->y, run->ctx);
  OK(ARK(SetMaxNumSteps)(run->mem, -1));
  if (setup.tolerance > 0) {
    OK(ARK(SStolerances)(run->mem, REAL(setup.tolerance),
                         REAL(setup.tolerance)));
  }
  if (setup.h != 0) { OK(ARK(SetFixedStep)(run->mem, REAL(setup.h))); }
  run->hbvm = setup.s > 0 ? HBVMCreate(setup.k, setup.s, run->y, run->ctx)
                          : HBVMCreateAuto(run->y, run->ctx);
  OK(HBVMSetErrHandlerFn(run->hbvm, note_message, run));
  OK(HBVMAttach(run->hbvm, run->mem, f));
}

Run* SmallCreate(ARKRhsFn f, int n, const double* y0, Setup setup)
{
  Run* run = calloc(1, sizeof *run);
  OK(SUNContext_Create(SUN_COMM_NULL, &run->ctx));
  N_Vector y = N_VNew_Serial(n, run->ctx);
  for (int i = 0; i < n; i++) { NV_Ith_S(y, i) = REAL(y0[i]); }
  SmallRestart(run, f, y, setup);
  return run;
}

void SmallFree(Run* run)
{
  HBVMFree(&run->hbvm);
  ARK(Free)(&run->mem);
  if (run->solver) { SUNLinSolFree(run->solver); }
  if (run->matrix) { SUNMatDestroy(run->matrix); }
  N_VDestroy(run->y);
  SUNContext_Free(&run->ctx);
  free(run);
}

void SmallEvolve(Run* run, double t)
{
  const int flag = HBVMEvolve(run->hbvm, REAL(t), run->y, &run->t, ARK_NORMAL);
  cr_assert_geq(flag, 0, "at t = %g: %s", (double)run->t, run->message);
}
