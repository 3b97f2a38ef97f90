/* Makes a program's integrator and sets its options, as its author would. */
#include "ranks.h"
#include "require.h"
#include "running.h"

#include <hbvm/hbvm_select.h>
#include <math.h>

/* ARKODE's implicit methods stop after three Newton iterations, which is too
 * few for a fixed step, since that cannot shrink. HBVM ignores this option. */
enum { NEWTON_ITERATIONS = 30 };

void setup_tolerances(Run* run, sunrealtype factor)
{
  const Program* program = run->program;
  const sunrealtype rtol = factor * program->stepping.rtol;
  const sunrealtype atol = factor * program->stepping.atol;
  if (program_has_reduced_units(program)) {
    CALL(run, ARK(SStolerances), run->arkode, rtol, atol);
    return;
  }
  sunrealtype ones[MAX_LENGTH];
  for (sunindextype i = 0; i < program_length(program); i++) { ones[i] = 1; }
  N_Vector tolerances = N_VClone(run->y);
  vector_write(&run->layout, atol, ones, tolerances);
  CALL(run, ARK(SVtolerances), run->arkode, rtol, tolerances);
  N_VDestroy(tolerances);
}

/* Sets the fixed step or the largest step to factor times the program's. With
 * neither, a factor below 1 applies to a quarter of the whole interval. */
void setup_step(Run* run, sunrealtype factor)
{
  const Program* program = run->program;
  const sunrealtype unit = factor * program->units.time;
  const sunrealtype fixed =
      program_fixed_step(program, run->reference->frequency);
  const sunrealtype largest = program->stepping.max_step;
  if (fixed > 0) {
    CALL(run, ARK(SetFixedStep), run->arkode, unit * fixed);
  } else if (largest > 0 || factor < 1) {
    CALL(run, ARK(SetMaxStep), run->arkode,
         fabs(unit) * (largest > 0 ? largest : program->end / 4));
  }
}

void setup_hbvm_options(Run* run)
{
  const Method* method = &run->program->method;
  CALL(run, HBVMSetIteration, run->hbvm, HBVM_ITERATION_AUTO);
  if (method->has_monitor) {
    CALL(run, HBVMSetEnergyFn, run->hbvm, callback_energy);
  }
  if (method->way == WAY_AUTOMATIC_K && !method->through_selector) {
    CALL(run, HBVMSetAutoQuadrature, run->hbvm, HBVM_MAX_K);
  }
  if (method->batch != BATCH_NONE) {
    CALL(run, HBVMSetBatchRhs, run->hbvm,
         method->batch == BATCH_BY_STATE ? HBVM_BATCH_BY_STATE
                                         : HBVM_BATCH_BY_COMPONENT,
         callback_batch);
  }
  offer_to_hbvm(run);
}

static void drop_message(int flag, const char* function, const char* message,
                         void* handler_data)
{
  (void)flag, (void)function, (void)message, (void)handler_data;
}

static int adopt_handle(HBVM hbvm, void* data)
{
  Run* run = data;
  run->hbvm = hbvm;
  /* Both ranks print to one file, where each message would count twice. */
  if (ranks_own() == 1) { HBVMSetErrHandlerFn(hbvm, drop_message, NULL); }
  setup_hbvm_options(run);
  return run->record->flag;
}

static bool uses_selector(const Run* run)
{
  return run->integrator.kind == BY_HBVM &&
         run->program->method.through_selector;
}

static void choose_in_selector(Run* run)
{
  const Method* method = &run->program->method;
  char text[32] = "auto";
  if (method->way == WAY_FIXED_K) {
    (void)snprintf(text, sizeof text, "%d,%d", method->k, method->s);
  } else if (method->way == WAY_AUTOMATIC_K) {
    (void)snprintf(text, sizeof text, "auto,%d", method->s);
  }
  CALL(run, HBVMSelect, uses_selector(run) ? text : NULL, adopt_handle, run);
}

static void attach_hbvm(Run* run)
{
  const Method* method = &run->program->method;
  HBVM hbvm = method->way == WAY_AUTOMATIC
                  ? HBVMCreateAuto(run->y, run->context)
                  : HBVMCreate(method->k, method->s, run->y, run->context);
  if (run_check(run, hbvm ? HBVM_SUCCESS : HBVM_MEM_NULL, "HBVMCreate") &&
      adopt_handle(hbvm, run) == 0) {
    CALL(run, HBVMAttach, hbvm, run->arkode, callback_rhs);
  }
}

static void seek_roots(Run* run)
{
  const Roots* roots = &run->program->roots;
  if (roots->finder == ROOTS_BY_HBVM && run->hbvm) {
    CALL(run, HBVMRootInit, run->hbvm, 1, callback_root);
  } else if (roots->finder != ROOTS_NONE) {
    CALL(run, ARK(RootInit), run->arkode, 1, callback_root);
    CALL(run, ARK(SetNoInactiveRootWarn), run->arkode);
  }
}

static void make_refused_call(Run* run)
{
  if (run->program->trouble.kind == TROUBLE_SET_ORDER) {
    CALL(run, ARK(SetOrder), run->arkode, 3);
  } else if (run->program->trouble.kind == TROUBLE_EXPLICIT_REINIT) {
    CALL(run, ARKStepReInit, run->arkode, callback_rhs, NULL, run->t, run->y);
  }
}

void setup_integrator(Run* run)
{
  const Program* program = run->program;
  REQUIRE(SUNContext_Create(SUN_COMM_NULL, &run->context) == 0);
  layout_init(program, &run->layout);
  run->y = vector_new(program, run->context);
  REQUIRE(run->y);
  run->between = N_VClone(run->y);
  vector_write(&run->layout, 1, program->start.state, run->y);
  run->t = run->start_time = program->units.origin;

  choose_in_selector(run);
  const bool by_hbvm = run->integrator.kind == BY_HBVM;
  const bool is_explicit = by_hbvm ? program->method.explicit_host
                                   : run->integrator.kind == BY_EXPLICIT_METHOD;
  run->arkode = ARKStepCreate(is_explicit ? callback_rhs : NULL,
                              is_explicit ? NULL : callback_rhs, run->t, run->y,
                              run->context);
  REQUIRE(run->arkode);
  run->needs_explicit_f = is_explicit && (!by_hbvm || uses_selector(run));

  CALL(run, ARK(SetUserData), run->arkode, run);
  CALL(run, ARK(SetMaxNumSteps), run->arkode, -1);
  if (!program->stepping.default_tolerances) { setup_tolerances(run, 1); }
  setup_step(run, 1);
  offer_create(run);
  if (program->offer.to_arkode) {
    CALL(run, ARK(SetMaxNonlinIters), run->arkode, NEWTON_ITERATIONS);
  }
  if (!by_hbvm) {
    CALL(run, ARK(SetOrder), run->arkode, run->integrator.order);
  } else if (!uses_selector(run)) {
    attach_hbvm(run);
  }
  seek_roots(run);
  make_refused_call(run);
}

void setup_free(Run* run)
{
  if (!uses_selector(run)) { HBVMFree(&run->hbvm); }
  ARK(Free)(&run->arkode);
  offer_free(run);
  N_VDestroy(run->between);
  N_VDestroy(run->y);
  SUNContext_Free(&run->context);
}
