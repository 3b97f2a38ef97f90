/* Checks that HBVM integrates the problem that the host believes it has. */
#ifndef HBVM_HOST_AUDIT_H
#define HBVM_HOST_AUDIT_H

#include "host/host.h"

/* Before each attempt: no forcing, and a constant mass matrix. */
int hbvm_audit_stage(Host* host, const StageData* stage);

/* Compares f with the host's functions and with accel. That costs evaluations,
 * so it is due at attempts 1, 2, 4, 8 and so on. */
int hbvm_audit_functions(Host* host, const StageData* stage, sunrealtype h);

/* Its second half, for what ARKStep does between the two stages. */
int hbvm_audit_second_stage(Host* host, const StageData* stage, sunrealtype h);

#endif
