#include "roots/search.h"

#include "adapter/output.h"
#include "base/memory.h"
#include "roots/follow.h"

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
    roots->samples = values + SEARCH_VECTORS * n;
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

int hbvm_roots_refresh(Roots* roots)
{
  const Point* last = &roots->last;
  return roots->has_last
             ? hbvm_roots_call_g(roots, last->t, state_of(roots, last), last->g)
             : HBVM_SUCCESS;
}

/* The values of all functions at sample j. */
static sunrealtype* samples(const Roots* roots, int j)
{
  return roots->samples + (size_t)j * (size_t)roots->count;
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
    TRY(hbvm_roots_call_g(roots, t, y, samples(roots, j)));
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
  if (doubtful) { TRY(hbvm_roots_follow(roots, end)); }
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
  const LastStep last = last_step(roots->adapter);
  const MethodSpec* method = report.method;
  const Panel step = {last.t, roots->cursor.end, limit};
  const int panels = spec_is_fitted(method) ? spec_k(method) : method->s;
  TRY(method->s == 1 ? cross_cell(roots, &step, step.end, true)
                     : cross_panels(roots, &step, panels, 0));
  return limit == step.end ? hbvm_roots_pass_to(roots, limit) : HBVM_SUCCESS;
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
  const bool is_new_step = roots->cursor.t == last_step(roots->adapter).t;
  for (int i = 0; i < roots->count; i++) {
    if (is_new_step) { roots->is_rounding[i] = false; }
    if (!roots->has_last || roots->cursor.steps > roots->early_step + 1) {
      roots->early[i] = 0;
    }
  }
  if (!roots->has_last) {
    TRY(hbvm_roots_visit(roots, roots->cursor.t, &roots->last));
  }
  roots->has_last = true;
  const int flag = search(roots, limit);
  if (flag == ARK_ROOT_RETURN) {
    roots->cursor.t = roots->last.t;
    N_VScale(1, state_of(roots, &roots->last), y);
  }
  return flag;
}
