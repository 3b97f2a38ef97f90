/* Forces that cancel digits, and forces with kinks and jumps. */
#include "host_run.h"
#include "model.h"
#include "units.h"
#include "variants.h"

#include <string.h>

static void need_double(void)
{
  if (EPS != 0x1p-52) { cr_skip_test("the forces are in double precision"); }
}

TestSuite(rough, .init = need_double, .timeout = 240);

/* RunCreateQuiet, with k automatic up to max_k and perhaps the monitor. */
static Run* watched(Problem* problem, Setup setup, int max_k, bool monitor)
{
  Run* run = RunCreateQuiet(problem, setup);
  OK(HBVMSetAutoQuadrature(run->hbvm, max_k));
  OK(HBVMSetEnergyFn(run->hbvm, monitor ? ProblemEnergyFn : NULL));
  return run;
}

static int current_k(const Run* run)
{
  int k = 0;
  OK(HBVMGetCurrentK(run->hbvm, &k));
  return k;
}

static double textbook(double q) { return 1 - exp(q); }
static double careful(double q) { return -expm1(q); }
static double toda_slope(double q) { return -exp(q); }
/* The series holds for the small q of these tests. */
static long double toda_potential(long double q)
{
  return q * q / 2 * (1 + q / 3 * (1 + q / 4));
}

Test(rough, eight_lost_digits_are_borne_and_told_once)
{
  for (int index = 0; index < 4 * VARIANT_COUNT; index++) {
    const Setup setup =
        SetupVariant((Setup){4, 3, 0.5, .tolerance = 1e-10}, index);
    const int watch = index / VARIANT_COUNT;
    for (int noisy = 0; noisy < 2; noisy++) {
      const Spring spring = {noisy ? textbook : careful, toda_slope,
                             toda_potential};
      Run* run = watched(SpringProblem(&spring, 1e-8, 0), setup,
                         watch & 1 ? 64 : 0, watch & 2);
      const double error = RunSteps(run, 300) / (double)run->initial_energy;
      cr_expect(error < (noisy ? 1e-6 : ENERGY_ROUNDING) &&
                    run->warnings == noisy && current_k(run) <= 8 &&
                    (!noisy || strstr(run->message, "noisy")),
                "%s, %d: energy %g, k = %d, %d warnings: %s", SetupName(setup),
                watch, error, current_k(run), run->warnings, run->message);
      RunFree(run);
    }
  }
}

static double pendulum(double q) { return -sin(q); }
static double pendulum_slope(double q) { return -cos(q); }
static long double pendulum_potential(long double q) { return -cosl(q); }
static const Spring rotor = {pendulum, pendulum_slope, pendulum_potential};

Test(rough, a_growing_angle_does_not_raise_k)
{
  for (int index = 0; index < VARIANT_COUNT; index++) {
    const Setup setup = SetupVariant((Setup){4, 4, .h = 0.2}, index);
    Run* run = watched(SpringProblem(&rotor, 0, 3), setup, 64, true);
    EXPECT_BELOW(RunSteps(run, 3000), 2e-11, "%s", SetupName(setup));
    cr_expect(current_k(run) <= 10 && run->warnings == 0, "%s: k = %d. %s",
              SetupName(setup), current_k(run), run->message);
    RunFree(run);
  }
}

/* Its iterates are bounded and at random, as noise is. */
Test(rough, a_chaotic_iteration_is_not_noise)
{
  for (int i = 0; i < 24; i++) {
    const Setup setup = {6, 2, 5 + i - i % 2, .second_order = i % 2};
    Run* run =
        RunCreateQuiet(SpringProblem(&rotor, i % 4 < 2 ? 1 : 1e-6, 0), setup);
    cr_expect_lt(RunTrySteps(run, 3), 0, "%s", SetupName(setup));
    RunFree(run);
  }
}

/* A chain of Hertz contacts under a load of 1. */
enum { BEADS = 300 };

static sunrealtype overlap(const sunrealtype* q, int i)
{
  return 1 + ((i > 0 ? q[i - 1] : 0) - (i < BEADS ? q[i] : 0));
}

static void bead_field(const Problem* problem, const sunrealtype* restrict q,
                       sunrealtype* restrict a)
{
  (void)problem;
  for (int i = 0; i < BEADS; i++) {
    a[i] = REAL(pow((double)overlap(q, i), 1.5) -
                pow((double)overlap(q, i + 1), 1.5));
  }
}

static void bead_jacobian(const Problem* problem, const sunrealtype* q,
                          Rows rows)
{
  (void)problem;
  for (int i = 0; i < BEADS; i++) {
    const sunrealtype left = REAL(1.5 * sqrt((double)overlap(q, i)));
    const sunrealtype right = REAL(1.5 * sqrt((double)overlap(q, i + 1)));
    if (i > 0) { PutEntry(&rows, i - 1, left); }
    PutEntry(&rows, i, -left - right);
    if (i + 1 < BEADS) { PutEntry(&rows, i + 1, right); }
    EndRow(&rows);
  }
}

static long double bead_energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  long double energy = 0;
  for (int i = 0; i <= BEADS; i++) {
    const long double v = i < BEADS ? y[BEADS + i] : 0;
    const long double r =
        (long double)(i > 0 ? y[i - 1] : 0) - (i < BEADS ? y[i] : 0);
    energy += v * v / 2 + expm1l(2.5L * log1pl(r)) / 2.5L - r;
  }
  return energy;
}

enum { SPREAD, KICKED, GAUSSIAN, SECH, STARTS };

static double bead_work(int start, Setup setup)
{
  static const Model model = {"beads",       SUNTRUE,     SUNTRUE, bead_field,
                              bead_jacobian, bead_energy, NULL};
  Problem* problem = ProblemCreate(&model, (sunindextype)2 * BEADS, NULL, 0);
  for (int i = 0; i < BEADS; i++) {
    const double x = i - BEADS / 2.0;
    const double shapes[] = {Scattered(i), x == 0, exp(-x * x / 16),
                             1 / cosh(x / 2)};
    problem->y0[BEADS + i] = REAL(1e-3 * shapes[start]);
  }
  Run* run = RunCreateQuiet(problem, setup);
  const int flag = RunTrySteps(run, 40);
  const double error = run->energy_error / (double)run->initial_energy;
  cr_expect(flag >= 0 && error < 2e-11 && run->warnings == 0,
            "%s, start %d: energy %g. %s", SetupName(setup), start, error,
            run->message);
  const double work = (double)RunCount(run, HBVMGetNumNonlinSolvIters);
  RunFree(run);
  return work;
}

Test(rough, a_local_start_costs_little_more_than_a_spread_one)
{
  for (int i = 0; i < 8; i++) {
    const double steps[] = {0.5, 1, 5, 5};
    const Setup setup = {8,
                         4,
                         steps[i / 2],
                         .path = i < 2 ? PATH_FIXED_POINT : PATH_DIRECT,
                         .second_order = i % 2,
                         .differences = i >= 6};
    const double spread = bead_work(SPREAD, setup);
    for (int start = KICKED; start < STARTS; start++) {
      EXPECT_BELOW(bead_work(start, setup), 2 * spread, "%s, start %d",
                   SetupName(setup), start);
    }
  }
}

/* q'' = -q_xxxx on (0, 1), simply supported. K q cancels ten digits. */
enum { CELLS = 400, NODES = CELLS - 1 };

static sunrealtype beam_entry(int i, int j)
{
  const int stencil[] = {i == 0 || i == NODES - 1 ? 5 : 6, -4, 1};
  return REAL(-pow(CELLS, 4) * stencil[abs(i - j)]);
}

#define FOR_NEIGHBOURS(i)                                                      \
  for (int j = (i) < 2 ? 0 : (i)-2; j <= (i) + 2 && j < NODES; j++)

static void beam_field(const Problem* problem, const sunrealtype* restrict q,
                       sunrealtype* restrict a)
{
  (void)problem;
  for (int i = 0; i < NODES; i++) {
    a[i] = 0;
    FOR_NEIGHBOURS(i) { a[i] += beam_entry(i, j) * q[j]; }
  }
}

static void beam_jacobian(const Problem* problem, const sunrealtype* q,
                          Rows rows)
{
  (void)problem, (void)q;
  for (int i = 0; i < NODES; i++) {
    FOR_NEIGHBOURS(i) { PutEntry(&rows, j, beam_entry(i, j)); }
    EndRow(&rows);
  }
}

static long double no_energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem, (void)y;
  return 0;
}

Test(rough, a_beam_swings_in_its_first_mode)
{
  static const Model model = {"beam",        SUNTRUE,   SUNTRUE, beam_field,
                              beam_jacobian, no_energy, NULL};
  const double pi = (double)PERIOD / 2;
  for (int i = 0; i < 8; i++) {
    Problem* problem = ProblemCreate(&model, (sunindextype)2 * NODES, NULL, 0);
    for (int node = 0; node < NODES; node++) {
      problem->y0[node] = REAL(sin(pi * (node + 1) / CELLS));
    }
    const Setup setup = {4, 4, i & 1 ? 0.02 : 0.002,
                         .path = i & 4 ? PATH_DIRECT : PATH_BAND,
                         .second_order = i & 2};
    if (setup.path == PATH_BAND && !setup.second_order) {
      ProblemFree(&problem);
      continue;
    }
    Run* run = RunCreate(problem, setup);
    RunTo(run, 0.2);
    const double exact = cos(0.2 * pow(2 * CELLS * sin(pi / 2 / CELLS), 2));
    EXPECT_BELOW(fabs((double)N_VGetArrayPointer(run->y)[NODES / 2] - exact),
                 1e-6, "%s", SetupName(setup));
    EXPECT_BELOW(run->warnings, 1, "%s", SetupName(setup));
    RunFree(run);
  }
}

static double wall(double q) { return q < 0 ? -9 * q : -q; }
static double wall_slope(double q) { return q < 0 ? -9 : -1; }
static long double wall_potential(long double q)
{
  return (q < 0 ? 9 : 1) * q * q / 2;
}

static double bounce(double q) { return q < 0 ? -1 + 20 * pow(-q, 1.5) : -1; }
static double bounce_slope(double q) { return q < 0 ? -30 * sqrt(-q) : 0; }
static long double bounce_potential(long double q)
{
  return q + (q < 0 ? 8 * powl(-q, 2.5L) : 0);
}

static double vee(double q) { return q > 0 ? -1 : 1; }
static double flat(double q) { return 0 * q; }
static long double vee_potential(long double q) { return fabsl(q); }

static double cut_off(double q) { return -q - (fabs(q) < 0.5 ? q / 8 : 0); }
static double cut_off_slope(double q) { return fabs(q) < 0.5 ? -1.125 : -1; }
static long double cut_off_potential(long double q)
{
  return q * q / 2 + fminl(q * q, 0.25L) / 16;
}

Test(rough, fixed_steps_get_through_kinks_and_jumps_with_a_warning)
{
  static const Spring springs[] = {{wall, wall_slope, wall_potential},
                                   {bounce, bounce_slope, bounce_potential},
                                   {vee, flat, vee_potential},
                                   {cut_off, cut_off_slope, cut_off_potential}};
  for (int i = 0; i < 2 * VARIANT_COUNT * COUNT(springs); i++) {
    const int which = i / (2 * VARIANT_COUNT);
    const Setup setup = SetupVariant((Setup){4, 2, .h = 0.173}, i);
    const bool automatic = i / VARIANT_COUNT % 2;
    Run* run = watched(SpringProblem(&springs[which], 1, 0), setup,
                       automatic ? 24 : 0, !automatic);
    const int flag = RunTrySteps(run, 1500);
    cr_expect(flag >= 0 && run->warnings == 1 && !strstr(run->message, "noisy"),
              "%s, force %d, automatic %d: flag %d, %d warnings. %s",
              SetupName(setup), which, automatic, flag, run->warnings,
              run->message);
    RunFree(run);
  }
}

static double ledge(double q) { return q > 0.3 ? -q - 0.5 : -q; }
static double ledge_slope(double q) { return 0 * q - 1; }
static long double ledge_potential(long double q)
{
  return q * q / 2 + fmaxl(q - 0.3L, 0) / 2;
}

/* In the first-order form only every other correction moves q. */
Test(rough, a_jump_is_found_in_any_phase_of_the_iterations_cycle)
{
  static const Spring spring = {ledge, ledge_slope, ledge_potential};
  for (int i = 0; i < 12 * VARIANT_COUNT; i++) {
    const int length = i / VARIANT_COUNT;
    const Setup setup =
        SetupVariant((Setup){6, 3, .h = 0.2 + 0.035 * length}, i);
    Run* run = RunCreateQuiet(SpringProblem(&spring, 1, 0), setup);
    cr_expect_geq(RunTrySteps(run, 600), 0, "%s: %s", SetupName(setup),
                  run->message);
    RunFree(run);
  }
}
