/* What the theory promises: order, energy, symmetry and stability. */
#include "model.h"
#include "run.h"

#include <complex.h>

#define POINTS(...) ((const sunrealtype[]){__VA_ARGS__})
#define R(x)        ((sunrealtype)(x))

/* `nodes` replaces the family, and `basis` the Legendre one. */
typedef struct {
  int k, s;
  HBVMNodes family;
  const sunrealtype* nodes;
  int (*basis)(HBVM, const sunrealtype*);
  const sunrealtype* abscissae;
} Choice;

static const sunrealtype uneven[] = {R(0.1), R(0.3),  R(0.55), R(0.8),
                                     1,      R(0.02), R(0.68), R(0.42)};

static Run* start(Problem* problem, Choice choice, double h)
{
  Run* run =
      RunCreate(problem, (Setup){choice.k, choice.s, h, .path = PATH_DENSE,
                                 .nodes = choice.family});
  if (choice.nodes) {
    OK(HBVMSetCustomNodes(run->hbvm, choice.k, choice.nodes));
  }
  if (choice.basis) { OK(choice.basis(run->hbvm, choice.abscissae)); }
  return run;
}

static int ask(const Run* run, int (*getter)(HBVM, int*))
{
  int answer = 0;
  OK(getter(run->hbvm, &answer));
  return answer;
}

/* The order that is reported, and the one that three step sizes show. */
static void check_order_on(Problem* (*make)(void), double end, Choice choice,
                           int order)
{
  Run* runs[3];
  for (int i = 0; i < 3; i++) {
    const int steps = (order > 5 ? 8 : 512 / order / order) << i;
    runs[i] = start(make(), choice, end / steps);
    RunSteps(runs[i], steps);
  }
  const double measured =
      log2(Distance(runs[0]->y, runs[1]->y) / Distance(runs[1]->y, runs[2]->y));
  cr_expect_eq(ask(runs[0], HBVMGetOrder), order,
               "k %d s %d reports %d, not %d", choice.k, choice.s,
               ask(runs[0], HBVMGetOrder), order);
  cr_expect_float_eq(measured, order, 0.25, "k %d s %d: order %g, not %d",
                     choice.k, choice.s, measured, order);
  for (int i = 0; i < 3; i++) { RunFree(runs[i]); }
}

static Problem* ellipse(void) { return ProblemKepler(R(0.3)); }

static void check_order(Choice choice, int order)
{
  NEED_DOUBLE_PRECISION();
  check_order_on(ellipse, 2, choice, order);
}

Test(order, is_2s_on_every_rule_of_that_order)
{
  for (int s = 1; s <= 4; s++) {
    check_order((Choice){.k = s, s}, 2 * s);
    check_order((Choice){.k = s + 3, s}, 2 * s);
    check_order((Choice){s, s, .family = HBVM_NODES_LOBATTO}, 2 * s);
    check_order((Choice){s + 3, s, .family = HBVM_NODES_LOBATTO}, 2 * s);
    check_order((Choice){2 * s, s, .nodes = uneven}, 2 * s);
  }
}

Test(order, falls_with_a_weaker_rule)
{
  const sunrealtype* quarters = POINTS(0, 0.25, 0.5, 0.75, 1);
  check_order((Choice){1, 1, .nodes = POINTS(1)}, 1);
  check_order((Choice){2, 2, .nodes = POINTS(R(1.0L / 3), 1)}, 3);
  check_order((Choice){3, 2, .nodes = uneven}, 3);
  check_order((Choice){3, 3, .nodes = uneven}, 2);
  check_order((Choice){3, 3, .nodes = POINTS(0, 0.5, 1)}, 4);
  check_order((Choice){5, 3, .nodes = quarters}, 6);
  check_order((Choice){5, 4, .nodes = quarters}, 6);
  check_order((Choice){5, 4, .nodes = uneven}, 4);
  check_order((Choice){5, 3, .nodes = uneven}, 5);
}

static void check_basis(int (*basis)(HBVM, const sunrealtype*), int s,
                        const sunrealtype* abscissae, int order)
{
  check_order((Choice){8, s, .basis = basis, .abscissae = abscissae}, order);
}

Test(order, of_the_lagrange_basis)
{
  const long double gauss = sqrtl(0.15L);
  const long double lobatto = sqrtl(0.05L);
  const struct {
    int s, order;
    sunrealtype c[4];
  } cases[] = {{1, 2, {R(0.3)}},
               {1, 2, {1}},
               {2, 2, {0.25, 0.75}},
               {2, 2, {0.25, 1}},
               {2, 2, {0, 1}},
               {2, 4, {R(1.0L / 3), 1}},
               {3, 2, {R(0.2), 0.5, R(0.9)}},
               {3, 4, {0.25, 0.5, 0.75}},
               {3, 4, {0, 0.5, 1}},
               {3, 6, {R(0.5 - gauss), 0.5, R(0.5 + gauss)}},
               {4, 6, {0, R(0.5 - lobatto), R(0.5 + lobatto), 1}}};
  for (int i = 0; i < COUNT(cases); i++) {
    check_basis(HBVMSetLagrangeBasis, cases[i].s, cases[i].c, cases[i].order);
  }
}

Test(order, of_the_newton_basis)
{
  for (int s = 1; s <= 3; s++) {
    check_basis(HBVMSetNewtonBasis, s, POINTS(0.5, 1, 0.25), s > 1 ? 4 : 2);
    check_basis(HBVMSetNewtonBasis, s, POINTS(0.25, 0.5, 1), 2);
  }
}

static int set_trig(HBVM hbvm, const sunrealtype* omega)
{
  return HBVMSetTrigBasis(hbvm, *omega);
}

Test(order, of_the_trigonometric_basis)
{
  for (int s = 2; s <= 4; s++) { check_basis(set_trig, s, POINTS(1.5), 2 * s); }
  /* Unlike Legendre's, it reaches the order of a weak rule. */
  for (int s = 3; s <= 4; s++) {
    check_order((Choice){s, s, .nodes = uneven, set_trig, POINTS(1.5)}, s);
  }
}

/* q' = p cos t, p' = -q cos t turns by the angle sin t. */
static int swing(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)user_data;
  const sunrealtype* x = N_VGetArrayPointer(y);
  N_VGetArrayPointer(ydot)[0] = x[1] * R(cosl(t));
  N_VGetArrayPointer(ydot)[1] = -x[0] * R(cosl(t));
  return 0;
}

static Problem* swinging(void)
{
  Problem* problem = ProblemOscillator(1);
  problem->f = swing;
  problem->jac = NULL;
  return problem;
}

Test(order, holds_for_time_dependent_f_and_negative_steps)
{
  NEED_DOUBLE_PRECISION();
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int s = 1; s <= 4; s++) {
      check_order_on(swinging, 4 * sign, (Choice){.k = s + 1, s}, 2 * s);
    }
    Run* run = start(swinging(), (Choice){.k = 10, 8}, 0.25 * sign);
    RunSteps(run, 8);
    const sunrealtype* y = N_VGetArrayPointer(run->y);
    cr_expect_eq(run->t, 2 * sign);
    cr_expect_float_eq(y[0], cosl(sinl(2)), 8 * EPS);
    cr_expect_float_eq(y[1], -sign * sinl(sinl(2)), 8 * EPS);
    RunFree(run);
  }
}

/* H = (q^2 + p^2)/2 + q^nu/nu, with nu as the parameter. */
static void power_force(const Problem* problem, const sunrealtype* restrict q,
                        sunrealtype* restrict a)
{
  a[0] = -q[0] - R(powl(q[0], problem->parameter - 1));
}

static void power_jacobian(const Problem* problem, const sunrealtype* q,
                           Rows rows)
{
  const sunrealtype nu = problem->parameter;
  PutDense(&rows, 1, POINTS(-1 - (nu - 1) * R(powl(q[0], nu - 2))));
}

static long double power_energy(const Problem* problem, const sunrealtype* y)
{
  const long double q = y[0], p = y[1];
  return (q * q + p * p) / 2 + powl(q, problem->parameter) / problem->parameter;
}

static Problem* power_well(int nu)
{
  static const Model model = {"power",     SUNTRUE,        SUNTRUE,
                              power_force, power_jacobian, power_energy,
                              NULL};
  return ProblemCreate(&model, 2, POINTS(R(0.3), R(0.9)), R(nu));
}

static double one_step_error(int nu, Choice choice)
{
  Run* run = start(power_well(nu), choice, 1);
  const double error = RunSteps(run, 1);
  RunFree(run);
  return error;
}

static int k_for_degree(int nu, int s)
{
  Run* run = start(power_well(nu), (Choice){.k = s, s}, 1);
  OK(HBVMSetEnergyDegree(run->hbvm, nu));
  const int k = ask(run, HBVMGetCurrentK);
  cr_expect_geq(ask(run, HBVMGetEnergyDegree), nu);
  RunFree(run);
  return k;
}

Test(energy, is_exact_from_k_of_half_nu_s_and_not_below)
{
  /* With one Gauss node too few, in 40 digits; nu = 3..6 by s = 1..4. */
  const double missed[4][4] = {{9.4e-3, 3.5e-3, 3.8e-7, 1.9e-8},
                               {2.1e-2, 1.4e-4, 5.6e-8, 2.1e-12},
                               {2.5e-4, 4.4e-6, 5.1e-12, 2.0e-17},
                               {8.4e-4, 1.2e-7, 7.2e-13, 6.4e-27}};
  for (int i = 0; i < 16; i++) {
    const int nu = 3 + i / 4, s = 1 + i % 4, k = k_for_degree(nu, s);
    const double expected = missed[nu - 3][s - 1];
    cr_expect_eq(k, (int)ceil(nu * s / 2.0));
    Choice gauss = {.k = k, s};
    Choice lobatto = {k, s, .family = HBVM_NODES_LOBATTO};
    cr_expect_leq(one_step_error(nu, gauss), 4 * EPS, "nu %d s %d", nu, s);
    cr_expect_leq(one_step_error(nu, lobatto), 4 * EPS, "nu %d s %d", nu, s);
    gauss.k = lobatto.k = k - 1;
    cr_expect_float_eq(one_step_error(nu, gauss), expected,
                       0.05 * expected + 4 * EPS, "nu %d s %d", nu, s);
    cr_expect_geq(one_step_error(nu, lobatto), 0.4 * expected - 4 * EPS);
  }
  cr_expect_eq(k_for_degree(1, 3), 3);
}

Test(energy, is_exact_up_to_the_reported_degree_and_not_above)
{
  NEED_DOUBLE_PRECISION();
  const sunrealtype* c = POINTS(0.25, 0.5, 0.75);
  const struct {
    Choice choice;
    int degree;
  } cases[] = {
      {{3, 1, .nodes = uneven}, 3},
      {{3, 1, .nodes = POINTS(0, 0.5, 1)}, 4},
      {{5, 2, .nodes = uneven}, 2},
      {{8, 2, .nodes = uneven}, 4},
      {{5, 3, .basis = HBVMSetLagrangeBasis, .abscissae = c}, 3},
      {{3, 3, .basis = HBVMSetNewtonBasis, .abscissae = c}, 6},
      {{4, 3, .basis = HBVMSetNewtonBasis, .abscissae = POINTS(0.5, 1, 0)}, 4}};
  for (int i = 0; i < COUNT(cases); i++) {
    const int degree = cases[i].degree;
    Run* run = start(power_well(degree), cases[i].choice, 1);
    cr_expect_eq(ask(run, HBVMGetEnergyDegree), degree, "case %d", i);
    cr_expect_leq(RunSteps(run, 1), 4 * EPS, "case %d", i);
    cr_expect_gt(one_step_error(degree + 1, cases[i].choice), 1e3 * EPS);
    RunFree(run);
  }
}

/* The distance from the start after a step of h and one of -h. */
static double round_trip(Choice choice)
{
  Run* out = start(power_well(6), choice, 1);
  RunSteps(out, 1);
  Problem* turned = power_well(6);
  for (int i = 0; i < 2; i++) { turned->y0[i] = N_VGetArrayPointer(out->y)[i]; }
  Run* back = start(turned, choice, -1);
  RunSteps(back, 1);
  N_Vector origin = ProblemNewState(out->problem, back->ctx);
  const double distance = Distance(back->y, origin);
  N_VDestroy(origin);
  RunFree(out);
  RunFree(back);
  return distance;
}

Test(symmetry, needs_symmetric_nodes_only)
{
  for (int s = 1; s <= 4; s++) {
    const Choice symmetric[] = {
        {.k = s + 1, s},
        {s + 1, s, .family = HBVM_NODES_LOBATTO},
        {5, s, .nodes = POINTS(0, 0.25, 0.5, 0.75, 1)},
        {6, s, .basis = s > 1 ? set_trig : NULL, .abscissae = POINTS(1.5)}};
    for (int i = 0; i < COUNT(symmetric); i++) {
      cr_expect_leq(round_trip(symmetric[i]), 8 * EPS, "s %d case %d", s, i);
    }
    cr_expect_gt(round_trip((Choice){4, s, .nodes = uneven}), 100 * EPS);
  }
}

/* y' = z y as a real system. */
static long double complex rate;

static void linear_field(const Problem* problem, const sunrealtype* restrict y,
                         sunrealtype* restrict ydot)
{
  (void)problem;
  const long double complex slope = rate * (y[0] + I * y[1]);
  ydot[0] = R(creall(slope));
  ydot[1] = R(cimagl(slope));
}

static void linear_jacobian(const Problem* problem, const sunrealtype* y,
                            Rows rows)
{
  (void)problem, (void)y;
  const sunrealtype a = R(creall(rate)), b = R(cimagl(rate));
  PutDense(&rows, 2, POINTS(a, -b, b, a));
}

static long double complex pade_numerator(int s, long double complex z)
{
  long double complex sum = 1, term = 1;
  for (int j = 0; j < s; j++) {
    term *= z * (s - j) / ((2 * s - j) * (j + 1));
    sum += term;
  }
  return sum;
}

static double distance_to_pade(Choice choice, long double complex z)
{
  static const Model model = {"linear", .field = linear_field,
                              .jacobian = linear_jacobian,
                              .energy = power_energy};
  rate = z;
  Run* run = start(ProblemCreate(&model, 2, POINTS(1, 0), 2), choice, 1);
  RunSteps(run, 1);
  const sunrealtype* y = N_VGetArrayPointer(run->y);
  const long double complex error =
      y[0] + I * y[1] -
      pade_numerator(choice.s, z) / pade_numerator(choice.s, -z);
  RunFree(run);
  return (double)cabsl(error);
}

Test(stability, function_is_the_diagonal_pade_approximant)
{
  const long double complex points[] = {-1 + 2 * I, 7 * I, -100};
  for (int i = 0; i < 4 * COUNT(points); i++) {
    const int s = 1 + i % 4;
    const Choice choices[] = {{.k = s, s},
                              {.k = 3 * s, s},
                              {s + 2, s, .family = HBVM_NODES_LOBATTO},
                              {2 * s, s, .nodes = uneven},
                              {.k = HBVM_MAX_K, 8 * s}};
    for (int j = 0; j < COUNT(choices); j++) {
      const double distance = distance_to_pade(choices[j], points[i / 4]);
      cr_expect_leq(distance, 32 * EPS, "%d, %d: %g", i, j, distance);
    }
  }
  cr_expect_gt(distance_to_pade((Choice){2, 2, .nodes = uneven}, 7 * I), 0.01);
}
