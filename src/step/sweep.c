#include "step/sweep.h"

#include "base/memory.h"

int hbvm_sweep_init(Sweep* sweep, const System* system, const MethodSpec* spec,
                    HBVMLineIntegralFn integrals, sunrealtype h)
{
  const Space* space = &system->layout.space;
  const int parts = system->layout.parts;
  Fault* fault = system->fault;
  sweep->system = system;
  sweep->integrals = integrals;
  TRY(hbvm_scheme_init(&sweep->scheme, spec, parts, h, fault));
  const int k = sweep->scheme.method->nodes;
  TRY(hbvm_blocks_init(&sweep->stages, space, k, fault));
  TRY(hbvm_blocks_init(&sweep->slopes, space, k, fault));
  TRY(hbvm_blocks_init(&sweep->increment, space, parts, fault));
  sweep->in = NEW(Block, int_max(2 * k, sweep->scheme.exact_columns));
  sweep->out = NEW(Block, k + parts);
  sweep->addend = NEW(Block, k + parts);
  if (!sweep->in || !sweep->out || !sweep->addend) {
    return FAIL_MEMORY(fault);
  }
  for (int l = 0; l < k + parts; l++) {
    sweep->out[l] = l < k ? sweep->stages.at[l] : sweep->increment.at[l - k];
  }
  return HBVM_SUCCESS;
}

void hbvm_sweep_free(Sweep* sweep)
{
  hbvm_scheme_free(&sweep->scheme);
  hbvm_blocks_free(&sweep->stages);
  hbvm_blocks_free(&sweep->slopes);
  hbvm_blocks_free(&sweep->increment);
  hbvm_blocks_free(&sweep->forcing);
  free(sweep->in);
  free(sweep->out);
  free(sweep->addend);
  *sweep = (Sweep){0};
}

static sunrealtype stage_time(const Sweep* sweep, int stage)
{
  return sweep->start.t + sweep->scheme.method->c[stage] * sweep->start.h;
}

/* Adds the moments of one power of the forcing polynomial. */
static void add_forcing_term(Sweep* sweep, int power)
{
  const System* system = sweep->system;
  const Forcing* forcing = system->forcing;
  const int k = sweep->stages.count;
  const int s = sweep_blocks(sweep);
  for (int part = 0; part < system->layout.parts; part++) {
    const Block term = sweep->slopes.at[0];
    hbvm_layout_get(&system->layout, forcing->vectors[power], part, term);
    for (int j = 0; j < s; j++) {
      sunrealtype moment = 0;
      for (int l = 0; l < k; l++) {
        const sunrealtype x =
            (stage_time(sweep, l) - forcing->shift) / forcing->scale;
        moment += sweep->scheme.moment_rounded[j * k + l] *
                  (power == 0 ? 1 : REAL_FN(pow)(x, REAL(power)));
      }
      const Block sum = sweep->forcing.at[part * s + j];
      hbvm_add(&system->layout.space, 1, sum, moment, term, sum);
    }
  }
}

static int integrate_forcing(Sweep* sweep)
{
  const System* system = sweep->system;
  const int count = system->layout.parts * sweep_blocks(sweep);
  if (sweep->forcing.count != count) {
    hbvm_blocks_free(&sweep->forcing);
    TRY(hbvm_blocks_init(&sweep->forcing, &system->layout.space, count,
                         system->fault));
  }
  hbvm_zero(&system->layout.space, count, sweep->forcing.at);
  for (int power = 0; power < system->forcing->count; power++) {
    add_forcing_term(sweep, power);
  }
  return HBVM_SUCCESS;
}

int hbvm_sweep_begin(Sweep* sweep, const Start* start)
{
  sweep->start = *start;
  sweep->at_rest = false;
  TRY(hbvm_scheme_set_step(&sweep->scheme, start->h, sweep->system->fault));
  for (int l = 0; l < sweep->stages.count; l++) {
    sweep->addend[l] = start->y[0];
  }
  return sweep->system->forcing->count > 0 ? integrate_forcing(sweep)
                                           : HBVM_SUCCESS;
}

/* Forcing of q' moves the positions as a u of their own would. */
static void add_forced_positions(Sweep* sweep, int rows)
{
  const Method* method = sweep->scheme.method;
  for (int l = 0; l < rows; l++) {
    for (int j = 0; j < method->blocks; j++) {
      const Split entry = method->path[l * method->blocks + j];
      hbvm_add(&sweep->system->layout.space, 1, sweep->out[l],
               entry.head + entry.tail, sweep->forcing.at[j], sweep->out[l]);
    }
  }
}

void hbvm_sweep_stages(Sweep* sweep, const Block* u, bool exact)
{
  const Scheme* scheme = &sweep->scheme;
  const int parts = scheme->parts;
  const int k = sweep->stages.count;
  Block* next = sweep->in;
  if (exact) {
    for (int part = 0; part < parts; part++) {
      *next++ = sweep->start.carry[part];
    }
    *next++ = sweep->start.y[0];
  }
  for (int copy = 0; copy <= exact; copy++) {
    for (int j = 0; j < sweep_blocks(sweep); j++) { *next++ = u[j]; }
    if (parts == 2) { *next++ = sweep->start.y[1]; }
  }
  hbvm_combine(
      &sweep->system->layout.space,
      &(Combination){exact ? k + parts : k, (int)(next - sweep->in),
                     exact ? scheme->stage_exact : scheme->stage_rounded,
                     .in = sweep->in, .out = sweep->out,
                     .addend = sweep->addend});
  if (parts == 2 && sweep->system->forcing->count > 0) {
    add_forced_positions(sweep, k + exact);
  }
}

typedef struct {
  const Sweep* sweep;
  int results[MAX_NODES];
} Evaluation;

static void evaluate_stage(int l, void* data)
{
  Evaluation* job = data;
  const Sweep* sweep = job->sweep;
  job->results[l] =
      sweep->system->rhs(stage_time(sweep, l), sweep->stages.at[l].vector,
                         sweep->slopes.at[l].vector, sweep->system->user_data);
}

static int evaluate_slopes(const Sweep* sweep)
{
  const System* system = sweep->system;
  const int k = sweep->stages.count;
  if (system->options.concurrent_rhs && system->layout.space.plain) {
    Evaluation job;
    job.sweep = sweep;
    run_tasks(system->options.threads, k, evaluate_stage, &job);
    system->counters->rhs_evals += k;
    for (int l = 0; l < k; l++) {
      TRY(system_rhs_result(system, job.results[l], stage_time(sweep, l)));
    }
    return HBVM_SUCCESS;
  }
  for (int l = 0; l < k; l++) {
    TRY(system_rhs(system, stage_time(sweep, l), sweep->stages.at[l],
                   sweep->slopes.at[l]));
  }
  return HBVM_SUCCESS;
}

/* The user's integrals take the place of the first s slopes. */
static int call_integrals(const Sweep* sweep, const Block* u)
{
  const System* system = sweep->system;
  N_Vector coefficients[MAX_BLOCKS];
  N_Vector integrals[MAX_BLOCKS];
  for (int j = 0; j < sweep_blocks(sweep); j++) {
    coefficients[j] = u[j].vector;
    integrals[j] = sweep->slopes.at[j].vector;
  }
  system->counters->rhs_evals++;
  const int result = sweep->integrals(
      sweep->start.t, sweep->start.h, sweep->start.y[0].vector,
      sweep_blocks(sweep), coefficients, integrals, system->user_data);
  return hbvm_fault_callback(system->fault, HBVM_RHS_FAIL,
                             "the line integral function", result,
                             sweep->start.t);
}

/* h W f as a combination of the slopes; `work` has s entries. At rest one slope
 * stands for all, which is exact unless f depends on t. */
static Combination moments_of_slopes(Sweep* sweep, bool exact,
                                     sunrealtype* work)
{
  const Scheme* scheme = &sweep->scheme;
  const int k = sweep->slopes.count;
  const int s = sweep_blocks(sweep);
  if (exact) {
    for (int l = 0; l < k; l++) {
      sweep->in[l] = sweep->in[k + l] = sweep->slopes.at[l];
    }
    return (Combination){s, 2 * k, scheme->moment_exact, .in = sweep->in};
  }
  for (int j = 0; sweep->at_rest && j < s; j++) {
    work[j] = 0;
    for (int l = 0; l < k; l++) {
      work[j] += scheme->moment_rounded[j * k + l];
    }
  }
  return (Combination){s, sweep->at_rest ? 1 : k,
                       sweep->at_rest ? work : scheme->moment_rounded,
                       .in = sweep->slopes.at};
}

/* out = minuend - h W f, or h W f without a minuend. */
static void project(Sweep* sweep, bool exact, const Block* minuend,
                    const Block* out)
{
  const System* system = sweep->system;
  const Space* space = &system->layout.space;
  const int s = sweep_blocks(sweep);
  if (sweep->integrals) {
    for (int j = 0; j < s; j++) {
      hbvm_add(space, minuend ? 1 : 0,
               minuend ? minuend[j] : sweep->slopes.at[j],
               minuend ? -sweep->start.h : sweep->start.h, sweep->slopes.at[j],
               out[j]);
    }
  } else {
    sunrealtype work[MAX_BLOCKS];
    Combination sum = moments_of_slopes(sweep, exact, work);
    sum.out = out;
    sum.addend = minuend;
    sum.subtract = minuend != NULL;
    hbvm_combine(space, &sum);
  }
  sweep->at_rest = false;
  for (int j = 0; system->forcing->count > 0 && j < s; j++) {
    hbvm_add(space, 1, out[j], minuend ? -1 : 1,
             sweep->forcing.at[system_last_part(system) * s + j], out[j]);
  }
}

static int evaluate(Sweep* sweep, const Block* u, bool exact)
{
  if (sweep->at_rest && !sweep->integrals) {
    return system_rhs(sweep->system, sweep->start.t + sweep->start.h / 2,
                      sweep->start.y[0], sweep->slopes.at[0]);
  }
  hbvm_sweep_stages(sweep, u, exact);
  return sweep->integrals ? call_integrals(sweep, u) : evaluate_slopes(sweep);
}

int hbvm_sweep_moments(Sweep* sweep, const Block* u, bool exact,
                       const Block* out)
{
  TRY(evaluate(sweep, u, exact));
  project(sweep, exact, NULL, out);
  return HBVM_SUCCESS;
}

int hbvm_sweep_residual(Sweep* sweep, const Block* u, bool exact,
                        const Block* out)
{
  const Services* services = sweep->system->services;
  const int s = sweep_blocks(sweep);
  if (services->mass_solve) {
    TRY(hbvm_sweep_moments(sweep, u, exact, out));
    for (int j = 0; j < s; j++) {
      TRY(services->mass_solve(services->data, out[j].vector));
      hbvm_add(&sweep->system->layout.space, 1, u[j], -1, out[j], out[j]);
    }
    return HBVM_SUCCESS;
  }
  TRY(evaluate(sweep, u, exact));
  for (int j = 0; services->mass_times && j < s; j++) {
    TRY(services->mass_times(services->data, u[j].vector,
                             sweep->stages.at[j].vector));
  }
  project(sweep, exact, services->mass_times ? sweep->stages.at : u, out);
  return HBVM_SUCCESS;
}
