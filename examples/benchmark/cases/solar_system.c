/* The outer solar system over a million days, or 230 orbits of Jupiter. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:10:8:fixed-point",
    "hbvm2:8:6:fixed-point",
    "hbvm2:14:12:fixed-point",
    "hbvm2:12:8",
    "hbvm:10:8:fixed-point",
    "hbvm:8:6:fixed-point",
    "hbvm:12:8",
    NULL,
};

static Problem* Create(sunindextype size)
{
  (void)size;
  return ProblemSolarSystem();
}

const Case case_solar_system = {
    .create = Create,
    .end = 1e6,
    .longest_step = 4000,
    .accuracies = {1e-8},
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 8,
    .pilot_budget = 0.3,
    .candidates = candidates,
};
