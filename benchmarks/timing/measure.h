/* One timed run of one method. */
#ifndef MEASURE_H
#define MEASURE_H

#include "case.h"
#include "method.h"

/* The errors are taken this many times along a run. */
enum { SAMPLES = 10 };

/* A case at one size. */
typedef struct {
  const char* name;
  const Case* spec;
  int size;
  double end;
  double budget, energy_limit; /* a run is given up beyond either */
  Problem *problem, *with_mass;
  int outputs;
  /* NULL, or the state at `end`. A case with outputs has one for each sample.
   */
  sunrealtype* reference;
} Trial;

typedef enum {
  RUN_DONE,
  RUN_FAILED,
  RUN_TOO_SLOW,
  RUN_OFF_ENERGY,
  RUN_UNSUITABLE
} Status;

typedef struct {
  Status status;
  long steps;
  double progress;     /* the part of the time that was covered */
  double seconds;      /* set-up and integration, without taking the errors */
  double state_error;  /* at the end */
  double energy_error; /* relative; the largest at ten times along the run */
  double megabytes;
} Result;

/* What else a run is to give. */
typedef struct {
  bool trace;          /* the energy error at 200 times, as CSV */
  bool statistics;     /* HBVM's, on standard error */
  sunrealtype* states; /* those that make a trial's reference */
} Extras;

Result Measure(const Trial* trial, const Method* method, Extras extras);

/* The fastest of as many runs as fit in `patience` seconds, and of two if they
 * are short. They run in a process of their own: silent, and stopped if it
 * hangs. */
Result MeasureApart(const Trial* trial, const Method* method, double patience);

/* The trial has no limits and no reference yet. */
Trial TrialCreate(const char* name, const Case* spec, int size);

/* Reads the reference from the build folder, or computes and keeps it there. */
void TrialLoadReference(Trial* trial);

void TrialFree(Trial* trial);

/* A row of CSV. `goal` fills the first column. */
void PrintHeader(void);
void PrintResult(const char* goal, const Trial* trial, const Method* method,
                 Result result);

#endif
