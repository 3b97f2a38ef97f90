/* The ring of thermal_fpu.c, with an output for each frame of a film. */
#include "case.h"

static Problem* Create(void) { return ProblemThermalFpu(1000); }

const Case case_plotted_chain = {
    .title = "thermal FPU ring, 1000 masses, 10000 outputs",
    .create_plain = Create,
    .end = 20,
    .outputs = 10000,
    .longest_step = 0.2,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.01,
    .pilot_budget = 0.3,
    .families = "auto sprk erk",
    .candidates = methods_with_outputs,
};
