/* Stiff springs that turn, with no Jacobian function and no pattern. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:8:4", "hbvm2:6:3",        "hbvm2:4:2", "hbvm2:12:6",
    "autoj",     "autoj:fixed-step", NULL};

const Case case_spring_network = {
    .title = "spring network, %d masses a side",
    .create_stiff = ProblemSpringNetwork,
    .omega = 14142,
    .size = 32,
    .pilot_size = 32,
    .end = 10,
    .longest_step = 0.125,
    .accuracy = 1e-6,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.0001,
    .pilot_budget = 8,
    .families = "hbvm2 autoj sprk erk",
    .candidates = candidates,
};
