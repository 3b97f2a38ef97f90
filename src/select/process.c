/* What the selector asks of the process: HBVM_METHOD, and the real ARKODE. */
#include "select.h"

#include <ctype.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sundials/sundials_version.h>

static Method method;

void select_say(const char* format, ...)
{
  char line[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  fprintf(stderr, "hbvm_select: %s\n", line);
}

Function select_next(_Atomic(Function)* cache, const char* name)
{
  Function function = atomic_load(cache);
  if (function) { return function; }

  const void* const symbol = dlsym(RTLD_NEXT, name);
  if (!symbol) {
    select_say("no loaded library has %s", name);
    exit(EXIT_FAILURE);
  }
  memcpy(&function, &symbol, sizeof function);
  atomic_store(cache, function);
  return function;
}

/* Reads a number from 1 to `limit`, blanks around it, and then `separator`.
 * Returns what follows, or NULL. */
static const char* read_number(const char* text, int limit, char separator,
                               int* number)
{
  char* end = NULL;
  const long value = strtol(text, &end, 10);
  if (value < 1 || value > limit) { return NULL; }
  *number = (int)value;
  while (isspace((unsigned char)*end)) { end++; }
  return *end == separator ? end + 1 : NULL;
}

static bool parse_method(const char* text)
{
  const char* const rest = read_number(text, HBVM_MAX_K, ',', &method.k);
  if (rest && read_number(rest, HBVM_MAX_S, '\0', &method.s) &&
      method.s <= method.k) {
    return true;
  }
  select_say("HBVM_METHOD=\"%.40s\" is not valid. Give k,s with 1 <= s <= k, "
             "s <= %d and k <= %d, such as HBVM_METHOD=6,3.",
             text, HBVM_MAX_S, HBVM_MAX_K);
  return false;
}

/* SUNDIALS changes the layout of its structures between minor versions. */
static bool same_sundials(void)
{
  int major = 0;
  int minor = 0;
  int patch = 0;
  char label[64];
  SUNDIALSGetVersionNumber(&major, &minor, &patch, label, sizeof label);
  if (major == SUNDIALS_VERSION_MAJOR && minor == SUNDIALS_VERSION_MINOR) {
    return true;
  }
  select_say("this program uses SUNDIALS %d.%d.%d, but the selector was built "
             "for %s. Build HBVM against the program's SUNDIALS.",
             major, minor, patch, SUNDIALS_VERSION);
  return false;
}

static void read_environment(void)
{
  const char* const text = getenv("HBVM_METHOD");
  if (text && *text && !(parse_method(text) && same_sundials())) {
    exit(EXIT_FAILURE);
  }
}

const Method* select_method(void)
{
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, read_environment);
  return method.s > 0 ? &method : NULL;
}
