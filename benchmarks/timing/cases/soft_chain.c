/* A beta-FPU ring that is not stiff, and small enough to stay in the cache. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:12:8:fixed-point",
    "hbvm2:10:8:fixed-point",
    "hbvm2:16:12:fixed-point",
    NULL,
};

const Case case_soft_chain = {
    .title = "soft FPU chain, %d masses",
    .create = ProblemThermalFpu,
    .size = 1000,
    .pilot_size = 200,
    .end = 100,
    .longest_step = 2,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.01,
    .pilot_budget = 0.15,
    .budget = 2,
    .families = "hbvm2 auto autob sprk erk gsl",
    .candidates = candidates,
};
