/* The Fermi-Pasta-Ulam chain, with its fast oscillations resolved. */
#include "case.h"

static const char* const candidates[] = {
    "hbvm2:14:12", "hbvm2:16:14", "hbvm2:18:16",
    "hbvm2:19:16", "hbvm2:11:8",  "hbvm2:10:8:fixed-point",
    "hbvm:14:12",  "hbvm:18:16",  "hbvm:11:8",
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
