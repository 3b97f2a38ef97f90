// HBVM from a project that knows C++ only, on H = p^2 / 2 + q^4 / 4.
#include <hbvm/hbvm.h>

#include <cmath>
#include <nvector/nvector_serial.h>
#include <sundials/sundials_context.hpp>

#include "problems/sundials_compat.h"

int main()
{
  const ARKRhsFn f = [](sunrealtype, N_Vector y, N_Vector ydot, void*) {
    NV_Ith_S(ydot, 0) = NV_Ith_S(y, 1);
    NV_Ith_S(ydot, 1) = -std::pow(NV_Ith_S(y, 0), 3);
    return 0;
  };
  sundials::Context ctx;
  N_Vector y = N_VNew_Serial(2, ctx);
  N_VConst(1, y);
  void* arkode_mem = ARKStepCreate(nullptr, f, 0, y, ctx);
  HBVM hbvm = HBVMCreate(4, 2, y, ctx);

  sunrealtype t = 0;
  const bool failed = ARK(SetFixedStep)(arkode_mem, 0.1) ||
                      HBVMAttach(hbvm, arkode_mem, f) ||
                      HBVMEvolve(hbvm, 10, y, &t, ARK_NORMAL);
  const double energy =
      std::pow(NV_Ith_S(y, 1), 2) / 2 + std::pow(NV_Ith_S(y, 0), 4) / 4;
  printf("energy error %.1e\n", std::abs(energy - 0.75));

  HBVMFree(&hbvm);
  ARK(Free)(&arkode_mem);
  N_VDestroy(y);
  return failed;
}
