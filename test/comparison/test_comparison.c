/* The controls of the comparison. A judge that flags nothing would pass every
 * library, so these tests spoil healthy runs on purpose, each in one way, and
 * expect the breach of that name and no other. The linker routes the runs'
 * calls of HBVMEvolve through the wrapper below. Further tests check the
 * systems and the reference, on which every verdict rests. */
#include "child.h"
#include "known.h"
#include "ranks.h"
#include "running.h"
#include "shifted.h"

#include <criterion/criterion.h>
#include <limits.h>
#include <math.h>
#include <signal.h>
#include <string.h>

/* ---- Spoilt runs --------------------------------------------------------- */

/* This is called after each HBVMEvolve, and returns the flag in its place. */
typedef int (*Spoiler)(Run* run, int flag);

static Spoiler spoiler;
static Run* current_run;

int __real_HBVMAttach(HBVM hbvm, void* arkode_mem, ARKRhsFn f);
int __wrap_HBVMAttach(HBVM hbvm, void* arkode_mem, ARKRhsFn f);
int __real_HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector y, sunrealtype* t,
                      int task);
int __wrap_HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector y, sunrealtype* t,
                      int task);

int __wrap_HBVMAttach(HBVM hbvm, void* arkode_mem, ARKRhsFn f)
{
  void* user_data = NULL;
  ARK(GetUserData)(arkode_mem, &user_data);
  current_run = user_data;
  return __real_HBVMAttach(hbvm, arkode_mem, f);
}

int __wrap_HBVMEvolve(HBVM hbvm, sunrealtype tout, N_Vector y, sunrealtype* t,
                      int task)
{
  const int flag = __real_HBVMEvolve(hbvm, tout, y, t, task);
  return spoiler ? spoiler(current_run, flag) : flag;
}

/* Two anharmonic oscillators, with one output between steps. */
static Program healthy_program(void)
{
  return (Program){
      .system = {.sites = 2, .mass = {1, 1}, .site = POTENTIAL_FPU},
      .start = {.amplitude = 1, .state = {0.5, 0.3, -0.4, 0.6}},
      .end = 5,
      .units = {.unit = {1, 1}, .time = 1},
      .storage = {.group = 2},
      .stepping = {.rtol = 1e-8, .atol = 1e-8, .scale = 1, .max_step = 0.7},
      .outputs = {.count = 1}};
}

/* Its f never fails, unless a spoiler calls make_f_fail. */
static Program troubled_program(int kind)
{
  Program program = healthy_program();
  program.trouble = (Trouble){.kind = (unsigned)kind,
                              .calls = {LONG_MAX, LONG_MAX, LONG_MAX}};
  return program;
}

/* With BREACHES it expects no breach at all. */
static void expect_only(Breach expected, Program program, Spoiler spoil)
{
  Verdict verdict;
  spoiler = spoil;
  child_compare(&program, &verdict);
  cr_assert_eq(verdict.status, VERDICT_JUDGED, "%s", verdict.messages);
  for (Breach breach = 0; breach < BREACHES; breach++) {
    cr_expect_eq(verdict_has(&verdict, breach), breach == expected, "%s: %s",
                 breach_name(breach), verdict.figures[breach]);
  }
}

static int call_f(Run* run, sunrealtype t, sunrealtype factor)
{
  N_VScale(factor, run->y, run->between);
  return callback_rhs(t, run->between, run->between, run);
}

/* This brings the program's trouble about at a call of the spoiler's own. */
static void make_f_fail(Run* run)
{
  const Program* program = run->program;
  Program due_now = *program;
  due_now.trouble.calls[0] = 0;
  run->program = &due_now;
  call_f(run, run->t, 1);
  run->program = program;
}

static void warn(const char* cause)
{
  fprintf(stderr, "[HBVM WARNING] Evolve: %s\n", cause);
}

static int refuse(Run* run, int flag)
{
  (void)run, (void)flag;
  return ARK_CONV_FAILURE;
}

static int succeed(Run* run, int flag)
{
  (void)flag;
  run->t = run->program->end;
  return ARK_SUCCESS;
}

/* -y has the energy of y. */
static int mirror(Run* run, int flag)
{
  N_VScale(-1, run->y, run->y);
  return flag;
}

static int lose_energy(Run* run, int flag)
{
  N_VScale(1 - 1e-11, run->y, run->y);
  return flag;
}

static int warn_of_quadrature(Run* run, int flag)
{
  (void)run;
  warn("the quadrature is not exact");
  return flag;
}

static int lose_energy_and_warn(Run* run, int flag)
{
  return warn_of_quadrature(run, lose_energy(run, flag));
}

static int lose_energy_and_warn_twice(Run* run, int flag)
{
  return warn_of_quadrature(run, lose_energy_and_warn(run, flag));
}

static int lose_energy_and_blame_noise(Run* run, int flag)
{
  warn("f is noisy");
  return lose_energy(run, flag);
}

static int show_far_state(Run* run, int flag)
{
  call_f(run, run->t, 1000);
  return flag;
}

static int pass_stop_time(Run* run, int flag)
{
  call_f(run, nextafter(run->t, INFINITY), 1);
  return flag;
}

static int ignore_failure(Run* run, int flag)
{
  make_f_fail(run);
  return flag;
}

static int stop_at_failure(Run* run, int flag)
{
  (void)flag;
  make_f_fail(run);
  return ARK_RHSFUNC_FAIL;
}

/* ARKODE's own calls end a run with ARK_RHSFUNC_FAIL. This flag is a step's. */
static int fail_the_step(Run* run, int flag)
{
  (void)stop_at_failure(run, flag);
  return ARK_CONV_FAILURE;
}

static int stop_with_earlier_time(Run* run, int flag)
{
  const int failure = stop_at_failure(run, flag);
  run->t -= 0.01;
  return failure;
}

static int crash(Run* run, int flag)
{
  (void)run, (void)raise(SIGABRT);
  return flag;
}

static int loop_for_ever(Run* run, int flag)
{
  while (call_f(run, run->t, 1) == 0) {}
  return flag < 0 ? flag : ARK_RHSFUNC_FAIL;
}

static int waste_calls(Run* run, int flag)
{
  for (int i = 0; i < 100000; i++) { call_f(run, run->t, 1); }
  return flag;
}

static int waste_calls_if_offered(Run* run, int flag)
{
  const long wasted = run->offered.matrix ? 3 * run->record->calls : 0;
  for (long i = 0; i < wasted; i++) { call_f(run, run->t, 1); }
  return flag;
}

Test(judge, passes_a_healthy_run)
{
  expect_only(BREACHES, healthy_program(), NULL);
}

Test(judge, flags_a_run_that_does_not_arrive_or_errs)
{
  expect_only(BREACH_REFUSED, healthy_program(), refuse);
  expect_only(BREACH_INACCURATE, healthy_program(), mirror);
}

Test(judge, needs_the_refusals_of_the_manual)
{
  expect_only(BREACHES, troubled_program(TROUBLE_SET_ORDER), NULL);
  expect_only(BREACH_NOT_REFUSED, troubled_program(TROUBLE_SET_ORDER), succeed);
}

Test(judge, needs_one_true_warning_for_a_loss_of_energy)
{
  const Program program = healthy_program();
  expect_only(BREACHES, program, lose_energy_and_warn);
  expect_only(BREACH_SILENT_ENERGY_LOSS, program, lose_energy);
  expect_only(BREACH_REPEATED_WARNING, program, lose_energy_and_warn_twice);
  expect_only(BREACH_WRONG_CAUSE, program, lose_energy_and_blame_noise);
  expect_only(BREACH_FALSE_WARNING, program, warn_of_quadrature);
}

Test(judge, flags_what_f_must_not_see)
{
  Program program = healthy_program();
  expect_only(BREACH_FAR_STATE, program, show_far_state);
  program.outputs.stops_at_end = true;
  program.method = (Method){.way = WAY_FIXED_K, .k = 8, .s = 4};
  expect_only(BREACHES, program, NULL);
  expect_only(BREACH_PAST_STOP_TIME, program, pass_stop_time);
}

Test(judge, holds_a_run_to_the_flags_of_f)
{
  const Program fatal = troubled_program(TROUBLE_FATAL);
  const Program recoverable = troubled_program(TROUBLE_RECOVERABLE);
  expect_only(BREACHES, fatal, stop_at_failure);
  expect_only(BREACH_IGNORED_FAILURE, fatal, ignore_failure);
  expect_only(BREACH_FALSE_PAIR, fatal, stop_with_earlier_time);
  expect_only(BREACHES, recoverable, ignore_failure);
  expect_only(BREACHES, recoverable, stop_at_failure);
  expect_only(BREACH_GAVE_UP, recoverable, fail_the_step);
}

Test(judge, outlives_a_crash_and_a_hang)
{
  expect_only(BREACH_CRASH, healthy_program(), crash);
  /* Two ranks or a long chain have the smaller budget, which is spent sooner.
   */
  Program program = healthy_program();
  program.system.sites = program.storage.group = MOST_SHORT_SITES + 1;
  for (sunindextype i = 0; i < program.system.sites; i++) {
    program.system.mass[i] = 1;
  }
  expect_only(BREACH_HANG, program, loop_for_ever);
}

Test(judge, bounds_the_work)
{
  Program program = healthy_program();
  expect_only(BREACH_SLOW, program, waste_calls);
  program.offer.kind = OFFER_DENSE;
  program.stepping.rtol = program.stepping.atol = 1e-4;
  expect_only(BREACH_SLOW_OFFER, program, waste_calls_if_offered);
}

#ifdef COMPARISON_HAVE_MPI
static int reduce_on_one_rank(Run* run, int flag)
{
  if (ranks_own() == 1) { N_VMaxNorm(run->y); }
  return flag;
}

static int crash_on_one_rank(Run* run, int flag)
{
  return ranks_own() == 1 ? crash(run, flag) : flag;
}

Test(judge, sees_one_rank_go_astray)
{
  Program program = healthy_program();
  program.storage.vector = VECTOR_PARALLEL;
  program.storage.on_rank0[0] = KINDS;
  expect_only(BREACHES, program, NULL);
  expect_only(BREACH_RANKS_PART, program, reduce_on_one_rank);
  expect_only(BREACH_CRASH, program, crash_on_one_rank);
}
#endif

/* ---- The list of known failures ------------------------------------------ */

static bool read_list(char* text, KnownFailures* known)
{
  FILE* file = fmemopen(text, strlen(text), "r");
  cr_assert(file);
  const bool is_well_formed = known_read(file, known);
  (void)fclose(file);
  return is_well_formed;
}

Test(known_failures, cover_only_their_own_seed_and_breach)
{
  KnownFailures known = {0};
  cr_assert(read_list((char[]){"# a comment\n7 slow a few words\n"}, &known));
  Verdict verdict = {.status = VERDICT_JUDGED, .excess = {[BREACH_SLOW] = 2}};
  cr_expect(known_covers(&known, 7, &verdict));
  cr_expect_not(known_covers(&known, 8, &verdict));
  verdict.excess[BREACH_CRASH] = INFINITY;
  cr_expect_not(known_covers(&known, 7, &verdict));
  cr_expect_not(read_list((char[]){"7 sluggish\n"}, &known));
  known_free(&known);
}

/* ---- The systems and the reference --------------------------------------- */

enum { SEEDS = 300 };

/* A wrong Jacobian would be blamed on HBVM as a slow or a refused run. */
Test(systems, have_the_jacobian_of_their_f)
{
  const sunrealtype move = 1e-6;
  for (long seed = 1; seed <= SEEDS; seed++) {
    Program program;
    program_draw(seed, &program);
    const sunindextype length = program_length(&program);
    if (program.system.sites > MOST_SHORT_SITES) { continue; }
    sunrealtype* y = program.start.state;
    JacobianRow rows[MAX_LENGTH];
    system_jacobian(&program.system, y, rows);
    sunrealtype error = 0;
    for (sunindextype j = 0; j < length; j++) {
      sunrealtype above[MAX_LENGTH];
      sunrealtype below[MAX_LENGTH];
      y[j] += move;
      cr_assert(system_rhs(&program.system, 0, y, above));
      y[j] -= 2 * move;
      cr_assert(system_rhs(&program.system, 0, y, below));
      y[j] += move;
      for (sunindextype i = 0; i < length; i++) {
        const bool in_band = j - i <= BANDWIDTH && i - j <= BANDWIDTH;
        const sunrealtype entry = in_band ? rows[i][BANDWIDTH + j - i] : 0;
        error = fmax(error, fabs((above[i] - below[i]) / (2 * move) - entry) /
                                (1 + fabs(entry)));
      }
    }
    cr_expect_lt(error, 1e-5, "seed %ld: %g", seed, error);
  }
}

/* So would a wrong solve. A shift this large needs exchanges of rows. */
Test(systems, have_their_shifted_systems_solved)
{
  const double complex shift = 2 + 3 * I;
  for (long seed = 1; seed <= SEEDS; seed++) {
    Program program;
    program_draw(seed, &program);
    const sunindextype length = program_length(&program);
    JacobianRow rows[MAX_LENGTH];
    system_jacobian(&program.system, program.start.state, rows);
    double complex right[MAX_LENGTH];
    double complex x[MAX_LENGTH];
    for (sunindextype i = 0; i < length; i++) {
      x[i] = right[i] = cexp(I * (double)i);
    }
    cr_assert(shifted_solve(length, rows, shift, x), "seed %ld", seed);
    for (sunindextype i = 0; i < length; i++) {
      double complex residual = x[i] - right[i];
      double terms = cabs(x[i]) + 1;
      for (sunindextype j = i - BANDWIDTH; j <= i + BANDWIDTH; j++) {
        if (j < 0 || j >= length) { continue; }
        const double complex term = shift * rows[i][BANDWIDTH + j - i] * x[j];
        residual -= term;
        terms += cabs(term);
      }
      cr_assert_leq(cabs(residual), 1e-12 * terms, "seed %ld", seed);
    }
  }
}

static long double energy_at(const Reference* reference, sunrealtype t)
{
  sunrealtype y[MAX_LENGTH];
  long double wide[MAX_LENGTH];
  reference_state(reference, 0, t, y);
  for (sunindextype i = 0; i < program_length(reference->program); i++) {
    wide[i] = y[i];
  }
  return system_energy(&reference->program->system, wide).value;
}

/* This fails if f does not belong to H, or if the reference is not accurate. */
Test(systems, keep_their_energy_along_the_reference)
{
  for (long seed = 1; seed <= SEEDS; seed++) {
    Program program;
    program_draw(seed, &program);
    program.system.pulse.shape = PULSE_NONE;
    program.action_count = 0;
    Reference reference;
    reference_solve(&program, &reference);
    const long double change = fabsl(energy_at(&reference, 0.9 * program.end) -
                                     energy_at(&reference, 0));
    cr_expect_leq(change, program.stepping.rtol * reference.energy_scale,
                  "seed %ld: %Lg of %g", seed, change, reference.energy_scale);
    reference_free(&reference);
  }
}

Test(reference, follows_an_oscillator_through_a_bounce)
{
  Program program = healthy_program();
  program.system.site = POTENTIAL_HARMONIC;
  program.outputs.count = 2;
  program.action_count = 1;
  program.actions[0] = (Action){.kind = ACTION_BOUNCE, .output = 1};
  Reference reference;
  reference_solve(&program, &reference);

  const sunrealtype half = program.end / 2;
  const sunrealtype* start = program.start.state;
  const sunrealtype q = start[0] * cos(half) + start[1] * sin(half);
  const sunrealtype p = start[1] * cos(half) - start[0] * sin(half);
  sunrealtype y[MAX_LENGTH];
  reference_state(&reference, 0, half, y);
  cr_expect_float_eq(y[MOMENTUM], p, 1e-13);
  reference_state(&reference, 1, half + 2, y);
  cr_expect_float_eq(y[POSITION], q * cos(2) + RESTITUTION * p * sin(2), 1e-13);
  reference_free(&reference);
}
