/* The life of the handle, and its errors. */
#include "api/handle.h"

#include "adapter/interpolant.h"

#include <stdlib.h>

int hbvm_result(HBVM hbvm, const char* function, int flag)
{
  return flag == HBVM_SUCCESS
             ? flag
             : hbvm_report(&hbvm->reporter, function, &hbvm->fault);
}

int hbvm_refuse_null(const char* function)
{
  Fault fault;
  hbvm_fault_set(&fault, HBVM_MEM_NULL, false,
                 "the handle is NULL; check the result of HBVMCreate");
  return hbvm_report(&(Reporter){0}, function, &fault);
}

static int create(int k, int s, N_Vector y, SUNContext ctx, HBVM* hbvm,
                  Fault* fault)
{
  if (s < 1 || s > HBVM_MAX_S || k < s || k > HBVM_MAX_K) {
    return FAIL(
        fault, HBVM_ILL_INPUT,
        "k = %d and s = %d are out of range; they need 1 <= s <= %d and "
        "s <= k <= %d",
        k, s, HBVM_MAX_S, HBVM_MAX_K);
  }
  if (!y || !ctx) {
    return FAIL(fault, HBVM_ILL_INPUT, "%s is NULL",
                y ? "the SUNContext" : "the vector y");
  }
  if (!y->ops) {
    return FAIL(fault, HBVM_ILL_INPUT, "the vector y has no operations");
  }
  TRY(hbvm_adapter_check_operations(y, fault));
  if (hbvm_vector_length(y) == 0) {
    return FAIL(fault, HBVM_ILL_INPUT, "the vector y is empty");
  }
  HBVM made = *hbvm = calloc(1, sizeof(struct HBVMMem));
  if (!made) { return FAIL_MEMORY(fault); }
  made->options.method.k = k;
  made->options.method.s = s;
  made->options.threads = 1;
  made->vector = (VectorKind){vector_id(y), hbvm_vector_length(y)};
  made->has_halves = hbvm_vector_has_halves(y);
  hbvm_adapter_init(&made->adapter, &made->options, &made->reporter,
                    &made->fault);
  made->roots.adapter = &made->adapter;
  return HBVM_SUCCESS;
}

HBVM HBVMCreate(int k, int s, N_Vector y, SUNContext ctx)
{
  HBVM hbvm = NULL;
  Fault fault;
  if (create(k, s, y, ctx, &hbvm, &fault) != HBVM_SUCCESS) {
    hbvm_report(&(Reporter){0}, __func__, &fault);
  }
  return hbvm;
}

HBVM HBVMCreateAuto(N_Vector y, SUNContext ctx)
{
  HBVM hbvm = NULL;
  Fault fault;
  if (create(LEAST_AUTO_S, LEAST_AUTO_S, y, ctx, &hbvm, &fault) !=
      HBVM_SUCCESS) {
    hbvm_report(&(Reporter){0}, __func__, &fault);
    return NULL;
  }
  hbvm->options.automatic = true;
  hbvm->options.max_k = HBVM_MAX_K;
  return hbvm;
}

int HBVMAttach(HBVM hbvm, void* arkode_mem, ARKRhsFn f)
{
  NEED_HANDLE_AND(hbvm, arkode_mem);
  REQUIRE(hbvm, f, "f is NULL");
  REQUIRE(hbvm, !hbvm->adapter.link,
          "this handle is already attached; create one for each integrator");
  if (!hbvm_isa_limit_is_valid()) {
    Fault warning;
    hbvm_fault_set(&warning, HBVM_WARNING, false,
                   "the variable HBVM_KERNELS is ignored; set it to baseline, "
                   "avx2 or avx512, or unset it");
    hbvm_report(&hbvm->reporter, __func__, &warning);
  }
  return RESULT(
      hbvm, hbvm_adapter_attach(&hbvm->adapter, arkode_mem, f, hbvm->vector));
}

void HBVMFree(HBVM* hbvm)
{
  if (!hbvm || !*hbvm) { return; }
  hbvm_check_final_output(&(*hbvm)->adapter);
  hbvm_roots_free(&(*hbvm)->roots);
  hbvm_adapter_free(&(*hbvm)->adapter);
  free(*hbvm);
  *hbvm = NULL;
}

int HBVMSetErrHandlerFn(HBVM hbvm, HBVMErrHandlerFn handler, void* handler_data)
{
  NEED_HANDLE(hbvm);
  hbvm->reporter.handler = handler;
  hbvm->reporter.handler_data = handler_data;
  return HBVM_SUCCESS;
}

int HBVMGetLastError(HBVM hbvm, int* flag, const char** message)
{
  NEED_HANDLE(hbvm);
  if (flag) { *flag = hbvm->reporter.last.flag; }
  if (message) { *message = hbvm->reporter.last.message; }
  return HBVM_SUCCESS;
}

const char* HBVMGetReturnFlagName(int flag)
{
#define NAMED(name)                                                            \
  case name: return #name
  switch (flag) {
    NAMED(HBVM_SUCCESS);
    NAMED(HBVM_WARNING);
    NAMED(HBVM_MEM_NULL);
    NAMED(HBVM_MEM_FAIL);
    NAMED(HBVM_ILL_INPUT);
    NAMED(HBVM_BAD_METHOD);
    NAMED(HBVM_BAD_HOST);
    NAMED(HBVM_BAD_T);
    NAMED(HBVM_RHS_FAIL);
    NAMED(HBVM_JAC_FAIL);
    NAMED(HBVM_LINSOL_FAIL);
    NAMED(HBVM_CONV_FAIL);
    NAMED(HBVM_ENERGY_FAIL);
    NAMED(HBVM_INVARIANT_FAIL);
  default: return "NONE";
  }
}
