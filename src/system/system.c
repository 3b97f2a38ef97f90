#include "system/system.h"

#include "system/batches.h"

static int whole_vectors_needed(const System* system)
{
  if (system->form == FORM_DETECTED) {
    return system->options.jac ? WHOLE_VECTORS : WHOLE_WORK;
  }
  const bool meets_whole = system_has_mass(system) ||
                           system->options.gradients ||
                           system->iteration == HBVM_ITERATION_BLENDED;
  return system->form == FORM_DECLARED && meets_whole ? WHOLE_WORK : 0;
}

/* Makes or frees whole vectors until there are `count`. */
static int keep_whole_vectors(System* system, int count)
{
  for (int i = 0; i < WHOLE_VECTORS; i++) {
    N_Vector* vector = &system->whole[i];
    if (i < count && !*vector) {
      *vector = clone_vector(system->weights, true);
      if (!*vector) { return FAIL_MEMORY(system->fault); }
    } else if (i >= count && *vector) {
      N_VDestroy(*vector);
      *vector = NULL;
    }
  }
  return HBVM_SUCCESS;
}

int hbvm_system_set_shape(System* system, Shape shape)
{
  Layout* layout = &system->layout;
  hbvm_blocks_free(system->pool);
  hbvm_layout_free(layout);
  TRY(hbvm_layout_init(layout, system->weights, shape, system->options.threads,
                       system->fault));
  return hbvm_blocks_reserve(system->pool, &layout->space, LEAST_POOL,
                             system->fault);
}

int hbvm_system_set_form(System* system, Form form)
{
  system->form = form;
  TRY(keep_whole_vectors(system, whole_vectors_needed(system)));
  return hbvm_batches_follow_form(system);
}

void hbvm_system_free(System* system)
{
  if (system->batches) { hbvm_batches_free(system->batches); }
  keep_whole_vectors(system, 0);
  if (system->pool) { hbvm_blocks_free(system->pool); }
  hbvm_layout_free(&system->layout);
}

void hbvm_system_hold_velocities(const System* system, Block v)
{
  hbvm_layout_put(&system->layout, 1, v, 1, system->whole[WHOLE_Y]);
  system->batches->held = 0;
}

/* A single state is a batch in either layout. */
static int call(const System* system, ARKRhsFn f, sunrealtype t, N_Vector y,
                N_Vector slope)
{
  const HBVMBatchRhsFn batched = system->options.batch_rhs;
  return batched ? batched(1, &t, N_VGetArrayPointer(y),
                           N_VGetArrayPointer(slope), system->user_data)
                 : f(t, y, slope, system->user_data);
}

int hbvm_system_call_indirectly(const System* system, sunrealtype t, Block y,
                                Block out)
{
  const Layout* layout = &system->layout;
  if (system->form == FORM_DETECTED) {
    N_Vector whole = system->whole[WHOLE_Y], slope = system->whole[WHOLE_SLOPE];
    hbvm_layout_put(layout, 1, y, 0, whole);
    const int result = call(system, system->f, t, whole, slope);
    hbvm_layout_get(layout, slope, 1, out);
    return result;
  }
  const int result =
      call(system, system->options.accel, t, y.vector, out.vector);
  if (layout->rates.count > 0) {
    hbvm_multiply(&layout->space, out, layout->rates.at[RATES], out);
  }
  return result;
}

/* Returns a whole vector that holds (0, v). It leaves WHOLE_Y alone, in which a
 * detected form keeps the velocities for f. */
static N_Vector embed(const System* system, Block v)
{
  N_Vector whole = system->whole[WHOLE_SLOPE];
  N_VConst(0, whole);
  hbvm_layout_put(&system->layout, 1, v, 1, whole);
  return whole;
}

/* No form is detected with a mass matrix, so WHOLE_Y is free here. */
int hbvm_system_mass_times(const System* system, Block v, Block out)
{
  const LinearAlgebra* lent = system->lent;
  if (!lent->mass_times) {
    hbvm_scale(system_space(system), 1, v, out);
    return HBVM_SUCCESS;
  }
  if (!is_second_order(system)) {
    return lent->mass_times(lent->data, v.vector, out.vector);
  }
  TRY(lent->mass_times(lent->data, embed(system, v), system->whole[WHOLE_Y]));
  hbvm_layout_get(&system->layout, system->whole[WHOLE_Y], 1, out);
  return HBVM_SUCCESS;
}

int hbvm_system_mass_solve(const System* system, Block v)
{
  const LinearAlgebra* lent = system->lent;
  if (!is_second_order(system)) {
    return lent->mass_solve(lent->data, v.vector);
  }
  N_Vector whole = embed(system, v);
  TRY(lent->mass_solve(lent->data, whole));
  hbvm_layout_get(&system->layout, whole, 1, v);
  return HBVM_SUCCESS;
}

/* The lower half of (Id - gamma J)^-1 (0, b) is (Id - gamma^2 F')^-1 b. */
int hbvm_system_lent_solve(const System* system, Block b,
                           sunrealtype tightening)
{
  const LinearAlgebra* lent = system->lent;
  N_Vector whole = is_second_order(system) ? embed(system, b) : b.vector;
  const int flag = lent->solve(lent->data, whole, tightening);
  system->counters->krylov_iterations += lent->iterations;
  TRY(flag);
  if (is_second_order(system)) {
    hbvm_layout_get(&system->layout, whole, 1, b);
  }
  return HBVM_SUCCESS;
}
