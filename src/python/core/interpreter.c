#include "interpreter.h"

#include <string.h>
#include <time.h>

/* The seconds between two readings of the clock, and between two visits to
 * Python. */
static const double READING_INTERVAL = 1e-3, VISIT_INTERVAL = 0.1;

/* At this stride the clock costs nothing, and a longer one would delay Ctrl-C
 * if f suddenly became slow. */
enum { LONGEST_STRIDE = 256 };

bool interpreter_begin_call(Interpreter* interpreter, bool releases_lock)
{
  if (interpreter->is_running) {
    PyErr_SetString(PyExc_RuntimeError,
                    "This solver is in the middle of a step. A callback or "
                    "another thread needs a solver of its own.");
    return false;
  }
  interpreter->is_running = true;
  interpreter->has_raised = false;
  interpreter->releases_lock = releases_lock;
  if (releases_lock) { interpreter->thread = PyEval_SaveThread(); }
  return true;
}

bool interpreter_end_call(Interpreter* interpreter)
{
  if (interpreter->releases_lock) { PyEval_RestoreThread(interpreter->thread); }
  interpreter->is_running = false;
  interpreter->progress = NULL;
  return !interpreter->has_raised;
}

bool interpreter_enter(Interpreter* interpreter)
{
  if (interpreter->has_raised) { return false; }
  if (interpreter->releases_lock) { PyEval_RestoreThread(interpreter->thread); }
  return true;
}

int interpreter_leave(Interpreter* interpreter)
{
  interpreter->has_raised = PyErr_Occurred() != NULL;
  if (interpreter->releases_lock) { interpreter->thread = PyEval_SaveThread(); }
  return interpreter->has_raised ? -1 : 0;
}

void interpreter_visit_if_due(Interpreter* interpreter, double t)
{
  struct timespec clock;
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
  if (now - interpreter->last_reading > READING_INTERVAL) {
    interpreter->stride = 1;
  } else if (interpreter->stride < LONGEST_STRIDE) {
    interpreter->stride *= 2;
  }
  interpreter->countdown = interpreter->stride;
  interpreter->last_reading = now;

  if (now - interpreter->last_visit < VISIT_INTERVAL ||
      !interpreter_enter(interpreter)) {
    return;
  }
  interpreter->last_visit = now;
  if (PyErr_CheckSignals() == 0 && interpreter->progress) {
    Py_XDECREF(PyObject_CallFunction(interpreter->progress, "d", t));
  }
  interpreter_leave(interpreter);
}

PyObject* copy_to_python(const double* values, size_t count)
{
  return PyByteArray_FromStringAndSize((const char*)values,
                                       (Py_ssize_t)(count * sizeof *values));
}

bool copy_from_python(PyObject* source, void* target, size_t bytes)
{
  Py_buffer view;
  if (PyObject_GetBuffer(source, &view, PyBUF_SIMPLE) != 0) { return false; }
  const bool fits = (size_t)view.len == bytes;
  if (fits) {
    memcpy(target, view.buf, bytes);
  } else {
    PyErr_Format(PyExc_ValueError, "Expected an array of %zu bytes, not %zd.",
                 bytes, view.len);
  }
  PyBuffer_Release(&view);
  return fits;
}
