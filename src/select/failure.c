/* Failures, for programs that ignore flags and call Evolve again and again. */
#include "select.h"

#include <stdlib.h>
#include <string.h>

/* Calls in a row that may fail with no progress. A program that answers a
 * failed step with a smaller one needs many; a refusal only a changed option.
 */
enum { MOST_FAILURES = 100, MOST_REFUSALS = 3 };

void select_refuse(Integrator* self, const char* reason)
{
  self->failures.refused = true;
  select_say("%s. %s.", reason, select_way_out(&self->choice));
}

/* The library's own words name a function that the program may not know. */
static void warn_of_quadrature(const Integrator* self)
{
  static atomic_flag warned = ATOMIC_FLAG_INIT;
  if (atomic_flag_test_and_set(&warned)) { return; }
  int k = 0;
  HBVMGetCurrentK(self->hbvm, &k);
  select_say("the quadrature of HBVM(%d,%d) is not exact for this f and step "
             "size, so energy is lost. Use %s, or a larger k.",
             k, self->choice.s,
             self->choice.by_call ? "the method \"auto\"" : "HBVM_METHOD=auto");
}

void select_report(int flag, const char* function, const char* message,
                   void* integrator)
{
  Integrator* const self = integrator;
  Failures* const failures = &self->failures;
  if (flag == HBVM_WARNING && self->choice.k > 0 &&
      strstr(message, "HBVMSetAutoQuadrature")) {
    warn_of_quadrature(self);
    return;
  }
  if (flag == HBVM_BAD_T && self->expects_bad_t) { return; }
  if (flag < 0) {
    failures->cause = flag;
    if (failures->refused || strcmp(failures->message, message) == 0) {
      return;
    }
    snprintf(failures->message, sizeof failures->message, "%s", message);
  }
  fprintf(stderr, "[HBVM %s] %s: %s\n", flag < 0 ? "ERROR" : "WARNING",
          function, message);
}

void select_note_result(Integrator* self, int flag, sunrealtype start)
{
  Failures* const failures = &self->failures;
  sunrealtype t = 0;
  ARK(GetCurrentTime)(self->arkode_mem, &t);
  if (flag >= 0) {
    *failures = (Failures){.refused = failures->refused};
    return;
  }
  failures->in_a_row = t == start ? failures->in_a_row + 1 : 1;
  const bool refusal = failures->refused || failures->cause == HBVM_BAD_HOST ||
                       failures->cause == HBVM_ILL_INPUT;
  if (failures->in_a_row >= (refusal ? MOST_REFUSALS : MOST_FAILURES)) {
    select_say("Evolve has failed %d times in a row at t = %g, and its caller "
               "ignores the flag. Ending the program.",
               failures->in_a_row, (double)t);
    exit(EXIT_FAILURE);
  }
}
