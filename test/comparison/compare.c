/* Chooses the runs that the contract needs for one program, and makes them. */
#include "compare.h"

#include "judge.h"
#include "run.h"

#include <math.h>
#include <string.h>

/* ARKODE's own methods count as unable to run a program beyond this many calls,
 * or if a fixed step misses the positions by this part of the largest. */
enum { ARKODE_BUDGET = 2000000 };
#define USELESS_ERROR 0.25

#define ORDER8_TOLERANCE 1e-13

/* The calls that HBVM may make beyond the contract's bound, if there is one,
 * and the further calls without an advance that make a hang. */
enum { CHEAP_BUDGET = 200000, CHEAP_PATIENCE = 2000000 };
enum { DEAR_BUDGET = 20000, DEAR_PATIENCE = 300000 };

/* The program without what concerns HBVM alone. */
static Program for_arkode(const Program* program)
{
  Program plain = *program;
  plain.trouble.kind = TROUBLE_NONE;
  plain.offer = (Offer){.kind = OFFER_NONE};
  return plain;
}

/* The order that a user would give ARKODE for this job. A fixed s of 1 or 2 is
 * the user's own choice, and so is held against the same order. */
static int arkode_order(const Program* program)
{
  const int s = program->method.s;
  if (s == 1 || s == 2) { return 2 * s; }
  if (program->system.stiffness > 0) { return 4; }
  if (program->stepping.resolution > 0) {
    return program->stepping.resolution > 0.7 ? 8 : 4;
  }
  return program->stepping.rtol < 1e-8 ? 5 : 4;
}

/* Only a fixed step on a stiff system needs an implicit method. */
static void run_arkode(const Program* program, const Reference* reference,
                       Record* record)
{
  Program plain = for_arkode(program);
  Integrator integrator = {.kind = BY_EXPLICIT_METHOD,
                           .order = arkode_order(program),
                           .budget = ARKODE_BUDGET};
  if (program->system.stiffness > 0 && program->stepping.resolution > 0) {
    integrator.kind = BY_IMPLICIT_METHOD;
    plain.offer = program->common_offer;
    plain.offer.to_arkode = true;
    if (plain.offer.kind == OFFER_CSC || plain.offer.kind == OFFER_CSR) {
      plain.offer.kind = OFFER_DENSE;
    }
  }
  run_program(&plain, reference, integrator, record);
}

/* Only its calls count, and they do not depend on the vector. */
static void run_order8(const Program* program, const Reference* reference,
                       Record* record)
{
  Program plain = for_arkode(program);
  plain.storage.vector = VECTOR_SERIAL;
  plain.stepping.resolution = 0;
  plain.stepping.default_tolerances = false;
  plain.stepping.rtol = ORDER8_TOLERANCE;
  plain.stepping.atol = ORDER8_TOLERANCE * program->stepping.scale;
  run_program(&plain, reference,
              (Integrator){.kind = BY_EXPLICIT_METHOD,
                           .order = 8,
                           .budget = ARKODE_BUDGET},
              record);
}

/* The budget caps the cost of a seed. It is above the contract's bound, so that
 * most slow runs still end and are judged on the other clauses. A call costs
 * far more on a long chain or on two ranks, which therefore get fewer. */
static Integrator hbvm_integrator(const Evidence* evidence)
{
  const Program* program = evidence->program;
  const long steps = evidence->arkode->steps + program->outputs.count;
  const long bound =
      evidence->order8 ? judge_call_bound(program, evidence->order8, steps) : 0;
  const bool is_dear = program->system.sites > MOST_SHORT_SITES ||
                       program_is_distributed(program);
  return (Integrator){.kind = BY_HBVM,
                      .budget = bound + (is_dear ? DEAR_BUDGET : CHEAP_BUDGET),
                      .patience = is_dear ? DEAR_PATIENCE : CHEAP_PATIENCE};
}

/* The run without the offer matters only if it is much cheaper, so it gets half
 * of the work that the offer took. */
static void run_without_offer(const Evidence* evidence, Record* record)
{
  Program plain = *evidence->program;
  plain.offer = (Offer){.kind = OFFER_NONE};
  run_program(&plain, evidence->reference,
              (Integrator){.kind = BY_HBVM,
                           .budget = 1 + record_work(evidence->hbvm) / 2},
              record);
}

static void summarise(const char* name, const Record* record, Verdict* verdict)
{
  const size_t used = strlen(verdict->summary);
  (void)snprintf(verdict->summary + used, sizeof verdict->summary - used,
                 "%s: flag %d, %ld steps, %ld calls, error %.2g tolerances, "
                 "energy error %.2g\n",
                 name, record->flag, record->steps, record->calls,
                 record->outputs.state.value, record->outputs.energy.value);
}

/* Keeps the run's figures and messages, and tells whether it arrived. */
static bool arkode_succeeded(const char* name, const Record* record,
                             Verdict* verdict)
{
  summarise(name, record, verdict);
  memcpy(verdict->messages, record->messages, sizeof verdict->messages);
  return record->flag == 0;
}

static void compare_runs(const Program* program, const Reference* reference,
                         Verdict* verdict)
{
  Record arkode;
  Record order8;
  Record hbvm;
  Record no_offer;
  Evidence evidence = {.program = program,
                       .reference = reference,
                       .hbvm = &hbvm,
                       .arkode = &arkode};

  verdict->status = VERDICT_OUT_OF_SCOPE;
  run_arkode(program, reference, &arkode);
  if (!arkode_succeeded("ARKODE", &arkode, verdict) ||
      (verdict->fixed_step > 0 &&
       arkode.position_error.value > USELESS_ERROR)) {
    return;
  }
  if (program->method.way == WAY_AUTOMATIC) {
    run_order8(program, reference, &order8);
    if (!arkode_succeeded("order 8 at 1e-13", &order8, verdict)) { return; }
    evidence.order8 = &order8;
  }

  verdict->status = VERDICT_JUDGED;
  run_program(program, reference, hbvm_integrator(&evidence), &hbvm);
  summarise("HBVM", &hbvm, verdict);
  verdict->was_cut_short = hbvm.cut_short;
  memcpy(verdict->messages, hbvm.messages, sizeof verdict->messages);
  /* A failure of f would strike the two runs at different places. */
  if (evidence.order8 && program->offer.kind != OFFER_NONE &&
      hbvm.trouble_call == 0 && (hbvm.flag == 0 || hbvm.cut_short)) {
    run_without_offer(&evidence, &no_offer);
    evidence.no_offer = &no_offer;
  }
  judge(&evidence, verdict);
}

void compare_program(const Program* program, Verdict* verdict)
{
  verdict->status = VERDICT_TEST_FAILED;
  Reference reference;
  reference_solve(program, &reference);
  verdict->fixed_step = program_fixed_step(program, reference.frequency);
  if (run_is_possible(program)) {
    compare_runs(program, &reference, verdict);
  } else {
    verdict->status = VERDICT_SKIPPED;
  }
  reference_free(&reference);
}
