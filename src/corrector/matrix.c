#include "corrector/matrix.h"

#include "base/random.h"

#include <fenv.h>

/* Blocks of the pool. The Jacobian function gets three from MOVED on. */
enum { POINT, SLOPE, MOVED, MOVED_SLOPE, MOTION, NOISE, REACH, WORK_BLOCKS };
_Static_assert((int)WORK_BLOCKS <= (int)LEAST_POOL, "the pool is too small");

/* The search for a pattern moves no component by more than this part of the
 * largest one. If f refuses such states, it tries again with moves that are
 * smaller by SHRINK, up to MOST_SEARCHES times in all. */
#define LARGEST_MOVE REAL(1.0 / 64)
#define SHRINK       REAL(1.0 / 256)
enum { MOST_SEARCHES = 3 };

/* A change of f tells of an entry if it exceeds this many roundings of f, and
 * as many times the change from one call to the next at the same state. */
#define CLEAR_RESPONSE REAL(8)

int hbvm_jacobian_check_size(const System* system)
{
  const int parts = system->form == FORM_DETECTED ? 2 : 1;
  return hbvm_matrix_check_size(system->options.J, "the Jacobian",
                                parts * system_space(system)->length,
                                system->fault);
}

/* In the second-order form, a Jacobian of the whole y holds that of the force
 * in the rows of p and the columns of q. */
int hbvm_jacobian_matrix_load(JacobianMatrix* matrix, const System* system,
                              const Pattern* pattern)
{
  const Layout* layout = &system->layout;
  const sunindextype n = layout->space.length;
  const bool is_arkodes = !system->options.J;
  const bool is_whole =
      pattern->n == 0 && (is_arkodes || system->form == FORM_DETECTED);
  const int run = is_second_order(system) ? (int)layout->run : 0;
  const int p_kind = !layout->swapped;
  SUNMatrix M = system->lent->mass;
  Entries entries = hbvm_pattern_entries(pattern);
  Entries mass;
  if (pattern->n == 0) {
    TRY(hbvm_entries_open(
        &entries, is_arkodes ? system->lent->jacobian : system->options.J,
        "the Jacobian", is_whole ? layout->parts * n : n, system->fault));
    if (!is_arkodes && entries.starts && entries.starts[entries.lines] == 0) {
      return FAIL(system->fault, HBVM_JAC_FAIL,
                  "the sparse Jacobian has no pattern yet; set its index "
                  "pointers and indices");
    }
  }
  if (M) {
    TRY(hbvm_entries_open(&mass, M, "the mass matrix", layout->parts * n,
                          system->fault));
  }
  /* A small dense matrix is solved as a sparse one, and is mostly zeros. */
  entries.skip_zeros = !entries.starts && n <= SMALL_SYSTEM &&
                       !matrix->keeps_zeros &&
                       (is_arkodes || system->options.jac);
  return hbvm_pencil_load(
      &matrix->pencil,
      (Submatrix){&entries, is_whole ? run : 0, p_kind, !p_kind,
                  layout->rates.count ? layout->rates.at[RATES].data : NULL},
      (Submatrix){M ? &mass : NULL, run, p_kind, p_kind, NULL}, system->fault);
}

/* Sets SLOPE to f(t, y). */
static int evaluate_slope(const System* system, sunrealtype t, Block y)
{
  const Block* slope = &system->pool->at[SLOPE];
  TRY(system_rhs(system, t, y, *slope));
  return hbvm_is_finite(system_space(system), 1, slope)
             ? HBVM_SUCCESS
             : FAIL_NOT_FINITE(system->fault, t);
}

/* In a detected form the function gets the whole vectors of the call to f. */
int hbvm_jacobian_call(const System* system, sunrealtype t, Block y)
{
  const Options* options = &system->options;
  const Block* work = system->pool->at;
  TRY(hbvm_jacobian_check_size(system));
  TRY(evaluate_slope(system, t, y));
  hbvm_matrix_clear(options->J);
  const N_Vector blocks[WHOLE_VECTORS] = {
      y.vector, work[SLOPE].vector, work[MOVED].vector,
      work[MOVED_SLOPE].vector, work[MOTION].vector};
  const N_Vector* v = system->form == FORM_DETECTED ? system->whole : blocks;
  if (system->layout.rates.count) { /* It expects the force. */
    hbvm_multiply(system_space(system), work[SLOPE],
                  system->layout.rates.at[MASSES], work[SLOPE]);
  }
  const int result =
      options->jac(t, v[WHOLE_Y], v[WHOLE_SLOPE], options->J, system->user_data,
                   v[WHOLE_WORK], v[WHOLE_WORK + 1], v[WHOLE_WORK + 2]);
  return hbvm_fault_callback(system->fault, HBVM_JAC_FAIL,
                             "the Jacobian function", result, t);
}

/* ---- Differences -------------------------------------------------------- */

typedef struct {
  const System* system;
  sunrealtype t;
} Evaluation;

static int evaluate_moved(void* data)
{
  const Evaluation* at = data;
  const Block* work = at->system->pool->at;
  return system_rhs(at->system, at->t, work[MOVED], work[MOVED_SLOPE]);
}

/* Sets REACH to how far the tolerances let a probe move each component. */
static void find_reach(const System* system)
{
  const Block reach = system->pool->at[REACH];
  hbvm_layout_get(&system->layout, system->weights, 0, reach);
  for (sunindextype i = 0; i < system_space(system)->length; i++) {
    reach.data[i] = PROBE_REACH / real_max(reach.data[i], TINY);
  }
}

/* Fills the pencil with differences of f at the point, whose slope is in SLOPE.
 * The increments follow from how far each component moves in a step, from its
 * noise and from its tolerance. A change in u moves the positions of a
 * second-order system by h times as much. */
static int by_differences(JacobianMatrix* matrix, const System* system,
                          const MatrixPoint* point)
{
  const Block* work = system->pool->at;
  const sunrealtype h = real_abs(point->interval->h);
  const sunrealtype* v0 =
      is_second_order(system) ? point->interval->y[1].data : NULL;
  const sunrealtype u_to_y = v0 ? h : 1;
  const sunrealtype* slope = work[SLOPE].data;
  Pencil* pencil = &matrix->pencil;
  find_reach(system);
  for (int i = 0; i < pencil->n; i++) {
    const sunrealtype mass = real_abs(REAL(hbvm_pencil_mass(pencil, i)));
    work[MOTION].data[i] =
        u_to_y * ((mass > 0 ? h * real_abs(slope[i]) / mass : 0) +
                  (v0 ? real_abs(v0[i]) : 0));
    work[NOISE].data[i] = u_to_y * point->noise->data[i];
  }
  const Differences at = {.y = point->y.data,
                          .slope = slope,
                          .motion = work[MOTION].data,
                          .noise = work[NOISE].data,
                          .reach = work[REACH].data,
                          .motion_per_slope = u_to_y * h,
                          .moved = work[MOVED].data,
                          .moved_slope = work[MOVED_SLOPE].data,
                          .evaluate = evaluate_moved,
                          .data = &(Evaluation){system, point->t}};
  return hbvm_differences(&matrix->groups, pencil, &at, system->fault);
}

int hbvm_jacobian_matrix_evaluate(JacobianMatrix* matrix, const System* system,
                                  const Pattern* pattern,
                                  const MatrixPoint* point)
{
  const bool has_function = system->options.jac != NULL;
  TRY((has_function ? hbvm_jacobian_call : evaluate_slope)(system, point->t,
                                                           point->y));
  TRY(hbvm_jacobian_matrix_load(matrix, system, pattern));
  return has_function ? HBVM_SUCCESS : by_differences(matrix, system, point);
}

int hbvm_jacobian_matrix_check(const JacobianMatrix* matrix,
                               const System* system, sunrealtype t)
{
  return hbvm_pencil_is_finite(&matrix->pencil)
             ? HBVM_SUCCESS
             : FAIL_STEP(system->fault, HBVM_JAC_FAIL,
                         "the Jacobian is not finite (NaN or infinity) at t = "
                         "%g; check its formula there",
                         (double)t);
}

void hbvm_jacobian_matrix_free(JacobianMatrix* matrix)
{
  hbvm_pencil_free(&matrix->pencil);
  hbvm_column_groups_free(&matrix->groups);
}

/* ---- A pattern from f --------------------------------------------------- */

bool hbvm_jacobian_needs_pattern(const System* system)
{
  const Options* options = &system->options;
  return options->J && !options->jac && hbvm_matrix_is_empty(options->J);
}

/* Entries may vanish at a symmetric state, such as one of rest. So this sets
 * POINT to a state near y0 at random, and MOTION to another, to which the
 * search moves the components. Each stays within this part of its reach. */
static void shake(const System* system, const Interval* step, sunrealtype part)
{
  const Space* space = system_space(system);
  const Block* work = system->pool->at;
  sunrealtype largest = 0;
  for (int i = 0; i < system->layout.parts; i++) {
    largest = real_max(largest, (i == 0 ? 1 : real_abs(step->h)) *
                                    N_VMaxNorm(step->y[i].vector));
  }
  find_reach(system);
  uint64_t random = 0;
  for (sunindextype i = 0; i < space->length; i++) {
    const sunrealtype reach = work[REACH].data[i];
    const sunrealtype move =
        part * (largest > 0 ? real_min(reach, LARGEST_MOVE * largest) : reach);
    const sunrealtype y =
        step->y[0].data[i] + move * REAL(random_centred(&random));
    work[POINT].data[i] = y;
    work[MOTION].data[i] = y + move * REAL(1.5 + random_centred(&random)) / 4;
  }
}

static int search_near(Pattern* pattern, const System* system,
                       const Interval* step, sunrealtype part)
{
  const Space* space = system_space(system);
  const Block* work = system->pool->at;
  shake(system, step, part);
  TRY(evaluate_slope(system, step->t, work[POINT]));
  TRY(system_rhs(system, step->t, work[POINT], work[MOVED_SLOPE]));
  hbvm_add(space, CLEAR_RESPONSE, work[MOVED_SLOPE], -CLEAR_RESPONSE,
           work[SLOPE], work[NOISE]);
  N_VAbs(work[NOISE].vector, work[NOISE].vector);
  hbvm_raise_to_sum(space, work[NOISE], CLEAR_RESPONSE * ROUNDOFF, 1,
                    &work[SLOPE]);
  const PatternProbe probe = {.n = (int)space->length,
                              .y = work[POINT].data,
                              .slope = work[SLOPE].data,
                              .target = work[MOTION].data,
                              .noise = work[NOISE].data,
                              .moved = work[MOVED].data,
                              .moved_slope = work[MOVED_SLOPE].data,
                              .evaluate = evaluate_moved,
                              .data = &(Evaluation){system, step->t}};
  return hbvm_pattern_find(pattern, &probe, system->fault);
}

/* The moves may leave the domain of f, which then fails or raises
 * floating-point exceptions. Neither is a fault of the program. */
int hbvm_jacobian_find_pattern(Pattern* pattern, const System* system,
                               const Interval* step)
{
  TRY(hbvm_jacobian_check_size(system));
  fenv_t environment;
  feholdexcept(&environment);
  sunrealtype part = 1;
  int flag = search_near(pattern, system, step, part);
  for (int i = 1; i < MOST_SEARCHES && is_recoverable(system->fault, flag);
       i++) {
    part *= SHRINK;
    flag = search_near(pattern, system, step, part);
  }
  fesetenv(&environment);
  return flag;
}
