/* Not canonical: HBVMSetInvariants against relaxation, on one invariant. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm:12:8:fixed-point:invariants",
    "hbvm:16:12:fixed-point:invariants",
    "hbvm:9:6:fixed-point:invariants",
    "hbvm:12:8:adaptive:fixed-point:invariants",
    "auto:invariants",
    "autob:invariants",
    "auto:invariants:fixed-step",
    NULL,
};

const Case case_predator_prey = {
    .title = "Lotka-Volterra",
    .create_plain = ProblemPredatorPrey,
    .end = 3000,
    .longest_step = 4,
    .accuracy = 1e-7,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.01,
    .pilot_budget = 0.15,
    .families = "hbvm auto autob erk relax gsl",
    .candidates = candidates,
};
