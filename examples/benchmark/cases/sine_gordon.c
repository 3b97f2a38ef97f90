/* A lattice in two dimensions, where factorisations fill in. */
#include "case.h"

/* Longer steps of higher order only add sweeps. */
static const char* const candidates[] = {
    "hbvm2:5:5:fixed-point",
    "hbvm2:4:4:fixed-point",
    "hbvm2:6:6:fixed-point",
    "hbvm:5:5:fixed-point",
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
