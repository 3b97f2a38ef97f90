/* The selector: a library, preloaded or linked first, that stands in for some
 * of ARKODE's functions, so that unchanged code takes HBVM steps.
 *
 * libhbvm and ARKODE call those functions too, and libhbvm leaves some of them
 * by longjmp. So while an integrator is busy, a stand-in only forwards the
 * call, with no lock held and nothing to undo. */
#ifndef HBVM_SELECT_H
#define HBVM_SELECT_H

#include "base/version.h"

#include <hbvm/hbvm_select.h>
#include <stdatomic.h>
#include <stdbool.h>

#define HAVE_CLEAR_STOP_TIME                                                   \
  (SUNDIALS_AT_LEAST(6, 6) ||                                                  \
   (SUNDIALS_AT_LEAST(6, 5) && SUNDIALS_VERSION_PATCH > 0))

#define ATTACHING_DROPS_CONSTRAINTS                                            \
  (SUNDIALS_AT_LEAST(7, 6) && !SUNDIALS_AT_LEAST(7, 7))

/* A function that steppers share is defined under every name, since SUNDIALS
 * may be linked so that its older names reach the newer ones directly. Where
 * they do not, a stand-in runs twice, harmlessly. */
#if SUNDIALS_AT_LEAST(7, 1)
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_sprkstep.h>
#define FOR_IMPLICIT(define) define(ARKode) define(ARKStep)
#define FOR_ADAPTIVE(define) FOR_IMPLICIT(define) define(ERKStep)
#define FOR_ALL(define)      FOR_ADAPTIVE(define) define(SPRKStep)
#else
#define FOR_IMPLICIT(define) define(ARKStep)
#define FOR_ADAPTIVE         FOR_IMPLICIT
#define FOR_ALL              FOR_IMPLICIT
#endif

/* ---- choice.c: HBVM_METHOD and HBVMSelect ------------------------------- */

typedef struct {
  bool selected, by_call;
  int k, s; /* 0: automatic */
  HBVMSelectFn setup;
  void* data;
} Choice;

/* That for a new integrator. A bad HBVM_METHOD ends the process, since many
 * programs ignore flags. */
Choice select_choice(void);

/* How to keep an integrator from HBVM, as a sentence without its stop. */
const char* select_way_out(const Choice* choice);

/* ---- process.c: the dynamic linker -------------------------------------- */

/* Each says what is wrong if it returns false. */
bool select_same_sundials(void);
bool select_comes_first(void);

/* Writes one line to standard error. */
__attribute__((format(printf, 1, 2))) void select_say(const char* format, ...);

typedef void (*Function)(void);
Function select_next(_Atomic(Function)* cache, const char* name);

/* Declares `next`, the function that `name` stands in for. */
#define NEXT(name)                                                             \
  static _Atomic(Function) cache;                                              \
  __typeof__(&(name)) const next =                                             \
      (__typeof__(&(name)))select_next(&cache, #name)

/* ---- integrator.c: what is known of each of the program's integrators --- */

/* The program's, which go to HBVM and not to ARKODE. */
typedef struct {
  int count;
  ARKRootFn g;
  int* directions;
  long int evaluations;
} RootFunctions;

#if SUNDIALS_AT_LEAST(6, 6)
typedef struct {
  ARKRelaxFn function;
  ARKRelaxJacFn jacobian;
  long int evaluations; /* of that */
} Relaxation;
#endif

enum { MASS_VECTORS = 7 };

/* The program's mass matrix. */
typedef struct {
  bool is_watched;        /* it is declared time-dependent */
  SUNLinearSolver solver; /* NULL if there is no product to compare */
  SUNMatrix matrix;
  ARKLsMassFn fill;
  ARKLsMassTimesSetupFn setup;
  ARKLsMassTimesVecFn times;
  void* times_data;
  ARKLsMassPrecSetupFn prepare;
  ARKLsMassPrecSolveFn precondition;
  sunrealtype tolerance_factor, norm_factor;
  long checks;                  /* 0 until there is a product to compare with */
  long attempt;                 /* ARKODE's count at the latest check, or -1 */
  sunrealtype earliest, latest; /* of the times checked in that attempt */
  bool has_changed;             /* and the selector has refused to go on */
  N_Vector vectors[MASS_VECTORS];
  N_Vector reset_state; /* from a Reset until the next Evolve */
} MassWatch;

/* Since the last Reset, ReInit or Evolve that succeeded. */
typedef struct {
  bool refused; /* by the selector, until ReInit or, for a mass matrix, Reset */
  int in_a_row;
  int cause; /* HBVM's latest flag */
  char message[512];
} Failures;

typedef struct Integrator {
  void* arkode_mem;
  Choice choice;
  HBVM hbvm;           /* NULL until the first Evolve */
  bool is_set_up;      /* the setup function has accepted that handle */
  ARKRhsFn fe, fi;     /* the program's; f1 and f2 of SPRKStep */
  bool use_fe, use_fi; /* a table can turn one of them off */
  N_Vector scratch;    /* for their sum */
  bool has_stop;       /* the program has a stop time pending */
  sunrealtype stop;
  sunrealtype last_step; /* its sign outlives ReInit, as it does in ARKODE */
  bool step_abandoned;   /* the last Evolve failed or was left inside a step */
  bool time_in_doubt;    /* it was left, and ARKODE's time had moved */
  bool symplectic;       /* the program asked for SPRKStep */
  bool was_erkstep;      /* or for ERKStep */
  bool left_alone;
  bool fixed_step;
  int order;   /* of the program's method; 0 for the default, which is 4 */
  int least_s; /* that the handle has been given */
  RootFunctions roots;
#if SUNDIALS_AT_LEAST(6, 6)
  Relaxation relaxation;
#endif
  MassWatch mass;
  Failures failures;
#if HAVE_STEP_HOOKS
  ARKPreRhsFn before_rhs;
  bool init_is_due; /* ARKodeInit has been put off until the next Evolve */
#endif
  N_Vector constraints; /* a copy, where attaching would lose them */
  bool expects_bad_t;   /* from HBVM, and so does not print it */
  bool busy;            /* inside select_call or HBVMFree */
  struct Integrator* next_in_bucket;
} Integrator;

/* Starts a record; NULL if out of memory. */
Integrator* select_add(void* arkode_mem, const Choice* choice);

/* The record, or NULL. */
Integrator* select_find(const void* arkode_mem);

/* The record that has this handle, or NULL. */
Integrator* select_find_owner(HBVM hbvm);

/* The body of a stand-in that updates the record if its call succeeds. */
#define KEEP(name, arguments, ...)                                             \
  NEXT(name);                                                                  \
  Integrator* const self = select_intercept(arkode_mem);                       \
  const int flag = next arguments;                                             \
  if (self && flag == ARK_SUCCESS) { __VA_ARGS__; }                            \
  return flag

/* Replaces the handle, and frees the old one. */
void select_set_handle(Integrator* self, HBVM hbvm);

/* The record if the call is the program's and needs attention, or NULL. */
Integrator* select_intercept(const void* arkode_mem);

/* Frees the handle, so that the next Evolve attaches a new one. */
void select_detach(Integrator* self);

/* Frees the record and all that it owns. */
void select_remove(Integrator* self);

/* Notes new right-hand sides, of which one may be NULL. */
void select_set_functions(Integrator* self, ARKRhsFn fe, ARKRhsFn fi);

/* Frees the record's vectors, as their length is about to change. */
void select_drop_scratch(Integrator* self);

/* The whole right-hand side of this thread's current integrator. */
int select_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);

/* ---- scope.c: calls that run the program's callbacks -------------------- */

typedef int (*WorkFn)(Integrator* self, void* arguments);
typedef void (*FinishFn)(Integrator* self, void* arguments);

/* Returns the flag of `work`, during which the integrator is busy and is this
 * thread's current one. `finish` may be NULL. It follows `work` even if a
 * callback leaves by longjmp or by an exception. */
int select_call(Integrator* self, WorkFn work, FinishFn finish,
                void* arguments);

/* This thread's current integrator, or NULL. */
Integrator* select_current(void);

/* Must precede the freeing of a record. */
void select_forget_current(const Integrator* self);

/* ---- roots.c ------------------------------------------------------------ */

/* Gives the root functions to the handle, if there is one. */
int select_give_roots(Integrator* self);

/* Gives them to ARKODE, for an integrator that is now left alone. */
void select_return_roots(Integrator* self);

/* ---- order.c ------------------------------------------------------------ */

void select_note_order(const void* arkode_mem, int order);

/* The higher of their orders. Either may be NULL. */
int select_table_order(ARKodeButcherTable first, ARKodeButcherTable second);

/* Bounds s from below, if that is automatic. */
int select_give_order(Integrator* self);

/* ---- relaxation.c: the same two as for roots ---------------------------- */

#if SUNDIALS_AT_LEAST(6, 6)
int select_give_invariant(Integrator* self);
void select_return_relaxation(Integrator* self);
#endif

/* ---- mass.c ------------------------------------------------------------- */

/* Before each Evolve, at ARKODE's time t and with its flags. The vector is only
 * cloned. A matrix that has changed since a Reset is taken up. */
int select_resume_mass(Integrator* self, sunrealtype t, N_Vector model);

/* After a Reset to the state y. */
int select_reset_mass(Integrator* self, N_Vector y);

/* Has the program fill the matrix, as ARKodeInit does. */
int select_fill_mass(Integrator* self, sunrealtype t, N_Vector model);

/* Before f at (t, y), and with its flags: the matrix must not have changed. */
int select_check_mass(Integrator* self, sunrealtype t, N_Vector y,
                      void* user_data);

/* Frees the vectors, so that the next check starts anew. */
void select_forget_mass(Integrator* self);

/* Declares it time-dependent again, for an integrator that is now left alone.
 */
void select_return_mass(Integrator* self);

/* ---- failure.c ---------------------------------------------------------- */

/* Says why, and makes Evolve fail in silence from now on. */
void select_refuse(Integrator* self, const char* reason);

/* HBVM's error handler, which prints a repeated error once. */
void select_report(int flag, const char* function, const char* message,
                   void* integrator);

/* After an Evolve from time `start`. Ends a process that would never end. */
void select_note_result(Integrator* self, int flag, sunrealtype start);

/* ---- attach.c ----------------------------------------------------------- */

/* Before Evolve: attaches a handle if there is none. False after a refusal. */
bool select_prepare(Integrator* self, N_Vector y);

/* ---- evolve.c ----------------------------------------------------------- */

/* Evolve with HBVM, which is attached on the first call. */
int select_evolve(Integrator* self, sunrealtype tout, N_Vector yout,
                  sunrealtype* tret, int itask);

#endif
