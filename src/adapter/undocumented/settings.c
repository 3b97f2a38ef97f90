#include "adapter/undocumented/settings.h"

#include "adapter/undocumented/vectors.h"
#include "base/memory.h"
#include "base/real.h"

#include <arkode/arkode_erkstep.h>
#include <fenv.h>
#include <stdint.h>

/* What `print` writes of the integrator, or NULL. The caller frees it. */
static char* describe(void* mem, void (*print)(void*, FILE*))
{
  char* text = NULL;
  size_t length = 0;
  FILE* stream = open_memstream(&text, &length);
  if (!stream) { return NULL; }
  /* ARKODE prints numbers that it has not set yet, which may trap. */
  fenv_t environment;
  feholdexcept(&environment);
  print(mem, stream);
  fesetenv(&environment);
  if (fclose(stream) == 0) { return text; }
  free(text);
  return NULL;
}

typedef struct {
  const char* text;
  bool complete; /* it had every key that was asked for */
} Reader;

/* The number after `key`, or 0. */
static sunrealtype number(Reader* reader, const char* key)
{
  const char* found = strstr(reader->text, key);
  reader->complete &= found != NULL;
  if (!found) { return 0; }
  const char* digits = found + strlen(key);
  return sizeof(sunrealtype) > sizeof(double) ? REAL(strtold(digits, NULL))
                                              : REAL(strtod(digits, NULL));
}

#if SUNDIALS_AT_LEAST(7, 1)
/* Only ARKStep has residual weights. */
static bool is_arkstep(void* mem)
{
  return hbvm_arkode_residual_weights(mem) != NULL;
}

#elif SUNDIALS_AT_LEAST(6, 6)
static void print_as_erkstep(void* mem, FILE* stream)
{
  ERKStepWriteParameters(mem, stream);
}

/* No function knows which stepper it was given, so a getter of one shows the
 * fields of another. ERKStep and SPRKStep have the smallest records and go
 * first: where they have an order, a table or a vector, the others have flags.
 * Then ARKStep has a predictor, and nothing in the place of a coupling. */
static bool is_arkstep(void* mem)
{
  char* text = describe(mem, print_as_erkstep);
  const sunrealtype order =
      text ? number(&(Reader){text, true}, "Method order") : 0;
  free(text);
  ARKodeButcherTable table = NULL;
  MRIStepCoupling coupling = NULL;
  ERKStepGetCurrentButcherTable(mem, &table);
  MRIStepGetCurrentCoupling(mem, &coupling);
  return (order == 0 || order == 1) && (uintptr_t)table <= 1 && !coupling &&
         hbvm_arkode_predictor(mem);
}

#else
/* No function knows which stepper it was given. MRIStep's getter reads a field
 * that is within every stepper, and that holds a vector only in ARKStep. */
static bool is_arkstep(void* mem)
{
  MRIStepCoupling field = NULL;
  MRIStepGetCurrentCoupling(mem, &field);
  return field && ((N_Vector)(void*)field)->sunctx ==
                      hbvm_arkode_error_weights(mem)->sunctx;
}
#endif

int hbvm_require_arkstep(void* mem, Fault* fault)
{
  if (is_arkstep(mem)) { return HBVM_SUCCESS; }
  return FAIL(fault, HBVM_BAD_HOST,
              "arkode_mem is not an ARKStep integrator; create it with "
              "ARKStepCreate");
}

static void print_all(void* mem, FILE* stream)
{
  ARK(PrintMem)(mem, stream);
#if SUNDIALS_AT_LEAST(6, 6)
  ARK(PrintAllStats)(mem, stream, SUN_OUTPUTFORMAT_TABLE);
#endif
}

static int parse(const char* text, ArkodeSettings* settings, Fault* fault)
{
  Reader reader = {text, true};
  const int solver = (int)number(&reader, "\nARKStep: lsolve_type =");
  const int mass = (int)number(&reader, "\nARKStep: msolve_type =");
  const ArkodeSettings found = {
      .is_explicit = number(&reader, "\nARKStep: user_explicit =") != 0,
      .is_implicit = number(&reader, "\nARKStep: user_implicit =") != 0,
      .fixed_step = number(&reader, "\nfixedstep =") != 0,
      .has_stop_time = number(&reader, "\ntstopset =") != 0,
      .stop_time = number(&reader, "\ntstop ="),
      .returned_time = number(&reader, "\ntretlast ="),
      .min_step = number(&reader, "\nhmin ="),
      .has_stability_fn =
          strstr(text, "User provided explicit stability") != NULL,
      .safety = number(&reader, "ark_hadapt: safety ="),
      .least_growth = number(&reader, "ark_hadapt: ubound ="),
      .max_steps = (long)real_min(number(&reader, "\nmxstep ="), REAL(2e9)),
      .max_failures = (int)number(&reader, "\nmaxncf ="),
      .iterative_solver = solver != SUNLINEARSOLVER_DIRECT,
      .has_mass = mass >= 0,
      .iterative_mass = mass >= 0 && mass != SUNLINEARSOLVER_DIRECT,
      .has_relaxation = strstr(text, "Relax fn evals") != NULL,
      .has_roots = number(&(Reader){text, true}, "\nark_nrtfn =") > 0,
      .has_stages = number(&reader, "\ncall_fullrhs =") != 0,
      .was_set_up = number(&(Reader){text, true}, "ark_hadapt: q =") > 0,
      .first_step = number(&reader, "\nhin ="),
      .is_first_step = number(&reader, "\nfirststage =") != 0,
      .restarting = number(&reader, "\ninitsetup =") != 0};
  if (!reader.complete) {
    return FAIL(fault, HBVM_BAD_HOST,
                "this version of ARKODE does not describe itself as expected; "
                "use one that the HBVM manual lists");
  }
  *settings = found;
  return HBVM_SUCCESS;
}

int hbvm_arkode_settings(void* mem, ArkodeSettings* settings, Fault* fault)
{
  char* text = describe(mem, print_all);
  const int flag = text ? parse(text, settings, fault) : FAIL_MEMORY(fault);
  free(text);
  return flag;
}

static void print_memory(void* mem, FILE* stream)
{
  ARK(PrintMem)(mem, stream);
}

sunrealtype hbvm_arkode_returned_time(void* mem)
{
  char* text = describe(mem, print_memory);
  Reader reader = {text ? text : "", true};
  const sunrealtype t = number(&reader, "\ntretlast =");
  free(text);
  return reader.complete ? t : REAL(NAN);
}

static long workspace_size(void* mem)
{
  long reals = 0;
  long integers = 0;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  ARK(GetWorkSpace)(mem, &reals, &integers);
#pragma GCC diagnostic pop
  return integers;
}

RootWatch hbvm_arkode_watch_roots(void* mem, const ArkodeSettings* settings)
{
  return (RootWatch){workspace_size(mem), settings->has_roots};
}

/* The getters for roots print an error where there are none. But RootInit
 * changes the size of the workspace, as little else does in mid-run. */
bool hbvm_arkode_seeks_roots(void* mem, RootWatch* watch)
{
  ArkodeSettings settings;
  Fault ignored;
  if (workspace_size(mem) != watch->workspace &&
      hbvm_arkode_settings(mem, &settings, &ignored) == HBVM_SUCCESS) {
    *watch = hbvm_arkode_watch_roots(mem, &settings);
  }
  return watch->has_roots;
}
