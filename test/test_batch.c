/* The batched functions, and the kernels whose lanes run across the stages. */
#include "conserved.h"
#include "small.h"
#include "variants.h"

#include <nvector/nvector_serial.h>
#include <string.h>

TestSuite(batch, .timeout = 300);

enum { LAYOUTS = 2 };

/* The batched functions below call a plain one on each state. */
static struct {
  HBVMBatchLayout layout;
  ARKRhsFn f;
  N_Vector model;
  int invariants;
  long calls, states;
  /* It is called with each result, and may spoil it. */
  int (*spoil)(sunrealtype t, const sunrealtype* y, sunrealtype* result);
} batch;

static sunindextype place(int count, int l, sunindextype i)
{
  return batch.layout == HBVM_BATCH_BY_STATE ? l * N_VGetLength(batch.model) + i
                                             : i * count + l;
}

static void take_state(int count, const sunrealtype* y, int l, N_Vector state)
{
  for (sunindextype i = 0; i < N_VGetLength(state); i++) {
    NV_Ith_S(state, i) = y[place(count, l, i)];
  }
}

static int give_result(int count, int l, sunrealtype t, N_Vector state,
                       N_Vector result, sunrealtype* out)
{
  const int flag =
      batch.spoil ? batch.spoil(t, NV_DATA_S(state), NV_DATA_S(result)) : 0;
  for (sunindextype i = 0; i < N_VGetLength(result); i++) {
    out[place(count, l, i)] = NV_Ith_S(result, i);
  }
  return flag;
}

static int batched_f(int count, const sunrealtype* t, const sunrealtype* y,
                     sunrealtype* ydot, void* data)
{
  if (count < 1 || count > HBVM_MAX_BATCH) { return -1; }
  N_Vector state = N_VClone(batch.model), slope = N_VClone(batch.model);
  int flag = 0;
  for (int l = 0; l < count && flag == 0; l++) {
    take_state(count, y, l, state);
    flag = batch.f(t[l], state, slope, data);
    if (flag == 0) { flag = give_result(count, l, t[l], state, slope, ydot); }
  }
  batch.calls++;
  batch.states += count;
  N_VDestroy(state);
  N_VDestroy(slope);
  return flag;
}

static int batched_gradients(int count, const sunrealtype* y,
                             sunrealtype* gradients, void* data)
{
  N_Vector state = N_VClone(batch.model);
  N_Vector* each = N_VCloneVectorArray(batch.invariants, batch.model);
  for (int l = 0; l < count; l++) {
    take_state(count, y, l, state);
    ConservedGradients(state, each, data);
    for (int j = 0; j < batch.invariants; j++) {
      give_result(count, l, 0, state, each[j],
                  gradients + N_VGetLength(state) * count * j);
    }
  }
  batch.calls++;
  N_VDestroy(state);
  N_VDestroyVectorArray(each, batch.invariants);
  return 0;
}

static void begin_batches(const Run* run, int layout, sunindextype length)
{
  memset(&batch, 0, sizeof batch);
  batch.layout = (HBVMBatchLayout)layout;
  batch.model = N_VNew_Serial(length, run->ctx);
}

static void give_batched_f(Run* run, int layout, ARKRhsFn f, bool is_accel)
{
  begin_batches(run, layout, N_VGetLength(run->y) / (is_accel ? 2 : 1));
  batch.f = f;
  OK(HBVMSetBatchRhs(run->hbvm, batch.layout, batched_f));
}

static Run* batched_run(Problem* problem, Setup setup, int layout)
{
  Run* run = RunCreateQuiet(problem, setup);
  give_batched_f(run, layout, setup.second_order ? problem->accel : problem->f,
                 setup.second_order);
  return run;
}

static void end_batches(Run* run)
{
  N_VDestroy(batch.model);
  (run->problem ? RunFree : SmallFree)(run);
}

/* ---- The same answers --------------------------------------------------- */

static Problem* chain(sunindextype masses)
{
  return ProblemFpu(masses, 4, FPU_START_PAPER);
}

Test(batch, gives_the_plain_answer_on_every_path)
{
  for (int index = 0; index < LAYOUTS * VARIANT_COUNT; index++) {
    const Setup setup = SetupVariant((Setup){6, 3, .h = 0.125}, index);
    Run* plain = RunCreate(chain(6), setup);
    Run* run = batched_run(chain(6), setup, index / VARIANT_COUNT);
    RunSteps(plain, 20);
    EXPECT_BELOW(RunSteps(run, 20), ENERGY_ROUNDING * run->initial_energy, "%s",
                 SetupName(setup));
    ExpectSameState(run, plain, 1000 * EPS, setup);
    EXPECT_ABOVE(batch.calls, RunCount(run, HBVMGetNumNonlinSolvIters), "%s",
                 SetupName(setup));
    RunFree(plain);
    end_batches(run);
  }
}

/* The kernels are compiled for each size of the system, of s and of k. Newton's
 * method uses none of them. */
Test(batch, every_kernel_agrees_with_newtons_method)
{
  for (int s = 1; s <= 18; s++) {
    for (int n = 0; n < 16; n++) {
      const int k = s + (5 * n + 3 * s) % 19;
      const sunindextype masses = 1 + (n + s) % 11;
      Setup setup = {k,
                     s,
                     0.25,
                     .path = PATH_DENSE,
                     .nodes = n % 5 ? HBVM_NODES_GAUSS : HBVM_NODES_LOBATTO,
                     .second_order = n % 2};
      Run* newton = RunCreate(masses > 2   ? ProblemToda(masses)
                              : masses > 1 ? ProblemHenonHeiles()
                                           : ProblemOscillator(1),
                              setup);
      setup.path = PATH_FIXED_POINT;
      Problem* problem = masses > 2   ? ProblemToda(masses)
                         : masses > 1 ? ProblemHenonHeiles()
                                      : ProblemOscillator(1);
      Run* run = batched_run(problem, setup, n / 2 % 2);
      if (n % 8 > 5) { OK(HBVMSetBatchRhs(run->hbvm, batch.layout, NULL)); }
      RunSteps(newton, 3);
      RunSteps(run, 3);
      ExpectSameState(run, newton, 200 * EPS, setup);
      cr_expect_eq(batch.calls == 0, n % 8 > 5);
      RunFree(newton);
      end_batches(run);
    }
  }
}

static long plain_calls;

/* Three unequal masses on quartic springs, the first of them driven, with y =
 * (q0, p0, q1, p1, q2, p2). */
static int interleaved(sunrealtype t, N_Vector state, N_Vector slope,
                       void* data)
{
  (void)data;
  const sunrealtype* y = NV_DATA_S(state);
  sunrealtype* f = NV_DATA_S(slope);
  for (int i = 0; i < 6; i += 2) {
    const sunrealtype left = y[i] - y[(i + 4) % 6],
                      right = y[(i + 2) % 6] - y[i];
    f[i] = y[i + 1] / REAL(i + 3);
    f[i + 1] = right * right * right - left * left * left - y[i];
  }
  f[1] += REAL(sin((double)t));
  plain_calls++;
  return 0;
}

static int first_position(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0);
  return 0;
}

Test(batch, serves_a_detected_form_with_roots_and_outputs)
{
  NEED_DOUBLE_PRECISION();
  const double y0[] = {1, 0, 0, 0.5, -0.3, 0};
  const Setup setup = {.tolerance = 1e-11};
  for (int layout = 0; layout < LAYOUTS; layout++) {
    Run* runs[2];
    for (int i = 0; i < 2; i++) {
      runs[i] = SmallCreate(interleaved, 6, y0, setup);
      OK(HBVMRootInit(runs[i]->hbvm, 1, first_position));
    }
    give_batched_f(runs[1], layout, interleaved, false);
    int roots = 0;
    long outside_batches = 0;
    for (double t = 0.05; runs[0]->t < 10;) {
      SmallEvolve(runs[0], t);
      const long before = plain_calls - batch.states;
      SmallEvolve(runs[1], t);
      outside_batches += plain_calls - batch.states - before;
      EXPECT_BELOW(fabs((double)(runs[0]->t - runs[1]->t)), 1e-9, "t = %g", t);
      ExpectSameState(runs[1], runs[0], 1e-9, setup);
      roots += runs[0]->t < t;
      t += runs[0]->t < t ? 0 : 0.05;
    }
    cr_expect_gt(roots, 0);
    EXPECT_BELOW(20 * outside_batches, batch.states, "plain calls, layout %d",
                 layout);
    cr_expect_eq(runs[1]->warnings, 0, "%s", runs[1]->message);
    SmallFree(runs[0]);
    end_batches(runs[1]);
  }
}

Test(batch, the_automatic_k_fills_the_lanes)
{
  NEED_DOUBLE_PRECISION();
  Run* run = batched_run(ProblemKepler(REAL(0.6)), (Setup){.tolerance = 1e-9},
                         HBVM_BATCH_BY_COMPONENT);
  for (int n = 0; n < 200; n++) {
    int k = 0;
    RunSteps(run, 1);
    OK(HBVMGetCurrentK(run->hbvm, &k));
    cr_assert_eq(k % 4, 0, "k = %d in step %d", k, n);
  }
  EXPECT_BELOW(run->energy_error, ENERGY_ROUNDING, "the energy");
  end_batches(run);
}

static Run* with_batched_gradients(const Conserved* conserved, Setup setup,
                                   int count, int layout)
{
  Run* run = ConservedRun(conserved, setup, count);
  begin_batches(run, layout, conserved->size);
  batch.invariants = count;
  OK(HBVMSetBatchGradients(run->hbvm, batch.layout, batched_gradients));
  return run;
}

/* The control has no invariants, and so never calls the batched function. */
Test(batch, gradients_keep_the_invariants)
{
  NEED_DOUBLE_PRECISION();
  const Conserved kepler = ConservedKepler(0.3);
  for (int i = 0; i < 4 * 2 * LAYOUTS; i++) {
    const Conserved* conserved = i % 4 < 2   ? &kepler
                                 : i % 4 < 3 ? &conserved_top
                                             : &conserved_volterra;
    const bool is_control = i / 4 % 2;
    const Setup setup = {12, 2, 0.1, .second_order = i % 4 == 1};
    Run* run = with_batched_gradients(conserved, setup,
                                      is_control ? 0 : conserved->count, i / 8);
    const double error = ConservedSteps(run, 200);
    cr_expect_eq(error > ENERGY_ROUNDING, is_control, "case %d: %g", i, error);
    cr_expect_eq(batch.calls == 0, is_control);
    end_batches(run);
  }
}

/* ---- Bad input ---------------------------------------------------------- */

static int slip(sunrealtype t, const sunrealtype* y, sunrealtype* result)
{
  (void)t, (void)y;
  result[1] += REAL(EPS > 1e-15 ? 0.01 : 1e-8) * (1 + result[1]);
  return 0;
}

static int unset(sunrealtype t, const sunrealtype* y, sunrealtype* result)
{
  (void)t, (void)y;
  result[1] = NAN;
  return 0;
}

static void expect_refusal(Run* run, const char* words)
{
  N_Vector before = N_VClone(run->y);
  N_VScale(1, run->y, before);
  cr_expect_lt(RunTryTo(run, 1), 0);
  RunExpectError(run, HBVM_ILL_INPUT, words);
  cr_expect_eq(Distance(run->y, before), 0);
  N_VDestroy(before);
}

Test(batch, one_that_differs_from_f_is_refused_with_its_component)
{
  for (int i = 0; i < 2 * 2 * 2 * LAYOUTS; i++) {
    const Setup setup = {
        .h = i % 2 ? 0.1 : 0, .tolerance = 1e-5, .second_order = i / 2 % 2};
    Run* run = batched_run(chain(6), setup, i / 8);
    batch.spoil = i / 4 % 2 ? unset : slip;
    expect_refusal(run, "for component 1 of state 0");
    cr_expect(strstr(run->message, setup.second_order ? "where accel gives"
                                                      : "where f gives"),
              "%s", run->message);
    batch.spoil = NULL;
    OK(RunTryTo(run, 1));
    end_batches(run);
  }
}

Test(batch, the_wrong_layout_is_refused)
{
  for (int layout = 0; layout < LAYOUTS; layout++) {
    Run* run = batched_run(ProblemKepler(0), (Setup){.h = 0}, layout);
    batch.layout = (HBVMBatchLayout)!layout;
    expect_refusal(run, layout == HBVM_BATCH_BY_STATE ? "y[l * length + i]"
                                                      : "y[i * count + l]");
    cr_expect_eq(HBVMSetBatchRhs(run->hbvm, (HBVMBatchLayout)2, batched_f),
                 HBVM_ILL_INPUT);
    cr_expect_eq(HBVMSetBatchGradients(run->hbvm, (HBVMBatchLayout)-1,
                                       batched_gradients),
                 HBVM_ILL_INPUT);
    end_batches(run);
  }
}

static int at_first_time(int count, const sunrealtype* t, const sunrealtype* y,
                         sunrealtype* ydot, void* data)
{
  sunrealtype times[HBVM_MAX_BATCH];
  for (int l = 0; l < count; l++) { times[l] = t[0]; }
  return batched_f(count, times, y, ydot, data);
}

Test(batch, one_that_takes_one_time_for_all_states_is_refused)
{
  Run* run = SmallCreate(interleaved, 6, (double[6]){1}, (Setup){.h = 0.1});
  give_batched_f(run, HBVM_BATCH_BY_COMPONENT, interleaved, false);
  OK(HBVMSetBatchRhs(run->hbvm, batch.layout, at_first_time));
  expect_refusal(run, "for component 1 of state 1");
  end_batches(run);
}

static int late_slip(sunrealtype t, const sunrealtype* y, sunrealtype* result)
{
  return t > 110 ? slip(t, y, result) : 0;
}

Test(batch, one_that_differs_later_is_soon_refused)
{
  Run* run = batched_run(ProblemOscillator(1), (Setup){4, 2, .h = 0.1},
                         HBVM_BATCH_BY_COMPONENT);
  batch.spoil = late_slip;
  cr_expect_lt(RunTryTo(run, 200), 0);
  RunExpectError(run, HBVM_ILL_INPUT, "for component 1");
  EXPECT_BELOW(run->t, 117, "the time of the refusal");
  end_batches(run);
}

Test(batch, gradients_that_differ_are_refused)
{
  for (int layout = 0; layout < LAYOUTS; layout++) {
    Run* run = with_batched_gradients(&conserved_top, (Setup){6, 2, .h = 0.1},
                                      2, layout);
    batch.spoil = slip;
    expect_refusal(run, "for component 1 of gradient 0");
    end_batches(run);
  }
}

enum { RING = 24 };

/* A Toda ring, whose force is the difference of two exponentials near 1. Its
 * other form is a few ulps off in each, as a vector exp may be. */
static int toda_ring(N_Vector state, N_Vector slope, bool is_other)
{
  const sunrealtype* q = NV_DATA_S(state);
  sunrealtype tension[RING];
  for (int i = 0; i < RING; i++) {
    const double r = (double)(q[(i + 1) % RING] - q[i]);
    tension[i] =
        is_other ? REAL(exp(r / 3)) * REAL(exp(2 * r / 3)) : REAL(exp(r));
  }
  for (int i = 0; i < RING; i++) {
    NV_Ith_S(slope, i) = q[RING + i];
    NV_Ith_S(slope, RING + i) = tension[i] - tension[(i + RING - 1) % RING];
  }
  return 0;
}

static int toda(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)t, (void)data;
  return toda_ring(y, slope, false);
}

static int other_toda(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)t, (void)data;
  return toda_ring(y, slope, true);
}

Test(batch, other_rounding_is_accepted)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4 * 5; i++) {
    const double y0[2 * RING] = {pow(0.1, i % 4)};
    Run* run = SmallCreate(toda, 2 * RING, y0,
                           (Setup){.tolerance = pow(0.002, 1 + (i >> 2))});
    give_batched_f(run, i % LAYOUTS, other_toda, false);
    SmallEvolve(run, 300);
    cr_expect_eq(run->errors, 0, "%s", run->message);
    end_batches(run);
  }
}

static int failure, failures_left;

static int fail_once(sunrealtype t, const sunrealtype* y, sunrealtype* result)
{
  (void)y, (void)result;
  return t > 0.5 && failures_left-- > 0 ? failure : 0;
}

Test(batch, a_failure_counts_as_one_of_f)
{
  for (failure = -1; failure <= 1; failure += 2) {
    Run* run = batched_run(ProblemOscillator(1), (Setup){.tolerance = 1e-5},
                           HBVM_BATCH_BY_COMPONENT);
    batch.spoil = fail_once;
    failures_left = 1;
    cr_expect_eq(RunTryTo(run, 3) < 0, failure < 0);
    if (failure < 0) {
      RunExpectError(run, HBVM_RHS_FAIL, "the batched function");
    }
    EXPECT_BELOW(fabs((double)NV_Ith_S(run->y, 0) - cos((double)run->t)), 1e-4,
                 "failure %d", failure);
    end_batches(run);
  }
}
