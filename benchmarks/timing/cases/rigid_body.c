/* HBVM keeps the energy and the Casimir, and relaxation only the energy. Both
 * are quadratic, so k = s would keep them unasked; that is left out. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm:9:8:fixed-point:invariants",
    "hbvm:13:12:fixed-point:invariants",
    "hbvm:7:6:fixed-point:invariants",
    "auto:invariants",
    "autob:invariants",
    NULL,
};

const Case case_rigid_body = {
    .title = "rigid body",
    .create_plain = ProblemRigidBody,
    .end = 1e4,
    .longest_step = 8,
    .accuracy = 1e-8,
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.03,
    .pilot_budget = 0.15,
    .families = "hbvm auto autob erk relax gsl",
    .candidates = candidates,
};
