#include "step/trajectory.h"

#include "sweep/increment.h"

/* t may lag by this part of a step before a step makes up for it. Short runs
 * thus take exactly the steps that were asked for. A step never makes up for
 * more than the second part of itself, which matters for a tiny one before a
 * stop time. */
#define TOLERATED_LAG ROUNDOFF_TO(60)
#define LARGEST_LAG   REAL(0.125)

/* ARKODE takes times that differ by 100 roundings for the same, so it may move
 * t by that much at a stop time. */
#define TIME_FUZZ (256 * ROUNDOFF)

/* A y1 that misses the true sum by more than this part of its terms was changed
 * by the program. A mass matrix mixes the rounding of all components. */
#define SUM_ROUNDING           (8 * ROUNDOFF)
#define SUM_ROUNDING_WITH_MASS ROUNDOFF_TO(70)

int hbvm_trajectory_init(Trajectory* trajectory, const System* system)
{
  Blocks* const lists[] = {&trajectory->attempt.y, &trajectory->accepted.y,
                           &trajectory->increment, &trajectory->carry};
  for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
    TRY(hbvm_blocks_init(lists[i], system_space(system), system->layout.parts,
                         system->fault));
  }
  return HBVM_SUCCESS;
}

static void free_step(Step* step)
{
  hbvm_blocks_free(&step->y);
  if (step->u) { N_VDestroy(step->u); }
  hbvm_method_assign(&step->method, NULL);
}

void hbvm_trajectory_free(Trajectory* trajectory)
{
  free_step(&trajectory->attempt);
  free_step(&trajectory->accepted);
  hbvm_blocks_free(&trajectory->increment);
  hbvm_blocks_free(&trajectory->carry);
}

static bool is_last_start(const Trajectory* trajectory, const System* system,
                          sunrealtype t, N_Vector y)
{
  const Layout* layout = &system->layout;
  const Block* work = system->pool->at;
  if (!trajectory->has_start || t != trajectory->attempt.t) { return false; }
  hbvm_layout_import(layout, y, work);
  for (int part = 0; part < layout->parts; part++) {
    hbvm_add(&layout->space, 1, work[part], -1, trajectory->attempt.y.at[part],
             work[part]);
  }
  return hbvm_is_zero(&layout->space, layout->parts, work);
}

/* Adds to the carry what is missing from the y1 that ARKODE holds, and tells
 * whether that is only rounding. The norm is scaled by 1 / ROUNDOFF^2, so that
 * the TINY in its unit also excuses an increment that has underflowed. */
static bool recover_carry(const Trajectory* trajectory, const System* system)
{
  const Space* space = system_space(system);
  const sunrealtype most =
      system_has_mass(system) ? SUM_ROUNDING_WITH_MASS : SUM_ROUNDING;
  bool is_rounding = true;
  for (int part = 0; part < system->layout.parts; part++) {
    const Block terms[] = {trajectory->accepted.y.at[part],
                           trajectory->attempt.y.at[part],
                           trajectory->increment.at[part]};
    const Block* carry = &trajectory->carry.at[part];
    hbvm_add_loss(space, terms, system->pool->at, carry);
    const NormTerms norm = {.count = 1,
                            .blocks = carry,
                            .size_count = 3,
                            .sizes = terms,
                            .rounding = most * ROUNDOFF * ROUNDOFF};
    is_rounding &= islessequal(hbvm_scaled_norm(space, &norm, NULL).value,
                               1 / (ROUNDOFF * ROUNDOFF));
  }
  return is_rounding;
}

/* A hook has changed some components, whose carry is now that change. The
 * others still need theirs, since ARKODE's sum rounds with a bias. With r the
 * carry over the rounding that it may be, dividing by 1 + r^4 keeps the one
 * kind and removes the other. */
static void keep_true_carry(const Trajectory* trajectory, const System* system)
{
  const Space* space = system_space(system);
  const Block r = system->pool->at[0];
  for (int part = 0; part < system->layout.parts; part++) {
    const Block terms[] = {trajectory->accepted.y.at[part],
                           trajectory->attempt.y.at[part],
                           trajectory->increment.at[part]};
    const Block carry = trajectory->carry.at[part];
    hbvm_zero(space, 1, &r);
    hbvm_raise_to_sum(space, r, SUM_ROUNDING, 3, terms);
    N_VAddConst(r.vector, SUN_SMALL_REAL, r.vector);
    N_VDiv(carry.vector, r.vector, r.vector);
    hbvm_multiply(space, r, r, r);
    hbvm_multiply(space, r, r, r);
    N_VAddConst(r.vector, 1, r.vector);
    N_VDiv(carry.vector, r.vector, carry.vector);
  }
}

static StartKind take_start(Trajectory* trajectory, const System* system,
                            const StartRequest* start)
{
  const sunrealtype t = start->t;
  Step* attempt = &trajectory->attempt;
  const Step* last = &trajectory->accepted;
  hbvm_layout_import(&system->layout, start->y, attempt->y.at);
  attempt->t = t;
  attempt->lag = last->lag + (last->h - (t - last->t));
  const sunrealtype fuzz = TOLERATED_LAG * real_abs(last->h) +
                           TIME_FUZZ * (real_abs(t) + real_abs(last->h));
  const bool is_at_end =
      trajectory->just_accepted &&
      real_abs(attempt->lag - last->lag) <= real_abs(last->lag) + fuzz;
  const bool is_inside = trajectory->just_accepted &&
                         (t - last->t) / last->h > 0 &&
                         (t - last->t) / last->h < 1;
  trajectory->is_unbroken = is_at_end && recover_carry(trajectory, system);
  trajectory->continues =
      trajectory->is_unbroken || (is_at_end && !start->was_reset(start->data));
  trajectory->just_accepted = false;
  trajectory->has_start = true;
  if (trajectory->is_unbroken) { return START_KNOWN; }
  if (trajectory->continues) {
    keep_true_carry(trajectory, system);
    return START_HOOKED;
  }
  hbvm_zero(system_space(system), system->layout.parts, trajectory->carry.at);
  attempt->lag = 0;
  return is_at_end   ? START_RESET_AT_END
         : is_inside ? START_RESET_INSIDE
                     : START_NEW_RUN;
}

StartKind hbvm_trajectory_begin(Trajectory* trajectory, const System* system,
                                const StartRequest* start)
{
  Step* attempt = &trajectory->attempt;
  const sunrealtype t = start->t, h = start->h;
  attempt->is_solved = false;
  const StartKind kind = is_last_start(trajectory, system, t, start->y)
                             ? START_KNOWN
                             : take_start(trajectory, system, start);
  const sunrealtype lag = real_abs(attempt->lag / h);
  attempt->h =
      h - (lag > TOLERATED_LAG && lag < LARGEST_LAG ? attempt->lag : 0);
  attempt->end = t + h;
  return kind;
}

void hbvm_trajectory_refuse_start(Trajectory* trajectory)
{
  trajectory->has_start = false;
}

Interval hbvm_trajectory_interval(const Trajectory* trajectory)
{
  const Step* attempt = &trajectory->attempt;
  return (Interval){.t = attempt->t,
                    .h = attempt->h,
                    .end = attempt->end,
                    .y = attempt->y.at,
                    .carry = trajectory->carry.at};
}

int hbvm_trajectory_fit_method(Trajectory* trajectory, const Sweep* sweep,
                               bool keep)
{
  Step* attempt = &trajectory->attempt;
  const MethodSpec* spec = &sweep->tableau.spec;
  if (attempt->s != spec->s) {
    N_Vector u = hbvm_stage_vector(sweep_space(sweep), sweep_blocks(sweep));
    if (!u) { return FAIL_MEMORY(sweep->system->fault); }
    if (keep) {
      hbvm_polynomial_restrict(attempt, sweep, hbvm_stage_blocks(u));
    }
    if (attempt->u) { N_VDestroy(attempt->u); }
    attempt->u = u;
  }
  attempt->k = spec->k;
  attempt->s = spec->s;
  return HBVM_SUCCESS;
}

void hbvm_trajectory_take_solution(Trajectory* trajectory, const Sweep* sweep)
{
  Step* attempt = &trajectory->attempt;
  hbvm_method_assign(&attempt->method, sweep->tableau.method);
  hbvm_sweep_increment(sweep, hbvm_stage_blocks(attempt->u),
                       trajectory->increment.at);
}

void hbvm_trajectory_change(const Trajectory* trajectory, const Space* space,
                            const Block* out)
{
  for (int part = 0; part < trajectory->carry.count; part++) {
    hbvm_add(space, 1, trajectory->carry.at[part], 1,
             trajectory->increment.at[part], out[part]);
  }
}

void hbvm_trajectory_end(const Trajectory* trajectory, const Space* space,
                         const Block* out)
{
  hbvm_trajectory_change(trajectory, space, out);
  for (int part = 0; part < trajectory->carry.count; part++) {
    hbvm_add(space, 1, trajectory->attempt.y.at[part], 1, out[part], out[part]);
  }
}

void hbvm_trajectory_finish(Trajectory* trajectory)
{
  trajectory->attempt.is_solved = true;
}

bool hbvm_trajectory_accept(Trajectory* trajectory)
{
  if (!trajectory->attempt.is_solved) { return false; }
  const Step taken = trajectory->attempt;
  trajectory->attempt = trajectory->accepted;
  trajectory->accepted = taken;
  trajectory->attempt.is_solved = trajectory->has_start = false;
  trajectory->just_accepted = true;
  return true;
}
