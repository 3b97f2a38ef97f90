/* What must hold after a fault. */
#ifndef TEST_RECOVERY_H
#define TEST_RECOVERY_H

#include "variants.h"

#define TOLERANCE fmax(1e-8, 100 * EPS)

enum { END_TIME = 1 };

Problem* PaperChain(double omega);

/* The variants at a fixed step, and then again with adaptive steps. */
Setup EitherStep(int index);

/* Evolve's `result` is an error, and HBVM's has this flag and these words. */
void ExpectFailure(const Run* run, int result, Setup setup, int flag,
                   const char* cause, const char* remedy);

/* The state is that of a run of `problem`, which it takes over, at that time.
 */
void ExpectOnCourse(const Run* run, Problem* problem, Setup setup);

/* The run goes on to END_TIME, and is then on course. */
void ExpectRecovery(Run* run, Problem* problem, Setup setup);

#endif
