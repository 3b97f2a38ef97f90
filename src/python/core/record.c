#include "record.h"

#include <string.h>

typedef struct {
  sunrealtype t0, t1;
  int pieces, degree, exact;
} CurveShape;

static bool append(Integrator* integrator, Numbers* numbers,
                   const sunrealtype* values, size_t count)
{
  if (numbers->count + count > numbers->capacity) {
    const size_t capacity = 2 * numbers->count + count;
    sunrealtype* larger = realloc(numbers->values, capacity * sizeof *larger);
    if (!larger) {
      if (interpreter_enter(&integrator->interpreter)) {
        PyErr_NoMemory();
        interpreter_leave(&integrator->interpreter);
      }
      return false;
    }
    numbers->values = larger;
    numbers->capacity = capacity;
  }
  memcpy(numbers->values + numbers->count, values, count * sizeof *values);
  numbers->count += count;
  return true;
}

static bool append_vector(Integrator* integrator, Numbers* numbers,
                          N_Vector vector)
{
  return append(integrator, numbers, N_VGetArrayPointer(vector),
                (size_t)integrator->problem.length);
}

static bool find_curve(const Integrator* integrator, CurveShape* shape)
{
  return HBVMGetCurve(integrator->hbvm, &shape->t0, &shape->t1, &shape->pieces,
                      &shape->degree, &shape->exact) == HBVM_SUCCESS;
}

bool record_state(Integrator* integrator, sunrealtype t, Numbers* states)
{
  if (t == integrator->t) {
    return append_vector(integrator, states, integrator->y);
  }
  return HBVMGetState(integrator->hbvm, t, integrator->work) == HBVM_SUCCESS &&
         append_vector(integrator, states, integrator->work);
}

bool record_curve(Integrator* integrator, Numbers* curves)
{
  CurveShape shape;
  if (!find_curve(integrator, &shape)) { return false; }
  const sunrealtype head[] = {shape.t0,     shape.t1,    shape.pieces,
                              shape.degree, shape.exact, integrator->t};
  bool is_well = append(integrator, curves, head, sizeof head / sizeof *head) &&
                 append_vector(integrator, curves, integrator->y);
  for (int piece = 0; piece < shape.pieces; piece++) {
    for (int j = 0; j <= shape.degree && is_well; j++) {
      is_well = HBVMGetCurveCoefficient(integrator->hbvm, piece, j,
                                        integrator->work) == HBVM_SUCCESS &&
                append_vector(integrator, curves, integrator->work);
    }
  }
  return is_well;
}

static bool record_point(Integrator* integrator, Record* record, sunrealtype t)
{
  return record_state(integrator, t, &record->states) &&
         append(integrator, &record->times, &t, 1);
}

/* Records the outputs up to the integrator's time.
 *
 * HBVMGetState takes a shorter step for an isolated output, unless the curve is
 * known. The result would then depend on whether `sol` is wanted too. So the
 * curve is sought first. Once a step proves to have no exact one, that is
 * mostly wasted, and is given up. Later outputs may then depend on `sol`,
 * within the local error. */
static bool record_outputs(Integrator* integrator, Record* record,
                           bool* has_exact_curves)
{
  if (!record->t_eval) {
    return record_point(integrator, record, integrator->t);
  }
  const bool is_forward = integrator->problem.t_bound > integrator->problem.t0;
  while (record->times.count < record->t_eval_count) {
    const sunrealtype t = record->t_eval[record->times.count];
    if (is_forward ? t > integrator->t : t < integrator->t) { break; }
    if (t != integrator->t && *has_exact_curves) {
      CurveShape shape;
      if (!find_curve(integrator, &shape)) { return false; }
      *has_exact_curves = shape.exact;
    }
    if (!record_point(integrator, record, t)) { return false; }
  }
  return true;
}

bool record_run(Integrator* integrator, Record* record)
{
  bool has_exact_curves = true;
  bool is_well = record_outputs(integrator, record, &has_exact_curves);
  while (is_well && integrator->t != integrator->problem.t_bound &&
         !integrator->is_stopped) {
    is_well =
        integrator_step(integrator) &&
        (!record->keeps_curves || record_curve(integrator, &record->curves)) &&
        record_outputs(integrator, record, &has_exact_curves);
  }
  return is_well;
}
