/* Evolve with HBVM. A stop time of ours makes each output the end of a step,
 * and is gone again before the program gets control. */
#include "select.h"

#include <sundials/sundials_math.h>

/* ARKODE takes times for equal within this many roundings. */
#define TIME_FUZZ SUN_RCONST(100.0)

/* How far the interpolant may be from the solution at a root, relatively. */
#define ROOT_MISMATCH SUN_RCONST(0.01)

/* Attaching is put off until here so that it follows the program's options. */
static bool attach(Integrator* self, N_Vector y)
{
  static atomic_flag announced = ATOMIC_FLAG_INIT;
  const Method* const method = select_method();

  self->hbvm = HBVMCreate(method->k, method->s, y, y->sunctx);
  if (!self->hbvm ||
      HBVMAttach(self->hbvm, self->arkode_mem, select_rhs) != HBVM_SUCCESS) {
    HBVMFree(&self->hbvm);
    select_say("this integrator cannot take HBVM steps. Unset HBVM_METHOD.");
    return false;
  }
  /* Attaching may round the stop time. */
  if (self->has_stop) { ARK(SetStopTime)(self->arkode_mem, self->stop); }
  if (!atomic_flag_test_and_set(&announced)) {
    select_say("integrating with HBVM(%d,%d)", method->k, method->s);
  }
  return true;
}

/* Whether Evolve would step past tout, with t the time of the last step. */
static bool would_overshoot(const Integrator* self, sunrealtype t,
                            sunrealtype tout)
{
  /* ARKODE refuses a stop time against its last direction. HBVMEvolve makes
   * such an output conserve energy all the same. */
  if (tout == t || (tout - t) * self->last_step < 0) { return false; }
  if (!self->has_stop) { return true; }

  const sunrealtype beyond = tout > t ? self->stop - tout : tout - self->stop;
  return beyond >
         TIME_FUZZ * SUN_UNIT_ROUNDOFF * (SUNRabs(tout) + SUNRabs(tout - t));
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

/* The larger norm of the two ends of the last step. */
static sunrealtype size_of_solution(void* arkode_mem, N_Vector work)
{
  sunrealtype t = 0;
  sunrealtype h = 0;
  ARK(GetCurrentTime)(arkode_mem, &t);
  ARK(GetLastStep)(arkode_mem, &h);
  ARK(GetDky)(arkode_mem, t, 0, work);
  const sunrealtype at_end = N_VMaxNorm(work);
  ARK(GetDky)(arkode_mem, t - h, 0, work);
  const sunrealtype at_start = N_VMaxNorm(work);
  return SUNMAX(at_start, at_end);
}

/* ARKODE seeks roots on its own interpolant. On a stiff problem that can swing
 * far from the solution y, and cross zero where the solution does not. */
static int check_root(const Integrator* self, sunrealtype t, N_Vector y)
{
  N_Vector error = N_VClone(y);
  if (!error) { return ARK_MEM_FAIL; }
  const sunrealtype size = size_of_solution(self->arkode_mem, error);
  ARK(GetDky)(self->arkode_mem, t, 0, error);
  N_VLinearSum(1, error, -1, y, error);
  const bool near = N_VMaxNorm(error) <= ROOT_MISMATCH * size;
  N_VDestroy(error);
  if (near) { return ARK_ROOT_RETURN; }
  select_say(
      "the root at t = %g is in doubt, since ARKODE's interpolant is far "
      "from the solution there. Limit the step size, or on a stiff "
      "problem set the interpolant's degree to 3.",
      (double)t);
  return ARK_RTFUNC_FAIL;
}

static int advance(Integrator* self, sunrealtype tout, N_Vector yout,
                   sunrealtype* tret, int itask)
{
  sunrealtype t = 0;
  ARK(GetCurrentTime)(self->arkode_mem, &t);
  const bool own_stop = itask == ARK_NORMAL && would_overshoot(self, t, tout) &&
                        ARK(SetStopTime)(self->arkode_mem, tout) == ARK_SUCCESS;

  int flag = HBVMEvolve(self->hbvm, tout, yout, tret, itask);

  if (flag == ARK_TSTOP_RETURN && own_stop && *tret == tout) {
    flag = ARK_SUCCESS;
  } else if (flag == ARK_TSTOP_RETURN) {
    self->has_stop = false;
  } else if (flag == ARK_ROOT_RETURN) {
    flag = check_root(self, *tret, yout);
  }
  if (own_stop) { restore_stop_time(self, tout > t); }

  sunrealtype last_step = 0;
  ARK(GetLastStep)(self->arkode_mem, &last_step);
  if (last_step != 0) { self->last_step = last_step; }
  return flag;
}

int select_evolve(Integrator* self, sunrealtype tout, N_Vector yout,
                  sunrealtype* tret, int itask)
{
  Integrator* const outer = select_make_current(self);
  self->busy = true;
  const int flag = self->hbvm || attach(self, yout)
                       ? advance(self, tout, yout, tret, itask)
                       : ARK_ILL_INPUT;
  self->busy = false;
  select_make_current(outer);
  return flag;
}
