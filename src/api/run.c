/* Running the attached integrator: its steps, its outputs and its roots. */
#include "adapter/interpolant.h"
#include "adapter/output.h"
#include "api/handle.h"
#include "roots/evolve.h"

int HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector yout, sunrealtype* tret,
               int itask)
{
  NEED_HANDLE_AND(hbvm, tret);
  REQUIRE(hbvm, !isnan(tout), "tout is NaN");
  TRY(RESULT(hbvm, hbvm_adapter_check_vector(&hbvm->adapter, yout)));
  return hbvm_evolve(&hbvm->roots, tout, yout, tret, itask);
}

int HBVMGetState(HBVM hbvm, sunrealtype t, N_Vector y)
{
  NEED_HANDLE(hbvm);
  hbvm_waive_output_warning(&hbvm->adapter);
  TRY(RESULT(hbvm, hbvm_adapter_check_vector(&hbvm->adapter, y)));
  return RESULT(hbvm, hbvm_adapter_state(&hbvm->adapter, t, y));
}

int HBVMGetDky(HBVM hbvm, sunrealtype t, int order, N_Vector dky)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, order >= 0, "order = %d is negative", order);
  TRY(RESULT(hbvm, hbvm_adapter_check_vector(&hbvm->adapter, dky)));
  return RESULT(hbvm, hbvm_adapter_polynomial(&hbvm->adapter, t, order, dky));
}

int HBVMGetCurve(HBVM hbvm, sunrealtype* t0, sunrealtype* t1, int* pieces,
                 int* degree, int* exact)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, t0 && t1 && pieces && degree && exact,
          "t0, t1, pieces, degree or exact is NULL");
  CurveShape shape;
  hbvm_waive_output_warning(&hbvm->adapter);
  TRY(RESULT(hbvm, hbvm_adapter_check_attached(&hbvm->adapter)));
  TRY(RESULT(hbvm, hbvm_adapter_find_curve(&hbvm->adapter, &shape)));
  const LastStep last = last_step(&hbvm->adapter);
  *t0 = last.t + last.lag;
  *t1 = last.t + (last.lag + last.h);
  *pieces = shape.pieces;
  *degree = shape.degree;
  *exact = shape.is_exact;
  return HBVM_SUCCESS;
}

int HBVMGetCurveCoefficient(HBVM hbvm, int piece, int j, N_Vector c)
{
  NEED_HANDLE(hbvm);
  CurveShape shape;
  TRY(RESULT(hbvm, hbvm_adapter_check_vector(&hbvm->adapter, c)));
  TRY(RESULT(hbvm, hbvm_adapter_find_curve(&hbvm->adapter, &shape)));
  REQUIRE(hbvm,
          piece >= 0 && piece < shape.pieces && j >= 0 && j <= shape.degree,
          "piece = %d and j = %d are out of range; this curve has the pieces 0 "
          "to %d, and the coefficients 0 to %d",
          piece, j, shape.pieces - 1, shape.degree);
  hbvm_stepper_coefficient(hbvm->adapter.stepper, piece, j, c);
  return HBVM_SUCCESS;
}

int HBVMRootInit(HBVM hbvm, int nrtfn, ARKRootFn g)
{
  NEED_HANDLE(hbvm);
  REQUIRE(hbvm, nrtfn >= 0, "nrtfn = %d is negative", nrtfn);
  REQUIRE(hbvm, g || nrtfn == 0, "g is NULL");
  return RESULT(hbvm, hbvm_roots_set(&hbvm->roots, nrtfn, g));
}

#define NEED_ROOTS(hbvm)                                                       \
  REQUIRE(hbvm, (hbvm)->roots.count > 0,                                       \
          "there are no root functions; call HBVMRootInit first")

int HBVMSetRootDirection(HBVM hbvm, const int* rootdir)
{
  NEED_HANDLE_AND(hbvm, rootdir);
  NEED_ROOTS(hbvm);
  hbvm_roots_set_directions(&hbvm->roots, rootdir);
  return HBVM_SUCCESS;
}

int HBVMGetRootInfo(HBVM hbvm, int* rootsfound)
{
  NEED_HANDLE_AND(hbvm, rootsfound);
  NEED_ROOTS(hbvm);
  const Roots* roots = &hbvm->roots;
  for (int i = 0; i < roots->count; i++) { rootsfound[i] = roots->found[i]; }
  return HBVM_SUCCESS;
}
