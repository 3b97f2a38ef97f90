/* Draws how a program integrates its problem. Each aspect has a function, which
 * may read the aspects before it so as to keep the program within what the
 * manual allows. A new aspect gets a new function and new names for its draws,
 * and then leaves the other aspects of every seed as they are. */
#include "potential.h"
#include "program.h"
#include "random.h"
#include "system.h"

static void draw_units(long seed, Program* program)
{
  enum { REDUCED, MOLECULAR, PLANETARY, ARBITRARY };
  const bool velocities = random_chance(seed, "velocities", 0.5);
  const Units systems[] = {
      [REDUCED] = {.unit = {1, 1}, .time = 1},
      [MOLECULAR] = {.unit = {3.4e-10, velocities ? 158 : 1.05e-23},
                     .time = 2.15e-12},
      [PLANETARY] = {.unit = {1.5e11, velocities ? 2.98e4 : 1.78e29},
                     .time = 5.02e6},
      [ARBITRARY] = {.unit = {random_scale(seed, "unit of q", 1e-9, 1e9),
                              random_scale(seed, "unit of p", 1e-9, 1e9)},
                     .time = random_scale(seed, "unit of t", 1e-9, 1e9)}};
  Units* units = &program->units;
  *units = systems[RANDOM_CHOICE(seed, "units", [REDUCED] = 13, [MOLECULAR] = 3,
                                 [PLANETARY] = 2, [ARBITRARY] = 2)];
  if (random_chance(seed, "late start", 0.15)) {
    units->origin =
        three_digits(units->time * random_scale(seed, "origin", 0.1, 10));
  }
  if (random_chance(seed, "backward", 0.08)) { units->time = -units->time; }
}

/* How many of `count` items rank 0 holds. One of the ranks often has none. */
static sunindextype draw_share(long seed, const char* name, sunindextype count)
{
  const int share = random_integer(seed, name, -1, (int)count + 1);
  return share < 0 ? 0 : share > count ? count : share;
}

static void draw_storage(long seed, Program* program)
{
  Storage* storage = &program->storage;
  const sunindextype sites = program->system.sites;
  storage->vector = RANDOM_CHOICE(
      seed,
      "vector", [VECTOR_SERIAL] = 67, [VECTOR_MANY] = 12, [VECTOR_OPAQUE] = 9,
      [VECTOR_MINIMAL] = 7, [VECTOR_PARALLEL] = 3, [VECTOR_MPI_MANY] = 2);
  /* A stiff system would need millions of reductions. */
  if (program->system.stiffness > 0 && program_is_distributed(program)) {
    storage->vector = VECTOR_MANY;
  }
  storage->momenta_first = random_chance(seed, "momenta first", 0.25);
  storage->group = sites;
  if (random_chance(seed, "interleaved", 0.4)) {
    const int group = random_integer(seed, "group", 1, 3);
    storage->group = sites % group == 0 ? group : 1;
  }

  storage->first_part = sites;
  if (storage->vector == VECTOR_MANY && random_chance(seed, "uneven", 0.3)) {
    storage->first_part = random_integer(seed, "part", 1, 2 * (int)sites - 1);
  }
  storage->on_rank0[0] = draw_share(seed, "first share", sites);
  storage->on_rank0[1] = random_chance(seed, "equal shares", 0.5)
                             ? storage->on_rank0[0]
                             : draw_share(seed, "second share", sites);
  if (storage->vector == VECTOR_PARALLEL) { storage->on_rank0[0] *= KINDS; }
}

static void draw_method(long seed, Program* program)
{
  Method* method = &program->method;
  method->way = RANDOM_CHOICE(
      seed,
      "way", [WAY_AUTOMATIC] = 14, [WAY_FIXED_K] = 5, [WAY_AUTOMATIC_K] = 1);
  method->through_selector = random_chance(seed, "selector", 0.2);
  method->explicit_host = random_chance(seed, "explicit host", 0.5);
  if (method->way != WAY_AUTOMATIC) {
    /* A low order takes too many steps on a stiff or a large system. */
    const bool is_dear = program->system.stiffness > 0 ||
                         program->system.sites > 12 ||
                         program_is_distributed(program);
    method->s =
        (int)RANDOM_CHOICE(seed, "s", [1] = is_dear ? 0 : 2, [2] = 4, [3] = 4,
                           [4] = 3, [6] = 2, [8] = 2, [12] = 1);
    method->k = method->s + random_integer(seed, "k", 0, method->s + 4);
  }
  /* A pulse changes the energy, so there would be nothing to monitor. */
  method->has_monitor =
      program->system.pulse.shape == PULSE_NONE &&
      random_chance(seed, "monitor", method->way == WAY_FIXED_K ? 0.7 : 0.15);
}

/* No user asks many digits of a low order, and the run would be long. */
static sunrealtype tightest_tolerance(const Program* program)
{
  const int s = program->method.s;
  if (s == 1) { return 1e-5; }
  if (s == 2 || program->system.stiffness > 0 ||
      program_is_distributed(program)) {
    return 1e-7;
  }
  return s == 3 || program->system.site == POTENTIAL_SPLINE ? 1e-9 : 1e-11;
}

static void draw_tolerances(long seed, Program* program)
{
  Stepping* stepping = &program->stepping;
  /* A faint motion about the origin may have tolerances of its own size. */
  const bool follows_start = program->start.kind == START_FAINT &&
                             potential_minimum(program->system.site) == 0 &&
                             random_chance(seed, "faint tolerances", 0.6);
  stepping->scale = follows_start ? program->start.amplitude : 1;
  stepping->default_tolerances = program_has_reduced_units(program) &&
                                 !follows_start && program->method.s != 1 &&
                                 random_chance(seed, "defaults", 0.15);
  if (stepping->default_tolerances) {
    stepping->rtol = 1e-4;
    stepping->atol = 1e-9;
    return;
  }
  stepping->rtol =
      random_scale(seed, "rtol", tightest_tolerance(program), 1e-3);
  stepping->atol =
      three_digits(stepping->rtol * stepping->scale *
                   (random_chance(seed, "small atol", 0.3) ? 1e-2 : 1));
}

static void draw_steps(long seed, Program* program)
{
  Stepping* stepping = &program->stepping;
  const Pulse* pulse = &program->system.pulse;
  if (pulse->shape != PULSE_NONE) {
    stepping->max_step =
        three_digits(pulse->width * random_scale(seed, "max step", 0.4, 0.95));
  } else if (random_chance(seed, "limited step", 0.05)) {
    stepping->max_step =
        three_digits(program->end * random_scale(seed, "max step", 0.02, 0.5));
  }

  /* A fixed step passes over a stiff spring, and resolves all other motion as
   * well as the order needs. */
  const bool is_stiff = program->system.stiffness > 0;
  if (!random_chance(seed, "fixed step", is_stiff ? 0.6 : 0.3)) { return; }
  const int s = program->method.s;
  const sunrealtype coarsest = s == 1 ? 0.2 : s > 0 && s < 6 ? 0.7 : 2.5;
  stepping->resolution = is_stiff
                             ? random_scale(seed, "resolution", 1, 40)
                             : random_scale(seed, "resolution", 0.1, coarsest);
}

static void draw_outputs(long seed, Program* program)
{
  Outputs* outputs = &program->outputs;
  outputs->mode = RANDOM_CHOICE(
      seed,
      "output mode", [OUTPUT_BETWEEN_STEPS] = 9, [OUTPUT_AT_STOP_TIMES] = 5,
      [OUTPUT_ONE_STEP] = 3, [OUTPUT_GET_STATE] = 3);
  outputs->count = random_chance(seed, "many outputs", 0.05)
                       ? random_integer(seed, "outputs", 20, 100)
                       : random_integer(seed, "outputs", 1, 8);
  outputs->stops_at_end = outputs->mode == OUTPUT_AT_STOP_TIMES ||
                          outputs->mode == OUTPUT_ONE_STEP ||
                          random_chance(seed, "stop at end", 0.4);
}

static void draw_roots(long seed, Program* program)
{
  Roots* roots = &program->roots;
  roots->finder = RANDOM_CHOICE(
      seed,
      "roots", [ROOTS_NONE] = 16, [ROOTS_BY_HBVM] = 3, [ROOTS_BY_ARKODE] = 1);
  if (roots->finder != ROOTS_NONE && program->method.through_selector) {
    roots->finder = ROOTS_BY_ARKODE;
  }
  roots->component = random_integer(seed, "root component", 0,
                                    (int)program_length(program) - 1);
  /* A momentum would cross its level in each period of a stiff spring. */
  if (program->system.stiffness > 0) {
    roots->component -= roots->component % KINDS;
  }
  if (roots->component % KINDS == POSITION) {
    roots->level = potential_minimum(program->system.site);
  }
  if (random_chance(seed, "root off centre", 0.7)) {
    roots->level += three_digits(program->start.amplitude *
                                 random_scale(seed, "root level", 0.01, 0.3));
  }
}

static void draw_offer(long seed, Program* program)
{
  Offer* offer = &program->offer;
  const bool is_stiff = program->system.stiffness > 0;
  if (is_stiff ||
      random_chance(seed, "offer",
                    program->storage.vector == VECTOR_SERIAL ? 0.35 : 0.2)) {
    offer->kind =
        RANDOM_CHOICE(seed, "offer kind", [OFFER_DENSE] = 3, [OFFER_BAND] = 2,
                      [OFFER_CSC] = 1, [OFFER_CSR] = 1, [OFFER_KRYLOV] = 2);
    /* A matrix needs a serial vector, and a large one must be narrow. */
    const bool is_wide =
        offer->kind == OFFER_DENSE ||
        (offer->kind == OFFER_BAND && program->storage.group > 3);
    if (is_wide && program->system.sites > 40) { offer->kind = OFFER_CSR; }
    if (program->storage.vector != VECTOR_SERIAL) {
      offer->kind = OFFER_KRYLOV;
    }

    offer->to_arkode = offer->kind == OFFER_KRYLOV ||
                       random_chance(seed, "offer to ARKODE", 0.4);
    offer->by_differences = random_chance(seed, "differences", 0.45);
  }

  if (offer->kind == OFFER_KRYLOV) {
    /* The manual asks for a preconditioner on a stiff problem, and for J v
     * where the absolute tolerance dwarfs the state. */
    offer->preconditioned = (is_stiff && program->stepping.resolution > 0) ||
                            random_chance(seed, "preconditioned", 0.4);
    if (program->stepping.atol > 1e-2 * program->start.amplitude ||
        program->start.kind == START_AT_REST) {
      offer->by_differences = false;
    }
  }
  /* ARKODE takes no differences for a sparse matrix. */
  if (offer->to_arkode &&
      (offer->kind == OFFER_CSC || offer->kind == OFFER_CSR)) {
    offer->by_differences = false;
  }
  /* ARKODE's linear solver needs an implicit host, and an implicit host that
   * knows nothing of HBVM needs a solver. */
  if (offer->to_arkode || program->method.through_selector) {
    program->method.explicit_host = !offer->to_arkode;
  }
}

/* A program that attaches HBVM itself may replace its offer by one that only
 * HBVM can take. ARKODE's own methods still get the common one. */
static void draw_hbvm_offer(long seed, Program* program)
{
  enum { COMMON, SHIFTED, EMPTY };
  Offer* offer = &program->offer;
  program->common_offer = *offer;
  if (offer->kind == OFFER_NONE || program->method.through_selector) { return; }
  const bool is_serial = program->storage.vector == VECTOR_SERIAL;
  const unsigned choice =
      RANDOM_CHOICE(seed, "HBVM's offer", [COMMON] = is_serial ? 2 : 1,
                    [SHIFTED] = 1, [EMPTY] = is_serial ? 1 : 0);
  if (choice == EMPTY) {
    *offer =
        (Offer){.kind = RANDOM_CHOICE(
                    seed, "empty matrix", [OFFER_CSC] = 1, [OFFER_CSR] = 1),
                .by_differences = true,
                .is_empty = true};
  } else if (choice == SHIFTED) {
    /* One J serves for the whole run if it, or its stiff part, is constant. */
    const bool needs_setup =
        program->system.stiffness == 0 && system_degree(&program->system) != 2;
    *offer = (Offer){.kind = OFFER_SHIFTED,
                     .has_setup = needs_setup ||
                                  random_chance(seed, "shifted setup", 0.4)};
    if (random_chance(seed, "inexact solve", 0.4)) {
      offer->solve_error = random_scale(seed, "solve error", 1e-4, 1e-2);
    }
  }
}

static void draw_actions(long seed, Program* program)
{
  const int outputs = program->outputs.count;
  if (outputs == 1 || !random_chance(seed, "actions", 0.35)) { return; }
  program->action_count = random_integer(seed, "action count", 1, MAX_ACTIONS);
  for (int i = 0; i < program->action_count; i++) {
    char name[32];
    (void)snprintf(name, sizeof name, "action %d", i);
    program->actions[i] = (Action){
        .kind =
            RANDOM_CHOICE(seed, name, [ACTION_RESET] = 2, [ACTION_REINIT] = 2,
                          [ACTION_BOUNCE] = 2, [ACTION_TOLERANCES] = 1,
                          [ACTION_SHORTER_STEP] = 1, [ACTION_HBVM_SETTERS] = 2),
        .output = 1 + (int)(random_at(seed, "action time", i) * (outputs - 1))};
  }
}

static void draw_trouble(long seed, Program* program)
{
  Trouble* trouble = &program->trouble;
  trouble->kind =
      RANDOM_CHOICE(seed, "trouble", [TROUBLE_NONE] = 165,
                    [TROUBLE_RECOVERABLE] = 17, [TROUBLE_FATAL] = 16,
                    [TROUBLE_SET_ORDER] = 1, [TROUBLE_EXPLICIT_REINIT] = 1);
  /* A fixed step cannot shrink, and the selector accepts both refused calls. */
  const bool is_refused = trouble->kind == TROUBLE_SET_ORDER ||
                          trouble->kind == TROUBLE_EXPLICIT_REINIT;
  if ((trouble->kind == TROUBLE_RECOVERABLE &&
       program->stepping.resolution > 0) ||
      (is_refused && program->method.through_selector)) {
    trouble->kind = TROUBLE_NONE;
  }
  long call = 0;
  for (int i = 0; i < MAX_FAILURES; i++) {
    const sunrealtype x = random_at(seed, "failing call", i);
    call += 1 + (long)(1500 * x * x);
    trouble->calls[i] = call;
  }
}

/* Only a serial vector can use a batched f. */
static void draw_batch(long seed, Program* program)
{
  program->method.batch =
      program->storage.vector == VECTOR_SERIAL
          ? RANDOM_CHOICE(seed, "batch", [BATCH_NONE] = 3,
                          [BATCH_BY_COMPONENT] = 2, [BATCH_BY_STATE] = 1)
          : BATCH_NONE;
}

void program_draw(long seed, Program* program)
{
  program_draw_problem(seed, program);
  draw_units(seed, program);
  draw_storage(seed, program);
  draw_method(seed, program);
  draw_batch(seed, program);
  draw_tolerances(seed, program);
  draw_steps(seed, program);
  draw_outputs(seed, program);
  draw_roots(seed, program);
  draw_offer(seed, program);
  draw_hbvm_offer(seed, program);
  draw_actions(seed, program);
  draw_trouble(seed, program);
}

sunrealtype program_fixed_step(const Program* program, sunrealtype frequency)
{
  const Stepping* stepping = &program->stepping;
  if (stepping->resolution == 0) { return 0; }
  sunrealtype step = stepping->resolution / frequency;
  if (program->system.stiffness > 0) {
    /* The soft motion must still be resolved. */
    step = fmin(step, 0.05);
  } else {
    /* A few hundred steps are enough, unless they would be too coarse. */
    step = fmax(step, fmin(program->end / 200, 0.2 / frequency));
  }
  if (stepping->max_step > 0) { step = fmin(step, stepping->max_step); }
  return three_digits(step);
}
