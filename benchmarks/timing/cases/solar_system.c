/* The outer solar system over a million days, or 230 orbits of Jupiter. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:10:8:fixed-point",
    "hbvm2:8:8:fixed-point",
    "hbvm2:8:6:fixed-point",
    "hbvm2:9:8:fixed-point",
    "hbvm2:11:10:fixed-point",
    "hbvm2:14:12:fixed-point",
    "hbvm:10:8:fixed-point",
    "hbvm:8:6:fixed-point",
    NULL,
};

const Case case_solar_system = {
    .title = "outer solar system",
    .create_plain = ProblemSolarSystem,
    .end = 1e6,
    .longest_step = 4000,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 8,
    .pilot_budget = 0.25,
    .families = "hbvm2 hbvm auto autob sprk erk gsl",
    .candidates = candidates,
};
