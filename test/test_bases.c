/* Tableaus, function spaces, and choices that define no method. */
#include "reference.h"

#define POINTS(...) ((const sunrealtype[]){__VA_ARGS__})
#define R(x)        ((sunrealtype)(x))

static Run* method(int k, int s, HBVMNodes nodes)
{
  return RunCreate(ProblemPolynomial(), (Setup){k, s, 0.5, .nodes = nodes});
}

/* Frees the run. */
static ARKodeButcherTable table_of(Run* run)
{
  ARKodeButcherTable table = NULL;
  OK(HBVMCreateButcherTable(run->hbvm, 0.5, &table));
  RunFree(run);
  return table;
}

static void expect_table(Run* run, const char* name, double tolerance)
{
  ARKodeButcherTable table = table_of(run);
  const double distance = DistanceToReferenceTable(table, name);
  cr_expect_leq(distance, tolerance, "%s: %g", name, distance);
  ARKodeButcherTable_Free(table);
}

/* cos(3 h x), sin(3 h x), 1. */
static int waves(sunrealtype x, sunrealtype h, int s, sunrealtype* values,
                 void* data)
{
  (void)data;
  for (int j = 0; j < s; j++) {
    values[j] = R(j == 0   ? cosl(3.0L * h * x)
                  : j == 1 ? sinl(3.0L * h * x)
                           : 1);
  }
  return 0;
}

/* x to the powers that `data` lists; fails on a negative one. */
static int powers(sunrealtype x, sunrealtype h, int s, sunrealtype* values,
                  void* data)
{
  (void)h;
  const double* exponents = data;
  for (int j = 0; j < s; j++) { values[j] = R(powl(x, exponents[j])); }
  return exponents[0] < 0;
}

typedef enum { LAGRANGE, NEWTON, TRIG, CUSTOM, BASES } Basis;

/* For s = 3. */
static Run* with_basis(Run* run, Basis basis)
{
  static double monomials[] = {0, 1, 2};
  HBVM hbvm = run->hbvm;
  OK(basis == LAGRANGE ? HBVMSetLagrangeBasis(hbvm, POINTS(0.25, 0.5, 0.75))
     : basis == NEWTON ? HBVMSetNewtonBasis(hbvm, POINTS(0.5, 1, 0))
     : basis == TRIG   ? HBVMSetTrigBasis(hbvm, 3)
                       : HBVMSetCustomBasis(hbvm, powers, monomials));
  return run;
}

Test(tableau, agrees_with_40_digits)
{
  Run* run = method(2, 2, HBVM_NODES_GAUSS);
  OK(HBVMSetCustomNodes(run->hbvm, 5,
                        POINTS(R(0.1L), R(0.3L), R(0.55L), R(0.8L), 1)));
  expect_table(run, "custom_k5_s2", 2 * EPS);
  expect_table(with_basis(method(6, 3, 0), LAGRANGE), "lagrange_k6_s3", EPS);
  expect_table(with_basis(method(6, 3, 0), TRIG), "trig_k6_s3", EPS);
}

Test(tableau, depends_on_the_space_and_not_on_its_basis)
{
  Run* run = method(6, 3, HBVM_NODES_GAUSS);
  OK(HBVMSetCustomBasis(run->hbvm, waves, NULL));
  expect_table(run, "trig_k6_s3", 8 * EPS);
  expect_table(with_basis(method(6, 3, 0), CUSTOM), "gauss_k6_s3", 8 * EPS);
}

Test(tableau, of_other_bases_can_be_the_legendre_one)
{
  Run* run = method(6, 2, HBVM_NODES_GAUSS);
  OK(HBVMSetLagrangeBasis(run->hbvm, POINTS(R(1.0L / 3), 1)));
  expect_table(run, "gauss_k6_s2", 2 * EPS);
  expect_table(with_basis(method(6, 3, 0), NEWTON), "gauss_k6_s2", EPS);
  run = with_basis(method(6, 3, HBVM_NODES_GAUSS), TRIG);
  OK(HBVMSetLegendreBasis(run->hbvm));
  expect_table(run, "gauss_k6_s3", EPS);
}

/* `rows` holds A and then b. */
static void expect_entries(Run* run, int stages, const long double* rows)
{
  ARKodeButcherTable table = table_of(run);
  cr_assert_eq(table->stages, stages);
  for (int i = 0; i <= stages; i++) {
    for (int j = 0; j < stages; j++) {
      const sunrealtype entry = i < stages ? table->A[i][j] : table->b[j];
      cr_expect_leq(fabsl(entry - rows[i * stages + j]), EPS, "%d %d", i, j);
    }
  }
  ARKodeButcherTable_Free(table);
}

Test(special_case, gauss_legendre)
{
  const long double d = sqrtl(3) / 6;
  expect_entries(method(1, 1, HBVM_NODES_GAUSS), 1, (long double[]){0.5, 1});
  expect_entries(method(2, 2, HBVM_NODES_GAUSS), 2,
                 (long double[]){0.25, 0.25 - d, 0.25 + d, 0.25, 0.5, 0.5});
}

Test(special_case, lobatto_iiia)
{
  const long double u = 1.0L / 24;
  expect_entries(method(1, 1, HBVM_NODES_LOBATTO), 2,
                 (long double[]){0, 0, 0.5, 0.5, 0.5, 0.5});
  expect_entries(method(2, 2, HBVM_NODES_LOBATTO), 3,
                 (long double[]){0, 0, 0, 5 * u, 8 * u, -u, 4 * u, 16 * u,
                                 4 * u, 4 * u, 16 * u, 4 * u});
}

/* The mean of x^n between a and b. */
static long double mean_power(long double a, long double b, int n)
{
  return (powl(b, n + 1) - powl(a, n + 1)) / ((n + 1) * (b - a));
}

/* Of y1 = y0 + h mean(f) along the chord, for one step from (0, 1). */
static double averaged_field_residual(int k)
{
  Run* run = method(k, 1, HBVM_NODES_GAUSS);
  RunSteps(run, 1);
  const long double q = N_VGetArrayPointer(run->y)[0];
  const long double p = N_VGetArrayPointer(run->y)[1];
  RunFree(run);
  const long double force =
      mean_power(0, q, 2) - mean_power(0, q, 3) - mean_power(0, q, 5) / 5;
  return (double)(fabsl(q - (mean_power(1, p, 2) - 0.5L) / 2) +
                  fabsl(p - 1 - force / 2));
}

Test(special_case, averaged_vector_field)
{
  cr_expect_leq(averaged_field_residual(3), 4 * EPS);
  cr_expect_gt(averaged_field_residual(1), 1e-4);
}

/* ARKODE's conditions reach order 6. Beyond that it turns to the simplifying
 * assumptions, and may grant one order more than Butcher's theorem does. */
static void expect_arkode_order(Run* run, int order)
{
  ARKodeButcherTable table = table_of(run);
  int found = 0;
  cr_expect_eq(table->q, order);
  cr_expect_geq(ARKodeButcherTable_CheckOrder(table, &found, &(int){0}, NULL),
                0);
  cr_expect(found == order || (order >= 6 && found == order + 1),
            "ARKODE finds order %d, not %d", found, order);
  ARKodeButcherTable_Free(table);
}

Test(tableau, meets_arkodes_order_conditions)
{
  NEED_DOUBLE_PRECISION();
  for (int s = 1; s <= 4; s++) {
    for (int k = s; k <= 2 * s; k += s) {
      expect_arkode_order(method(k, s, HBVM_NODES_GAUSS), 2 * s);
      expect_arkode_order(method(k, s, HBVM_NODES_LOBATTO), 2 * s);
    }
  }
  expect_arkode_order(with_basis(method(6, 3, 0), LAGRANGE), 4);
  expect_arkode_order(with_basis(method(6, 3, 0), NEWTON), 4);
  for (int k = 3; k <= 6; k++) {
    Run* run = method(3, 3, HBVM_NODES_GAUSS);
    OK(HBVMSetCustomNodes(run->hbvm, k,
                          POINTS(0.125, 1, 0.5, 0.75, 0.3125, 0)));
    expect_arkode_order(run, k == 3 ? 2 : k);
  }
}

/* |sum_j row_j c_j^(n-1) - end^n / n|. */
static double moment_error(ARKodeButcherTable table, const sunrealtype* row,
                           sunrealtype end, int n)
{
  long double sum = 0;
  for (int j = 0; j < table->stages; j++) {
    sum += row[j] * powl(table->c[j], n - 1);
  }
  return (double)fabsl(sum - powl(end, n) / n);
}

Test(tableau, is_exact_at_the_limits_of_k_and_s)
{
  for (int family = 0; family < 2; family++) {
    ARKodeButcherTable table =
        table_of(method(HBVM_MAX_K, HBVM_MAX_S, (HBVMNodes)family));
    cr_assert_eq(table->stages, HBVM_MAX_K + family);
    for (int n = 1; n <= 2 * HBVM_MAX_K; n++) {
      cr_expect_leq(moment_error(table, table->b, 1, n), EPS, "B(%d)", n);
    }
    for (int i = 0; i < table->stages; i++) {
      const int n = 1 + i % HBVM_MAX_S;
      cr_expect_leq(moment_error(table, table->A[i], table->c[i], n), EPS);
    }
    ARKodeButcherTable_Free(table);
  }
}

/* Of q'' = -9 q after 100 steps; frees the run. */
static double oscillator_error(Run* run, double h)
{
  RunSteps(run, 100);
  const sunrealtype* y = N_VGetArrayPointer(run->y);
  const long double angle = 300.0L * R(h);
  const long double error =
      fabsl(y[0] - cosl(angle)) + fabsl(y[1] / 3 + sinl(angle));
  RunFree(run);
  return (double)error;
}

static Run* oscillator(int k, int s, double h, bool second_order)
{
  return RunCreate(ProblemOscillator(3), (Setup){k, s, h, .path = PATH_DENSE,
                                                 .second_order = second_order});
}

Test(fitted, oscillator_is_exact_at_every_step_size)
{
  const double thetas[] = {0.001, 0.01, 0.1, 1.5, -1.5, 5};
  for (int i = 0; i < 12 * COUNT(thetas); i++) {
    const double theta = thetas[i / 12];
    const int s = 2 + i % 3;
    Run* run = oscillator(i / 3 % 2 ? 8 : s, s, theta / 3, i / 6 % 2);
    OK(HBVMSetTrigBasis(run->hbvm, 3));
    const double error = oscillator_error(run, theta / 3);
    cr_expect_leq(error, (4 + 100 * fabs(theta)) * EPS,
                  "theta %g case %d: %g eps", theta, i % 12, error / EPS);
  }
  cr_expect_gt(oscillator_error(oscillator(3, 3, 0.5, false), 0.5), 0.01);
}

Test(fitted, oscillator_is_exact_in_the_users_space)
{
  for (int s = 2; s <= 3; s++) {
    Run* run = oscillator(6, s, 0.5, false);
    OK(HBVMSetCustomBasis(run->hbvm, waves, NULL));
    cr_expect_leq(oscillator_error(run, 0.5), 400 * EPS);
  }
}

static Run* orbit(Basis basis, Setup setup)
{
  return with_basis(RunCreate(ProblemHenonHeiles(), setup), basis);
}

Test(bases, agree_on_every_iteration_and_in_second_order_form)
{
  for (Basis basis = 0; basis < BASES; basis++) {
    Run* first = orbit(basis, (Setup){10, 3, .h = 0.5});
    RunSteps(first, 20);
    for (int i = 0; i < 2 * PATH_COUNT; i++) {
      Run* run = orbit(basis, (Setup){10, 3, 0.5, .path = (Path)(i / 2),
                                      .second_order = i % 2});
      cr_expect_leq(RunSteps(run, 20), EPS, "basis %d case %d", basis, i);
      cr_expect_leq(Distance(run->y, first->y), 16 * EPS, "%d %d", basis, i);
      RunFree(run);
    }
    RunFree(first);
    Run* control = orbit(basis, (Setup){3, 3, .h = 1.5});
    /* Three Gauss nodes would be exact for the two-term Newton basis. */
    OK(HBVMSetCustomNodes(control->hbvm, 3, POINTS(0, 0.5, 1)));
    cr_expect_gt(RunSteps(control, 5), 100 * EPS, "basis %d", basis);
    RunFree(control);
  }
}

Test(bases, take_adaptive_steps)
{
  NEED_DOUBLE_PRECISION();
  Run* exact = RunCreate(ProblemHenonHeiles(), (Setup){12, 8, .h = 0.25});
  RunTo(exact, 5);
  for (int i = 0; i < 4 * BASES; i++) {
    const double tolerance = i % 2 ? 1e-9 : 1e-6;
    Run* run = orbit((Basis)(i / 4), (Setup){12, 3, 0, tolerance, PATH_DENSE,
                                             .second_order = i / 2 % 2});
    RunTo(run, 5);
    const double error = Distance(run->y, exact->y);
    const double steps = (double)RunCount(run, HBVMGetNumSteps);
    cr_expect_leq(error, tolerance * steps, "case %d: %g", i, error);
    cr_expect_leq(steps, 10 * pow(tolerance, -0.2), "case %d: %g", i, steps);
    cr_expect_leq(fabs(RunEnergyChange(run)), EPS, "case %d", i);
    RunFree(run);
  }
  RunFree(exact);
}

static void expect_refusal(const Run* run, int result, int flag,
                           const char* words)
{
  cr_expect_eq(result, flag, "%d for \"%s\"", result, words);
  RunExpectError(run, flag, words);
}

Test(refusal, names_the_reason_and_keeps_the_method)
{
  Run* run = method(4, 2, HBVM_NODES_GAUSS);
  HBVM hbvm = run->hbvm;
  sunrealtype even[100];
  for (int i = 0; i < COUNT(even); i++) { even[i] = R(i) / COUNT(even); }
  expect_refusal(run, HBVMSetCustomNodes(hbvm, COUNT(even), even),
                 HBVM_BAD_METHOD, "weights on these nodes are so large");
  expect_refusal(run, HBVMSetCustomNodes(hbvm, 1, even), HBVM_ILL_INPUT,
                 "out of range");
  expect_refusal(run, HBVMSetCustomNodes(hbvm, 2, POINTS(0.5, 0.5)),
                 HBVM_ILL_INPUT, "distinct");
  expect_refusal(run, HBVMSetNewtonBasis(hbvm, POINTS(0.5, 1.5)),
                 HBVM_ILL_INPUT, "lie in [0, 1]");
  expect_refusal(run, HBVMSetLagrangeBasis(hbvm, POINTS(0.5, 1)),
                 HBVM_BAD_METHOD, "b_2 is zero");
  expect_refusal(run, HBVMSetTrigBasis(hbvm, R(NAN)), HBVM_ILL_INPUT, "finite");
  expect_refusal(run, HBVMSetEnergyDegree(hbvm, HBVM_MAX_K + 1), HBVM_ILL_INPUT,
                 "out of range");
  expect_table(run, "gauss_k4_s2", EPS);

  run = method(3, 3, HBVM_NODES_GAUSS);
  const sunrealtype thirds[] = {R(1.0L / 3), R(2.0L / 3), 1};
  expect_refusal(run, HBVMSetLagrangeBasis(run->hbvm, thirds), HBVM_BAD_METHOD,
                 "b_2 is zero");
  RunFree(run);
}

/* A space that depends on h is refused by the table and by the step. */
static void expect_bad_space(Run* run, const char* words)
{
  ARKodeButcherTable table = NULL;
  cr_expect_lt(RunTrySteps(run, 1), 0, "%s", words);
  RunExpectError(run, HBVM_BAD_METHOD, words);
  expect_refusal(run, HBVMCreateButcherTable(run->hbvm, 0.5, &table),
                 HBVM_BAD_METHOD, words);
  RunFree(run);
}

Test(refusal, of_function_spaces)
{
  struct {
    double exponents[2];
    const char* words;
  } cases[] = {{{1, 1}, "function 2 depends on"},
               {{1, 2}, "singular on these nodes"},
               {{6, 7}, "inconsistent"},
               {{0, 0.1}, "do not resolve"},
               {{-1, 0}, "basis function failed"}};
  for (int i = 0; i < COUNT(cases); i++) {
    Run* run = method(8, 2, HBVM_NODES_GAUSS);
    if (i == 1) { OK(HBVMSetCustomNodes(run->hbvm, 2, POINTS(0, 1))); }
    OK(HBVMSetCustomBasis(run->hbvm, powers, cases[i].exponents));
    expect_bad_space(run, cases[i].words);
  }
  Run* run = method(4, 2, HBVM_NODES_GAUSS);
  OK(HBVMSetTrigBasis(run->hbvm, 101));
  expect_bad_space(run, "|omega h| <= 50");
}
