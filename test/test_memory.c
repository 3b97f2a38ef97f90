/* Each allocation of HBVM's and KLU's fails in turn. The linker sends ours
 * here; those inside SUNDIALS' libraries are out of reach. */
#include "variants.h"

#include <criterion/redirect.h>
#include <stdlib.h>
#ifdef HBVM_HAVE_KLU
#include <SuiteSparse_config.h>
#endif

static struct {
  bool counting;
  long count, doomed;
} heap;

static bool granted(void)
{
  return !heap.counting || ++heap.count != heap.doomed;
}

#define WRAP(name, parameters, arguments)                                      \
  void* __real_##name parameters;                                              \
  void* __wrap_##name parameters;                                              \
  void* __wrap_##name parameters                                               \
  {                                                                            \
    return granted() ? __real_##name arguments : NULL;                         \
  }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void* old, size_t size), (old, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))

#if defined(HBVM_HAVE_KLU) && SUITESPARSE_MAIN_VERSION >= 7
#pragma weak SuiteSparse_config_malloc_func_set
#pragma weak SuiteSparse_config_calloc_func_set
#pragma weak SuiteSparse_config_realloc_func_set
#elif defined(HBVM_HAVE_KLU)
#pragma weak SuiteSparse_config
#endif

/* The symbols are weak because only KLU links the library that has them. */
static void wrap_klu(void)
{
#if defined(HBVM_HAVE_KLU) && SUITESPARSE_MAIN_VERSION >= 7
  SuiteSparse_config_malloc_func_set(__wrap_malloc);
  SuiteSparse_config_calloc_func_set(__wrap_calloc);
  SuiteSparse_config_realloc_func_set(__wrap_realloc);
#elif defined(HBVM_HAVE_KLU)
  SuiteSparse_config.malloc_func = __wrap_malloc;
  SuiteSparse_config.calloc_func = __wrap_calloc;
  SuiteSparse_config.realloc_func = __wrap_realloc;
#endif
}

TestSuite(memory, .init = wrap_klu);

static int failures_seen;

/* A call may fail only for want of memory, and must then work the next time. */
#define SURVIVE(run, call)                                                     \
  do {                                                                         \
    heap.counting = true;                                                      \
    const int result = (call);                                                 \
    heap.counting = false;                                                     \
    if (result < 0) {                                                          \
      failures_seen++;                                                         \
      RunExpectError(run, HBVM_MEM_FAIL, "out of memory");                     \
      cr_assert_geq(call, 0, "%s after allocation %ld: %s", #call,             \
                    heap.doomed, (run)->message);                              \
    }                                                                          \
  } while (0)

static int evolve(Run* run, sunrealtype t)
{
  return HBVMEvolve(run->hbvm, t, run->y, &run->t, ARK_NORMAL);
}

static int make_table(const Run* run)
{
  ARKodeButcherTable table = NULL;
  const int flag = HBVMCreateButcherTable(run->hbvm, 1, &table);
  if (table) { ARKodeButcherTable_Free(table); }
  return flag;
}

typedef Run* (*Script)(Setup setup);

static Problem* chain(int masses)
{
  return ProblemFpu(masses, 4, FPU_START_BENCHMARK);
}

static Run* steps_and_output(Setup setup)
{
  const bool for_lapack = setup.path == PATH_BAND && setup.second_order;
  Run* run = RunCreateQuiet(chain(for_lapack ? 66 : 2), setup);
  SURVIVE(run, evolve(run, 0.09375));
  SURVIVE(run, HBVMGetDky(run->hbvm, run->t, 1, run->y));
  SURVIVE(run, evolve(run, 0.140625));
  return run;
}

static int get_curve(Run* run)
{
  sunrealtype t = 0;
  int n = 0;
  return HBVMGetCurve(run->hbvm, &t, &t, &n, &n, &n);
}

static Run* steps_and_curves(Setup setup)
{
  Run* run = RunCreateQuiet(chain(2), setup);
  SURVIVE(run, evolve(run, 0.0625));
  SURVIVE(run, get_curve(run));
  SURVIVE(run, evolve(run, 0.125));
  SURVIVE(run, get_curve(run));
  return run;
}

static Run* options_and_automatic_k(Setup setup)
{
  Run* run = RunCreateQuiet(chain(2), setup);
  SURVIVE(run, HBVMSetNodes(run->hbvm, HBVM_NODES_LOBATTO));
  SURVIVE(run, HBVMSetEnergyFn(run->hbvm, ProblemEnergyFn));
  SURVIVE(run, HBVMSetAutoQuadrature(run->hbvm, 8));
  SURVIVE(run, HBVMGetOrder(run->hbvm, &(int){0}));
  SURVIVE(run, evolve(run, 0.125));
  SURVIVE(run, make_table(run));
  SURVIVE(run, HBVMSetTrigBasis(run->hbvm, 4));
  SURVIVE(run, evolve(run, 0.21875));
  return run;
}

#ifdef HBVM_HAVE_KLU
static Run* found_pattern(Setup setup)
{
  Run* run = RunCreateQuiet(chain(100), setup);
  run->matrix = ProblemNewMatrix((JacobianShape){.size = 200, .nnz = 1},
                                 MATRIX_CSR, run->ctx);
  OK(HBVMSetJacobian(run->hbvm, run->matrix, NULL));
  SURVIVE(run, evolve(run, 0.0625));
  return run;
}
#endif

static void fail_each_allocation(Script script, Setup setup)
{
  heap.count = heap.doomed = 0;
  Run* expected = script(setup);
  const long total = heap.count;
  cr_assert_gt(total, 10);
  long absorbed = 0;
  for (heap.doomed = 1; heap.doomed <= total; heap.doomed++) {
    heap.count = failures_seen = 0;
    Run* run = script(setup);
    absorbed += failures_seen == 0;
    ExpectSameState(run, expected,
                    setup.h != 0 ? 200 * EPS : 100 * setup.tolerance, setup);
    RunFree(run);
  }
  /* KLU can do without the reallocations that shrink its factors. */
  cr_expect_leq(absorbed, total / 10, "%s: %ld of %ld", SetupName(setup),
                absorbed, total);
  RunFree(expected);
}

Test(memory, fixed_steps_and_output)
{
  for (int index = 0; index < VARIANT_COUNT; index++) {
    Setup setup = SetupVariant((Setup){4, 2, .h = 0.0625}, index);
    setup.differences = index % 2;
    fail_each_allocation(steps_and_output, setup);
  }
}

#ifdef HBVM_HAVE_KLU
Test(memory, found_pattern)
{
  fail_each_allocation(found_pattern, (Setup){4, 2, .h = 0.0625});
}
#endif

static const Setup iterations[] = {
    {2, 2, 0.0625, 1e-4, .path = PATH_FIXED_POINT},
    {2, 2, 0.0625, 1e-4, PATH_BLENDED, .second_order = false},
    {2, 2, 0.0625, 1e-4, PATH_DIRECT, .second_order = true}};

Test(memory, curves)
{
  for (int i = 0; i < COUNT(iterations); i++) {
    fail_each_allocation(steps_and_curves, iterations[i]);
  }
}

Test(memory, adaptive_steps)
{
  for (int i = 0; i < COUNT(iterations); i++) {
    Setup setup = iterations[i];
    setup.h = 0;
    fail_each_allocation(steps_and_output, setup);
  }
}

Test(memory, options_and_automatic_k)
{
  for (int i = 0; i < COUNT(iterations); i++) {
    fail_each_allocation(options_and_automatic_k, iterations[i]);
  }
}

/* Whether no allocation failed. */
static bool create_and_attach(Run* run)
{
  void* mem = ARKStepCreate(NULL, run->problem->f, 0, run->y, run->ctx);
  OK(ARK(SetUserData)(mem, run->problem));
  heap.count = 0;
  heap.counting = true;
  HBVM hbvm = HBVMCreate(4, 2, run->y, run->ctx);
  const int flag = hbvm ? HBVMAttach(hbvm, mem, run->problem->f) : 0;
  heap.counting = false;
  const bool failed = heap.count >= heap.doomed;
  cr_expect_eq(!hbvm || flag == HBVM_MEM_FAIL, failed);
  if (flag < 0) { OK(HBVMAttach(hbvm, mem, run->problem->f)); }
  if (hbvm) { OK(HBVMEvolve(hbvm, 0.125, run->y, &run->t, ARK_NORMAL)); }
  HBVMFree(&hbvm);
  ARK(Free)(&mem);
  return !failed;
}

Test(memory, create_and_attach, .init = cr_redirect_stderr)
{
  Run* run = RunCreate(chain(2), iterations[0]);
  for (heap.doomed = 1; !create_and_attach(run); heap.doomed++) {}
  cr_expect_gt(heap.doomed, 2);
  RunFree(run);
}

Test(memory, steady_steps_allocate_nothing)
{
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    const Setup setup = SetupVariant(
        (Setup){4, 2, index < VARIANT_COUNT ? 0.0625 : 0, .tolerance = 1e-4},
        index);
    Run* run = RunCreate(
        chain(setup.second_order && SetupIsDirect(setup) ? 66 : 6), setup);
    OK(HBVMSetEnergyFn(run->hbvm, ProblemEnergyFn));
    RunSteps(run, 8);
    heap.count = 0;
    heap.counting = true;
    const int flag = RunTrySteps(run, 40);
    heap.counting = false;
    cr_expect(flag >= 0 && heap.count == 0, "%s: %ld", SetupName(setup),
              heap.count);
    RunFree(run);
  }
}
