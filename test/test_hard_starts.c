/* Textbook problems whose start, or whose long steps, could mislead the
 * iteration. */
#include "small.h"

#include <criterion/redirect.h>

static void need_double(void) { NEED_DOUBLE_PRECISION(); }

TestSuite(hard_starts, .init = need_double, .timeout = 120);

static double largest_seen;

/* Notes the state that f is shown, and gives its entries. */
static const sunrealtype* see(N_Vector y)
{
  largest_seen = fmax(largest_seen, (double)N_VMaxNorm(y));
  return N_VGetArrayPointer(y);
}

static double entry(const Run* run, int i)
{
  return (double)N_VGetArrayPointer(run->y)[i];
}

static int gyration(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  sunrealtype* f = N_VGetArrayPointer(slope);
  for (int i = 0; i < 3; i++) { f[i] = y[3 + i]; }
  f[3] = y[4];
  f[4] = -y[3];
  f[5] = 0;
  return 0;
}

Test(hard_starts, a_charge_leaves_the_origin_in_a_magnetic_field)
{
  Run* run = SmallCreate(gyration, 6, (double[6]){[3] = 1},
                         (Setup){.tolerance = 1e-9});
  SmallEvolve(run, 5);
  EXPECT_BELOW(fabs(entry(run, 0) - sin(5)), 1e-7, "x");
  EXPECT_BELOW(largest_seen, 200, "the states shown to f");
  cr_expect_eq(run->warnings, 0, "%s", run->message);
  SmallFree(run);
}

enum { SITES = 48 };

/* Schroedinger's equation on a ring, with the real parts first. */
static int hopping(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  sunrealtype* f = N_VGetArrayPointer(slope);
  for (int i = 0; i < SITES; i++) {
    const int left = (i + SITES - 1) % SITES, right = (i + 1) % SITES;
    f[i] = y[SITES + left] + y[SITES + right];
    f[SITES + i] = -y[left] - y[right];
  }
  return 0;
}

/* The amplitude on that site is the Bessel function J0(2t). */
Test(hard_starts, a_wave_function_starts_on_one_site)
{
  Run* run = SmallCreate(hopping, 2 * SITES, (double[2 * SITES]){[7] = 1},
                         (Setup){.tolerance = 1e-9});
  SmallEvolve(run, 5);
  EXPECT_BELOW(fabs(entry(run, 7) + 0.2459357644513483), 1e-7, "the amplitude");
  EXPECT_BELOW(largest_seen, 100, "the states shown to f");
  SmallFree(run);
}

/* A radius that a centrifugal barrier keeps from zero. */
static int barrier(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  sunrealtype* f = N_VGetArrayPointer(slope);
  f[0] = y[1];
  f[1] = REAL(0.01) / (y[0] * y[0] * y[0]) - y[0];
  return 0;
}

/* The solution stays below 1 in both components. */
Test(hard_starts, a_diverging_iteration_shows_f_no_huge_state)
{
  const double tolerances[] = {1e-3, 1e-6, 1e-9};
  long failures = 0;
  for (int i = 0; i < COUNT(tolerances); i++) {
    Run* run = SmallCreate(barrier, 2, (double[]){1, 0},
                           (Setup){.tolerance = tolerances[i]});
    SmallEvolve(run, 200);
    failures += RunCount(run, HBVMGetNumNonlinSolvConvFails);
    SmallFree(run);
  }
  cr_expect_gt(failures, 0, "no iteration has diverged");
  EXPECT_BELOW(largest_seen, 100, "the states shown to f");
}

static int cubic(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  const sunrealtype intensity = y[0] * y[0] + y[1] * y[1];
  N_VGetArrayPointer(slope)[0] = intensity * y[1];
  N_VGetArrayPointer(slope)[1] = -intensity * y[0];
  return 0;
}

/* The iteration converges at this step, but not from y0. */
Test(hard_starts, a_long_first_step_is_reached_through_shorter_ones)
{
  Run* run = SmallCreate(cubic, 2, (double[]){1, 0}, (Setup){32, 16, .h = 3});
  SmallEvolve(run, 30);
  EXPECT_BELOW(fabs(entry(run, 0) - cos(30)), 1e-10, "the real part");
  cr_expect_gt(RunCount(run, HBVMGetNumNonlinSolvConvFails), 0);
  SmallFree(run);
}

/* The force is sin^4(t - 3) for one of its periods, and exactly zero
 * otherwise. */
static int pulsed(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)data;
  const sunrealtype* y = see(state);
  const double phase = (double)t - 3;
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] =
      REAL(phase > 0 && phase < acos(-1) ? pow(sin(phase), 4) : 0) - y[0];
  return 0;
}

/* The pulse leaves the amplitude int sin^5 = 16/15, in phase with its
 * middle. */
Test(hard_starts, a_pulse_finds_the_system_at_rest)
{
  for (int s = 0; s <= 8; s += 4) {
    Run* run = SmallCreate(pulsed, 2, (double[]){0, 0},
                           (Setup){2 * s, s, .tolerance = 1e-9});
    OK(ARK(SetMaxStep)(run->mem, REAL(0.7)));
    SmallEvolve(run, 10);
    EXPECT_BELOW(fabs(entry(run, 0) - 16.0 / 15 * sin(7 - acos(0))), 1e-6,
                 "s = %d", s);
    SmallFree(run);
  }
}

/* A bead of mass 1 + q^2 on a spring. From this start its force cancels at
 * first. */
static int bead(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  const sunrealtype v = y[1] / (1 + y[0] * y[0]);
  N_VGetArrayPointer(slope)[0] = v;
  N_VGetArrayPointer(slope)[1] = y[0] * v * v - y[0];
  return 0;
}

Test(hard_starts, a_force_that_is_only_rounding_at_first_is_silent)
{
  Run* run = SmallCreate(bead, 2, (double[]){0, 1}, (Setup){.h = 0});
  SmallEvolve(run, 5);
  const double q = entry(run, 0), p = entry(run, 1);
  EXPECT_BELOW(fabs(p * p / (1 + q * q) + q * q - 1), 1e-13, "the energy");
  cr_expect_eq(run->warnings, 0, "%s", run->message);
  SmallFree(run);
}

static int hanging(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = -40 * (y[0] - 2) - 10;
  return 0;
}

/* The force is then mostly the rounding of the position, which costs no
 * energy. */
Test(hard_starts, a_small_swing_about_an_equilibrium_is_silent)
{
  Run* run = SmallCreate(hanging, 2, (double[]){1.75 + 1e-5, 0},
                         (Setup){.tolerance = 1e-9});
  SmallEvolve(run, 600);
  EXPECT_ABOVE(RunCount(run, HBVMGetNumSteps), 256, "the steps before a check");
  cr_expect_eq(run->warnings, 0, "%s", run->message);
  SmallFree(run);
}

/* A ball flies freely in |q| < 1, between walls of the potential 400 x^3 / 3 at
 * the depth x. */
static int between_walls(sunrealtype t, N_Vector state, N_Vector slope,
                         void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  const double depth = fmax(0, fabs((double)y[0]) - 1);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = REAL(-copysign(400 * depth * depth, y[0]));
  return 0;
}

/* Some of these steps meet a wall only after their last stage. The speed in
 * flight is the same after every bounce. An error estimate is a difference of
 * two rules, and vanishes by chance if the wall begins at certain points of the
 * step. One run in 200 meets that and errs by over 100 tolerances. Without the
 * check of the quadrature at the step's end, one in six does. */
Test(hard_starts, a_step_that_ends_in_a_wall_has_an_honest_error)
{
  int outliers = 0;
  for (int i = 0; i < 100; i++) {
    const double speed = 1 + 0.0084 * i;
    Run* run = SmallCreate(between_walls, 2, (double[]){0.006 * i, speed},
                           (Setup){.tolerance = 1e-9});
    SmallEvolve(run, 20);
    while (fabs(entry(run, 0)) > 1) { SmallEvolve(run, (double)run->t + 0.1); }
    outliers += !(fabs(fabs(entry(run, 1)) - speed) < 1e-7);
    SmallFree(run);
  }
  cr_expect_leq(outliers, 4, "%d runs of 100", outliers);
}

/* The oscillator with H = -(p^2 + q^2) / 2, whose mass is -1. */
static int reversed(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  N_VGetArrayPointer(slope)[0] = -y[1];
  N_VGetArrayPointer(slope)[1] = y[0];
  return 0;
}

Test(hard_starts, a_negative_mass_has_an_honest_error)
{
  for (int digits = 5; digits <= 11; digits++) {
    const double tolerance = pow(10, -digits);
    Run* run = SmallCreate(reversed, 2, (double[]){1, 0},
                           (Setup){.tolerance = tolerance});
    OK(HBVMSetAutoOrder(run->hbvm, 4, 4));
    SmallEvolve(run, 20);
    EXPECT_BELOW(hypot(entry(run, 0) - cos(20), entry(run, 1) - sin(20)),
                 10 * tolerance, "%d digits", digits);
    SmallFree(run);
  }
}

/* With p and q exchanged, this is a position that is held fixed and a momentum
 * under a constant force. */
static int coasting(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  largest_seen = fmax(largest_seen, fabs((double)y[0]));
  N_VGetArrayPointer(slope)[0] = 0;
  N_VGetArrayPointer(slope)[1] = y[0];
  return 0;
}

Test(hard_starts, a_particle_at_rest_is_shown_no_momentum)
{
  Run* run = SmallCreate(coasting, 2, (double[]){0, 1}, (Setup){.h = 1});
  SmallEvolve(run, 10);
  EXPECT_BELOW(largest_seen, 1e-100, "the momentum shown to f");
  SmallFree(run);
}

static int spring(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = -y[0];
  return 0;
}

Test(hard_starts, a_motion_that_the_tolerances_dwarf_is_still_followed)
{
  Run* run =
      SmallCreate(spring, 2, (double[]){1e-10, 0}, (Setup){.tolerance = 1e-4});
  SmallEvolve(run, 300);
  EXPECT_BELOW(fabs(1e10 * entry(run, 0) - cos(300)), 0.1, "the position");
  cr_expect_leq(RunCount(run, HBVMGetNumNonlinSolvConvFails), 1);
  SmallFree(run);
}

/* Far from its middle this pulse is tiny, and changes by many orders in a
 * step. */
static int bell(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)data;
  const sunrealtype* y = see(state);
  const double x = 2 * ((double)t - 10);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = REAL(exp(-x * x)) - y[0];
  return 0;
}

Test(hard_starts, a_driven_step_gets_no_more_nodes_than_a_smooth_one)
{
  Run* run = SmallCreate(bell, 2, (double[]){0, 0}, (Setup){.tolerance = 1e-6});
  OK(ARK(SetMaxStep)(run->mem, REAL(0.4)));
  for (int t = 1; t <= 20; t++) {
    int k = 0;
    SmallEvolve(run, t);
    OK(HBVMGetCurrentK(run->hbvm, &k));
    cr_expect_leq(k, 24, "k = %d at t = %d", k, t);
  }
  const double amplitude = sqrt(acos(-1)) / 2 * exp(-1.0 / 16);
  EXPECT_BELOW(fabs(entry(run, 0) - amplitude * sin(10)), 1e-5, "the position");
  cr_expect_eq(run->warnings, 0, "%s", run->message);
  SmallFree(run);
}

/* A spring that cannot stretch beyond 1. */
static int fene(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = -y[0] / (1 - y[0] * y[0]);
  return fabs((double)y[0]) >= 1;
}

/* Takes 40 outputs, and returns the flag of the last call. */
static int outputs_of_fene(double speed, bool through_hbvm)
{
  Run* run =
      SmallCreate(fene, 2, (double[]){0, speed}, (Setup){.tolerance = 1e-2});
  int flag = 0;
  for (int i = 1; i <= 40 && flag == 0; i++) {
    flag = through_hbvm ? HBVMEvolve(run->hbvm, REAL(i * 0.7), run->y, &run->t,
                                     ARK_NORMAL)
                        : HostEvolve(run, i * 0.7);
    const double H = pow(entry(run, 1), 2) - log(1 - pow(entry(run, 0), 2));
    cr_expect(!through_hbvm || fabs(H - speed * speed) < 1e-11, "output %d: %g",
              i, H);
  }
  SmallFree(run);
  return flag;
}

/* Whether the interpolant leaves the domain depends on the steps, so there are
 * runs of many amplitudes. */
Test(hard_starts, an_interpolant_outside_the_domain_of_f_costs_no_output,
     .init = cr_redirect_stderr)
{
  int failed_controls = 0;
  for (int i = 0; i < 40; i++) {
    const double speed = 1 + i / 40.0;
    cr_expect_eq(outputs_of_fene(speed, true), 0, "speed %g", speed);
    failed_controls += outputs_of_fene(speed, false) < 0;
  }
  cr_expect_gt(failed_controls, 0, "control");
}

/* An oscillator with an induced dipole, which f finds by an iteration that
 * starts from its last result and stops at a change of `dipole_tolerance`. */
static double dipole, dipole_tolerance;

static int polarised(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = see(state);
  double old = 0;
  do {
    old = dipole;
    dipole = 0.3 * tanh((double)y[0] + old);
  } while (fabs(old - dipole) > dipole_tolerance);
  N_VGetArrayPointer(slope)[0] = y[1];
  N_VGetArrayPointer(slope)[1] = REAL(dipole) - y[0];
  return 0;
}

/* The control converges to round-off, and must pass in silence. */
Test(hard_starts, an_inner_iteration_of_f_is_noise_and_gets_one_warning)
{
  const double tolerances[] = {1e-15, 1e-9, 1e-8, 1e-7};
  for (int start = 0; start < 6; start++) {
    long control_calls = 0;
    for (int i = 0; i < 4; i++) {
      dipole = 0;
      dipole_tolerance = tolerances[i];
      Run* run = SmallCreate(polarised, 2, (double[]){1 + 0.1 * start, 0},
                             (Setup){.tolerance = 1e-6});
      SmallEvolve(run, 50);
      long calls = 0;
      HBVMGetNumRhsEvals(run->hbvm, &calls);
      if (i == 0) { control_calls = calls; }
      cr_expect_leq(calls, 3 * control_calls, "start %d, case %d", start, i);
      cr_expect_eq(run->warnings, i > 0, "start %d, case %d", start, i);
      cr_expect(i == 0 || strstr(run->message, "noisy"), "%s", run->message);
      SmallFree(run);
    }
  }
}
