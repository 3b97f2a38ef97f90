/* The clauses of the contract, as docs/messages.md states them. A crash and
 * ranks that part leave no record, so child.c reports those. */
#include "judge.h"

#include "messages.h"
#include "potential.h"
#include "system.h"

#include <hbvm/hbvm.h>
#include <math.h>
#include <string.h>

/* The error may be ERROR_FACTOR times ARKODE's plus TOLERANCES. A state shown
 * to f may be REACH times the solution's size plus TOLERANCES. */
enum { ERROR_FACTOR = 10, REACH = 100, TOLERANCES = 1000 };

/* Round-off has no sharp edge. An energy error above ENERGY_LOST needs a
 * warning, one below ENERGY_KEPT deserves none, and between them either will
 * do. Both are relative to the reference's energy scale. */
#define ENERGY_LOST 1e-12
#define ENERGY_KEPT 1e-13

static sunrealtype error_bound(const Evidence* evidence)
{
  const Record* arkode = evidence->arkode;
  return ERROR_FACTOR * fmax(arkode->outputs.state.value,
                             arkode->arkode_roots.state.value) +
         TOLERANCES;
}

static Peak energy_error(const Record* record)
{
  const Peak outputs = record->outputs.energy;
  const Peak roots = record->arkode_roots.energy;
  return roots.value > outputs.value ? roots : outputs;
}

/* The selector checks the quadrature of a fixed k, as the monitor would. */
static bool promises_energy(const Method* method)
{
  return method->way != WAY_FIXED_K || method->has_monitor ||
         method->through_selector;
}

static int energy_warnings(const int* blames)
{
  return blames[BLAME_QUADRATURE] + blames[BLAME_NOISE] +
         blames[BLAME_NEVER_TRUE] + blames[BLAME_OTHER];
}

/* ---- Clause 1: the run arrives, and is accurate -------------------------- */

/* The call that the manual refuses and the message must name, or NULL. */
static const char* refused_call(const Program* program)
{
  switch (program->trouble.kind) {
  case TROUBLE_SET_ORDER: return "SetOrder";
  case TROUBLE_EXPLICIT_REINIT: return "ReInit";
  default: return NULL;
  }
}

static void judge_refusal(const Record* hbvm, const char* call,
                          Verdict* verdict)
{
  if (hbvm->flag == 0) {
    verdict_note(verdict, BREACH_NOT_REFUSED, INFINITY,
                 "the run went on after %s", call);
  } else if (!strstr(hbvm->messages, call)) {
    verdict_note(verdict, BREACH_WRONG_CAUSE, INFINITY,
                 "the refusal does not name %s", call);
  }
}

static void judge_arrival(const Evidence* evidence, Verdict* verdict)
{
  const Record* hbvm = evidence->hbvm;
  if (hbvm->flag < 0 && !hbvm->cut_short && !hbvm->ended_in_trouble) {
    verdict_note(verdict, BREACH_REFUSED, INFINITY,
                 "%s returned %d at t = %g of %g", hbvm->call, hbvm->flag,
                 hbvm->reached, evidence->program->end);
  }
}

static void judge_accuracy(const Evidence* evidence, const int* blames,
                           Verdict* verdict)
{
  const sunrealtype bound = error_bound(evidence);
  Peak error = evidence->hbvm->outputs.state;
  const Peak at_roots = evidence->hbvm->arkode_roots.state;
  if (blames[BLAME_INTERPOLANT] == 0 && at_roots.value > error.value) {
    error = at_roots;
  }
  verdict_note(verdict, BREACH_INACCURATE, error.value / bound,
               "the error at t = %g is %.3g tolerances, and the bound %.3g",
               error.t, error.value, bound);
}

/* ---- Clause 2: the energy is at round-off, or one warning says why not ----
 */

static void judge_energy(const Evidence* evidence, const int* blames,
                         Verdict* verdict)
{
  const Program* program = evidence->program;
  const Peak error = energy_error(evidence->hbvm);
  const int warnings = energy_warnings(blames);
  if (promises_energy(&program->method) && warnings == 0) {
    verdict_note(verdict, BREACH_SILENT_ENERGY_LOSS, error.value / ENERGY_LOST,
                 "the energy errs by %.2g of its scale at t = %g", error.value,
                 error.t);
  }
  /* After each action the run may start afresh, and so warn anew. */
  if (warnings > 1 + program->action_count) {
    verdict_note(verdict, BREACH_REPEATED_WARNING, INFINITY,
                 "there are %d warnings of the energy", warnings);
  }
}

/* ---- Clause 3: a healthy run prints nothing, and no message misleads ------
 */

/* Whether the quadrature is known not to be exact. Its loss may then come and
 * go between two outputs, so a warning needs no further proof. */
static bool has_inexact_quadrature(const Program* program)
{
  const System* system = &program->system;
  const Method* method = &program->method;
  const int degree = system_degree(system);
  if (method->way == WAY_FIXED_K) {
    return degree < 0 || 2 * method->k < degree * method->s;
  }
  return system->site == POTENTIAL_SPLINE ||
         system->site == POTENTIAL_SOFT_BOX ||
         system->pulse.shape == PULSE_COMPACT;
}

/* f cancels digits where the state of rest is not zero, and in the stretch of a
 * stiff spring. */
static bool has_noisy_f(const System* system)
{
  return potential_minimum(system->site) != 0 || system->stiffness > 0;
}

/* The warnings that are false unless the outputs show a loss of energy. */
static int warnings_needing_a_loss(const Program* program, const int* blames)
{
  int count = energy_warnings(blames);
  if (has_inexact_quadrature(program)) {
    count -= blames[BLAME_QUADRATURE] + blames[BLAME_OTHER];
  }
  /* No output can show what noise does to the energy during a pulse. */
  if (has_noisy_f(&program->system) &&
      program->system.pulse.shape != PULSE_NONE) {
    count -= blames[BLAME_NOISE];
  }
  return count;
}

static void judge_warnings(const Evidence* evidence, const int* blames,
                           Verdict* verdict)
{
  const Program* program = evidence->program;
  const Record* hbvm = evidence->hbvm;
  const sunrealtype error = energy_error(hbvm).value;
  const int unproven = warnings_needing_a_loss(program, blames);
  /* A run that ended early may have lost energy after its last output. */
  const bool is_healthy = hbvm->flag == 0 && error <= ENERGY_KEPT;

  if (unproven > 0 && is_healthy) {
    verdict_note(verdict, BREACH_FALSE_WARNING, INFINITY,
                 "it warns, though the energy errs by only %.2g of its scale",
                 error);
  } else if (blames[BLAME_NEVER_TRUE] > 0) {
    verdict_note(verdict, BREACH_WRONG_CAUSE, INFINITY,
                 "the system is canonical, and f is continuous");
  } else if (blames[BLAME_NOISE] > 0 && !has_noisy_f(&program->system)) {
    verdict_note(verdict, BREACH_WRONG_CAUSE, INFINITY,
                 "f cancels no digits, and the energy errs by %.2g", error);
  }
  /* ARKODE rightly reports a failure of f in a call of its own. */
  const int errors = blames[BLAME_ERROR] +
                     (hbvm->trouble_call == 0 ? blames[BLAME_FOREIGN] : 0);
  if (hbvm->flag == 0 && errors > 0) {
    verdict_note(verdict, BREACH_FALSE_WARNING, INFINITY,
                 "it prints an error, though every call succeeded");
  }
  if (blames[BLAME_INTERPOLANT] > 0 &&
      !program_has_interpolated_roots(program)) {
    verdict_note(verdict, BREACH_WRONG_CAUSE, INFINITY,
                 "the program takes nothing from ARKODE's interpolant");
  }
}

/* ---- Clause 4: what f sees, and what follows when it fails ----------------
 */

static void judge_arguments(const Evidence* evidence, Verdict* verdict)
{
  const Stepping* stepping = &evidence->program->stepping;
  const Record* hbvm = evidence->hbvm;
  for (int kind = 0; kind < KINDS; kind++) {
    const sunrealtype size = evidence->reference->largest[kind];
    const sunrealtype bound =
        REACH * size + TOLERANCES * (stepping->atol + stepping->rtol * size);
    const Peak seen = hbvm->farthest[kind];
    verdict_note(verdict, BREACH_FAR_STATE, seen.value / bound,
                 "f saw a %s of %.3g at t = %g, and the solution's largest is "
                 "%.3g",
                 kind == POSITION ? "position" : "momentum", seen.value, seen.t,
                 size);
  }
  if (hbvm->past_stop.value > 0) {
    verdict_note(verdict, BREACH_PAST_STOP_TIME, INFINITY,
                 "f saw t = %g, which is %.2g past the stop time",
                 hbvm->past_stop.t, hbvm->past_stop.value);
  }
}

static void judge_pair(const Evidence* evidence, const int* blames,
                       Verdict* verdict)
{
  const Errors* pair = &evidence->hbvm->failure;
  const sunrealtype bound = error_bound(evidence);
  verdict_note(verdict, BREACH_FALSE_PAIR, pair->state.value / bound,
               "y is %.3g tolerances from the solution at t = %g, and the "
               "bound is %.3g",
               pair->state.value, pair->state.t, bound);
  /* An interpolated y may be within that bound, but is off the energy level. */
  if (promises_energy(&evidence->program->method) &&
      energy_warnings(blames) == 0 &&
      energy_error(evidence->hbvm).value <= ENERGY_LOST) {
    verdict_note(verdict, BREACH_FALSE_PAIR, pair->energy.value / ENERGY_LOST,
                 "the y that came with t = %g errs by %.2g in the energy",
                 pair->energy.t, pair->energy.value);
  }
}

static void judge_failures(const Evidence* evidence, const int* blames,
                           Verdict* verdict)
{
  const Record* hbvm = evidence->hbvm;
  if (hbvm->ignored_fatal) {
    verdict_note(verdict, BREACH_IGNORED_FAILURE, INFINITY,
                 "f returned -1 at call %ld, and the run went on",
                 hbvm->trouble_call);
  }
  if (!hbvm->ended_in_trouble || hbvm->cut_short) { return; }
  if (evidence->program->trouble.kind == TROUBLE_RECOVERABLE) {
    /* ARKODE calls f itself for its first step size and its interpolant, and
     * ends the run at any failure there, under its own methods too. For an
     * output in a step that it has already taken, it calls that illegal input.
     */
    if (hbvm->calls == hbvm->trouble_call &&
        (hbvm->flag == ARK_RHSFUNC_FAIL || hbvm->flag == ARK_ILL_INPUT) &&
        hbvm->last_error == HBVM_SUCCESS) {
      return;
    }
    /* The run may have survived the failure, and then ended for another cause.
     */
    verdict_note(
        verdict,
        hbvm->calls == hbvm->trouble_call ? BREACH_GAVE_UP : BREACH_REFUSED,
        INFINITY,
        "%s returned %d at t = %g, after f returned 1 at call %ld of "
        "%ld",
        hbvm->call, hbvm->flag, hbvm->reached, hbvm->trouble_call, hbvm->calls);
    return;
  }
  judge_pair(evidence, blames, verdict);
  /* HBVM has no error of its own if f failed in one of ARKODE's calls. */
  if (hbvm->last_error != HBVM_RHS_FAIL && hbvm->last_error != HBVM_SUCCESS) {
    verdict_note(verdict, BREACH_WRONG_CAUSE, INFINITY,
                 "f returned -1, but the error is %s",
                 HBVMGetReturnFlagName(hbvm->last_error));
  }
}

/* ---- Clauses 5 and 6: the run ends, and its work is bounded ---------------
 */

long judge_call_bound(const Program* program, const Record* order8, long steps)
{
  const long in_steps =
      program->stepping.resolution > 0 ? CALLS_IN_A_FIXED_STEP * steps : 0;
  return WORK_FACTOR * (in_steps > order8->calls ? in_steps : order8->calls);
}

static void judge_calls(const Evidence* evidence, Verdict* verdict)
{
  const Program* program = evidence->program;
  const Record* hbvm = evidence->hbvm;
  const long work = record_work(hbvm);
  if (hbvm->hangs) {
    verdict_note(verdict, BREACH_HANG, INFINITY,
                 "after %ld calls it is stuck at t = %g of %g", work,
                 hbvm->reached, program->end);
    return;
  }
  if (evidence->order8) {
    const long bound = judge_call_bound(program, evidence->order8, hbvm->steps);
    verdict_note(verdict, BREACH_SLOW, (sunrealtype)work / (sunrealtype)bound,
                 "%ld calls reached t = %g of %g, and the bound is %ld", work,
                 hbvm->reached, program->end, bound);
  }
  const Record* plain = evidence->no_offer;
  if (plain && plain->flag == 0) {
    verdict_note(verdict, BREACH_SLOW_OFFER,
                 (sunrealtype)work /
                     (OFFER_FACTOR * (sunrealtype)record_work(plain)),
                 "it made %ld calls with the offer, and %ld without", work,
                 record_work(plain));
  }
}

void judge(const Evidence* evidence, Verdict* verdict)
{
  const char* call = refused_call(evidence->program);
  if (call) {
    judge_refusal(evidence->hbvm, call, verdict);
    return;
  }
  int blames[BLAMES];
  messages_count(evidence->hbvm->messages, blames);
  judge_arrival(evidence, verdict);
  judge_accuracy(evidence, blames, verdict);
  judge_energy(evidence, blames, verdict);
  judge_warnings(evidence, blames, verdict);
  judge_arguments(evidence, verdict);
  judge_failures(evidence, blames, verdict);
  judge_calls(evidence, verdict);
}
