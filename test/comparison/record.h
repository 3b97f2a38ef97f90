/* What one run of a program did. Running fills a record, and judging reads it.
 * Times and states are in reduced units. */
#ifndef COMPARISON_RECORD_H
#define COMPARISON_RECORD_H

#include "program.h"

/* The largest value that a quantity took, and when. */
typedef struct {
  sunrealtype value, t;
} Peak;

/* NaN counts as infinite, since a comparison with a bound would let it pass. */
static inline void peak_note(Peak* peak, sunrealtype value, sunrealtype t)
{
  if (value != value) { value = SUN_BIG_REAL; }
  if (value > peak->value) { *peak = (Peak){value, t}; }
}

/* The errors of some states that a run returned. */
typedef struct {
  Peak state;  /* the largest of any component, in tolerances */
  Peak energy; /* relative to the reference's energy scale */
} Errors;

enum { MESSAGE_BYTES = 2000 };

typedef struct {
  int flag;            /* the first negative flag of any call, or 0 */
  const char* call;    /* the call that returned it */
  int last_error;      /* the flag of HBVMGetLastError at that point */
  sunrealtype reached; /* the integrator's time when the run ended */

  Errors outputs;      /* at outputs, and at the roots that HBVM finds */
  Errors arkode_roots; /* at the roots on ARKODE's interpolant */
  Errors failure;      /* of the t and y that came with a negative flag */
  Peak position_error; /* at outputs, relative to the largest position */

  Peak farthest[KINDS]; /* the largest component that f saw */
  Peak past_stop;       /* by how much a time that f saw passed the stop time */

  long calls;         /* to f */
  long product_calls; /* for J, for J v and for a shifted setup */
  long steps;
  bool cut_short; /* f ended the run, which had used up its budget. */
  bool hangs;     /* By then the run had ceased to advance. */

  long trouble_call; /* the latest call at which f failed on purpose, or 0 */
  bool ended_in_trouble; /* That was within the call which ended the run. */
  bool ignored_fatal;    /* A call succeeded although f had returned -1. */

  char messages[MESSAGE_BYTES]; /* the lines that the run printed */
} Record;

/* The work of a run, in which a call for J or for J v counts as one to f. */
static inline long record_work(const Record* record)
{
  return record->calls + record->product_calls;
}

#endif
