/* A run in progress, as the files that carry it out share it. It is also the
 * user_data of all callbacks. */
#ifndef COMPARISON_RUNNING_H
#define COMPARISON_RUNNING_H

#include "run.h"
#include "sundials_compat.h"
#include "system.h"
#include "vectors.h"

#include <hbvm/hbvm.h>

/* What offer.c holds for a Jacobian or a linear solver. */
typedef struct {
  SUNMatrix matrix;
  SUNLinearSolver solver;
  JacobianRow pattern[MAX_LENGTH]; /* nonzero where a sparse matrix has room */
  SUNMatrix preconditioner;
  SUNLinearSolver preconditioner_solver;
  N_Vector preconditioner_work;
  /* The shifted solver has this J, and the shifts of its latest setup. */
  JacobianRow jacobian[MAX_LENGTH];
  int shift_count;
  sunrealtype shift_re[HBVM_MAX_S], shift_im[HBVM_MAX_S];
  long errors_drawn;
} OfferedSolver;

typedef struct {
  const Program* program;
  const Reference* reference;
  Integrator integrator;
  Record* record;

  Layout layout;
  SUNContext context;
  void* arkode;
  HBVM hbvm; /* NULL under ARKODE's own methods; the selector's is borrowed */
  bool needs_explicit_f; /* ReInit must get f as its explicit function. */
  OfferedSolver offered;

  /* These times are in the program's units. */
  sunrealtype t; /* It came with y from the latest Evolve. */
  N_Vector y;
  N_Vector between; /* the result of HBVMGetState */
  sunrealtype start_time, stop_time;
  bool has_stop_time;

  enum { IN_SETUP, IN_EVOLVE, IN_GET_STATE } activity;
  int failures_made;
  bool is_over_budget;
  sunrealtype progress_at_budget;
  long calls_after_end;

  /* The energy is measured from this earlier state of the run. */
  struct {
    sunrealtype t;
    long double energy;
  } level;
  int bounces;
} Run;

static inline sunrealtype reduced_time(const Run* run, sunrealtype t)
{
  return (t - run->program->units.origin) / run->program->units.time;
}

static inline sunrealtype program_time(const Run* run, sunrealtype reduced)
{
  return run->program->units.origin + run->program->units.time * reduced;
}

/* Records the flag if it is the run's first negative one, and tells whether the
 * run can go on. CALL also passes on the name of the function. */
bool run_check(Run* run, int flag, const char* call);
#define CALL(run, function, ...)                                               \
  run_check(run, function(__VA_ARGS__), #function)

/* callbacks.c: the program's functions. */
int callback_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);
int callback_batch(int count, const sunrealtype* t, const sunrealtype* y,
                   sunrealtype* ydot, void* user_data);
int callback_root(sunrealtype t, N_Vector y, sunrealtype* g, void* user_data);
int callback_energy(N_Vector y, sunrealtype* energy, void* user_data);

/* setup.c: makes and frees the integrator, and sets its options. */
void setup_integrator(Run* run);
void setup_tolerances(Run* run, sunrealtype factor);
void setup_step(Run* run, sunrealtype factor);
void setup_hbvm_options(Run* run);
void setup_free(Run* run);

/* offer.c: makes the matrix or the solver, and gives it to its taker. */
void offer_create(Run* run);
void offer_to_hbvm(Run* run);
void offer_free(Run* run);

/* measure.c: compares a returned state with the reference. */
void measure_new_level(Run* run, sunrealtype t, N_Vector y);
void measure_state(Run* run, sunrealtype t, N_Vector y, Errors* errors);

#endif
