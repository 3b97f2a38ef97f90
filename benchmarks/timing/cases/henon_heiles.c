/* A regular orbit, for about 1600 turns. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:12:8:fixed-point",
    "hbvm2:10:8:fixed-point",
    "hbvm2:16:12:fixed-point",
    "hbvm2:14:12:fixed-point",
    "hbvm2:20:16:fixed-point",
    "hbvm:12:8:fixed-point",
    "hbvm:10:8:fixed-point",
    "hbvm:14:12:fixed-point",
    NULL,
};

const Case case_henon_heiles = {
    .title = "Henon-Heiles",
    .create_plain = ProblemHenonHeiles,
    .end = 1e4,
    .longest_step = 8,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.03,
    .pilot_budget = 0.2,
    .families = "hbvm2 hbvm auto autob sprk erk gsl",
    .candidates = candidates,
};
