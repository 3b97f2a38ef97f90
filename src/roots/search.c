#include "roots/search.h"

#include "adapter/output.h"
#include "base/memory.h"

/* The curve is sampled at the nodes of a panel of equal cells, and at two odd
 * points, which no period of g can have in step with those. */
enum { CELLS = 4, SAMPLES = CELLS + 3 };
static const sunrealtype places[SAMPLES] = {
    0, 1, 2, 3, 4, REAL(0.618034), REAL(2.414214)};

/* A panel is halved while g at an odd point is off by this part of its range,
 * unless that is nothing beside g. Depth is limited, since g may jump. */
#define MISFIT     REAL(0.01)
#define NEGLIGIBLE REAL(1e-5)
enum { MAX_DEPTH = 7 };

/* A parabola leaves its chord by its bend, and is monotone if its ends differ
 * by four bends. We allow for functions that are this much worse. */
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

void hbvm_roots_free(Roots* roots)
{
  free(roots->directions);
  free(roots->values);
}

int hbvm_roots_set(Roots* roots, int count, ARKRootFn g)
{
  if (count != roots->count) {
    const size_t n = (size_t)count;
    int* flags = NEW(int, 4 * n);
    sunrealtype* values = NEW(sunrealtype, (SEARCH_VECTORS + SAMPLES) * n);
    if (!flags || !values) {
      free(flags);
      free(values);
      return FAIL_MEMORY(roots->adapter->fault);
    }
    hbvm_roots_free(roots);
    roots->count = count;
    roots->directions = flags;
    roots->found = flags + n;
    roots->is_rounding = flags + 2 * n;
    roots->early = flags + 3 * n;
    roots->values = values;
    roots->last = (Point){.vector = 0, .g = values};
    roots->middle = (Point){.vector = 1, .g = values + n};
    roots->next = (Point){.vector = 2, .g = values + 2 * n};
    roots->has_last = false;
    hbvm_adapter_note_own_roots(roots->adapter, count > 0);
  }
  for (int i = 0; i < count; i++) { roots->is_rounding[i] = false; }
  roots->g = g;
  return HBVM_SUCCESS;
}

void hbvm_roots_set_directions(Roots* roots, const int* directions)
{
  for (int i = 0; i < roots->count; i++) {
    roots->directions[i] = directions[i];
  }
}

static void swap(Point* a, Point* b)
{
  const Point old = *a;
  *a = *b;
  *b = old;
}

static N_Vector state_of(const Roots* roots, const Point* point)
{
  return roots->adapter->work[WORK_SEARCH + point->vector];
}

static int call_g(Roots* roots, sunrealtype t, N_Vector y, sunrealtype* g)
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

static int visit(Roots* roots, sunrealtype t, Point* point)
{
  point->t = t;
  TRY(hbvm_adapter_search_state(roots->adapter, t, state_of(roots, point)));
  return call_g(roots, t, state_of(roots, point), point->g);
}

int hbvm_roots_refresh(Roots* roots)
{
  const Point* last = &roots->last;
  return roots->has_last
             ? call_g(roots, last->t, state_of(roots, last), last->g)
             : HBVM_SUCCESS;
}

static int sign(sunrealtype x) { return (x > 0) - (x < 0); }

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
         (real_abs(roots->cursor.end) +
          real_abs(adapter_report(roots->adapter).accepted.h));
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

/* The values of all functions at sample j. */
static sunrealtype* samples(const Roots* roots, int j)
{
  return roots->values + (size_t)(SEARCH_VECTORS + j) * (size_t)roots->count;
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
  const sunrealtype h = adapter_report(roots->adapter).accepted.h;
  const bool is_late = (roots->cursor.end - roots->next.t) / h < REAL(0.5);
  const sunrealtype spacing = FLICKER_SPACING * (is_late ? -h : h);
  sunrealtype before = roots->next.g[i];
  int way = 0;
  int turns = 0;
  for (int j = 1; j <= FLICKER_SAMPLES && turns < FLICKER_TURNS; j++) {
    TRY(visit(roots, roots->next.t + REAL(j) * spacing, &roots->middle));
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
  TRY(visit(roots, end, &roots->middle));
  if (way * *g > 0) { return HBVM_SUCCESS; }
  TRY(visit(roots, end - rest / 2, &roots->middle));
  const sunrealtype halfway = way * *g;
  TRY(visit(roots, end - REAL_FN(copysign)(resolution(roots), rest),
            &roots->middle));
  *is_early = halfway > 0 && way * *g > halfway;
  return HBVM_SUCCESS;
}

/* Closes in on the first root between `last` and `next` by the Illinois method,
 * and leaves `last` on its far side. A sign change of a function that is only
 * rounding is no root, and ends the search for that function in this step. */
static int refine(Roots* roots)
{
  sunrealtype* first_sizes = samples(roots, 0);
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
    TRY(visit(roots,
              roots->last.t + width * real_max(edge, real_min(part, 1 - edge)),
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
static int pass_to(Roots* roots, sunrealtype t)
{
  while (real_abs(t - roots->last.t) > resolution(roots)) {
    TRY(visit(roots, t, &roots->next));
    TRY(pass(roots));
  }
  return HBVM_SUCCESS;
}

/* Whether a and b lie on one side of zero, and more than `margin` from it. */
static bool is_clear(sunrealtype a, sunrealtype b, sunrealtype margin)
{
  return sign(a) == sign(b) && real_min(real_abs(a), real_abs(b)) >= margin;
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
  TRY(visit(roots, t, &roots->next));
  for (;; --*splits) {
    const sunrealtype width = roots->next.t - roots->last.t;
    TRY(visit(roots, roots->last.t + width / 2, &roots->middle));
    if (*splits == 0 || real_abs(width) <= narrowest || is_resolved(roots)) {
      return HBVM_SUCCESS;
    }
    swap(&roots->next, &roots->middle);
  }
}

/* Follows the solution from the cursor to `end`. */
static int follow(Roots* roots, sunrealtype end)
{
  const sunrealtype least = resolution(roots);
  TRY(pass_to(roots, roots->cursor.t));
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

/* A part of the step, and how far the search may go. */
typedef struct {
  sunrealtype start, end, limit;
} Panel;

/* The time x cells into the panel. */
static sunrealtype node(const Panel* panel, sunrealtype x)
{
  return x == CELLS ? panel->end
                    : panel->start + (panel->end - panel->start) * x / CELLS;
}

/* Whether a comes before b. */
static bool precedes(const Panel* panel, sunrealtype a, sunrealtype b)
{
  return panel->end > panel->start ? a < b : a > b;
}

static int sample(Roots* roots, const Panel* panel)
{
  N_Vector y = state_of(roots, &roots->middle);
  for (int j = 0; j < SAMPLES; j++) {
    const sunrealtype t = node(panel, places[j]);
    TRY(hbvm_adapter_polynomial(roots->adapter, t, 0, y));
    TRY(call_g(roots, t, y, samples(roots, j)));
  }
  return HBVM_SUCCESS;
}

/* Whether the polynomial through the nodes foretells sample `odd`. */
static bool foretells(const sunrealtype g[SAMPLES], int odd)
{
  sunrealtype fit[CELLS + 1];
  sunrealtype range = 0;
  for (int j = 0; j <= CELLS; j++) {
    fit[j] = g[j];
    range = real_max(range, real_abs(g[j] - g[0]));
  }
  for (int degree = 1; degree <= CELLS; degree++) { /* Neville's scheme */
    for (int j = 0; j + degree <= CELLS; j++) {
      fit[j] +=
          (fit[j + 1] - fit[j]) * (places[odd] - places[j]) / REAL(degree);
    }
  }
  return real_abs(fit[0] - g[odd]) <=
         MISFIT * range + NEGLIGIBLE * real_abs(g[0]);
}

/* Marks the cells in which g may be zero. The margin is eight times what its
 * bend could hide, and a part of its change for the error of the curve. */
static void mark_cells(const sunrealtype g[SAMPLES], bool doubtful[CELLS])
{
  sunrealtype bend = 0;
  for (int j = 1; j < CELLS; j++) {
    bend = real_max(bend, real_abs(g[j - 1] - 2 * g[j] + g[j + 1]));
  }
  for (int j = 0; j < CELLS; j++) {
    const sunrealtype change = real_abs(g[j + 1] - g[j]);
    doubtful[j] |= !is_clear(g[j], g[j + 1], bend + change / 4);
  }
}

/* Marks cells for all functions, and returns whether the samples suffice. */
static bool screen(const Roots* roots, bool doubtful[CELLS])
{
  bool suffice = true;
  for (int i = 0; i < roots->count; i++) {
    if (roots->is_rounding[i]) { continue; }
    sunrealtype g[SAMPLES];
    for (int j = 0; j < SAMPLES; j++) { g[j] = samples(roots, j)[i]; }
    suffice &= foretells(g, CELLS + 1) && foretells(g, CELLS + 2);
    mark_cells(g, doubtful);
  }
  return suffice;
}

/* Whether the cursor has yet to reach `end`, and may move. */
static bool lies_ahead(const Roots* roots, const Panel* panel, sunrealtype end)
{
  const sunrealtype t = roots->cursor.t;
  return precedes(panel, t, end) && precedes(panel, t, panel->limit);
}

static int cross_cell(Roots* roots, const Panel* panel, sunrealtype end,
                      bool doubtful)
{
  if (!lies_ahead(roots, panel, end)) { return HBVM_SUCCESS; }
  if (precedes(panel, panel->limit, end)) { end = panel->limit; }
  if (doubtful) { TRY(follow(roots, end)); }
  roots->cursor.t = end;
  return HBVM_SUCCESS;
}

static int cross_panels(Roots* roots, const Panel* whole, int count, int depth);

static int cross_panel(Roots* roots, const Panel* panel, int depth)
{
  if (!lies_ahead(roots, panel, panel->end)) { return HBVM_SUCCESS; }
  bool doubtful[CELLS] = {false};
  TRY(sample(roots, panel));
  if (!screen(roots, doubtful) && depth < MAX_DEPTH) {
    return cross_panels(roots, panel, 2, depth + 1);
  }
  for (int j = 0; j < CELLS; j++) {
    TRY(cross_cell(roots, panel, node(panel, REAL(j + 1)), doubtful[j]));
  }
  return HBVM_SUCCESS;
}

static int cross_panels(Roots* roots, const Panel* whole, int count, int depth)
{
  Panel panel = {.end = whole->start, .limit = whole->limit};
  for (int i = 1; i <= count; i++) {
    panel.start = panel.end;
    panel.end = node(whole, REAL(i * CELLS) / REAL(count));
    if (panel.end != panel.start) { TRY(cross_panel(roots, &panel, depth)); }
  }
  return HBVM_SUCCESS;
}

/* A curve has s turns at most, unless it is fitted; then k must resolve it. For
 * s = 1 it is a line, which hides the bend of the solution, so all is in
 * doubt. */
static int search(Roots* roots, sunrealtype limit)
{
  const StepReport report = adapter_report(roots->adapter);
  const MethodSpec* method = report.method;
  const Panel step = {report.accepted.t, roots->cursor.end, limit};
  const int panels = spec_is_fitted(method) ? spec_k(method) : method->s;
  TRY(method->s == 1 ? cross_cell(roots, &step, step.end, true)
                     : cross_panels(roots, &step, panels, 0));
  return limit == step.end ? pass_to(roots, limit) : HBVM_SUCCESS;
}

int hbvm_roots_search(Roots* roots, sunrealtype limit, N_Vector y)
{
  if (roots->count == 0) {
    roots->cursor.t = limit;
    return HBVM_SUCCESS;
  }
  for (int i = 0; i < SEARCH_VECTORS; i++) {
    N_Vector unused = NULL;
    TRY(hbvm_adapter_work(roots->adapter, WORK_SEARCH + i, &unused));
  }
  const bool is_new_step =
      roots->cursor.t == adapter_report(roots->adapter).accepted.t;
  for (int i = 0; i < roots->count; i++) {
    if (is_new_step) { roots->is_rounding[i] = false; }
    if (!roots->has_last || roots->cursor.steps > roots->early_step + 1) {
      roots->early[i] = 0;
    }
  }
  if (!roots->has_last) { TRY(visit(roots, roots->cursor.t, &roots->last)); }
  roots->has_last = true;
  const int flag = search(roots, limit);
  if (flag == ARK_ROOT_RETURN) {
    roots->cursor.t = roots->last.t;
    N_VScale(1, state_of(roots, &roots->last), y);
  }
  return flag;
}
