/* A lattice that is chaotic, and whose H is not separable. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm:8:6:fixed-point",
    "hbvm:10:8:fixed-point",
    "hbvm:9:6:fixed-point",
    "hbvm:7:5:fixed-point",
    "auto",
    "auto:fixed-step",
    NULL,
};

const Case case_discrete_nls = {
    .title = "discrete NLS, %d sites",
    .create = ProblemDiscreteNls,
    .size = 2000,
    .pilot_size = 200,
    .end = 10,
    .longest_step = 1,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.005,
    .pilot_budget = 0.1,
    .budget = 2,
    .families = "hbvm auto autob erk relax gsl",
    .candidates = candidates,
};
