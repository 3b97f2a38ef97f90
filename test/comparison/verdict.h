/* The result of comparing one program: which clauses of the contract it broke.
 * docs/messages.md states the contract. */
#ifndef COMPARISON_VERDICT_H
#define COMPARISON_VERDICT_H

#include "record.h"

typedef enum {
  BREACH_REFUSED,
  BREACH_NOT_REFUSED,
  BREACH_INACCURATE,
  BREACH_SILENT_ENERGY_LOSS,
  BREACH_REPEATED_WARNING,
  BREACH_FALSE_WARNING,
  BREACH_WRONG_CAUSE,
  BREACH_FAR_STATE,
  BREACH_PAST_STOP_TIME,
  BREACH_GAVE_UP,
  BREACH_IGNORED_FAILURE,
  BREACH_FALSE_PAIR,
  BREACH_CRASH,
  BREACH_HANG,
  BREACH_RANKS_PART,
  BREACH_SLOW,
  BREACH_SLOW_OFFER,
  BREACHES
} Breach;

typedef struct {
  enum {
    VERDICT_SKIPPED,      /* This build cannot run the program. */
    VERDICT_TEST_FAILED,  /* The comparison itself could not go on. */
    VERDICT_OUT_OF_SCOPE, /* ARKODE's own methods cannot run the program. */
    VERDICT_JUDGED
  } status;
  bool is_complete;   /* Otherwise the process died on the way. */
  bool was_cut_short; /* The budget ended the run under HBVM. */
  sunrealtype fixed_step;
  /* A measured figure over its bound. A breach that has no figure counts as
   * infinite. */
  sunrealtype excess[BREACHES];
  char figures[BREACHES][200];
  char summary[400]; /* the figures of all runs, whether they pass or not */
  char messages[MESSAGE_BYTES];
} Verdict;

/* The short name, which lists and tallies use. */
const char* breach_name(Breach breach);

/* Keeps the excess and its figures, if it is the largest of its kind so far. */
__attribute__((format(printf, 4, 5))) void
verdict_note(Verdict* verdict, Breach breach, sunrealtype excess,
             const char* format, ...);

static inline bool verdict_has(const Verdict* verdict, Breach breach)
{
  return verdict->excess[breach] > 1;
}

bool verdict_fails(const Verdict* verdict);

/* Writes the breaches, the messages, the program and how to replay it. */
void verdict_print(const Verdict* verdict, const Program* program, FILE* file);

#endif
