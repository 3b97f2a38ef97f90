/* Seeded properties of random problems, methods and sequences of calls.
 * HBVM_TEST_SEEDS sets the number of seeds. */
#include "network.h"
#include "variants.h"

#include <stdint.h>
#include <stdlib.h>

static uint64_t random_state;

static double uniform(double low, double high)
{
  random_state = random_state * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * (double)(random_state >> 11U) * 0x1p-53;
}

static int below(int count) { return (int)uniform(0, count); }

static int seed_count(void)
{
  const char* text = getenv("HBVM_TEST_SEEDS");
  return text ? (int)strtol(text, NULL, 10) : 40;
}

static struct {
  int seed, masses, degree;
  bool separable;
  sunrealtype y0[NETWORK_MAX_SIZE];
  Network network;
  Setup setup;
} sample;

/* Mild enough for every iteration and for the way back. */
static void draw_hamiltonian(void)
{
  const int n = sample.masses;
  const int variables = sample.separable ? n : 2 * n;
  sample.network.count = 0;
  for (int i = 0; i < n; i++) {
    NetworkAdd(&sample.network, (Term){2, uniform(1, 9), .i = i});
  }
  for (int t = 1 + below(2 * n); t > 0; t--) {
    Term term = {.degree =
                     t == 1 ? sample.degree : 2 + below(sample.degree - 1)};
    term.weight = term.degree % 2 ? uniform(-0.1, 0.1) : uniform(0.2, 0.6);
    term.i = below(variables);
    term.j = below(variables);
    term.coupling = term.i == term.j ? 0 : uniform(-1, 1);
    NetworkAdd(&sample.network, term);
  }
}

static void draw(int seed)
{
  random_state = 0x9e3779b97f4a7c15U * (uint64_t)(seed + 1);
  sample.seed = seed;
  sample.masses = 1 + below(seed % 10 == 9 ? 45 : 9);
  sample.degree = 3 + below(4);
  sample.separable = below(3) > 0;
  draw_hamiltonian();
  for (int i = 0; i < 2 * sample.masses; i++) {
    sample.y0[i] = (sunrealtype)uniform(-0.3, 0.3);
  }
  Setup* setup = &sample.setup;
  *setup = (Setup){.s = 1 + below(5)};
  setup->k = (sample.degree * setup->s + 1) / 2 + below(2);
  setup->h = (below(2) ? 1 : -1) * (4 + below(13)) / 128.0;
  setup->nodes = (HBVMNodes)below(2);
}

static Setup draw_variant(void)
{
  Setup setup = SetupVariant(
      sample.setup, below(sample.separable ? VARIANT_COUNT : PATH_COUNT));
  setup.differences = below(2);
  return setup;
}

static Run* start(Setup setup)
{
  Problem* problem =
      NetworkProblem(&sample.network, sample.masses, sample.separable);
  for (int i = 0; i < problem->size; i++) { problem->y0[i] = sample.y0[i]; }
  return RunCreateQuiet(problem, setup);
}

enum { STEPS = 8 };

static bool keeps_energy(Run* run)
{
  return RunSteps(run, STEPS) <= 20 * EPS * fabsl(run->initial_energy);
}

Test(properties, energy_and_reversibility)
{
  int controls_lost = 0;
  for (int seed = 0; seed < seed_count(); seed++) {
    draw(seed);
    Setup setup = draw_variant();
    Run* run = start(setup);
    Run* origin = start(setup);
    cr_expect(keeps_energy(run), "seed %d, %s: %g", seed, SetupName(setup),
              run->energy_error / (double)run->initial_energy);
    OK(ARKStepReInit(run->mem, NULL, run->problem->f, run->t, run->y));
    OK(ARK(SetFixedStep)(run->mem, (sunrealtype)-setup.h));
    run->direction = -run->direction;
    RunSteps(run, STEPS);
    ExpectSameState(run, origin, 100 * EPS, setup);
    RunFree(origin);
    RunFree(run);

    setup.k = setup.s = 1;
    run = start(setup);
    controls_lost += !keeps_energy(run);
    RunFree(run);
  }
  cr_expect_gt(controls_lost, seed_count() / 2);
}

Test(properties, iterations_matrices_forms_and_kernels_agree)
{
  const char* const kernels[] = {"baseline", "avx2", "avx512"};
  for (int seed = 0; seed < seed_count(); seed++) {
    draw(seed);
    OK(setenv("HBVM_KERNELS", "BASELINE", 1));
    Run* expected = start(sample.setup);
    RunSteps(expected, STEPS);
    for (int i = 0; i < COUNT(kernels); i++) {
      OK(setenv("HBVM_KERNELS", kernels[i], 1));
      const Setup setup = draw_variant();
      Run* run = start(setup);
      RunSteps(run, STEPS);
      ExpectSameState(run, expected, 100 * EPS, setup);
      RunFree(run);
    }
    RunFree(expected);
  }
}

/* None of these changes the solution of an exact method. */
static void change_an_option(Run* run, Setup setup)
{
  HBVM hbvm = run->hbvm;
  const HBVMIteration usual =
      SetupIsDirect(setup) || setup.path == PATH_FIXED_POINT
          ? HBVM_ITERATION_AUTO
          : HBVM_ITERATION_BLENDED;
  switch (below(7)) {
  case 0: OK(HBVMSetNodes(hbvm, (HBVMNodes)below(2))); break;
  case 1: OK(HBVMSetEnergyDegree(hbvm, sample.degree + below(3))); break;
  case 2: OK(HBVMSetAutoQuadrature(hbvm, 40 * below(2))); break;
  case 3: OK(HBVMSetEnergyFn(hbvm, below(2) ? ProblemEnergyFn : NULL)); break;
  case 4:
    OK(HBVMSetIteration(hbvm, below(2) ? usual : HBVM_ITERATION_FIXED_POINT));
    break;
  case 5: OK(HBVMSetConcurrentRhs(hbvm, below(2))); break;
  default:
    if (!SetupIsDirect(setup)) {
      OK(HBVMSetSecondOrder(hbvm, below(2) ? run->problem->accel : NULL));
    }
  }
}

static void make_a_bad_call(Run* run, N_Vector scratch)
{
  switch (below(4)) {
  case 0: cr_expect_lt(HBVMSetEnergyDegree(run->hbvm, -1), 0); break;
  case 1: cr_expect_lt(HBVMGetState(run->hbvm, run->t + 9, scratch), 0); break;
  case 2:
    cr_expect_lt(HBVMAttach(run->hbvm, run->mem, run->problem->f), 0);
    break;
  default:
    OK(HBVMSetMaxNonlinIters(run->hbvm, 1));
    cr_expect_lt(RunTrySteps(run, 1), 0);
    OK(HBVMSetMaxNonlinIters(run->hbvm, 0));
  }
}

/* Gives whether there was a step to take output from. */
static bool ask_for_output(const Run* run, N_Vector scratch)
{
  const sunrealtype t = run->t - (sunrealtype)(uniform(0, 1) * sample.setup.h);
  const int flag = HBVMGetState(run->hbvm, t, scratch);
  cr_expect(flag == HBVM_SUCCESS || flag == HBVM_BAD_T, "seed %d: %s",
            sample.seed, run->message);
  if (flag != HBVM_SUCCESS) { return false; }
  const long double energy =
      ProblemEnergy(run->problem, N_VGetArrayPointer(scratch));
  cr_expect_leq(fabsl(energy / run->initial_energy - 1), 50 * EPS, "seed %d",
                sample.seed);
  OK(HBVMGetDky(run->hbvm, t, below(8), scratch));
  return true;
}

static void make_a_call(Run* run, Run* expected, Setup setup, N_Vector scratch)
{
  switch (below(8)) {
  case 0:
  case 1: change_an_option(run, setup); break;
  case 2: make_a_bad_call(run, scratch); break;
  case 3: OK(ARK(Reset)(run->mem, run->t, run->y)); break;
  case 4:
    OK(ARKStepReInit(run->mem, NULL, run->problem->f, run->t, run->y));
    break;
  case 5: ask_for_output(run, scratch); break;
  default:
    RunSteps(run, 1);
    RunSteps(expected, 1);
    cr_expect(below(2) || ask_for_output(run, scratch), "seed %d", sample.seed);
  }
}

Test(properties, random_calls_keep_the_answer)
{
  for (int seed = 0; seed < seed_count(); seed++) {
    draw(seed);
    const Setup setup = draw_variant();
    Run* run = start(setup);
    Run* expected = start(sample.setup);
    N_Vector scratch = N_VClone(run->y);
    for (int call = 0; call < 40; call++) {
      make_a_call(run, expected, setup, scratch);
    }
    cr_expect_eq(run->t, expected->t, "seed %d", seed);
    ExpectSameState(run, expected, 200 * EPS, setup);
    N_VDestroy(scratch);
    RunFree(expected);
    RunFree(run);
  }
}

/* Whether the last step of Lotka-Volterra has left the domain of H, and yet
 * solves its equations. */
static bool is_solved_through_pole(const Run* run, double h)
{
  ARKodeButcherTable table = NULL;
  OK(HBVMCreateButcherTable(run->hbvm, (sunrealtype)h, &table));
  N_Vector stage = N_VClone(run->y), slope = N_VClone(run->y);
  N_Vector end = N_VClone(run->y);
  const double start = (double)run->t - h;
  OK(HBVMGetDky(run->hbvm, (sunrealtype)start, 0, end));
  for (int l = 0; l < table->stages; l++) {
    OK(HBVMGetDky(run->hbvm, (sunrealtype)(start + h * (double)table->c[l]), 0,
                  stage));
    OK(run->problem->f(0, stage, slope, run->problem));
    N_VLinearSum(1, end, (sunrealtype)h * table->b[l], slope, end);
  }
  const bool is_solved = Distance(end, run->y) < sqrt(EPS);
  N_VDestroy(stage);
  N_VDestroy(slope);
  N_VDestroy(end);
  ARKodeButcherTable_Free(table);
  return is_solved && N_VMin(run->y) <= 0;
}

/* Many of these steps are too long, and their iterates wander among the poles
 * of f. Those must pass neither for noise nor for jumps. The equations also
 * have solutions that pass through a pole. The simplified iteration finds one
 * in about one run of 2500, and Newton's method proper would in one of seven.
 */
Test(properties, a_step_near_poles_is_solved_or_refused)
{
  int refused = 0;
  int through_pole = 0;
  for (int seed = 0; seed < 10 * seed_count(); seed++) {
    random_state = (uint64_t)seed;
    Problem* problem = ProblemLotkaVolterra();
    for (int i = 0; i < 2; i++) {
      problem->y0[i] = (sunrealtype)uniform(0.2, 0.6);
    }
    const Setup setup = {10, 2, uniform(0.6, 1.5),
                         .path = (Path)below(PATH_CSC),
                         .differences = below(2)};
    Run* run = RunCreateQuiet(problem, setup);
    int flag = 0;
    for (int n = 0; n < 12 && flag >= 0 && N_VMin(run->y) > 0; n++) {
      flag = RunTrySteps(run, 1);
    }
    refused += flag < 0;
    if (flag >= 0 && is_solved_through_pole(run, setup.h)) {
      through_pole++;
    } else {
      cr_expect(fabs(RunEnergyChange(run)) < 0.05, "seed %d, %s: %g", seed,
                SetupName(setup), RunEnergyChange(run));
    }
    RunFree(run);
  }
  cr_expect_gt(refused, seed_count());
  cr_expect_leq(through_pole, 1 + seed_count() / 40);
}
