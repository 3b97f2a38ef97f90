/* Close encounters make it chaotic, so the run is short and often repeated. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:10:8:adaptive:fixed-point", "hbvm2:8:6:adaptive:fixed-point",
    "hbvm2:12:8:adaptive:fixed-point", "hbvm2:7:5:adaptive:fixed-point",
    "hbvm:10:8:adaptive:fixed-point",  "hbvm:8:6:adaptive:fixed-point",
    "hbvm:12:8:adaptive:fixed-point",  NULL,
};

const Case case_pleiades = {
    .title = "Pleiades",
    .create_plain = ProblemPleiades,
    .end = 3,
    .longest_step = 0.01,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 2e-5,
    .pilot_budget = 0.05,
    .families = "hbvm2 hbvm auto autob erk relax gsl",
    .candidates = candidates,
};
