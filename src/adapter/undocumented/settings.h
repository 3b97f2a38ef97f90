/* The settings of an integrator that HBVM must know and ARKODE has no getter
 * for. They are read from the text that its public functions print. ARKODE's
 * private header is neither used nor copied.
 *
 * This folder holds all that leans on behaviour which ARKODE does not promise.
 * docs/architecture.md lists each item, with the test that pins it. */
#ifndef HBVM_ADAPTER_UNDOCUMENTED_SETTINGS_H
#define HBVM_ADAPTER_UNDOCUMENTED_SETTINGS_H

#include "base/fault.h"
#include "base/version.h"

typedef struct {
  bool is_explicit, is_implicit; /* both for ImEx */
  bool fixed_step;
  bool has_stop_time;
  sunrealtype stop_time, returned_time; /* to 15 digits */
  sunrealtype min_step;
  bool has_stability_fn;
  sunrealtype least_growth; /* of SetFixedStepBounds */
  sunrealtype safety;       /* of SetSafetyFactor */
  long max_steps; /* of one call to Evolve; no limit unless positive */
  int max_failures;
  bool iterative_solver;
  bool has_mass, iterative_mass;
  bool has_relaxation;
  bool has_roots;
  bool has_stages; /* a step or ARKodeInit has followed the last ReInit */
  bool was_set_up; /* a step or ARKodeInit has ever been, ReInit or not */
  sunrealtype first_step; /* that the program has set, or 0 */
  bool restarting; /* no step has followed the last Reset, ReInit or Resize */
  bool is_first_step; /* the same, but still true during that step */
} ArkodeSettings;

/* Refuses another of ARKODE's steppers, on which the rest may crash. */
int hbvm_require_arkstep(void* mem, Fault* fault);

/* This parses text. It is for attaching, the start of a run, a failed attempt,
 * a change of y between steps, the check of an interpolated output, and a long
 * search for roots. */
int hbvm_arkode_settings(void* mem, ArkodeSettings* settings, Fault* fault);

/* The time that Evolve last returned, or NaN. This may also be asked while
 * ARKStep frees its vectors. */
sunrealtype hbvm_arkode_returned_time(void* mem);

/* The last answer to the next question, and the size of ARKODE's workspace for
 * which it holds. A RootWatch starts as zeros. */
typedef struct {
  long workspace;
  bool has_roots;
} RootWatch;

/* The watch for settings that have just been read. */
RootWatch hbvm_arkode_watch_roots(void* mem, const ArkodeSettings* settings);

/* Whether ARKODE has root functions now. Cheap enough for every step. */
bool hbvm_arkode_seeks_roots(void* mem, RootWatch* watch);

#endif
