#include "step/nodal_choice.h"

#include "base/real.h"

/* Until a solve has shown otherwise, it is taken to set up this often. */
static const double USUAL_SETUPS = 4;

/* A failure makes ARKODE take about this many steps in place of one. */
static const double STEPS_AFTER_FAILURE = 4;

/* A simplified iteration that takes more than SLOW_SWEEPS also amplifies
 * rounding, and may change the energy a hundred times as much. So its sweeps
 * count SLOW_PENALTY times. */
static const double SLOW_SWEEPS = 24, SLOW_PENALTY = 4;

/* A run that would otherwise end may spend this many sweeps on a step. Beyond
 * that the factors of a large grid would take minutes and fill the memory. */
static const double LAST_RESORT = 2e4;

/* The simplified iteration is tried again after FIRST_SPAN steps. That doubles
 * each time that it loses, up to LONGEST_SPAN. */
enum { FIRST_SPAN = 32, LONGEST_SPAN = 1024 };

static double expected_setups(const NodalChoice* choice)
{
  return choice->setups > 0 ? choice->setups : USUAL_SETUPS;
}

bool hbvm_nodal_is_worth_trying(const NodalChoice* choice, double price,
                                double wasted, bool has_way_out)
{
  return has_way_out
             ? expected_setups(choice) * price <= STEPS_AFTER_FAILURE * wasted
             : USUAL_SETUPS * price <= LAST_RESORT;
}

static void prefer(NodalChoice* choice, double to_beat)
{
  choice->to_beat = to_beat;
  choice->span = int_min(int_max(2 * choice->span, FIRST_SPAN), LONGEST_SPAN);
  choice->steps_left = choice->span;
}

void hbvm_nodal_note_simplified(NodalChoice* choice, double price, double cost)
{
  choice->was_used = false;
  if (cost > SLOW_SWEEPS) { cost *= SLOW_PENALTY; }
  if (cost > expected_setups(choice) * price) {
    prefer(choice, cost);
  } else if (choice->span > 0) {
    choice->span--;
  }
}

/* A failure counts as twice the setups that it took, or that were expected. */
void hbvm_nodal_note_solve(NodalChoice* choice, double price, int setups,
                           bool has_converged)
{
  choice->setups =
      has_converged ? setups : 2 * fmax(setups, expected_setups(choice));
  choice->was_used = has_converged;
  if (has_converged && choice->steps_left == 0) {
    prefer(choice, INFINITY);
  } else if (has_converged && setups * price < choice->to_beat) {
    choice->steps_left--;
  } else {
    choice->steps_left = 0;
  }
}
