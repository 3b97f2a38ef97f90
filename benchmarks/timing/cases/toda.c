/* A thermal Toda ring, whose exponentials make f dear. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:8:6:fixed-point",
    "hbvm2:10:8:fixed-point",
    "hbvm2:7:6:fixed-point",
    "hbvm2:12:10:fixed-point",
    "hbvm:8:6:fixed-point",
    "hbvm:10:8:fixed-point",
    NULL,
};

const Case case_toda = {
    .title = "Toda ring, %d masses",
    .create = ProblemToda,
    .size = 1000,
    .pilot_size = 200,
    .end = 100,
    .longest_step = 2,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.02,
    .pilot_budget = 0.1,
    .budget = 1,
    .families = "hbvm2 hbvm auto autob sprk erk gsl",
    .candidates = candidates,
};
