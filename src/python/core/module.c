/* The module hbvm._core, on Python's stable ABI. hbvm/_core.pyi describes what
 * Python sees of it. */
#include "record.h"

#include "lapack.h"

#include <nvector/nvector_serial.h>
#include <string.h>

typedef struct {
  PyObject head;
  PyObject* arguments; /* owns all that the problem has borrowed */
  Integrator integrator;
} Object;

static Integrator* integrator_of(PyObject* self)
{
  return &((Object*)self)->integrator;
}

/* ---- Creation ----------------------------------------------------------- */

/* The converters of PyArg_ParseTuple return 0 if they fail. */
static int read_optional(PyObject* object, void* target)
{
  *(PyObject**)target = object == Py_None ? NULL : object;
  return 1;
}

/* The capsule of a LowLevelCallable has the user data as its context. */
static int read_function(PyObject* description, void* target)
{
  Function* function = target;
  PyObject* object;
  if (!PyArg_ParseTuple(description, "Opi", &object, &function->is_batched,
                        &function->states_per_call)) {
    return 0;
  }
  if (!PyCapsule_CheckExact(object)) {
    function->python = object;
    return 1;
  }
  void* address = PyCapsule_GetPointer(object, PyCapsule_GetName(object));
  memcpy(&function->compiled, &address, sizeof address);
  function->user_data = PyCapsule_GetContext(object);
  return address != NULL;
}

static int read_gradients(PyObject* tuple, void* target)
{
  Problem* problem = target;
  const Py_ssize_t count = PyTuple_Size(tuple);
  if (count > HBVM_MAX_INVARIANTS) {
    PyErr_Format(PyExc_ValueError, "HBVM keeps at most %d invariants.",
                 HBVM_MAX_INVARIANTS);
    return 0;
  }
  problem->gradient_count = (int)count;
  for (int i = 0; i < count; i++) {
    if (!read_function(PyTuple_GetItem(tuple, i), &problem->gradients[i])) {
      return 0;
    }
  }
  return count >= 0;
}

static bool initialise(Integrator* integrator, PyObject* arguments)
{
  static char* names[] = {
      "y0",      "rtol",        "atol",        "t0",
      "t_bound", "first_step",  "max_step",    "fixed_step",
      "k",       "s",           "is_complex",  "second_order",
      "rhs",     "gradients",   "matrix_kind", "jacobian",
      "pattern", "event_count", "events",      "on_root",
      "warn",    NULL};
  Problem* p = &integrator->problem;
  Py_buffer y0, rtol, atol;
  PyObject* no_positions = PyTuple_New(0);
  const bool is_parsed =
      no_positions &&
      PyArg_ParseTupleAndKeywords(
          no_positions, arguments, "y*y*y*dddddiippO&O&iO&O&iO&O&O", names, &y0,
          &rtol, &atol, &p->t0, &p->t_bound, &p->first_step, &p->max_step,
          &p->fixed_step, &p->k, &p->s, &p->is_complex, &p->is_second_order,
          read_function, &p->rhs, read_gradients, p, &p->matrix_kind,
          read_optional, &p->jacobian, read_optional, &p->pattern,
          &p->event_count, read_optional, &p->events, read_optional,
          &p->on_root, &p->warn);
  Py_XDECREF(no_positions);
  if (!is_parsed) { return false; }

  p->length = (sunindextype)((size_t)y0.len / sizeof(sunrealtype));
  interpreter_begin_call(&integrator->interpreter, false);
  const bool is_ready =
      rtol.len == y0.len && atol.len == y0.len
          ? integrator_init(integrator, y0.buf, rtol.buf, atol.buf)
          : integrator_fail(integrator, "The tolerances do not match y0.");
  PyBuffer_Release(&y0);
  PyBuffer_Release(&rtol);
  PyBuffer_Release(&atol);
  if (!interpreter_end_call(&integrator->interpreter)) { return false; }
  if (!is_ready) {
    /* Only a failed allocation leaves no message. */
    PyErr_SetString(integrator->message[0] ? PyExc_ValueError
                                           : PyExc_MemoryError,
                    integrator->message);
  }
  return is_ready;
}

static PyObject* create(PyTypeObject* type, PyObject* positional,
                        PyObject* keywords)
{
  (void)positional;
  Object* self = (Object*)PyType_GenericAlloc(type, 0);
  if (!self) { return NULL; }
  self->arguments = keywords ? PyDict_Copy(keywords) : PyDict_New();
  if (!self->arguments || !initialise(&self->integrator, self->arguments)) {
    Py_CLEAR(self);
  }
  return (PyObject*)self;
}

/* A user's function may refer to its own solver, so the garbage collector must
 * see the arguments. */
static int traverse(PyObject* self, visitproc visit, void* arg)
{
  Py_VISIT(Py_TYPE(self));
  Py_VISIT(((Object*)self)->arguments);
  return 0;
}

static void destroy(PyObject* self)
{
  PyTypeObject* type = Py_TYPE(self);
  PyObject_GC_UnTrack(self);
  integrator_free(integrator_of(self));
  Py_CLEAR(((Object*)self)->arguments);
  PyObject_GC_Del(self);
  Py_DECREF(type);
}

/* ---- Methods ------------------------------------------------------------ */

static bool begin_call(Integrator* integrator)
{
  if (!interpreter_begin_call(&integrator->interpreter,
                              integrator->problem.rhs.compiled != NULL)) {
    return false;
  }
  integrator->message[0] = '\0';
  return true;
}

/* Returns the message of a failure or None, and `numbers`, which it frees. */
static PyObject* end_call_with(Integrator* integrator, bool has_succeeded,
                               Numbers numbers)
{
  const bool has_raised = !interpreter_end_call(&integrator->interpreter);
  PyObject* result =
      has_raised
          ? NULL
          : Py_BuildValue("zN", has_succeeded ? NULL : integrator->message,
                          copy_to_python(numbers.values, numbers.count));
  free(numbers.values);
  return result;
}

static PyObject* step(PyObject* self, PyObject* unused)
{
  (void)unused;
  Integrator* integrator = integrator_of(self);
  if (!begin_call(integrator)) { return NULL; }
  const bool has_succeeded = integrator_step(integrator);
  if (!interpreter_end_call(&integrator->interpreter)) { return NULL; }
  return Py_BuildValue("zdN", has_succeeded ? NULL : integrator->message,
                       integrator->t,
                       copy_to_python(N_VGetArrayPointer(integrator->y),
                                      (size_t)integrator->problem.length));
}

static PyObject* state(PyObject* self, PyObject* time)
{
  Integrator* integrator = integrator_of(self);
  const sunrealtype t = PyFloat_AsDouble(time);
  if (PyErr_Occurred() || !begin_call(integrator)) { return NULL; }
  Numbers numbers = {0};
  const bool has_succeeded = record_state(integrator, t, &numbers);
  return end_call_with(integrator, has_succeeded, numbers);
}

static PyObject* curve(PyObject* self, PyObject* unused)
{
  (void)unused;
  Integrator* integrator = integrator_of(self);
  if (!begin_call(integrator)) { return NULL; }
  Numbers numbers = {0};
  const bool has_succeeded = record_curve(integrator, &numbers);
  return end_call_with(integrator, has_succeeded, numbers);
}

static PyObject* run(PyObject* self, PyObject* arguments)
{
  Integrator* integrator = integrator_of(self);
  Py_buffer t_eval;
  int keeps_curves;
  PyObject* progress;
  if (!PyArg_ParseTuple(arguments, "z*pO&", &t_eval, &keeps_curves,
                        read_optional, &progress)) {
    return NULL;
  }
  Record record = {.t_eval = t_eval.buf,
                   .t_eval_count = (size_t)t_eval.len / sizeof(sunrealtype),
                   .keeps_curves = keeps_curves};
  PyObject* result = NULL;
  if (begin_call(integrator)) {
    integrator->interpreter.progress = progress;
    const bool has_succeeded = record_run(integrator, &record);
    if (interpreter_end_call(&integrator->interpreter)) {
      result = Py_BuildValue(
          "zdNNN", has_succeeded ? NULL : integrator->message, integrator->t,
          copy_to_python(record.times.values, record.times.count),
          copy_to_python(record.states.values, record.states.count),
          copy_to_python(record.curves.values, record.curves.count));
    }
  }
  PyBuffer_Release(&t_eval);
  free(record.times.values);
  free(record.states.values);
  free(record.curves.values);
  return result;
}

static PyObject* counters(PyObject* self, PyObject* unused)
{
  (void)unused;
  const Integrator* integrator = integrator_of(self);
  long jacobians = 0, factorisations = 0;
  HBVMGetNumJacEvals(integrator->hbvm, &jacobians);
  HBVMGetNumLinSolvSetups(integrator->hbvm, &factorisations);
  return Py_BuildValue("lll", integrator->rhs_calls, jacobians, factorisations);
}

/* ---- The Butcher table -------------------------------------------------- */

/* The rows of A, and then b and c. */
static PyObject* rows_of(ARKodeButcherTable table)
{
  const int k = table->stages;
  PyObject* rows = PyList_New(k + 2);
  for (int i = 0; rows && i < k + 2; i++) {
    const sunrealtype* values = i < k    ? table->A[i]
                                : i == k ? table->b
                                         : table->c;
    PyObject* row = copy_to_python(values, (size_t)k);
    if (!row || PyList_SetItem(rows, i, row) != 0) { Py_CLEAR(rows); }
  }
  return rows;
}

static PyObject* tableau(PyObject* module, PyObject* arguments)
{
  (void)module;
  int k, s;
  if (!PyArg_ParseTuple(arguments, "ii", &k, &s)) { return NULL; }
  SUNContext context = create_context();
  N_Vector y = context ? N_VNew_Serial(1, context) : NULL;
  HBVM hbvm = y ? HBVMCreate(k, s, y, context) : NULL;
  ARKodeButcherTable table = NULL;
  if (hbvm) { HBVMCreateButcherTable(hbvm, 1, &table); }

  PyObject* rows = table ? rows_of(table) : PyErr_NoMemory();
  ARKodeButcherTable_Free(table);
  HBVMFree(&hbvm);
  N_VDestroy(y);
  if (context) { SUNContext_Free(&context); }
  return rows;
}

/* ---- The module --------------------------------------------------------- */

/* Python's slots hold functions as void pointers, which ISO C does not allow.
 */
#define SLOT(function) (__extension__(void*)(function))

static PyMethodDef methods[] = {
    {"step", step, METH_NOARGS, NULL},         {"state", state, METH_O, NULL},
    {"curve", curve, METH_NOARGS, NULL},       {"run", run, METH_VARARGS, NULL},
    {"counters", counters, METH_NOARGS, NULL}, {0}};

static PyType_Slot type_slots[] = {{Py_tp_new, SLOT(create)},
                                   {Py_tp_traverse, SLOT(traverse)},
                                   {Py_tp_dealloc, SLOT(destroy)},
                                   {Py_tp_methods, methods},
                                   {0}};

static PyType_Spec type_spec = {.name = "hbvm._core.Integrator",
                                .basicsize = sizeof(Object),
                                .flags =
                                    Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
                                .slots = type_slots};

static int fill_module(PyObject* module)
{
  PyObject* type = lapack_import() ? PyType_FromSpec(&type_spec) : NULL;
  const bool has_failed =
      !type || PyModule_AddObjectRef(module, "Integrator", type) ||
      PyModule_AddStringConstant(module, "VERSION", PACKAGE_VERSION) ||
      PyModule_AddIntConstant(module, "MAX_K", HBVM_MAX_K) ||
      PyModule_AddIntConstant(module, "MAX_S", HBVM_MAX_S) ||
      PyModule_AddIntConstant(module, "INDEX_BYTES", sizeof(sunindextype)) ||
      PyModule_AddIntMacro(module, NO_MATRIX) ||
      PyModule_AddIntMacro(module, DENSE_MATRIX) ||
      PyModule_AddIntMacro(module, SPARSE_MATRIX) ||
      PyModule_AddIntMacro(module, DENSE_IF_STIFF);
  Py_XDECREF(type);
  return has_failed ? -1 : 0;
}

static PyMethodDef functions[] = {{"tableau", tableau, METH_VARARGS, NULL},
                                  {0}};

static PyModuleDef_Slot module_slots[] = {{Py_mod_exec, SLOT(fill_module)},
                                          {0}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "hbvm._core",
                                 .m_methods = functions,
                                 .m_slots = module_slots};

PyMODINIT_FUNC PyInit__core(void);
PyMODINIT_FUNC PyInit__core(void) { return PyModuleDef_Init(&definition); }
