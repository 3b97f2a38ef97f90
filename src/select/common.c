/* Stand-ins for the functions that all steppers have. */
#include "select.h"

#include "vector/clone.h"

#define EVOLVE(stepper)                                                        \
  int stepper##Evolve(void* arkode_mem, sunrealtype tout, N_Vector yout,       \
                      sunrealtype* tret, int itask)                            \
  {                                                                            \
    NEXT(stepper##Evolve);                                                     \
    Integrator* const self = select_intercept(arkode_mem);                     \
    return self && yout && tret ? select_evolve(self, tout, yout, tret, itask) \
                                : next(arkode_mem, tout, yout, tret, itask);   \
  }
FOR_ALL(EVOLVE)

#define RESIZE(stepper)                                                        \
  int stepper##Resize(void* arkode_mem, N_Vector ynew, sunrealtype hscale,     \
                      sunrealtype t0, ARKVecResizeFn resize,                   \
                      void* resize_data)                                       \
  {                                                                            \
    NEXT(stepper##Resize);                                                     \
    Integrator* const self = select_intercept(arkode_mem);                     \
    if (self) { select_drop_scratch(self); }                                   \
    return next(arkode_mem, ynew, hscale, t0, resize, resize_data);            \
  }
FOR_ADAPTIVE(RESIZE)

/* The record goes first: another thread may get the same address at once. */
#define FREE(stepper)                                                          \
  void stepper##Free(void** arkode_mem)                                        \
  {                                                                            \
    NEXT(stepper##Free);                                                       \
    Integrator* const self = arkode_mem ? select_find(*arkode_mem) : NULL;     \
    if (self) { select_remove(self); }                                         \
    next(arkode_mem);                                                          \
  }
FOR_ALL(FREE)

/* ---- The program's stop time, which ARKODE does not tell ---------------- */

/* Notes the stop time, or none, after a call that returned `flag`. */
static int note_stop(const void* arkode_mem, int flag, const sunrealtype* stop)
{
  Integrator* const self = select_intercept(arkode_mem);
  if (self && flag == ARK_SUCCESS) {
    self->has_stop = stop != NULL;
    self->stop = stop ? *stop : 0;
  }
  return flag;
}

#define SET_STOP_TIME(stepper)                                                 \
  int stepper##SetStopTime(void* arkode_mem, sunrealtype tstop)                \
  {                                                                            \
    NEXT(stepper##SetStopTime);                                                \
    return note_stop(arkode_mem, next(arkode_mem, tstop), &tstop);             \
  }
FOR_ALL(SET_STOP_TIME)

/* A new run begins, which the failures of the last one do not count against. */
static int note_reset(const void* arkode_mem, int flag, N_Vector y)
{
  Integrator* const self = select_intercept(arkode_mem);
  if (!self || flag != ARK_SUCCESS) { return flag; }
  self->has_stop = self->time_in_doubt = false;
  self->failures =
      (Failures){.refused = self->failures.refused && !self->mass.has_changed};
  return select_reset_mass(self, y);
}

#define RESET(stepper)                                                         \
  int stepper##Reset(void* arkode_mem, sunrealtype tR, N_Vector yR)            \
  {                                                                            \
    NEXT(stepper##Reset);                                                      \
    return note_reset(arkode_mem, next(arkode_mem, tR, yR), yR);               \
  }
FOR_ALL(RESET)

#if HAVE_CLEAR_STOP_TIME
#define CLEAR_STOP_TIME(stepper)                                               \
  int stepper##ClearStopTime(void* arkode_mem)                                 \
  {                                                                            \
    NEXT(stepper##ClearStopTime);                                              \
    return note_stop(arkode_mem, next(arkode_mem), NULL);                      \
  }
FOR_ADAPTIVE(CLEAR_STOP_TIME)
#endif

/* ---- Options that would displace HBVM once it is attached --------------- */

#define IGNORED_ONCE_ATTACHED(name, Type, value)                               \
  int name(void* arkode_mem, Type value)                                       \
  {                                                                            \
    NEXT(name);                                                                \
    const Integrator* const self = select_intercept(arkode_mem);               \
    return self && self->hbvm ? ARK_SUCCESS : next(arkode_mem, value);         \
  }
#define SET_SOLVER(stepper)                                                    \
  IGNORED_ONCE_ATTACHED(stepper##SetNonlinearSolver, SUNNonlinearSolver, NLS)
#define SET_DEDUCE(stepper)                                                    \
  IGNORED_ONCE_ATTACHED(stepper##SetDeduceImplicitRhs, sunbooleantype, deduce)
FOR_IMPLICIT(SET_SOLVER)
FOR_IMPLICIT(SET_DEDUCE)

static int set_defaults(int (*next)(void*), void* arkode_mem)
{
  Integrator* const self = select_intercept(arkode_mem);
  if (!self) { return next(arkode_mem); }
  if (self->hbvm) {
    select_say("SetDefaults would remove HBVM. Call it before the first step.");
    return ARK_ILL_INPUT;
  }
  int flag = next(arkode_mem);
  /* ARKStep's default is ImEx, even where it stands in for another stepper. */
  if (flag == ARK_SUCCESS && (!self->fi || self->symplectic)) {
    flag = ARKStepSetExplicit(arkode_mem);
  }
  self->fixed_step = false;
  self->order = 0;
  select_set_functions(self, self->fe, self->fi);
  return note_stop(arkode_mem, flag, NULL);
}

#define SET_DEFAULTS(stepper)                                                  \
  int stepper##SetDefaults(void* arkode_mem)                                   \
  {                                                                            \
    NEXT(stepper##SetDefaults);                                                \
    return set_defaults(next, arkode_mem);                                     \
  }
FOR_ALL(SET_DEFAULTS)

/* ---- What newer versions need ------------------------------------------- */

#if ATTACHING_DROPS_CONSTRAINTS
static int keep_constraints(const void* arkode_mem, int flag, N_Vector vector)
{
  Integrator* const self = select_intercept(arkode_mem);
  if (!self || flag != ARK_SUCCESS) { return flag; }
  if (self->constraints) { N_VDestroy(self->constraints); }
  self->constraints = vector ? clone_vector(vector, true) : NULL;
  if (self->constraints) { N_VScale(1, vector, self->constraints); }
  return vector && !self->constraints ? ARK_MEM_FAIL : ARK_SUCCESS;
}

#define SET_CONSTRAINTS(stepper)                                               \
  int stepper##SetConstraints(void* arkode_mem, N_Vector constraints)          \
  {                                                                            \
    NEXT(stepper##SetConstraints);                                             \
    return keep_constraints(arkode_mem, next(arkode_mem, constraints),         \
                            constraints);                                      \
  }
FOR_ADAPTIVE(SET_CONSTRAINTS)
#endif

#if HAVE_STEP_HOOKS
int ARKodeSetPreRhsFn(void* arkode_mem, ARKPreRhsFn prerhs_fn)
{
  NEXT(ARKodeSetPreRhsFn);
  Integrator* const self = select_find(arkode_mem);
  if (self) { self->before_rhs = prerhs_fn; }
  return next(arkode_mem, prerhs_fn);
}
#endif
