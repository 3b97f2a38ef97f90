/* A case at one size: its problem, its reference solution and its CSV rows. */
#include "measure.h"
#include "program.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

Trial TrialCreate(const char* name, const Case* spec, int size)
{
  Problem* problem = spec->create_stiff ? spec->create_stiff(size, spec->omega)
                     : spec->create     ? spec->create(size)
                                        : spec->create_plain();
  if (!problem) { Fail("%s cannot have size %d", name, size); }
  return (Trial){.name = name,
                 .spec = spec,
                 .size = size,
                 .end = spec->end,
                 .outputs = spec->outputs,
                 .budget = INFINITY,
                 .energy_limit = INFINITY,
                 .problem = problem,
                 .with_mass = spec->create_with_mass
                                  ? spec->create_with_mass(size)
                                  : NULL};
}

void TrialFree(Trial* trial)
{
  ProblemFree(&trial->problem);
  ProblemFree(&trial->with_mass);
  free(trial->reference);
}

static uint64_t Hash(uint64_t hash, const void* data, size_t bytes)
{
  for (size_t i = 0; i < bytes; i++) {
    hash = (hash ^ ((const unsigned char*)data)[i]) * UINT64_C(0x100000001b3);
  }
  return hash;
}

/* The reference's first step reflects the method, the start and the equations,
 * so that editing any of them makes a new file. */
static uint64_t Fingerprint(const Trial* trial, const Method* method,
                            sunrealtype* state, size_t bytes)
{
  Trial brief = *trial;
  brief.end = method->control;
  Measure(&brief, method, (Extras){.states = state});
  return Hash(Hash(1, &trial->end, sizeof trial->end), state, bytes);
}

static bool ReadFile(const char* path, void* data, size_t bytes)
{
  FILE* file = fopen(path, "rb");
  if (!file) { return false; }
  const bool whole = fread(data, bytes, 1, file) == 1;
  fclose(file);
  return whole;
}

static void WriteFile(const char* path, const void* data, size_t bytes)
{
  FILE* file = fopen(path, "wb");
  if (!file || fwrite(data, bytes, 1, file) != 1 || fclose(file) != 0) {
    Fail("cannot write %s", path);
  }
}

void TrialLoadReference(Trial* trial)
{
  const size_t bytes = (size_t)trial->problem->size * sizeof(sunrealtype) *
                       (trial->outputs > 0 ? SAMPLES : 1);
  sunrealtype* state = calloc(1, bytes);
  /* The reference ends a step at each sample. */
  Trial direct = *trial;
  direct.outputs = 0;
  REQUIRE(state);
  Method method = ParseMethod(trial->spec->reference);
  method.control = trial->spec->reference_step;
  char path[sizeof REFERENCE_FOLDER + 128];
  snprintf(path, sizeof path, "%s/%s-%016" PRIx64 ".reference",
           REFERENCE_FOLDER, trial->name,
           Fingerprint(&direct, &method, state, bytes));
  if (!ReadFile(path, state, bytes)) {
    if (Measure(&direct, &method, (Extras){.states = state}).status !=
        RUN_DONE) {
      Fail("the reference run of %s failed", trial->name);
    }
    WriteFile(path, state, bytes);
  }
  trial->reference = state;
}

void PrintHeader(void)
{
  puts("goal,case,size,method,control,threads,steps,seconds,state_error,energy_"
       "error,megabytes");
}

void PrintResult(const char* goal, const Trial* trial, const Method* method,
                 Result result)
{
  printf("%s,%s,%d,%s,%.17g,%d,%ld,%.4g,%.3e,%.3e,%.0f\n", goal, trial->name,
         trial->size, method->name, method->control, method->threads,
         result.steps, result.seconds, result.state_error, result.energy_error,
         result.megabytes);
}
