/* A thousand orbits of eccentricity 0.6. */
#include "case.h"

#include <math.h>

static const char* const candidates[] = {
    "hbvm2:12:8:adaptive:fixed-point", "hbvm2:16:12:adaptive:fixed-point",
    "hbvm2:12:8:fixed-point",          "hbvm2:20:16:fixed-point",
    "hbvm2:18:16:fixed-point",         "hbvm2:18:14:fixed-point",
    "hbvm2:16:12:fixed-point",         "hbvm:12:8:adaptive:fixed-point",
    "hbvm:16:12:adaptive:fixed-point", "hbvm:12:8:fixed-point",
    "hbvm:16:12:fixed-point",          NULL,
};

static Problem* Create(void) { return ProblemKepler(0.6); }

/* No explicit run is accurate enough to judge by. But the orbit is closed, and
 * ends at its start. */
static double FromStart(sunindextype size, const sunrealtype* y,
                        const sunrealtype* reference)
{
  (void)reference;
  const double start[] = {0.4, 0, 0, 2};
  double error = 0;
  for (sunindextype i = 0; i < size; i++) {
    error = fmax(error, fabs(y[i] - start[i]));
  }
  return error;
}

const Case case_kepler = {
    .title = "Kepler, e = 0.6, 1000 orbits",
    .create_plain = Create,
    .end = 6283.185307179586,
    .longest_step = 1,
    .accuracy = 1e-6,
    .distance = FromStart,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.004,
    .pilot_budget = 0.4,
    .families = "hbvm2 hbvm auto autob sprk erk gsl",
    .candidates = candidates,
};
