/* The same wave as in graded_mesh.c, on a mesh that is graded more steeply. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:11:8", "hbvm2:10:8", "hbvm2:16:12", "hbvm2:20:16",
    "hbvm2:8:6",  "autoj",      NULL};

const Case case_steep_mesh = {
    .title = "Klein-Gordon, steeply graded mesh of %d points a side",
    .create_stiff = ProblemGradedMesh,
    .omega = 3000,
    .size = 256,
    .pilot_size = 64,
    .end = 8,
    .longest_step = 2,
    .accuracy = 1e-6,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.0006,
    .pilot_budget = 4,
    .budget = 120,
    .families = "hbvm2 autoj sprk erk",
    .candidates = candidates,
};
