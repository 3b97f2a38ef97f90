#include "roots/evolve.h"

#include "adapter/evolve.h"
#include "adapter/interpolant.h"
#include "adapter/output.h"
#include "roots/arkode_roots.h"

/* A call that takes this many steps can afford to read their limit anew. */
enum { MANY_STEPS = 64 };

typedef struct {
  Roots* roots;
  sunrealtype tout;
  N_Vector y;
  sunrealtype* t;
  int task;
} Call;

/* The end of the last step. */
static Cursor here(Adapter* adapter)
{
  hbvm_adapter_catch_up(adapter);
  sunrealtype end = 0;
  ARK(GetCurrentTime)(adapter->mem, &end);
  return (Cursor){.t = end, .end = end, .steps = adapter->steps};
}

/* Whether the last step is the one that the cursor was left in. */
static bool cursor_holds(const Roots* roots)
{
  Adapter* adapter = roots->adapter;
  const Cursor* cursor = &roots->cursor;
  const Cursor now = here(adapter);
  return now.steps > 0 && now.steps == cursor->steps &&
         now.end == cursor->end && last_step(adapter).exists &&
         !hbvm_adapter_was_resized(adapter);
}

/* Whether a does not come after b, in the direction of the last step. */
static bool is_by(const Adapter* adapter, sunrealtype a, sunrealtype b)
{
  const LastStep last = last_step(adapter);
  return last.exists && (last.h > 0 ? a <= b : a >= b);
}

/* Lets ARKODE finish the call, and notes where a later search would begin. */
static int finish(const Call* call)
{
  Roots* roots = call->roots;
  Adapter* adapter = roots->adapter;
  const int flag = hbvm_evolve_to_arkode_root(roots, call->tout, call->y,
                                              call->t, call->task);
  if (roots->count == 0 || !cursor_holds(roots)) {
    roots->cursor = here(adapter);
    if (flag >= 0) { roots->cursor.t = *call->t; }
    roots->has_last = false;
  }
  roots->cursor.was_offered = true;
  return flag;
}

/* Returns the solution at tout, which lies in the last step.
 *
 * The first output of a step goes through ARKODE, which then owes the end of
 * that step to a call in one-step mode. The others spare its interpolant, and
 * so does the first if that would stray. Only ARKODE knows whether the end of
 * the step is a stop time, so if it may be, ARKODE also gives a time that it
 * takes for that end. */
static int give_output(const Call* call, bool may_be_stop)
{
  Adapter* adapter = call->roots->adapter;
  Cursor* cursor = &call->roots->cursor;
  if (may_be_stop && hbvm_adapter_is_at_end(adapter, call->tout)) {
    return finish(call);
  }
  if (!cursor->was_offered) {
    bool strays = false;
    if (hbvm_interpolant_would_stray(adapter, &strays) != HBVM_SUCCESS) {
      return hbvm_adapter_fail_output(adapter, call->y, call->t);
    }
    if (!strays) {
      cursor->t = call->tout;
      return finish(call);
    }
    cursor->was_offered = true;
  }
  if (hbvm_adapter_state(adapter, call->tout, call->y) != HBVM_SUCCESS) {
    return hbvm_adapter_fail_output(adapter, call->y, call->t);
  }
  *call->t = cursor->t = call->tout;
  return ARK_SUCCESS;
}

/* ARKODE forgets a stop time when it returns there. The program has yet to. */
static void keep_stop_time(const Roots* roots, int flag)
{
  Adapter* adapter = roots->adapter;
  if (flag == ARK_TSTOP_RETURN) {
    ARK(SetStopTime)(adapter->mem, roots->cursor.end);
  }
}

/* Picks up where the last call left off. If that was inside a step, ARKODE may
 * have to be asked for the same time first: so that it owes the end of that
 * step, or so that it works in this call's vector. */
static int resume(const Call* call)
{
  Roots* roots = call->roots;
  Adapter* adapter = roots->adapter;
  const Cursor* cursor = &roots->cursor;
  if (cursor->t != cursor->end &&
      (call->task == ARK_ONE_STEP ||
       call->y != hbvm_arkode_stage(adapter->mem).state)) {
    const int flag =
        ARK(Evolve)(adapter->mem, cursor->t, call->y, call->t, ARK_NORMAL);
    if (flag < 0) {
      hbvm_adapter_return_start(adapter, call->y, call->t);
      return flag;
    }
    keep_stop_time(roots, flag);
  }
  return hbvm_roots_refresh(roots) == HBVM_SUCCESS
             ? HBVM_SUCCESS
             : hbvm_adapter_fail_output(adapter, call->y, call->t);
}

/* Whether the call needs no step and no search. After a Reset, a time that
 * seems to lie behind may be ahead in a new direction. */
static bool looks_back(const Call* call)
{
  Roots* roots = call->roots;
  Adapter* adapter = roots->adapter;
  const Cursor* cursor = &roots->cursor;
  if (call->task != ARK_NORMAL || !is_by(adapter, call->tout, cursor->t)) {
    return false;
  }
  ArkodeSettings settings;
  return call->tout == cursor->t || roots->count == 0 ||
         hbvm_arkode_settings(adapter->mem, &settings, adapter->fault) !=
             HBVM_SUCCESS ||
         !settings.restarting;
}

/* ARKODE counts the steps of one of its own calls, which is now always one. */
static int check_work(const Roots* roots, long steps)
{
  Adapter* adapter = roots->adapter;
  const long* limit = &adapter->settings.max_steps;
  if (steps == MANY_STEPS || (*limit > 0 && steps >= *limit)) {
    TRY(hbvm_adapter_read_settings(adapter));
  }
  if (*limit <= 0 || steps < *limit) { return HBVM_SUCCESS; }
  return FAIL(adapter->fault, ARK_TOO_MUCH_WORK,
              "%ld steps have not reached tout, at t = %g; call again, or "
              "raise the limit with SetMaxNumSteps",
              steps, (double)roots->cursor.end);
}

/* Has ARKODE go to the end of a step, and puts the cursor at the start of that
 * if it is a new one. g keeps its values only if the solution is unbroken. */
static int next_step(const Call* call)
{
  Roots* roots = call->roots;
  Adapter* adapter = roots->adapter;
  const long before = here(adapter).steps;
  const int flag =
      hbvm_adapter_evolve(adapter, call->tout, call->y, call->t, ARK_ONE_STEP);
  const StepReport report = adapter_report(adapter);
  const LastStep last = last_step(adapter);
  if (flag >= 0 && adapter->steps != before) {
    roots->cursor = here(adapter);
    roots->cursor.t = last.t;
    roots->has_last &= report.continues;
    roots->last.t = roots->cursor.t;
  }
  return flag;
}

static bool arrives(const Call* call)
{
  return call->task == ARK_NORMAL &&
         is_by(call->roots->adapter, call->tout, call->roots->cursor.end);
}

/* Searches the rest of the step, and returns whether that ends the call. If
 * ARKODE has just returned the end of that step, `flag` is what it gave. It
 * then becomes the call's. */
static bool ends_in_step(const Call* call, bool has_stepped, int* flag)
{
  Roots* roots = call->roots;
  Adapter* adapter = roots->adapter;
  const Cursor* cursor = &roots->cursor;
  const bool ends = arrives(call);
  const int found =
      hbvm_roots_search(roots, ends ? call->tout : cursor->end, call->y);
  /* At a tout that is also a stop time, the flag of a normal call differs
   * between versions of ARKODE, so ARKODE is asked for it. */
  const bool has_output =
      has_stepped && *flag == ARK_SUCCESS && *call->t == call->tout;
  if (found == HBVM_SUCCESS && (!ends || has_output)) { return ends; }
  keep_stop_time(roots, *flag);
  if (found == ARK_ROOT_RETURN) { *call->t = cursor->t; }
  *flag = found == ARK_ROOT_RETURN ? found
          : found == HBVM_SUCCESS
              ? give_output(call, !has_stepped || *flag == ARK_TSTOP_RETURN)
              : hbvm_adapter_fail_output(adapter, call->y, call->t);
  return true;
}

static int step_and_search(const Call* call)
{
  Roots* roots = call->roots;
  Adapter* adapter = roots->adapter;
  const long first = here(adapter).steps;
  for (;;) {
    if (check_work(roots, adapter->steps - first) != HBVM_SUCCESS) {
      return hbvm_adapter_report_fault(adapter);
    }
    int flag = next_step(call);
    if (flag < 0 || ends_in_step(call, true, &flag) || flag != ARK_SUCCESS ||
        call->task == ARK_ONE_STEP) {
      return flag;
    }
  }
}

/* A callback may have left the last call by longjmp or an exception, after
 * ARKODE had taken a step and before its search began. */
static bool left_a_step_unsearched(const Roots* roots, Cursor now)
{
  Adapter* adapter = roots->adapter;
  const Cursor* cursor = &roots->cursor;
  ArkodeSettings settings;
  return adapter->is_in_hbvm_evolve && now.steps == cursor->steps + 1 &&
         last_step(adapter).t == cursor->t &&
         hbvm_adapter_covers(adapter, now.end) &&
         hbvm_arkode_settings(adapter->mem, &settings, adapter->fault) ==
             HBVM_SUCCESS &&
         !settings.restarting;
}

/* Before the first step, any program with a Jacobian or a solver may be
 * stiff. */
static bool may_be_stiff(const Adapter* adapter)
{
  const StepReport report = adapter_report(adapter);
  const LastStep last = last_step(adapter);
  return last.exists
             ? report.iteration != HBVM_ITERATION_FIXED_POINT
             : options_offer_newton(adapter->options) || adapter->loan.solve_fn;
}

/* A plot asks for very many outputs in one step. With no roots to seek, those
 * after the first need nothing of ARKODE. */
static bool is_further_output(const Call* call)
{
  const Roots* roots = call->roots;
  const Cursor* cursor = &roots->cursor;
  return call->task == ARK_NORMAL && roots->count == 0 && cursor->was_offered &&
         (call->tout - cursor->t) * (cursor->end - call->tout) > 0 &&
         call->y == hbvm_arkode_stage(roots->adapter->mem).state;
}

int hbvm_evolve(Roots* roots, sunrealtype tout, N_Vector y, sunrealtype* t,
                int task)
{
  const Call call = {roots, tout, y, t, task};
  Adapter* adapter = roots->adapter;
  if (task != ARK_NORMAL && task != ARK_ONE_STEP) { return finish(&call); }
  if (hbvm_adapter_arkode_seeks_roots(adapter)) {
    if (roots->count == 0) { return finish(&call); }
    ARK(RootInit)(adapter->mem, 0, NULL);
  }
  if (!cursor_holds(roots)) {
    Cursor now = here(adapter);
    if (left_a_step_unsearched(roots, now)) { now.t = roots->cursor.t; }
    roots->cursor = now;
    roots->has_last = false;
  }
  if (is_further_output(&call)) { return give_output(&call, true); }
  if (looks_back(&call)) { return finish(&call); }

  int flag = resume(&call);
  if (flag < 0 || (roots->cursor.t != roots->cursor.end &&
                   ends_in_step(&call, false, &flag))) {
    return flag;
  }
  return roots->count > 0 || (task == ARK_NORMAL && may_be_stiff(adapter))
             ? step_and_search(&call)
             : finish(&call);
}
