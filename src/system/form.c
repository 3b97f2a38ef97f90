#include "system/form.h"

#include <string.h>

/* The orders of q and p in y that are tried, by the number of entries of q in a
 * row: all of them, or the 1, 2 or 3 coordinates of one point. */
static const sunindextype runs[] = {0, 1, 2, 3};

/* The momenta are changed by this part of themselves, and of their change in a
 * step. f should accept such a state as readily as y itself. */
#define NEARBY REAL(1.0 / 1024)

static bool agree(const Space* space, Block own, Block other, int roundings)
{
  if (space->plain && memcmp(own.data, other.data,
                             (size_t)space->length * sizeof *own.data) == 0) {
    return true;
  }
  hbvm_add(space, 1, own, -1, other, own);
  const NormTerms terms = {.count = 1,
                           .blocks = &own,
                           .size_count = 1,
                           .sizes = &other,
                           .rounding = ROUNDOFF};
  return islessequal(hbvm_scaled_norm(space, &terms, NULL).value,
                     REAL(roundings));
}

bool hbvm_form_velocities_agree(const Space* space, Block from_f, Block v)
{
  return agree(space, from_f, v, RATE_ROUNDINGS);
}

bool hbvm_form_forces_agree(const Space* space, Block force, Block other)
{
  return agree(space, force, other, 0);
}

/* The blocks of the pool that a trial uses. */
enum { VELOCITY, FORCE, P, NEW_VELOCITY, NEW_FORCE, TRIAL_RATES };

/* Evaluates f at WHOLE_Y. If f refuses that state, the form is not there. */
static int sample_f(const System* system, sunrealtype t, bool* holds)
{
  system->counters->rhs_evals++;
  const int result = system->f(t, system->whole[WHOLE_Y],
                               system->whole[WHOLE_SLOPE], system->user_data);
  *holds = result == 0;
  return result < 0
             ? hbvm_fault_callback(system->fault, HBVM_RHS_FAIL, "f", result, t)
             : HBVM_SUCCESS;
}

/* Changes the momenta a little, and never to zero. They get `kick` times the
 * force. Then it takes q' there, and tells whether the force has stayed the
 * same. */
static int move_momenta(const System* system, const FirstStep* step,
                        sunrealtype kick, bool* holds)
{
  const Space* space = system_space(system);
  const Block* work = system->pool->at;
  hbvm_add(space, 1 + NEARBY, work[P], kick, work[FORCE], work[P]);
  N_VAddConst(work[P].vector, REAL_FN(sqrt)(TINY), work[P].vector);
  hbvm_system_hold_velocities(system, work[P]);
  TRY(sample_f(system, step->t, holds));
  if (!*holds) { return HBVM_SUCCESS; }
  hbvm_layout_import(&system->layout, system->whole[WHOLE_SLOPE],
                     &work[NEW_VELOCITY]);
  *holds = hbvm_is_finite(space, 2, &work[NEW_VELOCITY]) &&
           hbvm_form_forces_agree(space, work[NEW_FORCE], work[FORCE]);
  return HBVM_SUCCESS;
}

/* Tells whether f has the second-order form with this order of q and p. The
 * first change of p gives the rates q' / p. The second change and the true
 * state must both confirm them, and then the layout takes those rates. Only the
 * first has a kick. Momenta that start at zero would otherwise all grow in
 * proportion, and any linear q' would pass. */
static int try_shape(System* system, const FirstStep* step, Shape shape,
                     bool* holds)
{
  TRY(hbvm_system_set_shape(system, shape));
  TRY(hbvm_system_set_form(system, FORM_DETECTED));
  const Space* space = system_space(system);
  const Block* work = system->pool->at;

  N_VScale(1, step->y, system->whole[WHOLE_Y]);
  TRY(sample_f(system, step->t, holds));
  if (!*holds) { return HBVM_SUCCESS; }
  hbvm_layout_get(&system->layout, step->y, 1, work[P]);
  hbvm_layout_import(&system->layout, system->whole[WHOLE_SLOPE],
                     &work[VELOCITY]);
  *holds = hbvm_is_finite(space, 3, &work[VELOCITY]);
  if (!*holds) { return HBVM_SUCCESS; }

  TRY(move_momenta(system, step, NEARBY * step->h, holds));
  if (!*holds) { return HBVM_SUCCESS; }
  N_VDiv(work[NEW_VELOCITY].vector, work[P].vector, work[TRIAL_RATES].vector);

  TRY(move_momenta(system, step, 0, holds));
  if (!*holds) { return HBVM_SUCCESS; }
  hbvm_multiply(space, work[TRIAL_RATES], work[P], work[P]);
  *holds = hbvm_form_velocities_agree(space, work[P], work[NEW_VELOCITY]);
  hbvm_layout_get(&system->layout, step->y, 1, work[P]);
  hbvm_multiply(space, work[TRIAL_RATES], work[P], work[P]);
  *holds &= hbvm_form_velocities_agree(space, work[P], work[VELOCITY]);
  if (!*holds) { return HBVM_SUCCESS; }
  TRY(hbvm_layout_set_rates(&system->layout, work[TRIAL_RATES], work[P],
                            system->fault));

  /* The layout has made a rate of zero 1. If that momentum is not zero, the
   * form would move a position that f holds fixed. */
  hbvm_layout_get(&system->layout, step->y, 1, work[P]);
  *holds = hbvm_form_velocities_agree(space, work[P], work[VELOCITY]);
  return HBVM_SUCCESS;
}

int hbvm_form_first_order(System* system)
{
  TRY(hbvm_system_set_shape(system, (Shape){.parts = 1}));
  return hbvm_system_set_form(system, FORM_FIRST_ORDER);
}

/* If f does not show the masses they are taken for 1. The adapter then finds
 * that f differs from (v, accel), and refuses the program. */
int hbvm_form_declare(System* system, const FirstStep* step)
{
  const Shape halves = {.parts = 2};
  bool holds = false;
  TRY(system_has_mass(system) ? hbvm_system_set_shape(system, halves)
                              : try_shape(system, step, halves, &holds));
  return hbvm_system_set_form(system, FORM_DECLARED);
}

int hbvm_form_detect(System* system, const FirstStep* step)
{
  bool is_safe = false;
  if (!system_has_mass(system)) {
    TRY(hbvm_vector_shows_halves(system->weights, &is_safe, system->fault));
  }
  if (!is_safe) { return hbvm_form_first_order(system); }
  const sunindextype half = hbvm_vector_length(system->weights) / 2;
  const size_t orders = hbvm_layout_is_plain(system->weights, 1)
                            ? sizeof runs / sizeof runs[0]
                            : 1;
  for (size_t i = 0; i < 2 * orders; i++) {
    const Shape shape = {
        .parts = 2, .run = runs[i % orders], .swapped = i >= orders};
    bool holds = false;
    if (shape.run == 0 || (shape.run < half && half % shape.run == 0)) {
      TRY(try_shape(system, step, shape, &holds));
    }
    if (holds) { return HBVM_SUCCESS; }
  }
  return hbvm_form_first_order(system);
}
