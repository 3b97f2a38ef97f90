/* A lattice in two dimensions, where factorisations fill in. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:6:6:fixed-point",
    "hbvm2:8:8:fixed-point",
    "hbvm2:10:10:fixed-point",
    "hbvm2:12:12:fixed-point",
    "hbvm2:9:8:fixed-point",
    "hbvm:8:8:fixed-point",
    NULL,
};

static Problem* Create(sunindextype size) { return ProblemSineGordon(size); }

const Case case_sine_gordon = {
    .create = Create,
    .size = 300,
    .pilot_size = 24,
    .end = 10,
    .longest_step = 1,
    .accuracies = {1e-8},
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.01,
    .pilot_budget = 0.3,
    .budget = 12,
    .energy_budget = 12,
    .candidates = candidates,
};
