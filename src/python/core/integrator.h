/* One integration by HBVM on behalf of Python: an ARKStep integrator, its HBVM
 * handle, and the functions of the problem.
 *
 * The Python files check the user's arguments, and turn arrays into flat
 * buffers of doubles. So this folder knows nothing of NumPy or shapes, and a
 * complex number is two real ones to it. It drives HBVM through the public
 * functions alone. */
#ifndef HBVM_PYTHON_INTEGRATOR_H
#define HBVM_PYTHON_INTEGRATOR_H

#include "interpreter.h"

#include <hbvm/hbvm.h>

#ifndef SUNDIALS_DOUBLE_PRECISION
#error "The Python package needs a SUNDIALS in double precision."
#endif

/* The right-hand side, or the gradient of an invariant. Either `python` or
 * `compiled` is set. */
typedef struct {
  PyObject* python;
  void (*compiled)(void);
  void* user_data; /* of the compiled function */
  int is_batched;
  /* If this is positive, a batch is stored by state, and one call gets at most
   * this many states. Otherwise a batch is stored by component. */
  int states_per_call;
} Function;

typedef enum {
  NO_MATRIX,
  DENSE_MATRIX,
  SPARSE_MATRIX,
  DENSE_IF_STIFF /* HBVM gets it only once the system has proved stiff. */
} MatrixKind;

/* The problem and the options. All Python objects are borrowed, and NULL where
 * they are absent. A number that is 0 leaves the choice to HBVM. */
typedef struct {
  sunindextype length; /* of y, in real numbers */
  int is_complex, is_second_order;
  sunrealtype t0, t_bound, first_step, max_step, fixed_step;
  int k, s;

  Function rhs;
  int gradient_count;
  Function gradients[HBVM_MAX_INVARIANTS];

  int matrix_kind;
  PyObject* jacobian; /* (t, y) -> a matrix, as fill_matrix takes it */
  PyObject* pattern;  /* such a matrix, for differences */

  int event_count;
  PyObject* events;  /* (t, y) -> the values of all event functions */
  PyObject* on_root; /* (t, y, crossings) -> whether to stop */
  PyObject* warn;    /* (message) */
} Problem;

typedef struct {
  Problem problem;
  Interpreter interpreter;

  SUNContext context;
  void* arkode_mem;
  HBVM hbvm;
  SUNMatrix J;
  N_Vector rtol, atol, work;
  int* crossings; /* for each event function, as HBVMGetRootInfo gives them */

  /* While the matrix is held back: y before the last step, and the failures of
   * the iteration until then. */
  bool holds_matrix_back;
  N_Vector last_y;
  long failures;

  sunrealtype t;
  N_Vector y;
  bool is_stopped; /* by on_root */
  long rhs_calls;
  char message[1024]; /* the cause of a failure */
} Integrator;

/* A function of this folder that returns false has failed. The cause is then a
 * Python exception if interpreter.has_raised is set, and otherwise it is in
 * `message`. */

/* The integrator must be zeros but for its problem. It needs integrator_free
 * even after a failure. */
bool integrator_init(Integrator* integrator, const sunrealtype* y0,
                     const sunrealtype* rtol, const sunrealtype* atol);
void integrator_free(Integrator* integrator);

/* Moves t and y to the end of the next step, or to a root in it at which
 * on_root stops the run. */
bool integrator_step(Integrator* integrator);

/* Sets `message`, and returns false. */
bool integrator_fail(Integrator* integrator, const char* message);

/* A new context of SUNDIALS, or NULL. */
SUNContext create_context(void);

#endif
