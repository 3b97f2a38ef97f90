/* Ten orbits of eccentricity 0.6, as for a plot. */
#include "case.h"

static Problem* Create(void) { return ProblemKepler(0.6); }

const Case case_plotted_kepler = {
    .title = "Kepler, 10 orbits, 100000 outputs",
    .create_plain = Create,
    .end = 62.83185307179586,
    .outputs = 100000,
    .longest_step = 0.1,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.002,
    .pilot_budget = 0.1,
    .families = "auto sprk erk",
    .candidates = methods_with_outputs,
};
