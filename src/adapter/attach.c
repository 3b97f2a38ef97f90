#include "adapter/attach.h"

#include "adapter/carrier.h"
#include "adapter/interpolant.h"
#include "adapter/stages.h"
#include "adapter/step_size.h"
#include "adapter/undocumented/probes.h"

int hbvm_adapter_check_operations(N_Vector y, Fault* fault)
{
#define NEEDED(entry, name)                                                    \
  {                                                                            \
    y->ops->entry != NULL, #name                                               \
  }
  const struct {
    bool present;
    const char* name;
  } operations[] = {NEEDED(nvclone, N_VClone),
                    NEEDED(nvdestroy, N_VDestroy),
                    NEEDED(nvconst, N_VConst),
                    NEEDED(nvscale, N_VScale),
                    NEEDED(nvlinearsum, N_VLinearSum),
                    NEEDED(nvprod, N_VProd),
                    NEEDED(nvdiv, N_VDiv),
                    NEEDED(nvabs, N_VAbs),
                    NEEDED(nvinv, N_VInv),
                    NEEDED(nvaddconst, N_VAddConst),
                    NEEDED(nvmaxnorm, N_VMaxNorm),
                    NEEDED(nvwrmsnorm, N_VWrmsNorm)};
  for (size_t i = 0; i < sizeof operations / sizeof operations[0]; i++) {
    if (!operations[i].present) {
      return FAIL(fault, HBVM_ILL_INPUT,
                  "the vector lacks the operation %s, which HBVM needs",
                  operations[i].name);
    }
  }
  return HBVM_SUCCESS;
}

static int check_integrator(Adapter* adapter, void* mem, VectorKind expected)
{
  Fault* fault = adapter->fault;
  TRY(hbvm_require_arkstep(mem, fault));
  TRY(hbvm_arkode_settings(mem, &adapter->settings, fault));
  const Link* link = hbvm_link_of(mem);
  if (link && link->owner) {
    return FAIL(
        fault, HBVM_BAD_HOST,
        "another HBVM is already attached to this integrator; free that "
        "one first");
  }
  long attempts = 0;
  ARK(GetNumStepAttempts)(mem, &attempts);
  if (attempts > 0) {
    return FAIL(fault, HBVM_BAD_HOST,
                "the integrator has already taken steps; attach before the "
                "first, or right after ARKStepReInit");
  }
  if (HAVE_STEP_HOOKS && adapter->settings.has_stages) {
    return FAIL_AFTER_INIT(fault);
  }
  ARKodeButcherTable tables[2] = {NULL, NULL};
  ARKStepGetCurrentButcherTables(mem, &tables[0], &tables[1]);
  ARKodeButcherTable table = tables[0] ? tables[0] : tables[1];
  if (adapter->settings.was_set_up && table && table->stages < 2) {
    return FAIL(fault, HBVM_BAD_HOST,
                "the integrator has run a method of one stage, and ARKODE "
                "cannot add a second; attach to a new integrator");
  }
  N_Vector y = hbvm_arkode_error_weights(mem);
  TRY(hbvm_adapter_check_operations(y, fault));
  if (vector_id(y) != expected.id || hbvm_vector_length(y) != expected.length) {
    return FAIL(fault, HBVM_ILL_INPUT,
                "the integrator's vector (type %d, length %lld) differs from "
                "the one given to HBVMCreate (type %d, length %lld); give both "
                "the same",
                (int)vector_id(y), (long long)hbvm_vector_length(y),
                (int)expected.id, (long long)expected.length);
  }
  return HBVM_SUCCESS;
}

/* ReInit is the only way to give ARKStep a function. It ends the stop time. */
static void replace_functions(void* mem, ARKRhsFn fe, ARKRhsFn fi,
                              N_Vector state, const ArkodeSettings* settings)
{
  sunrealtype t = 0;
  ARK(GetCurrentTime)(mem, &t);
  ARKStepReInit(mem, fe, fi, t, state);
  if (settings->has_stop_time) { ARK(SetStopTime)(mem, settings->stop_time); }
}

/* An explicit integrator keeps an explicit table, although it gets no use, so
 * that a ReInit that makes it explicit again reaches our message and not
 * ARKODE's. */
static int install(Adapter* adapter, void* mem, ARKRhsFn f, Link* link,
                   ARKodeButcherTable implicit, ARKodeButcherTable explicit)
{
  const ArkodeSettings* settings = &adapter->settings;
  Fault* fault = adapter->fault;
  N_Vector state = NULL;
  if (!settings->is_implicit) {
    TRY(hbvm_arkode_initial_state(mem, &state, fault));
    replace_functions(mem, f, f, state, settings);
  }
  if (ARKStepSetTables(mem, implicit->q, implicit->p, implicit,
                       settings->is_explicit ? explicit : NULL) !=
      ARK_SUCCESS) {
    return FAIL_MEMORY(fault);
  }
  ARK(SetNonlinearSolver)(mem, link->solver);
#if HAVE_STEP_HOOKS
  if (!settings->is_implicit && settings->was_set_up) {
    hbvm_probe_preallocation(link, settings);
  }
#endif
  if (!settings->is_implicit) {
    replace_functions(mem, NULL, f, state, settings);
  }
  ARK(SetDeduceImplicitRhs)(mem, SUNTRUE);
  return HBVM_SUCCESS;
}

static int install_tables(Adapter* adapter, void* mem, ARKRhsFn f, Link* link)
{
  ARKodeButcherTable implicit = NULL;
  ARKodeButcherTable explicit = NULL;
  int flag = hbvm_carrier_create(adapter, &implicit, &explicit);
  if (flag == HBVM_SUCCESS) {
    flag = install(adapter, mem, f, link, implicit, explicit);
  }
  ARKodeButcherTable_Free(implicit);
  ARKodeButcherTable_Free(explicit);
  return flag;
}

static void on_notice(void* owner, bool is_ending)
{
  Adapter* adapter = owner;
  hbvm_adapter_catch_up(adapter);
  if (is_ending) {
    hbvm_check_final_output(adapter);
    adapter->mem = NULL;
  }
}

int hbvm_adapter_attach(Adapter* adapter, void* mem, ARKRhsFn f,
                        VectorKind expected)
{
  TRY(check_integrator(adapter, mem, expected));
  if (!adapter->stepper) { adapter->stepper = hbvm_stepper_create(); }
  if (!adapter->stepper) { return FAIL_MEMORY(adapter->fault); }
  Link* link = hbvm_link_of(mem);
  if (!link) {
    link = hbvm_link_create(mem, hbvm_arkode_error_weights(mem)->sunctx);
  }
  if (!link) { return FAIL_MEMORY(adapter->fault); }
  hbvm_stages_set_operations(link->solver);
  const int flag = install_tables(adapter, mem, f, link);
  if (flag != HBVM_SUCCESS) {
    hbvm_link_release(&link);
    return flag;
  }
  hbvm_link_watch(link);
  link->owner = adapter;
  link->notify = on_notice;
  adapter->link = link;
  adapter->mem = mem;
  adapter->f = f;
  if (adapter->options->automatic) {
    TRY(hbvm_install_controller(link, adapter->fault));
  }
#if HAVE_STEP_HOOKS
  /* After one ARKodeInit, Evolve never allocates again. It would crash on the
   * implicit stages that an explicit integrator lacks. */
  if (link->needs_init && ARKodeInit(mem) != ARK_SUCCESS) {
    return FAIL_AFTER_INIT(adapter->fault);
  }
#endif
  return HBVM_SUCCESS;
}
