/* A program in words, so that a failure can be understood from its report. */
#include "program.h"

static const char* const kinetic_names[] = {
    [KINETIC_NEWTONIAN] = "Newtonian",
    [KINETIC_RELATIVISTIC] = "relativistic",
    [KINETIC_VARIABLE_MASS] = "variable-mass",
    [KINETIC_LATTICE] = "Schroedinger"};

static const char* const potential_names[] = {
    [POTENTIAL_NONE] = "no",
    [POTENTIAL_HARMONIC] = "harmonic",
    [POTENTIAL_FPU] = "FPU",
    [POTENTIAL_QUARTIC] = "quartic",
    [POTENTIAL_TODA] = "Toda",
    [POTENTIAL_FENE] = "FENE",
    [POTENTIAL_PENDULUM] = "pendulum",
    [POTENTIAL_PLUMMER] = "Plummer",
    [POTENTIAL_HANGING] = "hanging-weight",
    [POTENTIAL_RADIAL] = "radial",
    [POTENTIAL_SPLINE] = "spline",
    [POTENTIAL_SOFT_BOX] = "soft-box"};

static const char* const start_names[] = {[START_GENERIC] = "generic",
                                          [START_WITH_ZEROS] = "with zeros",
                                          [START_ONE_SITE] = "on one site",
                                          [START_FAINT] = "faint",
                                          [START_AT_REST] = "at rest"};

static const char* const vector_names[] = {
    [VECTOR_SERIAL] = "serial vector",
    [VECTOR_MANY] = "ManyVector",
    [VECTOR_OPAQUE] = "vector with no host array",
    [VECTOR_MINIMAL] = "vector with no host array and no optional operation",
    [VECTOR_PARALLEL] = "parallel vector",
    [VECTOR_MPI_MANY] = "MPIManyVector"};

static const char* const output_names[] = {
    [OUTPUT_BETWEEN_STEPS] = "between steps",
    [OUTPUT_AT_STOP_TIMES] = "at stop times",
    [OUTPUT_ONE_STEP] = "in one-step mode",
    [OUTPUT_GET_STATE] = "by HBVMGetState"};

static const char* const offer_names[] = {[OFFER_DENSE] = "dense Jacobian",
                                          [OFFER_BAND] = "band Jacobian",
                                          [OFFER_CSC] = "CSC Jacobian",
                                          [OFFER_CSR] = "CSR Jacobian",
                                          [OFFER_KRYLOV] = "GMRES"};

static const char* const action_names[] = {
    [ACTION_RESET] = "Reset",
    [ACTION_REINIT] = "ReInit",
    [ACTION_BOUNCE] = "Reset with a bounce",
    [ACTION_TOLERANCES] = "halved tolerances",
    [ACTION_SHORTER_STEP] = "a shorter step",
    [ACTION_HBVM_SETTERS] = "HBVM's setters"};

/* A longer state is not written out. */
enum { MOST_SHOWN_SITES = 4 };

static bool has_domain(const System* system)
{
  return system->site == POTENTIAL_FENE || system->bond == POTENTIAL_FENE ||
         system->site == POTENTIAL_RADIAL || system->site == POTENTIAL_SPLINE;
}

static void describe_system(const System* system, FILE* file)
{
  fprintf(file, "  system    %ld %s sites", (long)system->sites,
          kinetic_names[system->kinetic]);
  if (system->kinetic == KINETIC_LATTICE) {
    fprintf(file, ", nonlinearity %g", system->nonlinearity);
  } else {
    fprintf(file, "%s, %s site potential, %s bonds%s",
            system->mass[0] != 1 ? " of drawn masses" : "",
            potential_names[system->site], potential_names[system->bond],
            system->has_walls ? ", walls" : "");
  }
  if (system->site == POTENTIAL_SPLINE) {
    fprintf(file, ", knots %g apart", system->knot_spacing);
  }
  if (system->field != 0) {
    fprintf(file, ", magnetic field %g", system->field);
  }
  if (system->stiffness != 0) {
    fprintf(file, ", stiff springs of frequency %g", system->stiffness);
  }
  if (system->load != 0) { fprintf(file, ", load %g", system->load); }
  if (has_domain(system)) {
    fprintf(file, "; f gives %s outside its domain",
            system->gives_nan ? "NaN" : "1");
  }
  fprintf(file, "\n");

  const Pulse* pulse = &system->pulse;
  if (pulse->shape != PULSE_NONE) {
    fprintf(file, "  pulse     %s on site %ld at t = %g, width %g, height %g\n",
            pulse->shape == PULSE_GAUSSIAN ? "Gaussian" : "compact",
            (long)pulse->site, pulse->centre, pulse->width, pulse->height);
  }
}

static void describe_start(const Program* program, FILE* file)
{
  const Start* start = &program->start;
  fprintf(file, "  start     %s, amplitude %g", start_names[start->kind],
          start->amplitude);
  if (program->system.sites <= MOST_SHOWN_SITES) {
    fprintf(file, "; (q, p) =");
    for (sunindextype i = 0; i < program_length(program); i += KINDS) {
      fprintf(file, " (%g, %g)", start->state[i + POSITION],
              start->state[i + MOMENTUM]);
    }
  }
  fprintf(file, "; to t = %g\n", program->end);
}

static void describe_storage(const Program* program, FILE* file)
{
  const Storage* storage = &program->storage;
  const Units* units = &program->units;
  fprintf(file, "  units     q %g, p %g, t %g, with the start at %g\n",
          units->unit[POSITION], units->unit[MOMENTUM], units->time,
          units->origin);
  fprintf(file, "  vector    %s, %s first", vector_names[storage->vector],
          storage->momenta_first ? "momenta" : "positions");
  if (storage->group == program->system.sites) {
    fprintf(file, ", in halves");
  } else {
    fprintf(file, ", interleaved in groups of %ld", (long)storage->group);
  }
  if (storage->vector == VECTOR_MANY) {
    fprintf(file, "; its first part has length %ld", (long)storage->first_part);
  } else if (storage->vector == VECTOR_PARALLEL) {
    fprintf(file, "; rank 0 holds %ld of %ld entries",
            (long)storage->on_rank0[0], (long)program_length(program));
  } else if (storage->vector == VECTOR_MPI_MANY) {
    fprintf(file, "; rank 0 holds %ld and %ld of each part's %ld entries",
            (long)storage->on_rank0[0], (long)storage->on_rank0[1],
            (long)storage->first_part);
  }
  fprintf(file, "\n");
}

static void name_method(const Method* method, FILE* file)
{
  switch (method->way) {
  case WAY_AUTOMATIC: fprintf(file, "the automatic method"); break;
  case WAY_FIXED_K: fprintf(file, "HBVM(%d,%d)", method->k, method->s); break;
  case WAY_AUTOMATIC_K:
    fprintf(file, "s = %d with an automatic k", method->s);
    break;
  }
}

static void describe_method(const Program* program, sunrealtype fixed_step,
                            FILE* file)
{
  const Method* method = &program->method;
  const Stepping* stepping = &program->stepping;
  fprintf(file, "  method    ");
  name_method(method, file);
  fprintf(file, "%s on an %s host%s\n",
          method->through_selector ? " through the selector" : "",
          method->explicit_host ? "explicit" : "implicit",
          method->has_monitor ? ", with the energy monitor" : "");
  if (method->batch != BATCH_NONE) {
    fprintf(file, "  batch     f is also given in batches, by %s\n",
            method->batch == BATCH_BY_STATE ? "state" : "component");
  }

  fprintf(file, "  steps     ");
  if (stepping->resolution > 0) {
    fprintf(file, "fixed at %g", fixed_step);
  } else if (stepping->max_step > 0) {
    fprintf(file, "adaptive up to %g", stepping->max_step);
  } else {
    fprintf(file, "adaptive");
  }
  fprintf(file, ", rtol %g, atol %g%s\n", stepping->rtol, stepping->atol,
          stepping->default_tolerances ? " (the defaults)" : "");
}

static void describe_offer(const Offer* offer, FILE* file)
{
  if (offer->kind == OFFER_SHIFTED) {
    fprintf(file, "  offer     shifted solver to HBVM, %s",
            offer->has_setup ? "with a setup function"
                             : "with no setup function and the J of the start");
    if (offer->solve_error > 0) {
      fprintf(file, "; its solves err by up to %g", offer->solve_error);
    }
    fprintf(file, "\n");
  } else if (offer->is_empty) {
    fprintf(file, "  offer     empty %s to HBVM, which finds the pattern\n",
            offer_names[offer->kind]);
  } else if (offer->kind != OFFER_NONE) {
    fprintf(file, "  offer     %s to %s, %s%s\n", offer_names[offer->kind],
            offer->to_arkode ? "ARKODE" : "HBVM",
            offer->by_differences ? "by differences" : "with a function",
            offer->preconditioned ? ", preconditioned" : "");
  }
}

static void describe_calls(const Program* program, FILE* file)
{
  const Outputs* outputs = &program->outputs;
  const Roots* roots = &program->roots;
  fprintf(file, "  outputs   %d %s%s\n", outputs->count,
          output_names[outputs->mode],
          outputs->stops_at_end ? ", with a stop time at the end" : "");
  if (roots->finder != ROOTS_NONE) {
    fprintf(file, "  roots     of %c_%ld = %g, given to %s\n",
            roots->component % KINDS == POSITION ? 'q' : 'p',
            (long)(roots->component / KINDS), roots->level,
            roots->finder == ROOTS_BY_HBVM ? "HBVM" : "ARKODE");
  }
  for (int i = 0; i < program->action_count; i++) {
    const Action* action = &program->actions[i];
    fprintf(file, "  action    %s after output %d, at t = %g\n",
            action_names[action->kind], action->output,
            program_output_time(program, action->output));
  }
}

static void describe_trouble(const Trouble* trouble, FILE* file)
{
  switch (trouble->kind) {
  case TROUBLE_NONE: break;
  case TROUBLE_RECOVERABLE:
    fprintf(file, "  trouble   f returns 1 at or soon after calls");
    for (int i = 0; i < MAX_FAILURES; i++) {
      fprintf(file, " %ld", trouble->calls[i]);
    }
    fprintf(file, "\n");
    break;
  case TROUBLE_FATAL:
    fprintf(file, "  trouble   f returns -1 at call %ld\n", trouble->calls[0]);
    break;
  case TROUBLE_SET_ORDER:
    fprintf(file, "  trouble   SetOrder follows HBVMAttach\n");
    break;
  case TROUBLE_EXPLICIT_REINIT:
    fprintf(file, "  trouble   an explicit ReInit follows HBVMAttach\n");
    break;
  }
}

void program_describe(const Program* program, sunrealtype fixed_step,
                      FILE* file)
{
  describe_system(&program->system, file);
  describe_start(program, file);
  describe_storage(program, file);
  describe_method(program, fixed_step, file);
  describe_offer(&program->offer, file);
  describe_calls(program, file);
  describe_trouble(&program->trouble, file);
}

void program_summarise(const Program* program, FILE* file)
{
  const System* system = &program->system;
  name_method(&program->method, file);
  fprintf(file, ", %ld %s%s%s sites, start %s", (long)system->sites,
          system->stiffness > 0 ? "stiff " : "",
          system->field != 0 ? "magnetic " : "",
          system->site != POTENTIAL_NONE ? potential_names[system->site]
                                         : kinetic_names[system->kinetic],
          start_names[program->start.kind]);
}
