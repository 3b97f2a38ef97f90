/* The passage between a run in C and the Python interpreter.
 *
 * A run with a compiled right-hand side releases the global interpreter lock,
 * the GIL. It takes the lock back to call Python, and now and then to let
 * Python answer Ctrl-C and draw a progress bar.
 *
 * An exception cannot pass through the frames of SUNDIALS. It therefore stays
 * pending while the run unwinds by error flags, and no function of the user's
 * is called in the meantime. */
#ifndef HBVM_PYTHON_INTERPRETER_H
#define HBVM_PYTHON_INTERPRETER_H

#include <Python.h>
#include <stdbool.h>

/* An Interpreter starts as zeros. */
typedef struct {
  bool is_running, releases_lock, has_raised;
  PyThreadState* thread; /* saved while the lock is released */
  PyObject* progress;    /* borrowed; (t), or NULL */

  /* The clock is dearer than a small compiled function. So it is read only
   * once in `stride` calls, and the stride follows their speed. */
  int stride, countdown;
  double last_reading, last_visit;
} Interpreter;

/* These two enclose each call from Python. The first raises RuntimeError if
 * such a call is under way. Both return false if an exception is pending. */
bool interpreter_begin_call(Interpreter* interpreter, bool releases_lock);
bool interpreter_end_call(Interpreter* interpreter);

/* These two enclose each use of Python's API within such a call. If the first
 * returns false, an exception is pending, and the second must not follow. The
 * second returns the flag for a callback of SUNDIALS: 0, or -1 after an
 * exception. */
bool interpreter_enter(Interpreter* interpreter);
int interpreter_leave(Interpreter* interpreter);

void interpreter_visit_if_due(Interpreter* interpreter, double t);

/* Comes before each call to the right-hand side, and returns whether the run
 * may go on. */
static inline bool interpreter_poll(Interpreter* interpreter, double t)
{
  if (--interpreter->countdown <= 0) {
    interpreter_visit_if_due(interpreter, t);
  }
  return !interpreter->has_raised;
}

/* Arrays cross as copies, so the user's functions may keep or change what they
 * get. The first gives a bytearray. Both need the GIL, and raise an exception
 * if they fail. */
PyObject* copy_to_python(const double* values, size_t count);
bool copy_from_python(PyObject* source, void* target, size_t bytes);

#endif
