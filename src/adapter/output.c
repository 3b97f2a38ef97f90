#include "adapter/output.h"

/* ARKODE takes times that differ by 100 roundings for the same. */
#define TIME_FUZZ (256 * ROUNDOFF)

/* Sets the time from the true start of the last step to t. */
static int locate(Adapter* adapter, sunrealtype t, sunrealtype* elapsed)
{
  hbvm_adapter_catch_up(adapter);
  const LastStep last = last_step(adapter);
  const sunrealtype start = last.t, h = last.h;
  sunrealtype end = 0;
  ARK(GetCurrentTime)(adapter->mem, &end);
  const sunrealtype fuzz = TIME_FUZZ * (real_abs(end) + real_abs(h));
  if (!last.exists || hbvm_adapter_was_resized(adapter) ||
      real_abs(start + h - end) > real_abs(last.lag) + fuzz) {
    return FAIL(adapter->fault, HBVM_BAD_T,
                "there is no step to give output from; call Evolve first");
  }
  if (isnan(t) ||
      !(t >= real_min(start, end) - fuzz && t <= real_max(start, end) + fuzz)) {
    return FAIL(adapter->fault, HBVM_BAD_T,
                "t = %g lies outside the last step, from %g to %g; evolve to t "
                "first",
                (double)t, (double)start, (double)end);
  }
  *elapsed = t == end ? h : t == start ? 0 : t - start - last.lag;
  return HBVM_SUCCESS;
}

bool hbvm_adapter_covers(Adapter* adapter, sunrealtype t)
{
  return locate(adapter, t, &(sunrealtype){0}) == HBVM_SUCCESS;
}

bool hbvm_adapter_is_at_end(const Adapter* adapter, sunrealtype t)
{
  sunrealtype end = 0;
  ARK(GetCurrentTime)(adapter->mem, &end);
  return real_abs(t - end) <=
         TIME_FUZZ * (real_abs(end) + real_abs(last_step(adapter).h));
}

/* An output may need ARKODE's solvers. Their functions write to the vector that
 * was last given to Evolve, and add what the second stage has left behind. So
 * this saves that vector and sets *borrowed to it, or else to NULL. */
static int borrow_solvers(Adapter* adapter, N_Vector* borrowed)
{
  *borrowed = NULL;
  if (adapter_report(adapter).iteration != HBVM_ITERATION_BLENDED &&
      !adapter->settings.has_mass) {
    return HBVM_SUCCESS;
  }
  const StageData stage = hbvm_arkode_stage(adapter->mem);
  N_Vector saved = NULL;
  TRY(hbvm_adapter_work(adapter, WORK_STATE, &saved));
  N_VScale(1, stage.state, saved);
  N_VConst(0, stage.known);
  adapter->loan.is_primed = false;
  *borrowed = stage.state;
  return HBVM_SUCCESS;
}

/* Restores that vector, unless it now holds a result. */
static void return_solvers(Adapter* adapter, N_Vector borrowed, N_Vector result)
{
  if (!borrowed) { return; }
  adapter->loan.is_primed = false;
  if (borrowed != result) { N_VScale(1, adapter->work[WORK_STATE], borrowed); }
}

static void* user_data(const Adapter* adapter)
{
  void* data = NULL;
  ARK(GetUserData)(adapter->mem, &data);
  return data;
}

static int find_state(Adapter* adapter, sunrealtype t, OutputRequest request,
                      N_Vector y)
{
  sunrealtype elapsed = 0;
  N_Vector borrowed = NULL;
  TRY(locate(adapter, t, &elapsed));
  TRY(borrow_solvers(adapter, &borrowed));
  request.elapsed += elapsed;
  request.user_data = user_data(adapter);
  const int flag = hbvm_stepper_state(adapter->stepper, &request, y);
  return_solvers(adapter, borrowed, flag == HBVM_SUCCESS ? y : NULL);
  return flag;
}

int hbvm_adapter_state(Adapter* adapter, sunrealtype t, N_Vector y)
{
  return find_state(adapter, t, (OutputRequest){0}, y);
}

int hbvm_adapter_search_state(Adapter* adapter, sunrealtype t, N_Vector y)
{
  return find_state(adapter, t, (OutputRequest){.is_search = true}, y);
}

int hbvm_adapter_state_after(Adapter* adapter, sunrealtype t, sunrealtype delay,
                             N_Vector y)
{
  return find_state(adapter, t, (OutputRequest){.elapsed = delay}, y);
}

int hbvm_adapter_polynomial(Adapter* adapter, sunrealtype t, int order,
                            N_Vector out)
{
  sunrealtype elapsed = 0;
  TRY(locate(adapter, t, &elapsed));
  hbvm_stepper_polynomial(adapter->stepper, elapsed, order, out);
  return HBVM_SUCCESS;
}

int hbvm_adapter_find_curve(Adapter* adapter, CurveShape* shape)
{
  sunrealtype end = 0;
  N_Vector borrowed = NULL;
  ARK(GetCurrentTime)(adapter->mem, &end);
  TRY(locate(adapter, end, &(sunrealtype){0}));
  TRY(borrow_solvers(adapter, &borrowed));
  const int flag =
      hbvm_stepper_find_curve(adapter->stepper, user_data(adapter), shape);
  return_solvers(adapter, borrowed, NULL);
  return flag;
}
