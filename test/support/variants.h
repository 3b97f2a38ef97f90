/* One test on every path, in both forms. */
#ifndef TEST_VARIANTS_H
#define TEST_VARIANTS_H

#include "run.h"

enum { VARIANT_COUNT = 2 * PATH_COUNT };

/* `base` with the path and the form of this index. */
Setup SetupVariant(Setup base, int index);

/* Whether HBVM itself has the matrix. */
bool SetupIsDirect(Setup setup);

/* For messages; valid until the next call. */
const char* SetupName(Setup setup);

/* As RunCreate, for a run whose failures ARKODE should not print. */
Run* RunCreateQuiet(Problem* problem, Setup setup);

/* HBVMEvolve with a stop time at t; gives its flag. */
int RunTryTo(Run* run, double t);

/* The runs agree to `bound` times the largest component. */
void ExpectSameState(const Run* run, const Run* expected, double bound,
                     Setup setup);

#endif
