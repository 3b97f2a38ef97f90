#include "step/jacobian.h"

/* The work blocks; the Jacobian function may use the last three. */
enum { SLOPE, MOVED, MOVED_SLOPE, SPARE, WORK_BLOCKS };

/* The host's Jacobian of (q, v) holds d accel/dq in its lower left block. */
static int load(Jacobian* jacobian, const System* system, SUNMatrix J,
                bool from_host)
{
  const sunindextype n = system->layout.space.length;
  const sunindextype size = from_host ? system->layout.parts * n : n;
  SUNMatrix M = system->services->mass;
  Entries entries;
  Entries mass;
  TRY(hbvm_entries_open(&entries, J, "the Jacobian", size, system->fault));
  if (!from_host && entries.starts && entries.starts[entries.lines] == 0) {
    return FAIL(system->fault, HBVM_JAC_FAIL,
                "the sparse Jacobian has no pattern yet; set its index "
                "pointers and indices");
  }
  if (M) {
    TRY(hbvm_entries_open(&mass, M, "the mass matrix", n, system->fault));
  }
  /* A small dense matrix is solved as a sparse one, and is mostly zeros. */
  entries.skip_zeros = !entries.starts && n <= SMALL_SYSTEM &&
                       (from_host || system->options.jac);
  return hbvm_pencil_load(&jacobian->pencil, &entries, (int)(size - n),
                          M ? &mass : NULL, system->fault);
}

typedef struct {
  const System* system;
  sunrealtype t;
  const Block* work;
} Point;

static int evaluate_moved(void* data)
{
  const Point* point = data;
  return system_rhs(point->system, point->t, point->work[MOVED],
                    point->work[MOVED_SLOPE]);
}

static int from_user(Jacobian* jacobian, const System* system, sunrealtype t,
                     Block y, sunrealtype h)
{
  const Options* options = &system->options;
  /* The user's function would write past the end of a matrix that is too small.
   */
  TRY(hbvm_matrix_check_size(options->J, "the Jacobian",
                             system->layout.space.length, system->fault));
  if (jacobian->work.count < WORK_BLOCKS) {
    hbvm_blocks_free(&jacobian->work);
    TRY(hbvm_blocks_init(&jacobian->work, &system->layout.space, WORK_BLOCKS,
                         system->fault));
  }
  const Block* work = jacobian->work.at;
  TRY(system_rhs(system, t, y, work[SLOPE]));
  if (isnan(hbvm_norm(&system->layout.space, 1, &work[SLOPE]))) {
    return FAIL_NOT_FINITE(system->fault, t);
  }
  hbvm_matrix_clear(options->J);
  if (options->jac) {
    const int result = options->jac(
        t, y.vector, work[SLOPE].vector, options->J, system->user_data,
        work[MOVED].vector, work[MOVED_SLOPE].vector, work[SPARE].vector);
    TRY(hbvm_fault_callback(system->fault, HBVM_JAC_FAIL,
                            "the Jacobian function", result, t));
  }
  TRY(load(jacobian, system, options->J, false));
  if (options->jac) { return HBVM_SUCCESS; }

  const Probe probe = {y.data,
                       work[SLOPE].data,
                       work[MOVED].data,
                       work[MOVED_SLOPE].data,
                       system->layout.parts == 2 ? h * h : h,
                       evaluate_moved,
                       &(Point){system, t, work}};
  return hbvm_differences(&jacobian->groups, &jacobian->pencil, &probe,
                          system->fault);
}

int hbvm_jacobian_update(Jacobian* jacobian, const System* system,
                         sunrealtype t, Block y, sunrealtype h)
{
  const Services* services = system->services;
  jacobian->valid = false;
  jacobian->version++;
  if (system->options.J) {
    TRY(from_user(jacobian, system, t, y, h));
  } else {
    TRY(services->setup(services->data, true));
    TRY(load(jacobian, system, services->jacobian, true));
  }
  if (!hbvm_pencil_is_finite(&jacobian->pencil)) {
    return FAIL_STEP(system->fault, HBVM_JAC_FAIL,
                     "the Jacobian is not finite (NaN or infinity) at t = %g; "
                     "check its formula there",
                     (double)t);
  }
  jacobian->valid = true;
  return HBVM_SUCCESS;
}

void hbvm_jacobian_free(Jacobian* jacobian)
{
  hbvm_pencil_free(&jacobian->pencil);
  hbvm_column_groups_free(&jacobian->groups);
  hbvm_blocks_free(&jacobian->work);
}
