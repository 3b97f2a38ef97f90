#include "adapter/evolve.h"

#include "adapter/carrier.h"
#include "adapter/output.h"

int hbvm_adapter_report_fault(Adapter* adapter)
{
  return hbvm_report(adapter->reporter, "HBVMEvolve", adapter->fault);
}

/* ARKStep's predictor holds the start of the latest attempt. */
void hbvm_adapter_return_start(Adapter* adapter, N_Vector y, sunrealtype* t)
{
  *t = adapter->first_stage.t;
  N_VScale(1, hbvm_arkode_predictor(adapter->mem), y);
}

int hbvm_adapter_fail_output(Adapter* adapter, N_Vector y, sunrealtype* t)
{
  hbvm_adapter_return_start(adapter, y, t);
  return hbvm_adapter_report_fault(adapter);
}

/* What is known of a call to ARKODE's Evolve that has failed. */
typedef struct {
  int flag;
  sunrealtype tout;
  sunrealtype tret; /* NaN if ARKODE has not set it */
  bool has_stepped;
} Failure;

/* A job may restart from the t and y of a failed call, so they must belong
 * together. ARKODE's own do only if it fails before the end of an attempt.
 * After that it pairs the start's y with the end's t. If its interpolant or its
 * search for roots fails, it leaves t as it was and y half written. And its
 * choice of the first step uses y as scratch. */
static void return_true_pair(Adapter* adapter, const Failure* failure,
                             N_Vector y, sunrealtype* t)
{
  const int flag = failure->flag;
  const bool is_refused = !failure->has_stepped &&
                          (flag == ARK_ILL_INPUT || flag == ARK_TOO_CLOSE ||
                           flag == ARK_NLS_INIT_FAIL);
  sunrealtype now = 0;
  ARK(GetCurrentTime)(adapter->mem, &now);
  /* Older versions set t before their interpolant fails inside the last
   * step. */
  const bool has_early_t = !SUNDIALS_AT_LEAST(7, 1) && flag == ARK_ILL_INPUT &&
                           failure->tret == failure->tout &&
                           hbvm_adapter_covers(adapter, failure->tout);
  if (adapter->stage < 2 && failure->tret == now && !has_early_t) {
    *t = now;
    ArkodeSettings settings;
    N_Vector start = NULL;
    if (!is_refused && adapter->stage == 0 &&
        hbvm_arkode_settings(adapter->mem, &settings, adapter->fault) ==
            HBVM_SUCCESS &&
        settings.restarting) {
      adapter->has_unreported_fault |=
          hbvm_arkode_initial_state(adapter->mem, &start, adapter->fault) != 0;
      N_VScale(1, start, y);
    }
  } else if (!is_refused || hbvm_adapter_covers(adapter, failure->tout)) {
    hbvm_adapter_return_start(adapter, y, t);
  }
}

/* ARKODE builds its interpolant from calls to f, at states that may lie outside
 * the domain of f if the step is long. It then fails, and leaves that state in
 * y. HBVM's output does not need the interpolant, so this tells such a failure
 * from others by showing f that state again. */
static bool interpolant_left_domain(Adapter* adapter, int flag,
                                    sunrealtype tout, N_Vector y)
{
  N_Vector slope = NULL;
  if ((flag != ARK_RHSFUNC_FAIL && flag != ARK_ILL_INPUT) ||
      adapter->stage != 0 || hbvm_adapter_arkode_seeks_roots(adapter) ||
      !hbvm_adapter_covers(adapter, tout) ||
      hbvm_adapter_work(adapter, WORK_OUTPUT, &slope) != HBVM_SUCCESS) {
    return false;
  }
  adapter->counters.rhs_evals++;
  return adapter->f(tout, y, slope, hbvm_arkode_stage(adapter->mem).user_data) >
         0;
}

/* ARKODE sizes its first step by the distance to tout, and makes NaN of an
 * infinite one. So that step is taken towards a finite time. */
static int call_arkode(Adapter* adapter, sunrealtype tout, N_Vector y,
                       sunrealtype* t, int task)
{
  sunrealtype first_step = 0;
  ARK(GetActualInitStep)(adapter->mem, &first_step);
  if (isinf(tout) && first_step == 0 &&
      (task == ARK_NORMAL || task == ARK_ONE_STEP)) {
    sunrealtype now = 0;
    ARK(GetCurrentTime)(adapter->mem, &now);
    const sunrealtype ahead = now + REAL_FN(copysign)(1 + real_abs(now), tout);
    const int flag = ARK(Evolve)(adapter->mem, ahead, y, t, ARK_ONE_STEP);
    if (flag != ARK_SUCCESS || task == ARK_ONE_STEP) { return flag; }
  }
  return ARK(Evolve)(adapter->mem, tout, y, t, task);
}

int hbvm_adapter_evolve(Adapter* adapter, sunrealtype tout, N_Vector y,
                        sunrealtype* t, int task)
{
  adapter->has_unreported_fault = false;
  if (hbvm_carrier_check(adapter) != HBVM_SUCCESS) {
    return hbvm_adapter_report_fault(adapter);
  }
  hbvm_adapter_catch_up(adapter);
  const long steps = adapter->steps;
  sunrealtype tret = NAN;
  adapter->stage = 0;
  adapter->is_in_hbvm_evolve = true;
  int flag = call_arkode(adapter, tout, y, &tret, task);
  hbvm_adapter_catch_up(adapter);
  if (task == ARK_NORMAL && interpolant_left_domain(adapter, flag, tout, y)) {
    flag = ARK_SUCCESS;
    tret = tout;
  }
  adapter->is_in_hbvm_evolve = false;
  adapter->outputs.step = adapter->steps;
  if (flag < 0) {
    const Failure failure = {.flag = flag,
                             .tout = tout,
                             .tret = tret,
                             .has_stepped = adapter->steps != steps};
    return_true_pair(adapter, &failure, y, t);
    /* ARKODE may refuse the carrier for an explicit integrator before HBVM is
     * called, and then says only that a table is missing. */
    if (flag == ARK_ILL_INPUT && !failure.has_stepped &&
        hbvm_adapter_read_settings(adapter) == HBVM_SUCCESS) {
      adapter->has_unreported_fault |=
          hbvm_adapter_check_implicit(adapter) != 0;
    }
    if (adapter->has_unreported_fault) { hbvm_adapter_report_fault(adapter); }
    return flag;
  }
  *t = tret;
  sunrealtype reached = 0;
  ARK(GetCurrentTime)(adapter->mem, &reached);
  return tret == reached || flag == ARK_ROOT_RETURN ||
                 hbvm_adapter_state(adapter, tret, y) == HBVM_SUCCESS
             ? flag
             : hbvm_adapter_fail_output(adapter, y, t);
}
