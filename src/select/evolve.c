/* Evolve with HBVM. At a fixed step, a stop time of ours makes each output the
 * end of a step, and is gone again before the program gets control. */
#include "select.h"

#include <sundials/sundials_math.h>

/* ARKODE takes times for equal within this many roundings. */
#define TIME_FUZZ SUN_RCONST(100.0)

/* Whether `later` lies beyond t, in the direction of h, by more than ARKODE
 * takes for equal. */
static bool is_beyond(sunrealtype later, sunrealtype t, sunrealtype h)
{
  return (h > 0 ? later - t : t - later) >
         TIME_FUZZ * SUN_UNIT_ROUNDOFF * (SUNRabs(t) + SUNRabs(h));
}

/* Whether Evolve would step past tout, with t the time of the last step. */
static bool would_overshoot(const Integrator* self, sunrealtype t,
                            sunrealtype tout)
{
  /* ARKODE refuses a stop time against its last direction. HBVMEvolve makes
   * such an output conserve energy all the same. */
  if (tout == t || (tout - t) * self->last_step < 0) { return false; }
  return !self->has_stop || is_beyond(self->stop, tout, tout - t);
}

static void restore_stop_time(const Integrator* self, bool forward)
{
  if (self->has_stop) {
    ARK(SetStopTime)(self->arkode_mem, self->stop);
    return;
  }
#if HAVE_CLEAR_STOP_TIME
  (void)forward;
  ARK(ClearStopTime)(self->arkode_mem);
#else
  const sunrealtype never = SUNRsqrt(SUN_BIG_REAL);
  ARK(SetStopTime)(self->arkode_mem, forward ? never : -never);
#endif
}

typedef struct {
  sunrealtype start, tout;
  N_Vector yout;
  sunrealtype* tret;
  int itask;
  bool own_stop; /* ARKODE has a stop time of ours */
  bool returned; /* no callback has left by longjmp or an exception */
} Call;

static sunrealtype current_time(const Integrator* self)
{
  sunrealtype t = 0;
  ARK(GetCurrentTime)(self->arkode_mem, &t);
  return t;
}

static void end_own_stop(const Integrator* self, Call* call)
{
  if (call->own_stop) { restore_stop_time(self, call->tout > call->start); }
  call->own_stop = false;
}

static int advance(Integrator* self, Call* call, sunrealtype tout, bool stops)
{
  call->own_stop = stops && call->itask == ARK_NORMAL &&
                   would_overshoot(self, current_time(self), tout) &&
                   ARK(SetStopTime)(self->arkode_mem, tout) == ARK_SUCCESS;

  int flag = HBVMEvolve(self->hbvm, tout, call->yout, call->tret, call->itask);

  if (flag == ARK_TSTOP_RETURN && call->own_stop && *call->tret == tout) {
    flag = ARK_SUCCESS;
  } else if (flag == ARK_TSTOP_RETURN) {
    self->has_stop = false;
  }
  end_own_stop(self, call);
  return flag;
}

/* ARKODE moves its time to the end of a step before it calls a hook or f there,
 * and its state afterwards. If that callback jumped, the next step mends both.
 * But an Evolve that takes no step would give the old state for the new time.
 */
static bool would_give_old_state(Integrator* self, const Call* call)
{
  sunrealtype h = 0;
  ARK(GetCurrentStep)(self->arkode_mem, &h);
  const bool takes_step =
      call->itask == ARK_NORMAL && is_beyond(call->tout, call->start, h) &&
      (!self->has_stop || is_beyond(self->stop, call->start, h));
  if (takes_step ||
      HBVMGetDky(self->hbvm, call->start, 0, call->yout) == HBVM_SUCCESS) {
    return false;
  }
  select_say("a callback left Evolve while the step to t = %g was being "
             "completed. Call Reset, or ask for a later time.",
             (double)call->start);
  return true;
}

/* After an abandoned step, even across Reset, ARKODE multiplies h by its last
 * growth factor once more, and may then step past a stop time. It renews that
 * factor when a stop time cuts the step, so the run first stops at half of h.
 */
static int resume(Integrator* self, Call* call)
{
  if (self->fixed_step || call->itask != ARK_NORMAL) { return ARK_SUCCESS; }
  sunrealtype h = 0;
  ARK(GetCurrentStep)(self->arkode_mem, &h);
  const sunrealtype span = call->tout - call->start;
  const sunrealtype halfway =
      call->start + (SUNRabs(h) < SUNRabs(span) ? h : span) / 2;
  return h * span > 0 && is_beyond(halfway, call->start, h)
             ? advance(self, call, halfway, true)
             : ARK_SUCCESS;
}

static int integrate(Integrator* self, Call* call)
{
  *call->tret = call->start;
  if (!select_prepare(self, call->yout) ||
      (self->time_in_doubt && would_give_old_state(self, call))) {
    return ARK_ILL_INPUT;
  }
  int flag = select_resume_mass(self, call->start, call->yout);
  if (flag != ARK_SUCCESS) { return flag; }
#if HAVE_STEP_HOOKS
  self->init_is_due = false;
#endif
  if (self->step_abandoned) { flag = resume(self, call); }
  if (flag == ARK_SUCCESS) {
    flag = advance(self, call, call->tout, self->fixed_step);
  }
  self->step_abandoned = flag < 0 && flag != ARK_TOO_MUCH_WORK;
  if (flag >= 0) { self->time_in_doubt = false; }
  return flag;
}

static int evolve(Integrator* self, void* arguments)
{
  Call* const call = arguments;
  const int flag = integrate(self, call);
  call->returned = true;
  select_note_result(self, flag, call->start);
  return flag;
}

/* ARKODE forgets a stop time once it is there. A callback may jump after that,
 * and the program has then yet to be told, so its stop time is set again. */
static void note_jump(Integrator* self, Call* call)
{
  end_own_stop(self, call);
  if (self->has_stop) { ARK(SetStopTime)(self->arkode_mem, self->stop); }
  self->step_abandoned = true;
  self->time_in_doubt |= current_time(self) != call->start;
}

static void finish(Integrator* self, void* arguments)
{
  Call* const call = arguments;
  if (!call->returned) { note_jump(self, call); }
  sunrealtype last_step = 0;
  ARK(GetLastStep)(self->arkode_mem, &last_step);
  if (last_step != 0) { self->last_step = last_step; }
}

int select_evolve(Integrator* self, sunrealtype tout, N_Vector yout,
                  sunrealtype* tret, int itask)
{
  Call call = {current_time(self), tout, yout, tret, .itask = itask};
  return select_call(self, evolve, finish, &call);
}
