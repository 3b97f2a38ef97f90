/* Programs whose callbacks leave without a return, and which then go on. They
 * integrate q' = p, p' = -q from q = p = 1. */
#include "escape.h"
#include "program.h"

#include <hbvm/hbvm_select.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>

#define STOP_TIME SUN_RCONST(4.5)

typedef enum { RHS, ROOT, JACOBIAN, HOOK, MASS, SETUP, CALLBACKS } Callback;
typedef enum { GO_ON, RESET, REINIT, RECOVERIES } Recovery;

/* The callback of this kind escapes when the count of its calls runs out. */
static Callback culprit;
static int calls_left;

static void pass(Callback callback)
{
  if (callback == culprit && --calls_left == 0) { escape(); }
}

static void arm(Callback callback, int call)
{
  culprit = callback;
  calls_left = call;
}

/* With a mass matrix, that is twice the identity. */
static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype mass = culprit == MASS ? 2 : 1;
  NV_Ith_S(ydot, 0) = mass * NV_Ith_S(y, 1);
  pass(RHS);
  NV_Ith_S(ydot, 1) = -mass * NV_Ith_S(y, 0);
  return 0;
}

static int no_root(sunrealtype t, N_Vector y, sunrealtype* g, void* user_data)
{
  (void)t, (void)user_data;
  pass(ROOT);
  g[0] = 3 + NV_Ith_S(y, 0);
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* user_data, N_Vector a, N_Vector b, N_Vector c)
{
  (void)t, (void)y, (void)fy, (void)user_data, (void)a, (void)b, (void)c;
  SM_ELEMENT_D(J, 0, 1) = 1;
  pass(JACOBIAN);
  SM_ELEMENT_D(J, 1, 0) = -1;
  return 0;
}

static int hook(sunrealtype t, N_Vector y, void* user_data)
{
  (void)t, (void)y, (void)user_data;
  pass(HOOK);
  return 0;
}

static int fill_mass(sunrealtype t, SUNMatrix M, void* user_data, N_Vector a,
                     N_Vector b, N_Vector c)
{
  (void)t, (void)user_data, (void)a, (void)b, (void)c;
  SM_ELEMENT_D(M, 0, 0) = 2;
  pass(MASS);
  SM_ELEMENT_D(M, 1, 1) = 2;
  return 0;
}

static int completed_setups;

static int setup(HBVM hbvm, void* unused)
{
  (void)hbvm, (void)unused;
  pass(SETUP);
  completed_setups++;
  return 0;
}

static void reinit(Run* run)
{
  const bool implicit = run->stepper == IMPLICIT;
  N_VConst(1, run->y);
  CHECK(ARKStepReInit(run->arkode_mem, implicit ? NULL : rhs,
                      implicit ? rhs : NULL, 0, run->y));
}

static void start(Run* run, Stepper stepper)
{
  run_start(run, stepper, stdout);
  run->quartic = 0;
  run_mark_energy(run);
  reinit(run);
}

static bool is_same_time(sunrealtype a, sunrealtype b)
{
  return fabs((double)(a - b)) < 1000 * SUN_UNIT_ROUNDOFF;
}

/* The output must be the solution at t. */
static void require_solution(const Run* run, sunrealtype t)
{
  REQUIRE(run->t == t);
  REQUIRE(fabs((double)NV_Ith_S(run->y, 0) - cos((double)t) - sin((double)t)) <
          1e-3);
  REQUIRE(run_energy_error(run) < CONSERVED);
}

static void require_output(Run* run, sunrealtype tout, int flag, sunrealtype t)
{
  REQUIRE(run->evolve(run->arkode_mem, tout, run->y, &run->t, ARK_NORMAL) ==
          flag);
  require_solution(run, t);
}

static void reach(Run* run, sunrealtype tout)
{
  require_output(run, tout, ARK_SUCCESS, tout);
}

static void evolve_by_one(void* data)
{
  Run* const run = data;
  CHECK(run->evolve(run->arkode_mem, run->t + 1, run->y, &run->t, ARK_NORMAL));
}

/* ---- One integrator ----------------------------------------------------- */

/* If ARKODE's time has reached the output before its state has, the call must
 * be refused. */
static void repeat_call(Run* run)
{
  sunrealtype t = 0;
  CHECK(ARK(GetCurrentTime)(run->arkode_mem, &t));
  const int flag = run->evolve(run->arkode_mem, 1, run->y, &run->t, ARK_NORMAL);
  REQUIRE(flag == ARK_SUCCESS || (flag < 0 && (t > 1 || is_same_time(t, 1))));
  if (flag == ARK_SUCCESS) { require_solution(run, 1); }
}

static void recover(Run* run, Recovery recovery)
{
  if (recovery == GO_ON) {
    repeat_call(run);
    return;
  }
  if (recovery == RESET) {
    N_VConst(1, run->y);
    CHECK(ARK(Reset)(run->arkode_mem, 0, run->y));
  } else {
    reinit(run);
  }
  CHECK(ARK(SetStopTime)(run->arkode_mem, STOP_TIME));
}

/* Returns whether the callback was called that often. */
static bool interrupt(Stepper stepper, bool adaptive, Callback callback,
                      int call, Recovery recovery)
{
  Run run;
  start(&run, stepper);
  void* const mem = run.arkode_mem;
  SUNMatrix M = SUNDenseMatrix(2, 2, run.ctx);
  SUNLinearSolver mass_solver = SUNLinSol_Dense(run.y, M, run.ctx);
  if (adaptive) {
    /* The interrupted step must end before the second output. */
    CHECK(ARK(SetFixedStep)(mem, 0));
    CHECK(ARK(SetMaxStep)(mem, 1));
  }
  if (callback == ROOT) { CHECK(ARK(RootInit)(mem, 1, no_root)); }
  if (callback == JACOBIAN) { CHECK(ARK(SetJacFn)(mem, jacobian)); }
  if (callback == HOOK) { CHECK(ARK(SetPostprocessStepFn)(mem, hook)); }
  if (callback == MASS) {
    CHECK(ARK(SetMassLinearSolver)(mem, mass_solver, M, SUNTRUE));
    CHECK(ARK(SetMassFn)(mem, fill_mass));
  }
  CHECK(ARK(SetStopTime)(mem, STOP_TIME));

  completed_setups = 0;
  arm(callback, call);
  const bool escaped = is_escaped(evolve_by_one, &run);
  arm(callback, 0);
  recover(&run, recovery);
  for (int i = 2; i <= 4; i++) {
    reach(&run, (sunrealtype)i + SUN_RCONST(0.1));
  }
  require_output(&run, 5, ARK_TSTOP_RETURN, STOP_TIME);
  REQUIRE(completed_setups == 1);

  run.free(&run.arkode_mem);
  SUNLinSolFree(mass_solver);
  SUNMatDestroy(M);
  run_finish(&run);
  return escaped;
}

static void interrupt_many_calls(Stepper stepper, bool adaptive,
                                 Callback callback)
{
  for (Recovery recovery = 0; recovery < RECOVERIES; recovery++) {
    int call = 1;
    while (interrupt(stepper, adaptive, callback, call, recovery)) {
      call += 1 + call / 32;
    }
    REQUIRE(call > 1 || callback == JACOBIAN);
  }
}

/* ---- The interpolant, which calls f if it is quintic -------------------- */

static void interpolate(void* data)
{
  Run* const run = data;
  CHECK(ARK(GetDky)(run->arkode_mem, run->t - STEP / 2, 0, run->y));
}

/* ---- An integrator inside a callback of another ------------------------- */

static Run* inner;
static void (*inner_call)(void*);
static int inner_escapes;

/* Calls the inner integrator, whose f escapes as far as this callback. */
static int catch_inner(sunrealtype t, N_Vector y, void* user_data)
{
  (void)t, (void)y, (void)user_data;
  arm(RHS, 1);
  inner_escapes += is_escaped(inner_call, inner);
  arm(RHS, 0);
  return 0;
}

/* The inner integrator's f escapes through both integrators. */
static int call_inner(sunrealtype t, N_Vector y, void* user_data)
{
  (void)t, (void)y, (void)user_data;
  if (calls_left > 0) { inner_call(inner); }
  return 0;
}

/* The outer problem is nonlinear, so the wrong f would show in its energy. */
static void nest(void (*call)(void*), bool caught_inside)
{
  Run outer;
  Run run;
  run_start(&outer, EXPLICIT, stdout);
  start(&run, EXPLICIT);
  CHECK(ARK(SetInterpolantDegree)(run.arkode_mem, 5));
  reach(&run, 1);
  inner = &run;
  inner_call = call;
  inner_escapes = 0;
  CHECK(ARK(SetPostprocessStepFn)(outer.arkode_mem,
                                  caught_inside ? catch_inner : call_inner));
  if (!caught_inside) {
    arm(RHS, 1);
    inner_escapes += is_escaped(evolve_by_one, &outer);
  }
  REQUIRE(run_worst_output(&outer) < CONSERVED && inner_escapes > 0);
  reach(&run, SUN_RCONST(3.1));
  run_finish(&run);
  run_finish(&outer);
}

/* ---- A callback that frees its integrator before it escapes ------------- */

static int free_and_escape(sunrealtype t, N_Vector y, void* user_data)
{
  (void)t, (void)y, (void)user_data;
  inner->free(&inner->arkode_mem);
  escape();
  return 0;
}

static void give_up(void)
{
  Run run;
  start(&run, EXPLICIT);
  inner = &run;
  CHECK(ARK(SetPostprocessStepFn)(run.arkode_mem, free_and_escape));
  REQUIRE(is_escaped(evolve_by_one, &run) && HBVMGetSelected() == NULL);
  run_finish(&run);
}

int main(void)
{
  for (int i = 0; i < 4; i++) {
    CHECK(HBVMSelect(i % 2 ? "auto" : "6,3", setup, NULL));
    for (Callback callback = 0; callback < CALLBACKS; callback++) {
      if (callback != JACOBIAN) {
        interrupt_many_calls(EXPLICIT, i / 2, callback);
      }
      interrupt_many_calls(IMPLICIT, i / 2, callback);
    }
  }
  arm(RHS, 0);
  CHECK(HBVMSelect("6,3", NULL, NULL));
  nest(evolve_by_one, true);
  nest(evolve_by_one, false);
  nest(interpolate, true);
  nest(interpolate, false);
  give_up();
  return EXIT_SUCCESS;
}
