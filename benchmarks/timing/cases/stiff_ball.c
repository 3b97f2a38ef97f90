/* A soft lattice with a stiff inclusion. Only that has to be factored. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:10:8", "hbvm2:16:12", "hbvm2:20:16", "hbvm2:6:4", "autoj", NULL};

const Case case_stiff_ball = {
    .title = "lattice with a stiff ball, %d masses a side",
    .create_stiff = ProblemStiffBall,
    .omega = 350,
    .size = 30,
    .pilot_size = 15,
    .end = 50,
    .longest_step = 5,
    .accuracy = 1e-6,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.004,
    .pilot_budget = 4,
    .budget = 60,
    .families = "hbvm2 autoj sprk erk",
    .candidates = candidates,
};
