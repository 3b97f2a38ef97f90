/* The Fermi-Pasta-Ulam chain, with its fast oscillations resolved. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:16:12",
    "hbvm2:20:16",
    "hbvm2:18:16",
    "hbvm2:14:12",
    "hbvm2:12:8",
    "hbvm2:10:8:fixed-point",
    "hbvm2:16:12:fixed-point",
    "hbvm:16:12",
    "hbvm:20:16",
    "hbvm:18:16",
    "hbvm:14:12",
    "hbvm:12:8",
    NULL,
};

static Problem* Create(sunindextype size)
{
  return ProblemFpu(size, 50, FPU_START_BENCHMARK);
}

const Case case_chain = {
    .create = Create,
    .size = 10000,
    .pilot_size = 200,
    .end = 10,
    .longest_step = 0.5,
    .accuracies = {1e-5, 1e-8},
    .reference = "erk:FEHLBERG_13_7_8",
    .reference_step = 0.002,
    .pilot_budget = 0.5,
    .budget = 30,
    .energy_budget = 15,
    .candidates = candidates,
};
