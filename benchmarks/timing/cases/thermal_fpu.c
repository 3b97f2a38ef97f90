/* A beta-FPU ring with all its modes excited. It is chaotic, and not stiff. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:8:6:fixed-point",
    "hbvm2:10:8:fixed-point",
    "hbvm2:9:6:fixed-point",
    "hbvm2:12:8:fixed-point",
    "hbvm2:12:10:fixed-point",
    "hbvm2:15:10:fixed-point",
    "hbvm:8:6:fixed-point",
    "hbvm:10:8:fixed-point",
    NULL,
};

const Case case_thermal_fpu = {
    .title = "thermal FPU ring, %d masses",
    .create = ProblemThermalFpu,
    .size = 10000,
    .pilot_size = 400,
    .end = 20,
    .longest_step = 2,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.01,
    .pilot_budget = 0.1,
    .budget = 4,
    .families = "hbvm2 hbvm auto autob sprk erk gsl",
    .candidates = candidates,
};
