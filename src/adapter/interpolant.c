#include "adapter/interpolant.h"

#include "adapter/output.h"

/* A check costs a step. So checks grow rarer while their errors stay below
 * AMPLE_ROOM tolerances, until they come once in LONGEST_WAIT outputs. */
#define AMPLE_ROOM REAL(0.01)
enum { LONGEST_WAIT = 64 };

/* ARKODE prints the time that it last returned with only this relative
 * accuracy. */
#define PRINTED_TIME_ERROR real_max(64 * ROUNDOFF, REAL(1e-14))

/* Hermite's cubic leaves its chord by up to this part of h f. It strays if that
 * is STRAY times the state. */
#define CUBIC_REACH REAL(4.0 / 27)
#define STRAY       REAL(10)

void hbvm_waive_output_warning(Adapter* adapter)
{
  adapter->outputs.is_settled = true;
}

static void warn_of_outputs(Adapter* adapter, sunrealtype t)
{
  adapter->outputs.is_settled = true;
  WARN(adapter->reporter, INTERPOLANT_WARNING, "results between steps",
       (double)t,
       "call HBVMEvolve in place of ARKODE's Evolve, and for roots also "
       "HBVMRootInit");
}

int hbvm_measure_interpolated(Adapter* adapter, sunrealtype t, N_Vector y,
                              sunrealtype* error)
{
  N_Vector solution = NULL;
  TRY(hbvm_adapter_work(adapter, WORK_OUTPUT, &solution));
  TRY(hbvm_adapter_state(adapter, t, solution));
  N_VLinearSum(1, y, -1, solution, solution);
  *error = N_VWrmsNorm(solution, hbvm_arkode_error_weights(adapter->mem));
  return HBVM_SUCCESS;
}

/* Whether Evolve last returned before the start of this attempt. */
static bool returned_earlier(const Adapter* adapter,
                             const ArkodeSettings* settings)
{
  const sunrealtype t = adapter->first_stage.t;
  return real_abs(settings->returned_time - t) >
         PRINTED_TIME_ERROR * real_abs(t);
}

int hbvm_check_last_output(Adapter* adapter, N_Vector scratch, N_Vector weights)
{
  OutputWatch* watch = &adapter->outputs;
  const StageData* stage = &adapter->first_stage;
  if (watch->is_settled || adapter->is_in_hbvm_evolve ||
      watch->step == adapter->steps || adapter->is_outdated) {
    return HBVM_SUCCESS;
  }
  watch->step = adapter->steps;
  N_VLinearSum(1, stage->state, -1, stage->start, scratch);
  if (!isgreater(N_VWrmsNorm(scratch, weights), 1) || watch->skip-- > 0) {
    return HBVM_SUCCESS;
  }
  ArkodeSettings settings;
  sunrealtype error = 0;
  TRY(hbvm_arkode_settings(adapter->mem, &settings, adapter->fault));
  if (returned_earlier(adapter, &settings)) {
    const int flag = hbvm_measure_interpolated(adapter, settings.returned_time,
                                               stage->state, &error);
    if (flag != HBVM_BAD_T && is_fatal(adapter->fault, flag)) { return flag; }
    if (!islessequal(error, 1)) {
      warn_of_outputs(adapter, settings.returned_time);
    }
  }
  watch->skip = isless(error, AMPLE_ROOM) ? watch->wait : 0;
  watch->wait = int_min(2 * watch->skip + 1, LONGEST_WAIT);
  return HBVM_SUCCESS;
}

/* A call that takes step after step with no stop time will end between two of
 * them. */
void hbvm_foresee_output(Adapter* adapter)
{
  OutputWatch* watch = &adapter->outputs;
  if (watch->is_settled || adapter->is_in_hbvm_evolve || watch->has_foreseen ||
      !adapter_report(adapter).continues ||
      hbvm_adapter_arkode_seeks_roots(adapter) ||
      hbvm_stepper_interpolation_error(adapter->stepper) <= 1) {
    return;
  }
  watch->has_foreseen = true;
  ArkodeSettings settings;
  if (hbvm_arkode_settings(adapter->mem, &settings, adapter->fault) ==
          HBVM_SUCCESS &&
      !settings.has_stop_time && returned_earlier(adapter, &settings)) {
    warn_of_outputs(adapter, adapter->first_stage.t);
  }
}

/* The interpolant's error is largest in the middle of the step, and vanishes at
 * both ends. */
void hbvm_check_final_output(Adapter* adapter)
{
  hbvm_adapter_catch_up(adapter);
  const LastStep last = last_step(adapter);
  if (!adapter->mem || adapter->outputs.is_settled || adapter->is_adaptive ||
      adapter->outputs.step == adapter->steps || !last.exists ||
      hbvm_adapter_was_resized(adapter)) {
    return;
  }
  const sunrealtype error =
      hbvm_stepper_guess_interpolation_error(adapter->stepper);
  if (!isgreater(error, 1)) { return; }
  const sunrealtype t = hbvm_arkode_returned_time(adapter->mem);
  const sunrealtype x = (t - last.t) / last.h;
  if (isgreater(4 * x * (1 - x) * error, 1)) { warn_of_outputs(adapter, t); }
}

int hbvm_interpolant_would_stray(Adapter* adapter, bool* strays)
{
  const StepReport report = adapter_report(adapter);
  const LastStep last = last_step(adapter);
  *strays = false;
  if (report.iteration == HBVM_ITERATION_FIXED_POINT) { return HBVM_SUCCESS; }
  N_Vector state = NULL;
  N_Vector slope = NULL;
  sunrealtype t = 0;
  void* user_data = NULL;
  ARK(GetCurrentTime)(adapter->mem, &t);
  ARK(GetUserData)(adapter->mem, &user_data);
  TRY(hbvm_adapter_work(adapter, WORK_STATE, &state));
  TRY(hbvm_adapter_work(adapter, WORK_OUTPUT, &slope));
  TRY(hbvm_adapter_polynomial(adapter, t, 0, state));

  N_Vector weights = hbvm_arkode_error_weights(adapter->mem);
  const sunrealtype reach = CUBIC_REACH * last.h;
  const sunrealtype limit = STRAY * (1 + N_VWrmsNorm(state, weights));
  for (int i = 0; i < 2 && !*strays; i++) {
    adapter->counters.rhs_evals++;
    const int result = adapter->f(t, state, slope, user_data);
    if (result < 0) {
      return hbvm_fault_callback(adapter->fault, HBVM_RHS_FAIL, "f", result, t);
    }
    *strays =
        result > 0 ||
        !islessequal(real_abs(reach) * N_VWrmsNorm(slope, weights), limit);
    N_VLinearSum(1, state, -reach, slope, state);
  }
  return HBVM_SUCCESS;
}
