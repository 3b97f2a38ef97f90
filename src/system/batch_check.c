#include "system/batch_check.h"

#include "base/memory.h"
#include "base/random.h"
#include "system/batches.h"

/* An odd number of states also runs the remainder of a vectorised loop. */
enum { STATES = 5 };

/* The states differ by a tolerance and by this part of y. A function that mixes
 * them up is then off by far more than its rounding. */
#define SPREAD ROUNDOFF_TO(50)

/* Vector mathematics rounds differently, so two results may differ by this part
 * of their size. */
#define SLACK ROUNDOFF_TO(80)

/* A sum that cancels is noisier than that. Its noise shows in a third
 * difference of the plain function, as in noise/probe.c. These weights make
 * that some tens of roundings. The points lie on a random line, in units of
 * SPACING times the distance of the states. A sample may miss the noise by
 * chance, so there are up to NOISE_SAMPLES. */
enum { POINTS = 4, NOISE_SAMPLES = 16 };
static const int points[POINTS] = {0, 2, 5, 9};
static const int factors[POINTS] = {-14, 30, -21, 5};
#define SPACING REAL(1.0 / 128)

/* One batched function and its plain twin. Each takes a state of `length`
 * entries, and gives `results` vectors of that length. */
typedef struct {
  const System* system;
  bool is_rhs, by_state;
  int results;
  size_t length;
  const sunrealtype *y, *weights;
  uint64_t random;

  sunrealtype times[STATES];
  sunrealtype *states, *batched;        /* the argument and the result */
  sunrealtype *plain, *bounds, *sample; /* for one state, result after result */
  N_Vector argument, values[HBVM_MAX_INVARIANTS];
} Twins;

/* The place in a batch of entry i of state l. Further results follow as further
 * batches. */
static size_t place(const Twins* twins, int l, size_t i)
{
  const size_t n = twins->length;
  return i / n * n * STATES +
         (twins->by_state ? (size_t)l * n + i % n : i % n * STATES + (size_t)l);
}

/* A random change of component i. */
static sunrealtype draw(Twins* twins, size_t i)
{
  const sunrealtype tolerance = 1 / twins->weights[i];
  return REAL(random_centred(&twins->random)) *
         real_min(tolerance + SPREAD * real_abs(twins->y[i]),
                  PROBE_REACH * tolerance);
}

static int gradients_flag(const Twins* twins, const char* name, int result)
{
  return hbvm_fault_callback(twins->system->fault, HBVM_INVARIANT_FAIL, name,
                             result, twins->times[0]);
}

/* The results start as NaN, so that an entry which is never set differs too. */
static int call_batched(Twins* twins)
{
  const System* system = twins->system;
  for (size_t i = 0; i < twins->length; i++) {
    for (int l = 0; l < STATES; l++) {
      twins->states[place(twins, l, i)] =
          twins->y[i] + (l > 0 ? draw(twins, i) : 0);
    }
  }
  for (size_t i = 0; i < STATES * twins->length * (size_t)twins->results; i++) {
    twins->batched[i] = NAN;
  }
  if (!twins->is_rhs) {
    return gradients_flag(twins, "the batched gradients function",
                          system->options.batch_gradients(STATES, twins->states,
                                                          twins->batched,
                                                          system->user_data));
  }
  system->counters->rhs_evals += STATES;
  return system_rhs_flag(
      system,
      system->options.batch_rhs(STATES, twins->times, twins->states,
                                twins->batched, system->user_data),
      twins->times[0]);
}

/* Sets `values` to the plain function at state l, moved by `distance` along the
 * line that the random numbers give. */
static int call_plain(Twins* twins, int l, sunrealtype distance)
{
  const System* system = twins->system;
  sunrealtype* y = N_VGetArrayPointer(twins->argument);
  for (size_t i = 0; i < twins->length; i++) {
    y[i] = twins->states[place(twins, l, i)] +
           (distance > 0 ? distance * draw(twins, i) : 0);
  }
  if (!twins->is_rhs) {
    return gradients_flag(twins, "the gradients function",
                          system->options.gradients(twins->argument,
                                                    twins->values,
                                                    system->user_data));
  }
  const ARKRhsFn accel = system->options.accel;
  const sunrealtype t = twins->times[l];
  system->counters->rhs_evals++;
  return hbvm_fault_callback(
      system->fault, HBVM_RHS_FAIL, accel ? "accel" : "f",
      (accel ? accel : system->f)(t, twins->argument, twins->values[0],
                                  system->user_data),
      t);
}

static sunrealtype value(const Twins* twins, size_t i)
{
  return N_VGetArrayPointer(
      twins->values[i / twins->length])[i % twins->length];
}

/* The first entry of state l that is beyond its bound, or `count` if there is
 * none. Nothing is asked where the plain function is not finite. */
static size_t first_difference(const Twins* twins, int l, size_t count)
{
  size_t i = 0;
  while (i < count && (!isfinite(twins->plain[i]) ||
                       real_abs(twins->batched[place(twins, l, i)] -
                                twins->plain[i]) <= twins->bounds[i])) {
    i++;
  }
  return i;
}

static int refuse(const Twins* twins, int l, size_t i)
{
  const System* system = twins->system;
  const char* layout =
      twins->by_state ? "y[l * length + i]" : "y[i * count + l]";
  const double batched = (double)twins->batched[place(twins, l, i)];
  if (twins->is_rhs) {
    return FAIL(system->fault, HBVM_ILL_INPUT,
                "the function of HBVMSetBatchRhs gives %.17g for component %zu "
                "of state %d, where %s gives %.17g at t = %g; check its "
                "formula, and that it takes component i of state l from %s",
                batched, i, l, system->options.accel ? "accel" : "f",
                (double)twins->plain[i], (double)twins->times[l], layout);
  }
  return FAIL(
      system->fault, HBVM_ILL_INPUT,
      "the function of HBVMSetBatchGradients gives %.17g for component %zu of "
      "gradient %zu at state %d, where that of HBVMSetInvariants gives %.17g; "
      "check its formula, and that it takes component i of state l from %s",
      batched, i % twins->length, i / twins->length, l, (double)twins->plain[i],
      layout);
}

/* Raises the bounds to one sample of the noise. */
static int allow_for_noise(Twins* twins, int l, size_t count)
{
  const uint64_t line = twins->random;
  memset(twins->sample, 0, count * sizeof *twins->sample);
  for (int p = 1; p < POINTS; p++) {
    twins->random = line;
    TRY(call_plain(twins, l, SPACING * REAL(points[p])));
    for (size_t i = 0; i < count; i++) {
      twins->sample[i] +=
          REAL(factors[p]) * (value(twins, i) - twins->plain[i]);
    }
  }
  for (size_t i = 0; i < count; i++) {
    twins->bounds[i] = real_max(real_abs(twins->sample[i]), twins->bounds[i]);
  }
  return HBVM_SUCCESS;
}

static int compare_state(Twins* twins, int l)
{
  const size_t count = twins->length * (size_t)twins->results;
  TRY(call_plain(twins, l, 0));
  for (size_t i = 0; i < count; i++) {
    twins->plain[i] = value(twins, i);
    twins->bounds[i] = SLACK * real_abs(twins->plain[i]);
  }
  for (int samples = 0;; samples++) {
    const size_t i = first_difference(twins, l, count);
    if (i == count) { return HBVM_SUCCESS; }
    if (samples == NOISE_SAMPLES) { return refuse(twins, l, i); }
    TRY(allow_for_noise(twins, l, count));
  }
}

/* A function may refuse these states, which are not on the solution. The step
 * is left to judge that. */
static int compare(Twins* twins)
{
  int flag = call_batched(twins);
  for (int l = 0; l < STATES && flag == HBVM_SUCCESS; l++) {
    flag = compare_state(twins, l);
  }
  return is_recoverable(twins->system->fault, flag) ? HBVM_SUCCESS : flag;
}

/* Compares the twins around y, in work space that lasts only for this call. */
static int check(Twins twins, N_Vector y, N_Vector weights)
{
  const size_t n = twins.length = (size_t)N_VGetLength(y);
  const size_t count = n * (size_t)twins.results;
  twins.y = N_VGetArrayPointer(y);
  twins.weights = N_VGetArrayPointer(weights);
  Batches* batches = twins.system->batches;
  hbvm_batches_free_check(batches);
  twins.states = batches->check_array =
      NEW(sunrealtype, STATES * (n + count) + 3 * count);
  twins.argument = batches->check_vectors[0] = clone_vector(y, true);
  bool has_memory = twins.states && twins.argument;
  for (int j = 0; j < twins.results; j++) {
    twins.values[j] = batches->check_vectors[1 + j] = clone_vector(y, true);
    has_memory = has_memory && twins.values[j];
    if (twins.values[j]) { N_VConst(0, twins.values[j]); }
  }

  int flag = HBVM_SUCCESS;
  if (has_memory) {
    twins.batched = twins.states + STATES * n;
    twins.plain = twins.batched + STATES * count;
    twins.bounds = twins.plain + count;
    twins.sample = twins.bounds + count;
    flag = compare(&twins);
  } else {
    flag = FAIL_MEMORY(twins.system->fault);
  }

  hbvm_batches_free_check(batches);
  return flag;
}

int hbvm_check_batches(const System* system, sunrealtype t, sunrealtype h,
                       N_Vector y)
{
  const Options* options = &system->options;
  Twins twins = {.system = system};
  for (int l = 0; l < STATES; l++) {
    twins.times[l] = t + h * REAL(l) / (2 * STATES);
  }

  if (options->batch_gradients) {
    twins.by_state = options->gradients_layout == HBVM_BATCH_BY_STATE;
    twins.results = options->invariant_count;
    TRY(check(twins, y, system->weights));
  }
  if (!options->batch_rhs) { return HBVM_SUCCESS; }
  twins.is_rhs = true;
  twins.by_state = options->rhs_layout == HBVM_BATCH_BY_STATE;
  twins.results = 1;
  if (!options->accel) { return check(twins, y, system->weights); }
  const Block* positions = system->pool->at;
  hbvm_layout_get(&system->layout, y, 0, positions[0]);
  hbvm_layout_get(&system->layout, system->weights, 0, positions[1]);
  return check(twins, positions[0].vector, positions[1].vector);
}
