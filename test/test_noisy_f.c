/* Right-hand sides that lose digits to cancellation, as most lattices do. */
#include "host_run.h"
#include "model.h"

static void need_double(void)
{
  if (EPS != 0x1p-52) { cr_skip_test("the forces are in double precision"); }
}

TestSuite(noisy_f, .init = need_double, .timeout = 120);

enum { MASSES = 50 };

/* The compression of spring i; both ends are fixed. */
static sunrealtype compression(const sunrealtype* q, int i)
{
  return (i > 0 ? q[i - 1] : 0) - (i < MASSES ? q[i] : 0);
}

static void toda_field(const Problem* problem, const sunrealtype* restrict q,
                       sunrealtype* restrict a)
{
  (void)problem;
  for (int i = 0; i < MASSES; i++) {
    a[i] = REAL(exp((double)compression(q, i)) -
                exp((double)compression(q, i + 1)));
  }
}

static void toda_jacobian(const Problem* problem, const sunrealtype* q,
                          Rows rows)
{
  (void)problem;
  for (int i = 0; i < MASSES; i++) {
    const sunrealtype left = REAL(exp((double)compression(q, i)));
    const sunrealtype right = REAL(exp((double)compression(q, i + 1)));
    if (i > 0) { PutEntry(&rows, i - 1, left); }
    PutEntry(&rows, i, -left - right);
    if (i + 1 < MASSES) { PutEntry(&rows, i + 1, right); }
    EndRow(&rows);
  }
}

static long double toda_energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  long double energy = 0;
  for (int i = 0; i <= MASSES; i++) {
    const long double v = i < MASSES ? y[MASSES + i] : 0;
    energy += v * v / 2 + expm1l(compression(y, i));
  }
  return energy;
}

static Problem* toda_at_rest(void)
{
  static const Model model = {"toda",        SUNTRUE,     SUNTRUE, toda_field,
                              toda_jacobian, toda_energy, NULL};
  Problem* problem = ProblemCreate(&model, (sunindextype)2 * MASSES, NULL, 0);
  cr_assert(problem);
  return problem;
}

static Problem* kicked_toda(void)
{
  Problem* problem = toda_at_rest();
  problem->y0[MASSES + MASSES / 2] = 2;
  return problem;
}

/* Ahead of the wave, the forces are multiples of the rounding of exp(0). */
Test(noisy_f, masses_at_rest_do_not_stall_newton)
{
  for (int form = 0; form < 2; form++) {
    Run* run =
        RunCreate(kicked_toda(), (Setup){10, 6, 0.375, .path = PATH_DIRECT,
                                         .second_order = form});
    EXPECT_BELOW(RunSteps(run, 50), 2 * ENERGY_ROUNDING, "form %d", form);
    cr_expect_eq(RunCount(run, HBVMGetNumNonlinSolvConvFails), 0);
    EXPECT_BELOW(RunCount(run, HBVMGetNumNonlinSolvIters), 20 * 50, "form %d",
                 form);
    RunFree(run);
  }
}

/* In a long wave, neighbouring forces nearly cancel. From a tiny first step,
 * both the error estimate and the rate of convergence are then only noise. */
Test(noisy_f, steps_grow_through_the_noise)
{
  for (int i = 0; i < 24; i++) {
    const int s = 4 * (1 + i % 3);
    Problem* problem = toda_at_rest();
    for (int mass = 0; mass < MASSES; mass++) {
      problem->y0[mass] = REAL(sinl(PERIOD / 2 * (mass + 1) / (MASSES + 1)));
    }
    Run* run =
        RunCreate(problem, (Setup){s + 2, s, 0, 1e-10,
                                   i / 3 % 2 ? PATH_DIRECT : PATH_FIXED_POINT,
                                   .second_order = i / 6 % 2});
    OK(ARK(SetInitStep)(run->mem, REAL(i < 12 ? 1e-12 : 3e-9)));
    cr_expect_eq(HostEvolve(run, 5), ARK_SUCCESS, "case %d", i);
    EXPECT_BELOW(RunCount(run, HBVMGetNumSteps), 80, "case %d", i);
    RunFree(run);
  }
}

Test(noisy_f, steps_grow_from_rest_at_high_order)
{
  for (int s = 16; s <= 24; s += 8) {
    Run* run = RunCreate(kicked_toda(), (Setup){s + 2, s, 0, 1e-12, PATH_DIRECT,
                                                .second_order = true});
    OK(ARK(SetInitStep)(run->mem, REAL(1e-10)));
    cr_expect_eq(HostEvolve(run, 8), ARK_SUCCESS, "s = %d", s);
    EXPECT_BELOW(RunCount(run, HBVMGetNumSteps), 80, "s = %d", s);
    RunFree(run);
  }
}

/* The tiny first steps are all noise. That must neither raise k, nor excuse the
 * error of the quadrature in the long steps that follow. */
Test(noisy_f, automatic_k_tells_noise_from_quadrature)
{
  for (int i = 0; i < 12; i++) {
    const int s = 4 * (1 + i % 3);
    Run* run = RunCreate(kicked_toda(), (Setup){s, s, 0, 1e-5, PATH_DIRECT,
                                                .second_order = i / 3 % 2});
    if (i < 9) { OK(HBVMSetAutoQuadrature(run->hbvm, 100)); }
    OK(ARK(SetInitStep)(run->mem, REAL(1e-10)));
    RunTo(run, 10);
    int k = 0;
    OK(HBVMGetCurrentK(run->hbvm, &k));
    EXPECT_BELOW(k, 3 * s + 4, "case %d", i);
    cr_expect_eq(HostEnergyError(run, run->y) <= ENERGY_ROUNDING, i < 9,
                 "case %d: %g", i, HostEnergyError(run, run->y));
    RunFree(run);
  }
}

/* Near its limit, and at high s, the iteration amplifies rounding by up to
 * exp(h). It must fail rather than pass on more than it has at h = 12. */
Test(noisy_f, amplified_rounding_does_not_pass_for_noise)
{
  int passed = 0;
  for (int h = 8; h <= 24; h += 2) {
    Run* run = RunCreate(ProblemOscillator(1),
                         (Setup){20, 20, h, .path = PATH_FIXED_POINT});
    if (RunTrySteps(run, 3) >= 0) {
      EXPECT_BELOW(HostEnergyError(run, run->y), exp(fmin(h, 12)) * EPS,
                   "h = %d", h);
      passed++;
    }
    RunFree(run);
  }
  cr_expect_geq(passed, 2);
}
