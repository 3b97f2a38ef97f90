#include "base/fault.h"

#include <stdarg.h>

void hbvm_fault_set(Fault* fault, int flag, bool recoverable,
                    const char* format, ...)
{
  fault->flag = flag;
  fault->recoverable = recoverable;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(fault->message, sizeof fault->message, format, arguments);
  va_end(arguments);
}

int hbvm_fault_callback(Fault* fault, int flag, const char* name, int result,
                        sunrealtype t)
{
  if (result > 0) {
    return FAIL_STEP(fault, flag,
                     "%s returned the recoverable failure %d at t = %g; "
                     "reduce the step size",
                     name, result, (double)t);
  }
  if (result < 0) {
    return FAIL(fault, flag,
                "%s returned the fatal failure %d at t = %g; remove its cause "
                "and call Evolve again",
                name, result, (double)t);
  }
  return HBVM_SUCCESS;
}

int hbvm_report(Reporter* reporter, const char* function, const Fault* fault)
{
  if (fault->flag < 0) { reporter->last = *fault; }
  if (reporter->handler) {
    reporter->handler(fault->flag, function, fault->message,
                      reporter->handler_data);
  } else {
    (void)fprintf(stderr, "[HBVM %s] %s: %s\n",
                  fault->flag < 0 ? "ERROR" : "WARNING", function,
                  fault->message);
  }
  return fault->flag;
}
