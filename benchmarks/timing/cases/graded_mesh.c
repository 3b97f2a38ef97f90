/* A smooth wave on a mesh with a few very small cells. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:11:8", "hbvm2:10:8", "hbvm2:16:12", "hbvm2:20:16",
    "hbvm2:8:6",  "autoj",      NULL};

const Case case_graded_mesh = {
    .title = "Klein-Gordon, graded mesh of %d points a side",
    .create_stiff = ProblemGradedMesh,
    .omega = 900,
    .size = 256,
    .pilot_size = 64,
    .end = 8,
    .longest_step = 2,
    .accuracy = 1e-6,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.002,
    .pilot_budget = 2,
    .budget = 60,
    .families = "hbvm2 autoj sprk erk",
    .candidates = candidates,
};
