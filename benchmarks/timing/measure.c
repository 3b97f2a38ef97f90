#include "measure.h"

#include "integrator.h"
#include "program.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

_Static_assert(sizeof(sunrealtype) == sizeof(double),
               "KLU and GSL need double precision");

enum { TRACE_SAMPLES = 200, MAX_REPEATS = 100 };

/* Processor time, which other programs disturb less; with threads, wall time.
 */
static double Clock(const Method* method)
{
  if (method->threads > 1) { return Seconds(); }
  /* The process's clock would advance in coarse ticks while its timer runs. */
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Stops a run that hangs; 0 cancels. Only MeasureApart's runs have a budget. */
static void EndProcessAfter(double seconds)
{
  if (isinf(seconds)) { return; }
  const struct itimerval limit = {
      .it_value = {(time_t)seconds, (suseconds_t)(1e6 * fmod(seconds, 1))}};
  CHECK(setitimer(ITIMER_PROF, &limit, NULL));
}

static bool Start(Integrator* integrator)
{
  static bool (*const start[])(Integrator*) = {
      [FAMILY_HBVM2] = StartHbvm, [FAMILY_HBVM] = StartHbvm,
      [FAMILY_AUTO] = StartHbvm,  [FAMILY_AUTOJ] = StartHbvm,
      [FAMILY_AUTOB] = StartHbvm, [FAMILY_SPRK] = StartSprk,
      [FAMILY_ERK] = StartErk,    [FAMILY_RELAX] = StartRelaxation,
      [FAMILY_DIRK] = StartDirk,  [FAMILY_CVODE] = StartCvode,
      [FAMILY_GSL] = StartGsl};
  return start[integrator->method->family](integrator);
}

static void Release(Integrator* integrator)
{
  HBVMFree(&integrator->hbvm);
  if (integrator->release) { integrator->release(integrator); }
  SUNNonlinSolFree(integrator->nonlinear_solver);
  SUNLinSolFree(integrator->linear_solver);
  SUNMatDestroy(integrator->matrix);
  SUNLinSolFree(integrator->mass_solver);
  SUNMatDestroy(integrator->mass_matrix);
  N_VDestroy(integrator->scratch);
  N_VDestroy(integrator->y);
  SUNContext_Free(&integrator->ctx);
}

/* Rounds a step up to a multiple of the end time's last digit. Then t is summed
 * exactly, and no method pays for a sliver of a step before a stop time. */
static double ExactStep(double step, double end)
{
  const double digit = nextafter(end, INFINITY) - end;
  return ceil(step / digit) * digit;
}

static double SampleTime(const Trial* trial, const Method* method,
                         double fraction)
{
  /* The root keeps the samples out of step with any fixed step. */
  const int outputs = trial->spec->outputs;
  if (outputs > 0) {
    return trial->end * floor(outputs * sqrt(fraction)) / outputs;
  }
  const double t = fraction * trial->end;
  return method->adaptive
             ? t
             : fmin(trial->end, ceil(t / method->control) * method->control);
}

/* Goes on to t, by way of the trial's outputs. */
static bool Advance(const Trial* trial, Integrator* integrator, double t)
{
  if (trial->outputs == 0) { return integrator->advance(integrator, t); }
  const double spacing = trial->end / trial->outputs;
  const long last = lround(t / spacing);
  for (long i = lround(integrator->t / spacing) + 1; i <= last; i++) {
    if (!integrator->output(integrator, i == last ? t : (double)i * spacing)) {
      return false;
    }
  }
  return true;
}

static double StateError(const Trial* trial, const sunrealtype* y,
                         const sunrealtype* reference)
{
  const sunindextype size = trial->problem->size;
  if (trial->spec->distance) {
    return trial->spec->distance(size, y, reference);
  }
  double error = 0;
  for (sunindextype i = 0; i < size; i++) {
    error = fmax(error, fabs(y[i] - reference[i]));
  }
  return error;
}

static void TakeState(const Trial* trial, const sunrealtype* y, int index,
                      Extras extras, Result* result)
{
  const size_t size = (size_t)trial->problem->size, at = (size_t)index * size;
  if (extras.states) { memcpy(extras.states + at, y, size * sizeof *y); }
  if (trial->reference) {
    result->state_error =
        fmax(result->state_error, StateError(trial, y, trial->reference + at));
  }
}

static Status Integrate(const Trial* trial, Integrator* integrator,
                        Extras extras, Result* result)
{
  const bool trace = extras.trace,
             takes_all = trial->spec->outputs > 0 && !trace;
  const int samples = trace ? TRACE_SAMPLES : SAMPLES;
  const long double initial = ProblemEnergy(trial->problem, trial->problem->y0);
  const long double scale = initial == 0 ? 1 : fabsl(initial);
  for (int sample = 1; sample <= samples; sample++) {
    const double t =
        SampleTime(trial, integrator->method, (double)sample / samples);
    if (t <= integrator->t) { continue; }
    /* The margin allows for the set-up, which the first sample includes. */
    const double allowed = trial->budget * (t / trial->end + 0.05);
    EndProcessAfter(fmax(allowed - result->seconds, 0) + 0.05);
    const double before = Clock(integrator->method);
    if (!Advance(trial, integrator, t)) { return RUN_FAILED; }
    result->seconds += Clock(integrator->method) - before;
    EndProcessAfter(0);
    if (result->seconds > allowed) { return RUN_TOO_SLOW; }

    const long double energy =
        ProblemEnergy(trial->problem, NV_DATA_S(integrator->y));
    const double error = (double)(fabsl(energy - initial) / scale);
    if (!isfinite(error)) { return RUN_FAILED; }
    result->energy_error = fmax(result->energy_error, error);
    result->progress = t / trial->end;
    if (trace) { printf("%.6g,%.3e\n", t, error); }
    if (error > trial->energy_limit) { return RUN_OFF_ENERGY; }
    if (takes_all) {
      TakeState(trial, NV_DATA_S(integrator->y), sample - 1, extras, result);
    }
  }
  if (!takes_all) {
    TakeState(trial, NV_DATA_S(integrator->y), 0, extras, result);
  }
  return RUN_DONE;
}

Result Measure(const Trial* trial, const Method* method, Extras extras)
{
  Method exact = *method;
  if (!method->adaptive) {
    exact.control = ExactStep(method->control, trial->end);
  }
  const Problem* problem = method->mass ? trial->with_mass : trial->problem;
  if (!problem) { return (Result){.status = RUN_UNSUITABLE}; }
  Integrator integrator = {.problem = *problem,
                           .method = &exact,
                           .end = trial->end,
                           .has_outputs = trial->outputs > 0,
                           .tolerance = method->adaptive
                                            ? method->control
                                            : trial->spec->accuracy /
                                                  (method->loose ? 1 : 100)};
  CHECK(SUNContext_Create(SUN_COMM_NULL, &integrator.ctx));
  integrator.y = ProblemNewState(trial->problem, integrator.ctx);
  REQUIRE(integrator.y);
  CHECK(N_VEnableFusedOps_Serial(integrator.y, SUNTRUE));

  const double before = Clock(method);
  const bool started =
      Start(&integrator) && (integrator.output || trial->outputs == 0);
  Result result = {.seconds = Clock(method) - before, .state_error = NAN};
  result.status =
      started ? Integrate(trial, &integrator, extras, &result) : RUN_UNSUITABLE;
  result.steps = integrator.steps;
  if (result.status != RUN_DONE) { result.state_error = NAN; }
  result.megabytes = PeakMegabytes();

  if (extras.statistics && integrator.hbvm) {
    HBVMPrintAllStats(integrator.hbvm, stderr, SUN_OUTPUTFORMAT_TABLE);
  }
  Release(&integrator);
  return result;
}

/* The first run of a process pays some milliseconds for loading its code. */
static Result Fastest(const Trial* trial, const Method* method, double patience)
{
  const double cold_seconds = 0.01;
  Result best = Measure(trial, method, (Extras){0});
  for (int runs = 2; best.status == RUN_DONE && runs <= MAX_REPEATS &&
                     (runs * best.seconds <= patience ||
                      (runs == 2 && best.seconds < cold_seconds));
       runs++) {
    const Result again = Measure(trial, method, (Extras){0});
    if (again.status == RUN_DONE) {
      best.seconds = fmin(best.seconds, again.seconds);
    }
  }
  return best;
}

Result MeasureApart(const Trial* trial, const Method* method, double patience)
{
  int channel[2], ending;
  Result result;
  fflush(stdout);
  CHECK(pipe(channel));
  const pid_t child = fork();
  CHECK(child);
  if (child == 0) {
    REQUIRE(freopen("/dev/null", "w", stderr) &&
            freopen("/dev/null", "w", stdout));
    result = Fastest(trial, method, patience);
    _exit(write(channel[1], &result, sizeof result) != sizeof result);
  }
  close(channel[1]);
  const bool answered =
      read(channel[0], &result, sizeof result) == sizeof result;
  close(channel[0]);
  CHECK(waitpid(child, &ending, 0));
  if (answered) { return result; }
  if (WIFSIGNALED(ending) && WTERMSIG(ending) == SIGPROF) {
    return (Result){.status = RUN_TOO_SLOW};
  }
  fprintf(stderr, "warning: %s crashed on %s of size %d at %.17g\n",
          method->name, trial->name, trial->size, method->control);
  return (Result){.status = RUN_FAILED};
}
