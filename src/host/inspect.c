#include "host/inspect.h"

#include "base/memory.h"
#include "vector/blocks.h"

#include <setjmp.h>

/* A getter copies into our vector by calling its operations, which thereby get
 * to see the original. */
typedef struct {
  struct _generic_N_Vector vector;
  struct _generic_N_Vector_Ops ops;
} Spy;

static void spy_on_scale(sunrealtype c, N_Vector x, N_Vector spy)
{
  (void)c;
  spy->content = x;
}

static void spy_on_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y,
                       N_Vector spy)
{
  (void)b, (void)y;
  spy_on_scale(a, x, spy);
}

static N_Vector spy_init(Spy* spy)
{
  *spy = (Spy){.ops = {.nvscale = spy_on_scale, .nvlinearsum = spy_on_sum}};
  spy->vector.ops = &spy->ops;
  return &spy->vector;
}

N_Vector hbvm_host_error_weights(void* mem)
{
  Spy spy;
  ARK(GetErrWeights)(mem, spy_init(&spy));
  return spy.vector.content;
}

N_Vector hbvm_host_residual_weights(void* mem)
{
  Spy spy;
  ARK(GetResWeights)(mem, spy_init(&spy));
  return spy.vector.content;
}

N_Vector hbvm_host_predictor(void* mem)
{
  Spy spy;
  ARK(ComputeState)(mem, spy_init(&spy), &spy.vector);
  return spy.vector.content;
}

/* PrintMem may crash on another stepper. From 7.1 on only ARKStep has residual
 * weights; before, no function knows which stepper it was given. In 6.4
 * and 6.5, MRIStep's getter reads a field that is within every stepper, and
 * that holds a vector only in ARKStep. */
static bool may_be_arkstep(void* mem)
{
#if !SUNDIALS_AT_LEAST(6, 6)
  MRIStepCoupling field = NULL;
  MRIStepGetCurrentCoupling(mem, &field);
  return field && ((N_Vector)(void*)field)->sunctx ==
                      hbvm_host_error_weights(mem)->sunctx;
#elif SUNDIALS_AT_LEAST(7, 1)
  return hbvm_host_residual_weights(mem) != NULL;
#else
  return mem != NULL;
#endif
}

/* The number after "\n<name> =", or NaN. */
static sunrealtype field(const char* dump, const char* name)
{
  char key[48];
  (void)snprintf(key, sizeof key, "\n%s =", name);
  const char* found = strstr(dump, key);
  if (!found) { return REAL(NAN); }
  const char* number = found + strlen(key);
  return sizeof(sunrealtype) > sizeof(double) ? REAL(strtold(number, NULL))
                                              : REAL(strtod(number, NULL));
}

static int parse(const char* dump, Facts* facts, Fault* fault)
{
  const sunrealtype is_explicit = field(dump, "ARKStep: user_explicit");
  const sunrealtype is_implicit = field(dump, "ARKStep: user_implicit");
  const sunrealtype solver = field(dump, "ARKStep: lsolve_type");
  const sunrealtype mass = field(dump, "ARKStep: msolve_type");
  if (isnan(is_explicit + is_implicit + solver + mass)) {
    return FAIL(fault, HBVM_BAD_HOST,
                "arkode_mem is not an ARKStep integrator; create it with "
                "ARKStepCreate");
  }
  const sunrealtype fixed_step = field(dump, "fixedstep");
  const sunrealtype has_stop_time = field(dump, "tstopset");
  const sunrealtype max_failures = field(dump, "maxncf");
  if (isnan(fixed_step + has_stop_time + max_failures)) {
    return FAIL(fault, HBVM_BAD_HOST,
                "this version of ARKODE does not describe itself as expected; "
                "use one that the HBVM manual lists");
  }
  *facts = (Facts){.is_explicit = is_explicit != 0,
                   .is_implicit = is_implicit != 0,
                   .fixed_step = fixed_step != 0,
                   .has_stop_time = has_stop_time != 0,
                   .stop_time = field(dump, "tstop"),
                   .min_step = field(dump, "hmin"),
                   .max_failures = (int)max_failures,
                   .iterative_solver = (int)solver != SUNLINEARSOLVER_DIRECT,
                   .has_roots = field(dump, "ark_nrtfn") > 0,
                   .has_mass = mass >= 0,
                   .iterative_mass =
                       mass >= 0 && (int)mass != SUNLINEARSOLVER_DIRECT,
                   .has_relaxation = strstr(dump, "Relax fn evals") != NULL};
  return HBVM_SUCCESS;
}

int hbvm_inspect(void* mem, Facts* facts, Fault* fault)
{
  if (!may_be_arkstep(mem)) { return parse("", facts, fault); }
  char* dump = NULL;
  size_t length = 0;
  FILE* stream = open_memstream(&dump, &length);
  if (!stream) { return FAIL_MEMORY(fault); }
  ARK(PrintMem)(mem, stream);
#if SUNDIALS_AT_LEAST(6, 6)
  ARK(PrintAllStats)(mem, stream, SUN_OUTPUTFORMAT_TABLE);
#endif
  const int flag = fclose(stream) == 0 && dump ? parse(dump, facts, fault)
                                               : FAIL_MEMORY(fault);
  free(dump);
  return flag;
}

/* Resize shows each vector to a callback before it changes anything, and the
 * state follows the weights. The callback leaves by longjmp when it has that.
 */
typedef struct {
  N_Vector error_weights, residual_weights;
  volatile bool after_weights;
  N_Vector volatile state;
  jmp_buf found;
} Search;

static int look_at(N_Vector vector, N_Vector model, void* data)
{
  (void)model;
  Search* search = data;
  if (vector == search->error_weights || vector == search->residual_weights) {
    search->after_weights = true;
  } else if (search->after_weights) {
    search->state = vector;
    longjmp(search->found, 1);
  }
  return 0;
}

static N_Vector find_state(void* mem, sunrealtype t)
{
  Search search = {.error_weights = hbvm_host_error_weights(mem),
                   .residual_weights = hbvm_host_residual_weights(mem)};
  if (setjmp(search.found) == 0) {
    ARK(Resize)(mem, search.error_weights, 1, t, look_at, &search);
  }
  return search.state;
}

/* ReInit with a marker proves that `state` is the state, before it is trusted.
 */
static bool reinit_in_place(void* mem, ARKRhsFn fe, ARKRhsFn fi, sunrealtype t,
                            N_Vector state, N_Vector saved, N_Vector marker)
{
  const sunrealtype mark = REAL(0.7265625);
  N_VScale(1, state, saved);
  N_VConst(mark, marker);
  return ARKStepReInit(mem, fe, fi, t, marker) == ARK_SUCCESS &&
         N_VMaxNorm(state) == mark &&
         ARKStepReInit(mem, fe, fi, t, saved) == ARK_SUCCESS;
}

int hbvm_host_replace_functions(void* mem, ARKRhsFn fe, ARKRhsFn fi,
                                const Facts* facts, Fault* fault)
{
  sunrealtype t = 0;
  ARK(GetCurrentTime)(mem, &t);
  N_Vector saved = clone_vector(hbvm_host_error_weights(mem), true);
  N_Vector marker = saved ? clone_vector(saved, true) : NULL;
  N_Vector state = marker ? find_state(mem, t) : NULL;
  const bool done =
      state && reinit_in_place(mem, fe, fi, t, state, saved, marker);
  const bool had_memory = marker != NULL;
  if (saved) { N_VDestroy(saved); }
  if (marker) { N_VDestroy(marker); }
  if (!had_memory) { return FAIL_MEMORY(fault); }
  if (!done) {
    return FAIL(fault, HBVM_BAD_HOST,
                "this version of ARKODE cannot be made implicit; create the "
                "integrator with ARKStepCreate(NULL, f, ...)");
  }
  if (facts->has_stop_time) { ARK(SetStopTime)(mem, facts->stop_time); }
  return HBVM_SUCCESS;
}
