#include "adapter/adapter.h"

void hbvm_adapter_init(Adapter* adapter, const Options* options,
                       Reporter* reporter, Fault* fault)
{
  adapter->options = options;
  adapter->reporter = reporter;
  adapter->fault = fault;
  adapter->is_outdated = true;
}

void hbvm_adapter_free(Adapter* adapter)
{
  hbvm_stepper_destroy(&adapter->stepper);
  hbvm_adapter_free_work(adapter, 0, WORK_VECTORS);
  hbvm_loan_free(&adapter->loan);
  hbvm_link_release(&adapter->link);
}

void hbvm_adapter_note_new_options(Adapter* adapter)
{
  adapter->is_outdated = true;
}

void hbvm_adapter_note_own_roots(Adapter* adapter, bool has_roots)
{
  adapter->has_own_roots = has_roots;
}

void hbvm_adapter_set_forcing(Adapter* adapter, Forcing forcing)
{
  adapter->forcing = forcing;
}

/* ARKODE counts each test of the error as limited by accuracy or by stability.
 * A step that it accepts without such a test was a fixed one. */
void hbvm_adapter_catch_up(Adapter* adapter)
{
  if (!adapter->link || !adapter->link->watched) { return; }
  long steps = 0;
  long accuracy_tests = 0;
  long stability_tests = 0;
  ARK(GetNumSteps)(adapter->mem, &steps);
  ARK(GetNumAccSteps)(adapter->mem, &accuracy_tests);
  ARK(GetNumExpSteps)(adapter->mem, &stability_tests);
  const bool accepted = steps == adapter->steps + 1;
  const bool tested = accuracy_tests + stability_tests > adapter->error_tests;
  adapter->steps = steps;
  adapter->error_tests = accuracy_tests + stability_tests;
  if (accepted || tested) { adapter->is_adaptive = tested; }
  if (accepted) {
    adapter->stage = 0;
    hbvm_stepper_accept(adapter->stepper);
  }
}

int hbvm_adapter_read_settings(Adapter* adapter)
{
  TRY(hbvm_arkode_settings(adapter->mem, &adapter->settings, adapter->fault));
  adapter->arkode_roots =
      hbvm_arkode_watch_roots(adapter->mem, &adapter->settings);
  return HBVM_SUCCESS;
}

bool hbvm_adapter_arkode_seeks_roots(Adapter* adapter)
{
  return hbvm_arkode_seeks_roots(adapter->mem, &adapter->arkode_roots);
}

/* Resize replaces ARKODE's vectors, or has the program change their length. */
bool hbvm_adapter_was_resized(const Adapter* adapter)
{
  N_Vector predictor = hbvm_arkode_predictor(adapter->mem);
  return predictor != adapter->link->watched ||
         hbvm_vector_length(predictor) != adapter->length;
}

int hbvm_adapter_check_attached(const Adapter* adapter)
{
  if (adapter->mem) { return HBVM_SUCCESS; }
  return FAIL(adapter->fault, HBVM_BAD_HOST, "%s",
              adapter->link
                  ? "the integrator has been freed; free it only after "
                    "the last use"
                  : "there is no integrator; call HBVMAttach first");
}

int hbvm_adapter_check_vector(const Adapter* adapter, N_Vector y)
{
  TRY(hbvm_adapter_check_attached(adapter));
  N_Vector own = hbvm_arkode_error_weights(adapter->mem);
  if (!y || vector_id(y) != vector_id(own) ||
      hbvm_vector_length(y) != hbvm_vector_length(own)) {
    return FAIL(adapter->fault, HBVM_ILL_INPUT,
                "the vector is NULL, or of another type or length than the "
                "integrator's; clone it from y");
  }
  return HBVM_SUCCESS;
}

int hbvm_adapter_check_implicit(const Adapter* adapter)
{
  if (adapter->settings.is_implicit) { return HBVM_SUCCESS; }
  return FAIL(adapter->fault, HBVM_BAD_HOST,
              "ReInit or SetExplicit has made the integrator explicit; give f "
              "as the implicit function: ARKStepReInit(mem, NULL, f, t0, y0)");
}

int hbvm_adapter_work(Adapter* adapter, int index, N_Vector* vector)
{
  TRY(hbvm_arkode_work_vector(adapter->mem, &adapter->work[index],
                              adapter->fault));
  *vector = adapter->work[index];
  return HBVM_SUCCESS;
}

void hbvm_adapter_free_work(Adapter* adapter, int first, int count)
{
  for (int i = first; i < first + count; i++) {
    if (adapter->work[i]) { N_VDestroy(adapter->work[i]); }
    adapter->work[i] = NULL;
  }
}
