#include "reference.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_LINE = 4096 };

static FILE* open_data(const char* kind, const char* name)
{
  char path[MAX_LINE];
  (void)snprintf(path, sizeof path, "%s/%s_%s.txt", HBVM_TEST_DATA, kind, name);
  FILE* file = fopen(path, "r");
  cr_assert(file, "cannot read %s", path);
  return file;
}

static bool next_row(FILE* file, char* line)
{
  while (fgets(line, MAX_LINE, file)) {
    if (line[0] != '#' && line[0] != '\n') { return true; }
  }
  return false;
}

int ReadReferenceStates(const char* name, ReferenceState* states)
{
  FILE* file = open_data("states", name);
  char line[MAX_LINE];
  int count = 0;
  for (; count < MAX_REFERENCE_STATES && next_row(file, line); count++) {
    ReferenceState* state = &states[count];
    char* next = strchr(line, ' ');
    (void)snprintf(state->nodes, sizeof state->nodes, "%.*s",
                   (int)(next - line), line);
    state->k = (int)strtol(next, &next, 10);
    state->s = (int)strtol(next, &next, 10);
    state->steps = (int)strtol(next, &next, 10);
    for (int skipped = 0; skipped < 2; skipped++) { (void)strtod(next, &next); }
    for (int i = 0; i < MAX_STATE_SIZE; i++) {
      state->y[i] = strtod(next, &next);
    }
  }
  (void)fclose(file);
  cr_assert_gt(count, 0);
  return count;
}

double DistanceToReference(N_Vector y, const ReferenceState* state)
{
  N_Vector expected = N_VClone(y);
  for (sunindextype i = 0; i < N_VGetLength(y); i++) {
    N_VGetArrayPointer(expected)[i] = (sunrealtype)state->y[i];
  }
  const double distance = Distance(y, expected);
  N_VDestroy(expected);
  return distance;
}

double DistanceToReferenceTable(ARKodeButcherTable table, const char* name)
{
  FILE* file = open_data("tableau", name);
  char line[MAX_LINE];
  long double distance = 0;
  int i = 0;
  for (; next_row(file, line); i++) {
    cr_assert_lt(i, table->stages);
    char* next = line;
    for (int j = -2; j < table->stages; j++) {
      const sunrealtype entry = j == -2   ? table->c[i]
                                : j == -1 ? table->b[i]
                                          : table->A[i][j];
      cr_assert(isfinite(entry));
      distance = fmaxl(distance, fabsl(entry - strtold(next, &next)));
    }
  }
  (void)fclose(file);
  cr_assert_eq(i, table->stages);
  return (double)distance;
}
