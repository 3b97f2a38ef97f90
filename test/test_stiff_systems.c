/* What Newton's method spends on grids, on wave packets and on stiff bonds that
 * turn. */
#include "host_run.h"
#include "model.h"
#include "variants.h"

static double sweeps_per_step(const Run* run)
{
  return (double)RunCount(run, HBVMGetNumNonlinSolvIters) /
         (double)RunCount(run, HBVMGetNumSteps);
}

/* ---- A linear Schroedinger lattice, with each site's parts side by side -- */

enum { SITES = 600 };

static void lattice_row(int row, int* first, sunrealtype entries[3])
{
  const sunrealtype sign = row % 2 ? -1 : 1;
  const int site = row / 2;
  *first = (row ^ 1) - 2;
  entries[0] = site > 0 ? -sign : 0;
  entries[1] = sign * REAL(2 * Scattered(site));
  entries[2] = site + 1 < SITES ? -sign : 0;
}

static void lattice_field(const Problem* problem, const sunrealtype* restrict y,
                          sunrealtype* restrict out)
{
  for (int row = 0; row < problem->size; row++) {
    int first = 0;
    sunrealtype entries[3];
    lattice_row(row, &first, entries);
    out[row] = 0;
    for (int e = 0; e < 3; e++) {
      if (entries[e] != 0) { out[row] += entries[e] * y[first + 2 * e]; }
    }
  }
}

static void lattice_jacobian(const Problem* problem, const sunrealtype* y,
                             Rows rows)
{
  (void)y;
  for (int row = 0; row < problem->size; row++) {
    int first = 0;
    sunrealtype entries[3];
    lattice_row(row, &first, entries);
    for (int e = 0; e < 3; e++) {
      if (entries[e] != 0) { PutEntry(&rows, first + 2 * e, entries[e]); }
    }
    EndRow(&rows);
  }
}

static long double lattice_mass(const Problem* problem, const sunrealtype* y)
{
  long double sum = 0;
  for (int i = 0; i < problem->size; i++) { sum += (long double)y[i] * y[i]; }
  return sum;
}

/* The tails of the packet fall to zero, and grow by many orders in a step. */
Test(stiff_systems, a_linear_packet_takes_about_three_sweeps)
{
  NEED_DOUBLE_PRECISION();
  static const Model model = {.name = "lattice",
                              .field = lattice_field,
                              .jacobian = lattice_jacobian,
                              .energy = lattice_mass};
  for (int s = 2; s <= 8; s *= 2) {
    Problem* problem = ProblemCreate(&model, 2 * SITES, NULL, 0);
    for (int i = 0; i < SITES; i++) {
      problem->y0[2 * i] = REAL(exp(-pow((i - SITES / 2.0) / 5, 2)));
    }
    Run* run = RunCreate(problem, (Setup){s, s, 0.5, .path = PATH_BAND});
    RunSteps(run, 60);
    EXPECT_BELOW(sweeps_per_step(run), 4, "s = %d", s);
    EXPECT_BELOW(HostEnergyError(run, run->y), 20 * EPS, "s = %d", s);
    RunFree(run);
  }
}

/* ---- Grids -------------------------------------------------------------- */

static const Path grid_path = PATH_COUNT > PATH_CSC ? PATH_DIRECT : PATH_BAND;

/* Each sweep gains about two digits, so a dozen reach round-off. */
Test(stiff_systems, a_graded_mesh_wastes_no_sweeps_on_noise)
{
  NEED_DOUBLE_PRECISION();
  for (int k = 8; k <= 12; k += 4) {
    Run* run =
        RunCreate(ProblemGradedMesh(32, 900),
                  (Setup){k, 8, 0.5, .path = grid_path, .second_order = true});
    RunSteps(run, 16);
    EXPECT_BELOW(sweeps_per_step(run), 15, "k = %d", k);
    cr_expect_eq(HostEnergyError(run, run->y) < 20 * EPS, k > 8, "k = %d", k);
    RunFree(run);
  }
}

Test(stiff_systems, even_stop_times_cost_no_new_factors)
{
  NEED_DOUBLE_PRECISION();
  Run* run = RunCreate(ProblemGradedMesh(32, 900),
                       (Setup){.tolerance = 1e-10, .path = grid_path});
  OK(HBVMSetAutoOrder(run->hbvm, 8, 8)); /* so that h is below 0.8 */
  long setups = 0;
  for (int i = 1; i <= 12; i++) {
    RunTo(run, 0.8 * i);
    if (i == 2) { setups = RunCount(run, HBVMGetNumLinSolvSetups); }
  }
  EXPECT_BELOW(RunCount(run, HBVMGetNumLinSolvSetups) - setups, 5, "setups");
  EXPECT_BELOW(RunCount(run, HBVMGetNumSteps), 150, "steps");
  EXPECT_BELOW(HostEnergyError(run, run->y), 20 * EPS, "energy");
  RunFree(run);
}

/* The Jacobian lacks the soft springs, so they limit the step as they would
 * that of the fixed-point iteration. */
Test(stiff_systems, a_step_that_has_diverged_is_not_tried_again_and_again)
{
  NEED_DOUBLE_PRECISION();
  Run* run = RunCreate(ProblemStiffBall(12, 350),
                       (Setup){.tolerance = 1e-6, .path = grid_path});
  RunTo(run, 50);
  EXPECT_BELOW(RunCount(run, HBVMGetNumNonlinSolvConvFails), 8, "failures");
  EXPECT_BELOW(HostEnergyError(run, run->y), 100 * EPS, "energy");
  RunFree(run);
}

/* ---- A pendulum on a spring, whose stiffness is the parameter ----------- */

static void pendulum_force(const Problem* problem,
                           const sunrealtype* restrict q,
                           sunrealtype* restrict out)
{
  const long double pull = problem->parameter * (1 - 1 / hypotl(q[0], q[1]));
  out[0] = REAL(-pull * q[0]);
  out[1] = REAL(-pull * q[1] - 1);
}

static void pendulum_jacobian(const Problem* problem, const sunrealtype* q,
                              Rows rows)
{
  const long double r = hypotl(q[0], q[1]);
  sunrealtype entries[4];
  for (int e = 0; e < 4; e++) {
    entries[e] =
        REAL(-problem->parameter *
             ((e % 3 == 0) * (1 - 1 / r) + q[e / 2] * q[e % 2] / (r * r * r)));
  }
  PutDense(&rows, 2, entries);
}

static long double pendulum_energy(const Problem* problem, const sunrealtype* y)
{
  const long double stretch = hypotl(y[0], y[1]) - 1;
  return (problem->parameter * stretch * stretch + y[2] * y[2] + y[3] * y[3]) /
             2 +
         y[1];
}

/* From rest at one radian, with the stretch that balances the weight. */
static Problem* spring_pendulum(double stiffness)
{
  static const Model model = {.name = "spring pendulum",
                              .second_order = SUNTRUE,
                              .field = pendulum_force,
                              .jacobian = pendulum_jacobian,
                              .energy = pendulum_energy};
  const double length = 1 + cos(1) / stiffness;
  return ProblemCreate(
      &model, 4,
      (sunrealtype[]){REAL(length * sin(1)), REAL(-length * cos(1)), 0, 0},
      REAL(stiffness));
}

/* The rigid pendulum has the period 2 pi / agm(1, cos(1/2)). */
static double period(void)
{
  double a = 1, b = cos(0.5);
  for (int i = 0; i < 6; i++) {
    const double mean = (a + b) / 2;
    b = sqrt(a * b);
    a = mean;
  }
  return (double)PERIOD / a;
}

/* After 5/4 of that period it passes the bottom at full speed, so any error of
 * phase shows in x. */
Test(stiff_systems, a_turning_bond_takes_few_sweeps)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 4 * VARIANT_COUNT; i++) {
    Setup setup = SetupVariant((Setup){8, 4, .h = 1.25 * period() / 84}, i);
    setup.differences = i / VARIANT_COUNT % 2;
    const double stiffness = i < 2 * VARIANT_COUNT ? 1e6 : 3e7;
    if (!SetupIsDirect(setup)) { continue; }
    Run* run = RunCreateQuiet(spring_pendulum(stiffness), setup);
    EXPECT_BELOW(RunSteps(run, 84), 1e-11, "%s", SetupName(setup));
    EXPECT_BELOW(fabs((double)N_VGetArrayPointer(run->y)[0]), 1e-5, "%s",
                 SetupName(setup));
    EXPECT_BELOW(sweeps_per_step(run), 20, "%s", SetupName(setup));
    RunFree(run);
  }
}

Test(stiff_systems, a_turning_bond_has_outputs_between_its_steps)
{
  NEED_DOUBLE_PRECISION();
  const Setup setup = {8, 4, 0.1, .path = PATH_DENSE, .second_order = true};
  Run* plain = RunCreateQuiet(spring_pendulum(3e7), setup);
  Run* run = RunCreateQuiet(spring_pendulum(3e7), setup);
  N_Vector y = N_VClone(run->y);
  RunSteps(plain, 40);
  for (int n = 0; n < 40; n++) {
    RunSteps(run, 1);
    OK(HBVMGetState(run->hbvm, run->t - REAL(0.01), y));
    EXPECT_BELOW(HostEnergyError(run, y), 1e-11, "step %d", n);
  }
  cr_expect_eq(Distance(run->y, plain->y), 0);
  N_VDestroy(y);
  RunFree(run);
  RunFree(plain);
}

/* Here the stage equations can be solved, but their solution is far from the
 * pendulum's. */
Test(stiff_systems, a_step_far_too_long_for_a_turning_bond_is_refused)
{
  NEED_DOUBLE_PRECISION();
  for (int s = 2; s <= 4; s += 2) {
    Run* run = RunCreateQuiet(
        spring_pendulum(s == 2 ? 1e8 : 1e10),
        (Setup){2 * s, s, s / 40.0, .path = PATH_DENSE, .second_order = true});
    cr_expect_lt(RunTrySteps(run, 100), 0);
    RunExpectError(run, HBVM_CONV_FAIL, "reduce the step size");
    RunFree(run);
  }
}

/* With ARKODE's matrix, the Jacobians at the nodes come from differences. */
Test(stiff_systems, the_automatic_method_follows_a_turning_bond)
{
  NEED_DOUBLE_PRECISION();
  for (int is_arkodes = 0; is_arkodes < 2; is_arkodes++) {
    Run* run =
        RunCreateQuiet(spring_pendulum(1e6),
                       (Setup){.h = 1.25 * period() / 84,
                               .tolerance = 1e-7,
                               .path = is_arkodes ? PATH_BLENDED : PATH_DENSE});
    OK(HBVMSetIteration(run->hbvm, HBVM_ITERATION_AUTO));
    if (is_arkodes && !SUNDIALS_AT_LEAST(6, 5)) {
      RunFree(run); /* HBVM cannot read ARKODE's matrix. */
      continue;
    }
    EXPECT_BELOW(RunSteps(run, 84), 1e-11, "%d", is_arkodes);
    EXPECT_BELOW(fabs((double)N_VGetArrayPointer(run->y)[0]), 1e-5, "%d",
                 is_arkodes);
    EXPECT_BELOW(sweeps_per_step(run), 30, "%d", is_arkodes);
    RunFree(run);
  }
}

/* The error of the fast mode sets a floor that no s can lower. That must not
 * lead to an s at which the slow motion is wrong. The stretch of the spring
 * delays the pendulum. An explicit method that resolves the fast mode puts it
 * at x = 15.96 / stiffness when the rigid one passes the bottom. */
Test(stiff_systems, a_turning_bond_keeps_its_order)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 8; i++) {
    const double stiffness = 1e6 * pow(10, i / 16.0);
    Run* run = RunCreateQuiet(spring_pendulum(stiffness),
                              (Setup){.h = 2.25 * period() / 150,
                                      .tolerance = 1e-7,
                                      .path = PATH_DENSE,
                                      .second_order = true});
    RunSteps(run, 150);
    const double x = (double)N_VGetArrayPointer(run->y)[0];
    EXPECT_BELOW(fabs(x - 15.96 / stiffness), 1e-6, "%g", stiffness);
    RunFree(run);
  }
}
