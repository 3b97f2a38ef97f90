/* The measuring program behind scripts/benchmark. */
#include "measure.h"
#include "program.h"
#include "search.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sundials/sundials_version.h>

#define CASE(name) extern const Case case_##name;
#include "case_list.h"
#undef CASE

static const struct {
  const char* name;
  const Case* spec;
} cases[] = {
#define CASE(name) {#name, &case_##name},
#include "case_list.h"
    {0}};

static const char usage[] =
    "usage: benchmark cases | families [CASE] | end CASE\n"
    "       benchmark describe | header | sundials\n"
    "       benchmark search CASE FAMILY [--quick]\n"
    "       benchmark run CASE METHOD STEP_OR_TOLERANCE [OPTION]...\n"
    "METHOD is such as auto, autoj, hbvm2:16:12, hbvm:8:6:fixed-point or\n"
    "erk:VERNER_16_8_9:adaptive; method.h lists the words.";

typedef struct {
  int size, threads, repeat;
  double end, patience, energy, accuracy, omega, longest_step, budget;
  bool quick, no_reference, trace, stats;
} Settings;

static const Case* FindCase(const char* name)
{
  for (int i = 0; cases[i].name; i++) {
    if (strcmp(cases[i].name, name) == 0) { return cases[i].spec; }
  }
  UsageError("there is no case '%s'", name);
}

/* SUNDIALS does not record its compiler flags, so time one of its loops against
 * the same loop here. Without optimisation it is several times slower. */
static bool SundialsIsOptimised(void)
{
  enum { LENGTH = 1000, ROUNDS = 200 };
  SUNContext ctx;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &ctx));
  N_Vector x = N_VNew_Serial(LENGTH, ctx), y = N_VNew_Serial(LENGTH, ctx);
  REQUIRE(x && y);
  N_VConst(1, x);
  double theirs = INFINITY, ours = INFINITY;
  for (int round = 0; round < ROUNDS; round++) {
    const double start = Seconds();
    N_VLinearSum(2, x, 3, x, y);
    const double middle = Seconds();
    for (int i = 0; i < LENGTH; i++) {
      NV_Ith_S(y, i) = 2 * NV_Ith_S(x, i) + 3 * NV_Ith_S(y, i);
    }
    ours = fmin(ours, Seconds() - middle);
    theirs = fmin(theirs, middle - start);
  }
  N_VDestroy(x);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return theirs < 3 * ours;
}

static void DescribeSundials(void)
{
  char version[32];
  CHECK(SUNDIALSGetVersion(version, sizeof version));
  printf("SUNDIALS %s, %s\n", version,
         SundialsIsOptimised() ? "optimised"
                               : "NOT OPTIMISED: the ratios mean nothing");
}

/* A line for each case: its name, accuracy and title. */
static void DescribeCases(bool quick)
{
  for (int i = 0; cases[i].name; i++) {
    const Case* spec = cases[i].spec;
    printf("%s\t%g\t", cases[i].name, spec->accuracy);
    const char* mark = strstr(spec->title, "%d");
    if (mark) {
      printf("%.*s%d%s\n", (int)(mark - spec->title), spec->title,
             quick ? spec->pilot_size : spec->size, mark + 2);
    } else {
      puts(spec->title);
    }
  }
}

/* An explicit method's steps, as in the reference run, fall as 1 / omega. */
static Case AdjustedCase(const char* name, const Settings* set)
{
  Case spec = *FindCase(name);
  if (set->accuracy > 0) { spec.accuracy = set->accuracy; }
  if (set->size > 0) { spec.size = set->size; }
  if (set->longest_step > 0) { spec.longest_step = set->longest_step; }
  if (set->budget > 0) { spec.pilot_budget = set->budget; }
  if (set->omega > 0) {
    if (!spec.create_stiff) { UsageError("%s has no frequency to set", name); }
    const double stiffer = fmax(1, set->omega / spec.omega);
    spec.omega = set->omega;
    spec.reference_step /= stiffer;
    spec.pilot_budget *= stiffer;
    spec.budget *= stiffer;
  }
  return spec;
}

static void SearchFamily(char** words, const Settings* set)
{
  const int family = ChoiceIndex(FAMILY_NAMES, words[1]);
  if (family < 0) {
    UsageError("the families are %s, not '%s'", FAMILY_NAMES, words[1]);
  }
  const Case spec = AdjustedCase(words[0], set);
  Search(words[0], &spec, (Family)family, set->energy, set->quick);
}

/* In this process, so that a profiler sees it. */
static void RunOne(char** words, const Settings* set)
{
  const Case spec = AdjustedCase(words[0], set);
  Method method = ParseMethod(words[1]);
  char* rest;
  method.control = strtod(words[2], &rest);
  method.threads = set->threads;
  if (*rest || !isfinite(method.control) || method.control <= 0) {
    UsageError("'%s' is no step or tolerance", words[2]);
  }
  const bool at_pilot_size = set->quick && set->size == 0;
  Trial trial =
      TrialCreate(words[0], &spec, at_pilot_size ? spec.pilot_size : spec.size);
  if (set->end > 0) { trial.end = set->end; }
  if (!set->no_reference && !set->trace) { TrialLoadReference(&trial); }

  if (set->trace) {
    puts("t,energy_error");
  } else {
    PrintHeader();
  }
  for (int i = 0; i < set->repeat; i++) {
    const Result result =
        set->patience > 0
            ? MeasureApart(&trial, &method, set->patience)
            : Measure(&trial, &method,
                      (Extras){.trace = set->trace, .statistics = set->stats});
    if (result.status != RUN_DONE) {
      Fail("%s %s %s", method.name,
           result.status == RUN_FAILED ? "failed on" : "cannot take",
           trial.name);
    }
    if (!set->trace) { PrintResult("run", &trial, &method, result); }
  }
  TrialFree(&trial);
}

int main(int argc, char** argv)
{
  Settings set = {.threads = 1, .repeat = 1, .energy = 1e-12};
  const Option options[] = {
      {"quick", "stay at the case's pilot size", .flag = &set.quick},
      {"energy", "the bound of a search on the energy error",
       .real = &set.energy},
      {"accuracy", "another state error for a search to reach",
       .real = &set.accuracy},
      {"size", "another size", .count = &set.size},
      {"omega", "another highest frequency", .real = &set.omega},
      {"longest-step", "where a search starts", .real = &set.longest_step},
      {"budget", "the seconds after which a search gives up a run",
       .real = &set.budget},
      {"end", "another end time", .real = &set.end},
      {"threads", "HBVM's threads", .count = &set.threads},
      {"repeat", "number of runs", .count = &set.repeat},
      {"patience", "print the best of the runs that fit in these seconds",
       .real = &set.patience},
      {"no-reference", "skip the state error", .flag = &set.no_reference},
      {"trace", "print the energy error against time", .flag = &set.trace},
      {"stats", "print HBVM's statistics", .flag = &set.stats},
      {0}};
  int words = 0;
  while (words + 1 < argc && argv[words + 1][0] != '-') { words++; }
  ParseOptions(argc - words, argv + words, usage, options);

  const char* command = words > 0 ? argv[1] : "";
  if (words == 1 && strcmp(command, "cases") == 0) {
    for (int i = 0; cases[i].name; i++) { puts(cases[i].name); }
  } else if (words == 1 && strcmp(command, "families") == 0) {
    puts(FAMILY_NAMES);
  } else if (words == 2 && strcmp(command, "families") == 0) {
    puts(FindCase(argv[2])->families);
  } else if (words == 2 && strcmp(command, "end") == 0) {
    printf("%.17g\n", FindCase(argv[2])->end);
  } else if (words == 1 && strcmp(command, "describe") == 0) {
    DescribeCases(set.quick);
  } else if (words == 1 && strcmp(command, "header") == 0) {
    PrintHeader();
  } else if (words == 1 && strcmp(command, "sundials") == 0) {
    DescribeSundials();
  } else if (words == 3 && strcmp(command, "search") == 0) {
    SearchFamily(argv + 2, &set);
  } else if (words == 4 && strcmp(command, "run") == 0) {
    RunOne(argv + 2, &set);
  } else {
    UsageError("unknown or incomplete command");
  }
  return 0;
}
