/* Running the attached integrator, alone or inside another. */
#include "api/handle.h"
#include "host/coupling.h"
#include "host/evolve.h"

int HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector yout, sunrealtype* tret,
               int itask)
{
  NEED_HANDLE_AND(hbvm, tret);
  REQUIRE(hbvm, !isnan(tout), "tout is NaN");
  TRY(RESULT(hbvm, hbvm_host_check_vector(&hbvm->host, yout)));
  return hbvm_host_evolve(&hbvm->host, tout, yout, tret, itask);
}

int HBVMGetState(HBVM hbvm, sunrealtype t, N_Vector y)
{
  NEED_HANDLE(hbvm);
  return RESULT(hbvm, hbvm_host_state(&hbvm->host, t, y));
}

int HBVMGetDky(HBVM hbvm, sunrealtype t, int order, N_Vector dky)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, order >= 0, "order = %d is negative", order);
  return RESULT(hbvm, hbvm_host_curve(&hbvm->host, t, order, dky));
}

int HBVMCreateMRIStepInnerStepper(HBVM hbvm, MRIStepInnerStepper* stepper)
{
  NEED_HANDLE_AND(hbvm, stepper);
  return RESULT(hbvm, hbvm_host_inner_stepper(&hbvm->host, stepper));
}

#ifdef HBVM_HAVE_SUNSTEPPER
int HBVMCreateSUNStepper(HBVM hbvm, SUNStepper* stepper)
{
  NEED_HANDLE_AND(hbvm, stepper);
  return RESULT(hbvm, hbvm_host_sunstepper(&hbvm->host, stepper));
}
#endif
