#include "roots/follow.h"

#include "adapter/output.h"

/* A cell is one of the pieces into which roots/search.c cuts a step. The bend
 * of g is the distance of its middle value from the chord. A parabola is
 * monotone if its ends differ by four bends. We allow for functions that are
 * this much worse. */
#define SAFETY REAL(2)

/* In a narrower part of a cell, a bend is lost in the rounding of g. */
#define NARROWEST ROUNDOFF_TO(30)

/* For one cell, which bounds the work where g jumps or is only noise. */
enum { MAX_SPLITS = 64 };

/* A smooth g needs fewer; after these, every other step is a bisection. */
enum { SECANT_STEPS = 10 };

/* At a root of a smooth g, g falls below this part of what it was at the ends
 * of the bracket. Otherwise g jumps there, or is only rounding. It is rounding
 * if it turns so many times in FLICKER_SAMPLES, which lie this part of the step
 * apart. */
#define SMOOTH          REAL(1e-3)
#define FLICKER_SPACING REAL(1.0 / 4096)
enum { FLICKER_SAMPLES = 24, FLICKER_TURNS = 3 };

static void swap(Point* a, Point* b)
{
  const Point old = *a;
  *a = *b;
  *b = old;
}

int hbvm_roots_call_g(Roots* roots, sunrealtype t, N_Vector y, sunrealtype* g)
{
  void* user_data = NULL;
  ARK(GetUserData)(roots->adapter->mem, &user_data);
  bool failed = roots->g(t, y, g, user_data) != 0;
  for (int i = 0; i < roots->count && !failed; i++) {
    failed = !isfinite(g[i]);
  }
  if (!failed) { return HBVM_SUCCESS; }
  return FAIL(roots->adapter->fault, ARK_RTFUNC_FAIL,
              "the root function failed, or was not finite, at t = %g",
              (double)t);
}

int hbvm_roots_visit(Roots* roots, sunrealtype t, Point* point)
{
  point->t = t;
  TRY(hbvm_adapter_search_state(roots->adapter, t, state_of(roots, point)));
  return hbvm_roots_call_g(roots, t, state_of(roots, point), point->g);
}

/* 1 or -1 if function i has a wanted root between the last point and `point`.
 * Leaving zero is none. */
static int crossing(const Roots* roots, const Point* point, int i)
{
  const int way = -sign(roots->last.g[i]);
  const bool wanted = way * sign(REAL(roots->directions[i])) >= 0 &&
                      !roots->is_rounding[i] && roots->early[i] == 0;
  return wanted && sign(point->g[i]) != -way ? way : 0;
}

static bool any_crossing(const Roots* roots, const Point* point)
{
  for (int i = 0; i < roots->count; i++) {
    if (crossing(roots, point, i)) { return true; }
  }
  return false;
}

/* Times that differ by less are one. */
static sunrealtype resolution(const Roots* roots)
{
  return 16 * ROUNDOFF *
         (real_abs(roots->cursor.end) + real_abs(last_step(roots->adapter).h));
}

/* The part of the way from `last` to `next` at which the first chord is zero,
 * with the values at `next` multiplied by `weight`. */
static sunrealtype first_chord(const Roots* roots, sunrealtype weight)
{
  sunrealtype part = 1;
  for (int i = 0; i < roots->count; i++) {
    if (!crossing(roots, &roots->next, i)) { continue; }
    const sunrealtype before = roots->last.g[i];
    part = real_min(part, before / (before - weight * roots->next.g[i]));
  }
  return part;
}

/* The larger magnitude of function i at `last` and at `next`. */
static sunrealtype size_in_bracket(const Roots* roots, int i)
{
  return real_max(real_abs(roots->last.g[i]), real_abs(roots->next.g[i]));
}

/* Finds out whether function i is only rounding near `next`. The samples go
 * towards the middle of the step. */
static int test_for_rounding(Roots* roots, int i)
{
  const sunrealtype h = last_step(roots->adapter).h;
  const bool is_late = (roots->cursor.end - roots->next.t) / h < REAL(0.5);
  const sunrealtype spacing = FLICKER_SPACING * (is_late ? -h : h);
  sunrealtype before = roots->next.g[i];
  int way = 0;
  int turns = 0;
  for (int j = 1; j <= FLICKER_SAMPLES && turns < FLICKER_TURNS; j++) {
    TRY(hbvm_roots_visit(roots, roots->next.t + REAL(j) * spacing,
                         &roots->middle));
    const int change = sign(roots->middle.g[i] - before);
    turns += change * way < 0;
    way = change != 0 ? change : way;
    before = roots->middle.g[i];
  }
  roots->is_rounding[i] = turns == FLICKER_TURNS;
  return HBVM_SUCCESS;
}

/* The curve ends one local error away from the step's result. If that gap takes
 * function i back over the root that it has just crossed at `next`, the next
 * step would cross it again. This tells whether it does: g moves away from the
 * root to the end of the curve, and the step's result lies on the old side. */
static int test_for_gap(Roots* roots, int i, bool* is_early)
{
  const sunrealtype end = roots->cursor.end;
  const sunrealtype rest = end - roots->next.t;
  const sunrealtype way = REAL(roots->found[i]);
  const sunrealtype* g = &roots->middle.g[i];
  *is_early = false;
  if (real_abs(rest) <= 2 * resolution(roots)) { return HBVM_SUCCESS; }
  TRY(hbvm_roots_visit(roots, end, &roots->middle));
  if (way * *g > 0) { return HBVM_SUCCESS; }
  TRY(hbvm_roots_visit(roots, end - rest / 2, &roots->middle));
  const sunrealtype halfway = way * *g;
  TRY(hbvm_roots_visit(roots, end - REAL_FN(copysign)(resolution(roots), rest),
                       &roots->middle));
  *is_early = halfway > 0 && way * *g > halfway;
  return HBVM_SUCCESS;
}

/* Closes in on the first root between `last` and `next` by the Illinois method,
 * and leaves `last` on its far side. A sign change of a function that is only
 * rounding is no root, and ends the search for that function in this step. */
static int refine(Roots* roots)
{
  sunrealtype* first_sizes = roots->samples;
  for (int i = 0; i < roots->count; i++) {
    first_sizes[i] = size_in_bracket(roots, i);
  }

  const sunrealtype least = resolution(roots);
  sunrealtype weight = 1;
  bool had_crossed = false;
  for (int n = 0; real_abs(roots->next.t - roots->last.t) > least; n++) {
    const sunrealtype width = roots->next.t - roots->last.t;
    const sunrealtype edge = least / real_abs(width) / 2;
    const sunrealtype part =
        n > SECANT_STEPS && n % 2 ? REAL(0.5) : first_chord(roots, weight);
    TRY(hbvm_roots_visit(
        roots, roots->last.t + width * real_max(edge, real_min(part, 1 - edge)),
        &roots->middle));
    const bool crossed = any_crossing(roots, &roots->middle);
    weight = n == 0 || crossed != had_crossed ? 1
             : crossed                        ? weight * 2
                                              : weight / 2;
    had_crossed = crossed;
    swap(crossed ? &roots->next : &roots->last, &roots->middle);
  }

  for (int i = 0; i < roots->count; i++) {
    if (crossing(roots, &roots->next, i) &&
        size_in_bracket(roots, i) > SMOOTH * first_sizes[i]) {
      TRY(test_for_rounding(roots, i));
    }
  }
  const bool is_root = any_crossing(roots, &roots->next);
  for (int i = 0; is_root && i < roots->count; i++) {
    roots->found[i] = crossing(roots, &roots->next, i);
    bool is_early = false;
    if (roots->found[i] != 0) { TRY(test_for_gap(roots, i, &is_early)); }
    if (is_early) {
      roots->early[i] = roots->found[i];
      roots->early_step = roots->cursor.steps;
    }
  }
  swap(&roots->last, &roots->next);
  return is_root ? ARK_ROOT_RETURN : HBVM_SUCCESS;
}

/* Makes `next` the last point, or a root on the way to it. */
static int pass(Roots* roots)
{
  if (any_crossing(roots, &roots->next)) { return refine(roots); }
  swap(&roots->last, &roots->next);
  for (int i = 0; i < roots->count; i++) {
    if (roots->cursor.steps > roots->early_step &&
        sign(roots->last.g[i]) == roots->early[i]) {
      roots->early[i] = 0;
    }
  }
  return HBVM_SUCCESS;
}

/* Just beyond a root the sign of g is noise, so the last point is not left for
 * a time that cannot be told from it. */
int hbvm_roots_pass_to(Roots* roots, sunrealtype end)
{
  while (real_abs(end - roots->last.t) > resolution(roots)) {
    TRY(hbvm_roots_visit(roots, end, &roots->next));
    TRY(pass(roots));
  }
  return HBVM_SUCCESS;
}

/* Whether the signs at the three points tell all the roots between them. */
static bool is_resolved(const Roots* roots)
{
  for (int i = 0; i < roots->count; i++) {
    const sunrealtype a = roots->last.g[i];
    const sunrealtype b = roots->next.g[i];
    const sunrealtype bend =
        SAFETY * real_abs(roots->middle.g[i] - a / 2 - b / 2);
    if (real_abs(b - a) < 4 * bend && !is_clear(a, b, 2 * bend) &&
        !roots->is_rounding[i]) {
      return false;
    }
  }
  return true;
}

/* Sets `middle` and `next` for a stride to t, or for as much of it as resolves
 * g and `splits` still allows. */
static int find_stride(Roots* roots, sunrealtype t, sunrealtype narrowest,
                       int* splits)
{
  TRY(hbvm_roots_visit(roots, t, &roots->next));
  for (;; --*splits) {
    const sunrealtype width = roots->next.t - roots->last.t;
    TRY(hbvm_roots_visit(roots, roots->last.t + width / 2, &roots->middle));
    if (*splits == 0 || real_abs(width) <= narrowest || is_resolved(roots)) {
      return HBVM_SUCCESS;
    }
    swap(&roots->next, &roots->middle);
  }
}

int hbvm_roots_follow(Roots* roots, sunrealtype end)
{
  const sunrealtype least = resolution(roots);
  TRY(hbvm_roots_pass_to(roots, roots->cursor.t));
  sunrealtype width = end - roots->last.t;
  const sunrealtype narrowest = real_max(NARROWEST * real_abs(width), least);
  int splits = MAX_SPLITS;
  while (real_abs(end - roots->last.t) > least) {
    const sunrealtype start = roots->last.t;
    const bool ends = real_abs(end - start) <= real_abs(width);
    TRY(find_stride(roots, ends ? end : start + width, narrowest, &splits));
    width = 2 * (roots->next.t - start);
    if (any_crossing(roots, &roots->middle)) {
      swap(&roots->next, &roots->middle);
    } else {
      swap(&roots->last, &roots->middle);
    }
    TRY(pass(roots));
  }
  return HBVM_SUCCESS;
}
