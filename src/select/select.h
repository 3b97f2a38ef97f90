/* The selector: a preloaded library that stands in for some of ARKODE's
 * functions, so that an unchanged program takes HBVM steps.
 *
 * libhbvm and ARKODE call those functions too, and libhbvm leaves some of them
 * by longjmp. So while an integrator is busy, a stand-in only forwards the
 * call, with no lock held and nothing to undo. */
#ifndef HBVM_SELECT_H
#define HBVM_SELECT_H

#include "host/arkode_version.h"

#include <hbvm/hbvm.h>
#include <stdatomic.h>
#include <stdbool.h>

#define HAVE_CLEAR_STOP_TIME                                                   \
  (SUNDIALS_AT_LEAST(6, 6) ||                                                  \
   (SUNDIALS_AT_LEAST(6, 5) && SUNDIALS_VERSION_PATCH > 0))

/* ---- process.c: the environment and the dynamic linker ------------------ */

typedef struct {
  int k, s;
} Method;

/* The method of HBVM_METHOD, or NULL if it is unset. A bad value ends the
 * process, since many programs ignore flags. */
const Method* select_method(void);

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

typedef struct Integrator {
  void* arkode_mem;
  HBVM hbvm;           /* NULL until the first Evolve */
  ARKRhsFn fe, fi;     /* the program's; f1 and f2 of SPRKStep */
  bool use_fe, use_fi; /* a table can turn one of them off */
  N_Vector scratch;    /* for their sum */
  bool has_stop;       /* the program has a stop time pending */
  sunrealtype stop;
  sunrealtype last_step; /* its sign outlives ReInit, as it does in ARKODE */
  bool symplectic;       /* the program asked for SPRKStep */
  bool left_alone;
  bool busy; /* inside Evolve or a function of libhbvm */
  struct Integrator* next_in_bucket;
} Integrator;

/* Starts a record; NULL if out of memory. */
Integrator* select_add(void* arkode_mem);

/* The record, or NULL. */
Integrator* select_find(const void* arkode_mem);

/* The record if the call is the program's and needs attention, or NULL. */
Integrator* select_intercept(const void* arkode_mem);

/* Frees the handle, so that the next Evolve attaches a new one. */
void select_detach(Integrator* self);

/* Frees the record and all that it owns. */
void select_remove(Integrator* self);

/* Notes new right-hand sides, of which one may be NULL. */
void select_set_functions(Integrator* self, ARKRhsFn fe, ARKRhsFn fi);

/* Frees the vector that the sum needs, as its length is about to change. */
void select_drop_scratch(Integrator* self);

/* The whole right-hand side of this thread's current integrator. */
int select_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);

/* Makes `self` this thread's current integrator; returns the one before. */
Integrator* select_make_current(Integrator* self);

/* ---- evolve.c ----------------------------------------------------------- */

/* Evolve with HBVM, which is attached on the first call. */
int select_evolve(Integrator* self, sunrealtype tout, N_Vector yout,
                  sunrealtype* tret, int itask);

#endif
