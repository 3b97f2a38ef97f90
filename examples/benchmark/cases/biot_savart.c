/* H is not separable, so there is no second-order form and no SPRK method. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm:15:10:fixed-point",
    "hbvm:14:8:fixed-point",
    "hbvm:18:12:fixed-point",
    "hbvm:16:10:adaptive:fixed-point",
    "hbvm:12:8:adaptive:fixed-point",
    "hbvm:15:10",
    "hbvm:18:12",
    NULL,
};

static Problem* Create(sunindextype size)
{
  (void)size;
  return ProblemBiotSavart();
}

const Case case_biot_savart = {
    .create = Create,
    .end = 1e4,
    .longest_step = 0.5,
    .accuracies = {1e-6},
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.005,
    .pilot_budget = 0.6,
    .candidates = candidates,
};
