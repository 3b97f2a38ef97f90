/* A regular swing. H is not separable, and f is dear. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm:8:6:fixed-point",   "hbvm:10:8:fixed-point",
    "hbvm:7:5:fixed-point",   "hbvm:9:6:fixed-point",
    "hbvm:12:8:fixed-point",  "hbvm:12:10:fixed-point",
    "hbvm:14:12:fixed-point", NULL,
};

const Case case_double_pendulum = {
    .title = "double pendulum",
    .create_plain = ProblemDoublePendulum,
    .end = 1000,
    .longest_step = 1,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.005,
    .pilot_budget = 0.2,
    .families = "hbvm auto autob erk relax gsl",
    .candidates = candidates,
};
