/* Convergence is judged on the problem's own scale, whatever the tolerances. */
#include "network.h"
#include "variants.h"

#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>

static Network network;

/* Variants from VARIANT_COUNT on use differences and loose tolerances. */
static Setup variant(int index, double h)
{
  const bool second = index >= VARIANT_COUNT;
  return SetupVariant(
      (Setup){4, 2, h, second ? 0.1 : 100 * EPS, .differences = second}, index);
}

/* Duffing's oscillator, with an amplitude of `unit`. */
typedef struct {
  double unit, omega;
} Duffing;

static Problem* oscillators(int count, const Duffing* parts)
{
  network.count = 0;
  for (int i = 0; i < count; i++) {
    const double weight = parts[i].omega * parts[i].omega;
    NetworkAdd(&network, (Term){2, weight, i, .unit = parts[i].unit});
    NetworkAdd(&network, (Term){4, weight / 4, i, .unit = parts[i].unit});
  }
  Problem* problem = NetworkProblem(&network, count, true);
  for (int i = 0; i < count; i++) {
    problem->y0[i] = (sunrealtype)parts[i].unit;
  }
  return problem;
}

typedef struct {
  double q, v, energy_error; /* in the oscillator's own units */
} Phase;

static Phase phase_of(const Run* run, int i, Duffing part)
{
  const sunrealtype* y = N_VGetArrayPointer(run->y);
  const long double q = y[i] / (long double)part.unit;
  const long double v =
      y[run->problem->size / 2 + i] / (long double)part.unit / part.omega;
  return (Phase){
      (double)q, (double)v,
      (double)fabsl((v * v + q * q) / 2 + q * q * q * q / 16 - 0.5625L)};
}

enum { STEPS = 16 };

static Phase alone(double omega, Setup setup)
{
  const Duffing part = {1, omega};
  Run* run = RunCreate(oscillators(1, &part),
                       (Setup){setup.k, setup.s, setup.h, .path = PATH_DENSE});
  RunSteps(run, STEPS);
  const Phase phase = phase_of(run, 0, part);
  RunFree(run);
  return phase;
}

/* The last part must move as if it were alone and of size 1. */
static void check_parts(int count, const Duffing* parts, Setup setup)
{
  const Duffing last = parts[count - 1];
  const Phase expected = alone(last.omega, setup);
  Run* run = RunCreateQuiet(oscillators(count, parts), setup);
  const int flag = RunTrySteps(run, STEPS);
  /* ARKODE's differences for J v move y by the absolute tolerance, which here
   * may dwarf it. They are then a wrong Jacobian, and may fail loudly. */
  if (flag < 0 && setup.path == PATH_KRYLOV) {
    cr_expect(strstr(run->message, "Jacobian"), "%s", run->message);
    RunFree(run);
    return;
  }
  const Phase phase = phase_of(run, count - 1, last);
  const double distance = hypot(phase.q - expected.q, phase.v - expected.v);
  cr_expect(flag >= 0 && distance <= 1000 * fmax(EPS, 2e-16) &&
                phase.energy_error <= 200 * EPS,
            "%s, size %g, omega %g: off by %g, energy by %g. %s",
            SetupName(setup), last.unit, last.omega, distance,
            phase.energy_error, run->message);
  RunFree(run);
}

Test(scales, control_with_too_few_nodes_loses_energy)
{
  cr_expect_gt(alone(8, (Setup){2, 2, .h = 0.125}).energy_error, 200 * EPS);
}

Test(scales, tiny_and_huge_states)
{
  NEED_DOUBLE_PRECISION();
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    check_parts(1, &(Duffing){1e-120, 4}, variant(index, 0.125));
    check_parts(1, &(Duffing){1e120, 4}, variant(index, 0.125));
  }
}

Test(scales, small_subsystem_keeps_its_own_accuracy)
{
  NEED_DOUBLE_PRECISION();
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    const Setup setup = variant(index, 0.125);
    check_parts(2, (Duffing[]){{1, 4}, {1e-12, 1}}, setup);
    check_parts(2, (Duffing[]){{1, 0.5}, {1e-12, 10}}, setup);
    check_parts(2, (Duffing[]){{1e12, 0.5}, {1, 10}}, setup);
    if (SetupIsDirect(setup)) {
      check_parts(2, (Duffing[]){{1, 0.5}, {1e-12, 24}}, setup);
    }
  }
}

Test(scales, small_subsystem_that_diverges_is_reported)
{
  NEED_DOUBLE_PRECISION();
  for (int i = 0; i < 16; i++) {
    const Duffing parts[] = {{1, 0.5}, {1e-12, 24 + 4 * (i >> 1)}};
    const Setup setup = {4, 2, 0.125, .second_order = i & 1};
    Run* run = RunCreateQuiet(oscillators(2, parts), setup);
    if (RunTrySteps(run, 4) < 0) {
      RunExpectError(run, HBVM_CONV_FAIL, "needs a Jacobian");
    }
    const double error = phase_of(run, 1, parts[1]).energy_error;
    cr_expect_leq(error, 1000 * EPS, "%s, omega %g: %g", SetupName(setup),
                  parts[1].omega, error);
    RunFree(run);
  }
}

static ARKLsJacFn true_jac;

static int jac_huge_in_last_row(sunrealtype t, N_Vector y, N_Vector fy,
                                SUNMatrix J, void* data, N_Vector a, N_Vector b,
                                N_Vector c)
{
  const int result = true_jac(t, y, fy, J, data, a, b, c);
  SM_DATA_D(J)[SM_LDATA_D(J) - 1] = (sunrealtype)-1e30;
  return result;
}

Test(scales, wrong_jacobian_does_not_freeze_a_small_subsystem)
{
  NEED_DOUBLE_PRECISION();
  const Duffing parts[] = {{1, 4}, {1e-12, 2}};
  for (int order = 0; order < 2; order++) {
    const Setup setup = {4, 2, 0.125, .path = PATH_DENSE,
                         .second_order = order};
    const Phase expected = alone(parts[1].omega, setup);
    Run* run = RunCreate(oscillators(2, parts), setup);
    true_jac = order ? run->problem->accel_jac : run->problem->jac;
    OK(HBVMSetJacobian(run->hbvm, run->matrix, jac_huge_in_last_row));
    RunSteps(run, STEPS);
    const double error = fabs(phase_of(run, 1, parts[1]).q - expected.q);
    cr_expect_leq(error, 1000 * EPS, "%s: %g", SetupName(setup), error);
    RunFree(run);
  }
}

/* Between two walls, under a uniform load. */
static Problem* chain(int masses, double stiffness, double load)
{
  network.count = 0;
  for (int i = 0; i <= masses; i++) {
    const bool inner = i > 0 && i < masses;
    const int end = i < masses ? i : i - 1;
    NetworkAdd(&network, (Term){2, stiffness, end, i - 1, .coupling = inner});
    NetworkAdd(&network, (Term){4, 1, end, i - 1, .coupling = inner});
    if (i < masses && load != 0) {
      NetworkAdd(&network, (Term){1, -load, .i = i});
    }
  }
  return NetworkProblem(&network, masses, true);
}

/* Gives the run after steps that met no trouble and kept the energy. */
static Run* expect_smooth(Run* run, Setup setup)
{
  const int flag = RunTrySteps(run, STEPS);
  const long failures = RunCount(run, HBVMGetNumNonlinSolvConvFails);
  cr_expect(flag >= 0 && failures == 0 &&
                run->energy_error <= 50 * EPS * fabsl(run->initial_energy),
            "%s: %ld failures, energy off by %g. %s", SetupName(setup),
            failures, run->energy_error, run->message);
  return run;
}

static Run* smooth_run(Problem* problem, Setup setup)
{
  return expect_smooth(RunCreateQuiet(problem, setup), setup);
}

/* The middle mass of an antisymmetric chain moves by rounding alone. */
Test(scales, components_that_are_zero_or_noise)
{
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    for (int noisy = 0; noisy < 2; noisy++) {
      Problem* problem = chain(3, 4, 0);
      problem->y0[0] = (sunrealtype)0.7;
      problem->y0[2] = -problem->y0[0] * (1 + (sunrealtype)(noisy * EPS));
      Run* run = smooth_run(problem, variant(index, 0.125));
      cr_expect_leq(fabs((double)N_VGetArrayPointer(run->y)[1]), 50 * EPS);
      RunFree(run);
    }
  }
}

static Problem* pulse(void)
{
  Problem* problem = chain(36, 4, 0);
  problem->y0[2] = 1;
  return problem;
}

Test(scales, pulse_on_a_resting_chain)
{
  Run* expected = smooth_run(pulse(), variant(PATH_DIRECT, 0.0625));
  for (int index = 0; index < VARIANT_COUNT; index++) {
    Setup setup = variant(index, 0.0625);
    setup.differences = index % 2;
    Run* run = smooth_run(pulse(), setup);
    ExpectSameState(run, expected, 200 * EPS, setup);
    RunFree(run);
  }
  RunFree(expected);
}

Test(scales, system_at_rest_stays_there)
{
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    for (int adaptive = 0; adaptive < 2; adaptive++) {
      Run* run =
          smooth_run(chain(3, 4, 0), variant(index, adaptive ? 0 : 0.125));
      cr_expect_eq(N_VMaxNorm(run->y), 0);
      RunFree(run);
    }
  }
}

/* The forces cancel only up to rounding, which stiffness amplifies. */
Test(scales, stiff_system_in_a_nonzero_equilibrium)
{
  const double sag = 0.3;
  for (int index = 0; index < 2 * VARIANT_COUNT; index++) {
    const Setup setup = variant(index, 0.125);
    const double stiffness =
        setup.path == PATH_FIXED_POINT
            ? 50
            : pow(EPS, index < VARIANT_COUNT ? -0.7 : -0.5);
    Problem* problem = chain(2, stiffness, (stiffness + sag * sag) * sag);
    problem->y0[0] = problem->y0[1] = (sunrealtype)sag;
    Run* run = RunCreateQuiet(problem, setup);
    if (setup.path == PATH_KRYLOV) {
      /* With no preconditioner, GMRES and its differences must be accurate. */
      OK(ARK(SStolerances)(run->mem, (sunrealtype)1e-3, (sunrealtype)1e-3));
      OK(ARK(SetEpsLin)(run->mem, (sunrealtype)sqrt(EPS)));
    }
    expect_smooth(run, setup);
    cr_expect_leq(fabs((double)N_VGetArrayPointer(run->y)[0] - sag),
                  50 * fmax(EPS, 2e-16), "%s", SetupName(setup));
    RunFree(run);
  }
}
