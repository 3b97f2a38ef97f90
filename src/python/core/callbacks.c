#include "callbacks.h"

#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

/* Beside these, a compiled function has the type of HBVMBatchRhsFn or of
 * HBVMBatchGradientsFn. */
typedef int (*CompiledRhs)(sunrealtype t, const sunrealtype* y,
                           sunrealtype* ydot, void* user_data);
typedef int (*CompiledGradient)(const sunrealtype* y, sunrealtype* gradient,
                                void* user_data);

/* ---- Calls into Python -------------------------------------------------- */

/* Returns function(time, y), or NULL. It takes over the reference to `time`,
 * which is NULL if that could not be made. */
static PyObject* call_python(PyObject* function, PyObject* time,
                             const sunrealtype* y, size_t length)
{
  PyObject* state = time ? copy_to_python(y, length) : NULL;
  PyObject* result =
      state ? PyObject_CallFunctionObjArgs(function, time, state, NULL) : NULL;
  Py_XDECREF(time);
  Py_XDECREF(state);
  return result;
}

/* ---- The right-hand side and the gradients ------------------------------ */

/* The arguments of one evaluation. A gradient has no times. */
typedef struct {
  int count;
  size_t length; /* of one state */
  const sunrealtype *t, *y;
  sunrealtype* result;
} Batch;

static int evaluate_python(Interpreter* interpreter, const Function* function,
                           const Batch* batch)
{
  if (!interpreter_enter(interpreter)) { return -1; }
  const size_t count = (size_t)batch->count, size = count * batch->length;
  PyObject* time = !batch->t              ? Py_NewRef(Py_None)
                   : function->is_batched ? copy_to_python(batch->t, count)
                                          : PyFloat_FromDouble(*batch->t);
  PyObject* value = call_python(function->python, time, batch->y, size);
  if (value) {
    copy_from_python(value, batch->result, size * sizeof(sunrealtype));
    Py_DECREF(value);
  }
  return interpreter_leave(interpreter);
}

/* A numba function that raises an exception returns 0, as if it had succeeded.
 * So the result starts with all bits set. That is a NaN, which HBVM takes for a
 * failure. */
static int evaluate_compiled(const Function* function, const Batch* batch)
{
  const size_t size = (size_t)batch->count * batch->length;
  memset(batch->result, 0xff, size * sizeof *batch->result);
  void* data = function->user_data;
  if (function->is_batched) {
    return batch->t ? ((HBVMBatchRhsFn)function->compiled)(
                          batch->count, batch->t, batch->y, batch->result, data)
                    : ((HBVMBatchGradientsFn)function->compiled)(
                          batch->count, batch->y, batch->result, data);
  }
  return batch->t ? ((CompiledRhs)function->compiled)(*batch->t, batch->y,
                                                      batch->result, data)
                  : ((CompiledGradient)function->compiled)(batch->y,
                                                           batch->result, data);
}

/* Evaluates a batch, in as many calls as the function's limit demands. */
static int evaluate(Integrator* integrator, const Function* function,
                    Batch rest)
{
  Interpreter* interpreter = &integrator->interpreter;
  const int limit = function->states_per_call;
  int flag = 0;
  while (flag == 0 && rest.count > 0) {
    if (!interpreter_poll(interpreter, integrator->t)) { return -1; }
    Batch part = rest;
    if (limit > 0 && limit < part.count) { part.count = limit; }
    flag = function->python ? evaluate_python(interpreter, function, &part)
                            : evaluate_compiled(function, &part);
    rest.count -= part.count;
    rest.y += (size_t)part.count * rest.length;
    rest.result += (size_t)part.count * rest.length;
    if (rest.t) {
      rest.t += part.count;
      integrator->rhs_calls++;
    }
  }
  return flag;
}

/* The length of the argument of the problem's own function. */
static size_t rhs_length(const Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  return (size_t)problem->length / (problem->is_second_order ? 2 : 1);
}

int call_batch_rhs(int count, const sunrealtype* t, const sunrealtype* y,
                   sunrealtype* ydot, void* data)
{
  Integrator* integrator = data;
  return evaluate(integrator, &integrator->problem.rhs,
                  (Batch){count, rhs_length(integrator), t, y, ydot});
}

int call_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data)
{
  return call_batch_rhs(1, &t, N_VGetArrayPointer(y), N_VGetArrayPointer(ydot),
                        data);
}

int call_first_order_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data)
{
  const size_t half = rhs_length(data);
  const sunrealtype* state = N_VGetArrayPointer(y);
  sunrealtype* slope = N_VGetArrayPointer(ydot);
  memcpy(slope, state + half, half * sizeof *slope);
  return call_batch_rhs(1, &t, state, slope + half, data);
}

int call_gradients(N_Vector y, N_Vector* gradients, void* data)
{
  Integrator* integrator = data;
  const Problem* problem = &integrator->problem;
  int flag = 0;
  for (int i = 0; i < problem->gradient_count && flag == 0; i++) {
    flag = evaluate(integrator, &problem->gradients[i],
                    (Batch){1, (size_t)problem->length, NULL,
                            N_VGetArrayPointer(y),
                            N_VGetArrayPointer(gradients[i])});
  }
  return flag;
}

int call_batch_gradients(int count, const sunrealtype* y,
                         sunrealtype* gradients, void* data)
{
  Integrator* integrator = data;
  const Problem* problem = &integrator->problem;
  const size_t length = (size_t)problem->length;
  int flag = 0;
  for (int i = 0; i < problem->gradient_count && flag == 0; i++) {
    flag = evaluate(integrator, &problem->gradients[i],
                    (Batch){count, length, NULL, y,
                            gradients + (size_t)(i * count) * length});
  }
  return flag;
}

/* ---- The Jacobian ------------------------------------------------------- */

void fill_matrix(SUNMatrix J, PyObject* matrix)
{
  if (SUNMatGetID(J) == SUNMATRIX_DENSE) {
    copy_from_python(matrix, SUNDenseMatrix_Data(J),
                     (size_t)SUNDenseMatrix_LData(J) * sizeof(sunrealtype));
    return;
  }
  PyObject *entries, *rows, *starts;
  const size_t columns = (size_t)SUNSparseMatrix_Columns(J);
  if (!PyArg_ParseTuple(matrix, "OOO", &entries, &rows, &starts) ||
      !copy_from_python(starts, SUNSparseMatrix_IndexPointers(J),
                        (columns + 1) * sizeof(sunindextype))) {
    return;
  }
  const sunindextype count = SUNSparseMatrix_IndexPointers(J)[columns];
  if (count > SUNSparseMatrix_NNZ(J) &&
      SUNSparseMatrix_Reallocate(J, count) != 0) {
    PyErr_NoMemory();
  } else if (copy_from_python(rows, SUNSparseMatrix_IndexValues(J),
                              (size_t)count * sizeof(sunindextype))) {
    copy_from_python(entries, SUNSparseMatrix_Data(J),
                     (size_t)count * sizeof(sunrealtype));
  }
}

int call_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                  void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3)
{
  (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  Integrator* integrator = data;
  if (!interpreter_enter(&integrator->interpreter)) { return -1; }
  PyObject* matrix =
      call_python(integrator->problem.jacobian, PyFloat_FromDouble(t),
                  N_VGetArrayPointer(y), rhs_length(integrator));
  if (matrix) {
    fill_matrix(J, matrix);
    Py_DECREF(matrix);
  }
  return interpreter_leave(&integrator->interpreter);
}

/* ---- Events and warnings ------------------------------------------------ */

int call_events(sunrealtype t, N_Vector y, sunrealtype* g, void* data)
{
  Integrator* integrator = data;
  const Problem* problem = &integrator->problem;
  if (!interpreter_enter(&integrator->interpreter)) { return -1; }
  PyObject* values =
      call_python(problem->events, PyFloat_FromDouble(t), N_VGetArrayPointer(y),
                  (size_t)problem->length);
  if (values) {
    copy_from_python(values, g, (size_t)problem->event_count * sizeof *g);
    Py_DECREF(values);
  }
  return interpreter_leave(&integrator->interpreter);
}

bool call_on_root(Integrator* integrator)
{
  const Problem* problem = &integrator->problem;
  if (!interpreter_enter(&integrator->interpreter)) { return false; }
  PyObject* stops = PyObject_CallFunction(
      problem->on_root, "dNy#", integrator->t,
      copy_to_python(N_VGetArrayPointer(integrator->y),
                     (size_t)problem->length),
      integrator->crossings,
      (Py_ssize_t)((size_t)problem->event_count * sizeof(int)));
  integrator->is_stopped = stops == Py_True;
  Py_XDECREF(stops);
  return interpreter_leave(&integrator->interpreter) == 0;
}

void call_warn(Integrator* integrator, const char* message)
{
  Interpreter* interpreter = &integrator->interpreter;
  if (interpreter->is_running && interpreter_enter(interpreter)) {
    Py_XDECREF(PyObject_CallFunction(integrator->problem.warn, "s", message));
    interpreter_leave(interpreter);
  }
}
