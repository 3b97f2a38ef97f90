/* The adapter makes an ARKStep integrator take HBVM steps. It passes questions
 * and answers between ARKODE and step/stepper.h, and holds no numerics of its
 * own.
 *
 * adapter/carrier.h explains the trick, and adapter/stages.c is where ARKODE
 * calls. This header has the state that all files of the folder share. */
#ifndef HBVM_ADAPTER_ADAPTER_H
#define HBVM_ADAPTER_ADAPTER_H

#include "adapter/undocumented/link.h"
#include "adapter/undocumented/solvers.h"
#include "step/stepper.h"

/* The uses of the adapter's work vectors. */
enum { SEARCH_VECTORS = 3, COMPARISON_VECTORS = 5 };
enum {
  WORK_STATE,       /* ARKODE's own, while an output borrows its solver */
  WORK_OUTPUT,      /* the solution, to compare an interpolated value with */
  WORK_BEFORE_HOOK, /* this and the next are for adapter/input_checks.c */
  WORK_COMPARISON,
  WORK_SEARCH = WORK_COMPARISON + COMPARISON_VECTORS, /* for roots/ */
  WORK_VECTORS = WORK_SEARCH + SEARCH_VECTORS
};

/* For adapter/interpolant.h. */
typedef struct {
  bool is_settled;   /* the program has been warned, or knows the remedy */
  bool has_foreseen; /* this run has been asked where it is heading */
  long step;         /* the last one whose outputs need no check */
  int skip, wait; /* outputs to pass over: now, and after the next good one */
} OutputWatch;

/* An Adapter starts as zeros, and then needs hbvm_adapter_init. */
typedef struct {
  /* The handle's. */
  const Options* options;
  Reporter* reporter;
  Fault* fault;

  /* The integrator. */
  void* mem; /* NULL before attaching, and after the integrator is freed */
  ARKRhsFn f;
  Link* link; /* what it shares with the handle, so that either may go first */
  ArkodeSettings settings; /* as last read */
  RootWatch arkode_roots;
  long steps, error_tests; /* ARKODE's counters, as last read */
  Loan loan;               /* its linear solvers, which the step borrows */
  bool told_fixed_point; /* the type of nonlinear solver that ARKStep last heard
                          */
  int carrier_s;         /* the s whose rho the carrier table has */

  Stepper* stepper;
  bool is_outdated;    /* the options or the integrator have changed since */
  sunindextype length; /* of the y that it was configured for */
  bool has_dropped_batches; /* and has warned of that */
  Counters counters;
  Forcing forcing;
  N_Vector work[WORK_VECTORS]; /* like y, and made on demand */

  /* The call of Evolve under way. */
  bool is_in_hbvm_evolve;
  bool has_own_roots;        /* which only HBVMEvolve seeks */
  bool has_unreported_fault; /* which ARKODE has answered with a smaller step */
  OutputWatch outputs;

  /* The attempt under way. */
  StageData first_stage;
  int stage; /* how many ARKStep has asked for; 0 once it has accepted */
  bool is_adaptive;
  bool checks_input;
  long attempts; /* that were solved since the stepper was configured */
  long failures_in_a_row;
  Counters before_stage;
} Adapter;

void hbvm_adapter_init(Adapter* adapter, const Options* options,
                       Reporter* reporter, Fault* fault);

/* Frees all that it holds. The integrator may be gone already. */
void hbvm_adapter_free(Adapter* adapter);

/* Has the next step take up the handle's options anew. */
void hbvm_adapter_note_new_options(Adapter* adapter);

/* Tells it whether the handle has root functions that have not been warned
 * of. */
void hbvm_adapter_note_own_roots(Adapter* adapter, bool has_roots);

/* Gives the following steps this forcing, whose count may be 0. */
void hbvm_adapter_set_forcing(Adapter* adapter, Forcing forcing);

/* ARKODE does not tell when it accepts a step. This finds that out from its
 * counters, and tells the stepper. It is due before anything is asked of the
 * last step. */
void hbvm_adapter_catch_up(Adapter* adapter);

static inline StepReport adapter_report(const Adapter* adapter)
{
  return hbvm_stepper_report(adapter->stepper);
}

static inline LastStep last_step(const Adapter* adapter)
{
  return hbvm_stepper_last_step(adapter->stepper);
}

/* Reads ARKODE's settings anew, which is slow. */
int hbvm_adapter_read_settings(Adapter* adapter);

/* Whether ARKODE's RootInit has been given functions. */
bool hbvm_adapter_arkode_seeks_roots(Adapter* adapter);

/* Whether Resize has come since the last attempt. */
bool hbvm_adapter_was_resized(const Adapter* adapter);

/* The first refuses an adapter without an integrator. The second also refuses a
 * vector that is unlike the integrator's. */
int hbvm_adapter_check_attached(const Adapter* adapter);
int hbvm_adapter_check_vector(const Adapter* adapter, N_Vector y);

/* Refuses an integrator that is explicit by the settings as last read. */
int hbvm_adapter_check_implicit(const Adapter* adapter);

/* The first sets *vector to a work vector. The second frees `count` of
 * those. */
int hbvm_adapter_work(Adapter* adapter, int index, N_Vector* vector);
void hbvm_adapter_free_work(Adapter* adapter, int first, int count);

#endif
