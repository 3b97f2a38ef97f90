/* Makes a case of a user's own problem, which is the file OWN_PROBLEM.
 * examples/benchmark/morse_chain.c shows what that file defines. */
#include OWN_PROBLEM /* NOLINT(bugprone-suspicious-include) */

#include "case.h"
#include "model.h"

#ifndef TITLE
#define TITLE "your problem"
#endif
#ifndef ACCURACY
#define ACCURACY 1e-8
#endif

#ifdef SECOND_ORDER
enum { OWN_IS_SECOND_ORDER = 1 };
#define OWN_FAMILIES "hbvm2 auto autoj sprk erk gsl"
#else
enum { OWN_IS_SECOND_ORDER = 0 };
#define OWN_FAMILIES "hbvm auto autoj erk gsl"
#endif

static void OwnField(const Problem* problem, const sunrealtype* restrict x,
                     sunrealtype* restrict out)
{
  (void)problem;
  f(x, out);
}

static long double OwnEnergy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  return energy(y);
}

static Problem* OwnCreate(void)
{
  static const Model model = {.name = TITLE,
                              .second_order = OWN_IS_SECOND_ORDER,
                              .field = OwnField,
                              .energy = OwnEnergy};
  Problem* problem = ProblemCreate(&model, SIZE, NULL, 0);
  if (problem) { start(problem->y0); }
  return problem;
}

static const char* const own_candidates[] = {"hbvm2:12:8:fixed-point",
                                             "hbvm2:16:12:fixed-point",
                                             "hbvm2:10:8:fixed-point",
                                             "hbvm2:8:6:fixed-point",
                                             "hbvm2:12:8:adaptive:fixed-point",
                                             "hbvm:12:8:fixed-point",
                                             "hbvm:16:12:fixed-point",
                                             "hbvm:10:8:fixed-point",
                                             "hbvm:8:6:fixed-point",
                                             "hbvm:12:8:adaptive:fixed-point",
                                             NULL};

/* scripts/benchmark adds the longest step and the budget, from a first run. */
const Case case_own = {
    .title = TITLE,
    .create_plain = OwnCreate,
    .end = END,
    .accuracy = ACCURACY,
    .reference = "erk:FEHLBERG_13_7_8:adaptive",
    .reference_step = 1e-15,
    .families = OWN_FAMILIES,
    .candidates = own_candidates,
};
