/* The system of differential equations, as a step sees it.
 *
 * It has one of two forms. The first-order form is M y' = f(t, y). The
 * second-order form is M q'' = F(t, q), with y = (q, v) and v = q'; there only
 * the velocities are unknowns of the stage equations, which halves their size.
 * The mass matrix M is constant, and mostly the identity. The functions here
 * evaluate the right-hand side, and apply M, in whichever form is in use. */
#ifndef HBVM_SYSTEM_SYSTEM_H
#define HBVM_SYSTEM_SYSTEM_H

#include "system/options.h"
#include "vector/layout.h"

typedef struct {
  long steps, rhs_evals, sweeps, failures, jacobians, setups, raises;
  long krylov_iterations;
  long nodal_setups; /* those of the setups that have a Jacobian at each node */
} Counters;

/* The linear algebra that ARKODE lends. Its vectors and matrices are those of
 * the whole y, and each function returns an HBVM flag. */
typedef struct {
  void* data;
  /* `step` is the h of ARKODE's attempt, and rho the diagonal of its table.
   * `solve` overwrites b with (M - step rho J)^-1 b. If it is a Krylov solver,
   * its usual tolerance is divided by `tightening`. */
  sunrealtype rho, step;
  bool is_krylov;
  int (*setup)(void* data, bool new_jacobian);
  int (*solve)(void* data, N_Vector b, sunrealtype tightening);
  long iterations;    /* of a Krylov solver, in the latest solve */
  SUNMatrix jacobian; /* which `setup` fills, or NULL */
  /* With a mass matrix, just one of these two is given. */
  int (*mass_times)(void* data, N_Vector v, N_Vector product);
  int (*mass_solve)(void* data, N_Vector v);
  SUNMatrix mass; /* or NULL */
} LinearAlgebra;

/* A multirate method adds sum_i vectors[i] ((t - shift) / scale)^i to f. */
typedef struct {
  int count;
  sunrealtype shift, scale;
  N_Vector* vectors;
} Forcing;

typedef enum {
  FORM_FIRST_ORDER,
  FORM_DECLARED, /* second order, with the program's accel for F */
  FORM_DETECTED  /* second order, with half of f for F; see system/form.h */
} Form;

/* p / m and p * (1 / m) may differ by this many roundings. */
enum { RATE_ROUNDINGS = 8 };

/* In the second-order form, blocks meet functions of the whole y in these
 * vectors. A Jacobian function gets the last three as its work space. */
enum { WHOLE_Y, WHOLE_SLOPE, WHOLE_WORK, WHOLE_VECTORS = WHOLE_WORK + 3 };

/* The work space of system/batches.h. It starts as zeros. */
typedef struct {
  sunrealtype* entries;
  size_t size;
} Array;

/* The argument and the result of the right-hand side, and those of the
 * gradients. */
enum {
  BATCH_STATES,
  BATCH_SLOPES,
  BATCH_POINTS,
  BATCH_GRADIENTS,
  BATCH_ARRAYS
};

typedef struct {
  Array arrays[BATCH_ARRAYS];
  int moves; /* how often an array has been made anew */
  sunindextype*
      places; /* of each entry of a block in a state, from the first one on */
  int held;   /* the stages of the batch, if it has the held velocities; or 0 */
  N_Vector views[2]; /* of one state and of its slope, if f itself gets those */

  /* What system/batch_check.c has allocated while it calls the program. It is
   * kept here, since a callback may leave by an exception or by longjmp. */
  sunrealtype* check_array;
  N_Vector check_vectors[1 + HBVM_MAX_INVARIANTS];
} Batches;

/* The pool always has this many blocks. */
enum { LEAST_POOL = 8 };

typedef struct {
  /* These are given by the caller of the stepper. */
  Options options;
  ARKRhsFn f;
  void* user_data;
  N_Vector weights; /* of the error test: 1 over the tolerance of each entry */
  HBVMIteration iteration; /* the one to use, and never AUTO */
  bool may_switch; /* the automatic method may use fixed point in its place */
  const LinearAlgebra* lent;
  const Forcing* forcing;
  Counters* counters;
  Fault* fault;
  Reporter* reporter;

  /* These follow from the form. */
  Form form;
  Layout layout;
  N_Vector whole[WHOLE_VECTORS];

  /* Work space. A sweep keeps its stages and slopes here, and between sweeps
   * anyone may use it. */
  Blocks* pool;
  Batches* batches;
} System;

/* A step from t to t + h. Its true initial state is y + carry, where the carry
 * is what rounding has lost in earlier steps. Both have one block for each part
 * of the state: y, or q and v. */
typedef struct {
  sunrealtype t, h;
  sunrealtype end; /* f gets no time past this, which may be a stop time */
  const Block *y, *carry;
} Interval;

/* No probe of f moves a component by more than this many of its tolerances.
 * Farther away f may index outside a table or a cell list. */
#define PROBE_REACH REAL(1000)

#define FAIL_NOT_FINITE(fault, t)                                              \
  FAIL_STEP(                                                                   \
      fault, HBVM_RHS_FAIL,                                                    \
      "f is not finite (NaN or infinity) in the step near t = %g; check "      \
      "f there, or reduce the step size if a stage left its domain",           \
      (double)(t))

/* The first sets the places of q and p in y, and the second then sets the form.
 * Both replace earlier choices. hbvm_system_free is due even if they fail. */
int hbvm_system_set_shape(System* system, Shape shape);
int hbvm_system_set_form(System* system, Form form);
void hbvm_system_free(System* system);

static inline const Space* system_space(const System* system)
{
  return &system->layout.space;
}

static inline bool is_second_order(const System* system)
{
  return system->form != FORM_FIRST_ORDER;
}

/* The part of the state whose change the unknowns describe: y, or v. */
static inline int system_last_part(const System* system)
{
  return system->layout.parts - 1;
}

static inline bool system_has_mass(const System* system)
{
  return system->lent->mass_times || system->lent->mass_solve;
}

/* The program's function if it takes blocks as they are, and otherwise NULL. */
static inline ARKRhsFn system_direct_rhs(const System* system)
{
  if (system->options.batch_rhs) { return NULL; }
  if (system->form == FORM_FIRST_ORDER) { return system->f; }
  return system->form == FORM_DECLARED && system->layout.rates.count == 0
             ? system->options.accel
             : NULL;
}

/* Evaluates f or F where there is no such function: as a batch of one, from the
 * whole f, or from a force and the masses. Returns what the program's function
 * does. */
int hbvm_system_call_indirectly(const System* system, sunrealtype t, Block y,
                                Block out);

/* Evaluates f or F, and returns what the program's function does. */
static inline int system_call(const System* system, sunrealtype t, Block y,
                              Block slope)
{
  const ARKRhsFn rhs = system_direct_rhs(system);
  return rhs ? rhs(t, y.vector, slope.vector, system->user_data)
             : hbvm_system_call_indirectly(system, t, y, slope);
}

/* Turns that result, of a call at time t, into a flag. */
static inline int system_rhs_flag(const System* system, int result,
                                  sunrealtype t)
{
  return result == 0 ? HBVM_SUCCESS
                     : hbvm_fault_callback(system->fault, HBVM_RHS_FAIL,
                                           system->options.batch_rhs
                                               ? "the batched function"
                                           : system->options.accel ? "accel"
                                                                   : "f",
                                           result, t);
}

/* Evaluates f or F, counts the call, and returns a flag. */
static inline int system_rhs(const System* system, sunrealtype t, Block y,
                             Block slope)
{
  system->counters->rhs_evals++;
  return system_rhs_flag(system, system_call(system, t, y, slope), t);
}

/* In a detected form f needs a whole y. It gets these velocities from now
 * on. */
void hbvm_system_hold_velocities(const System* system, Block v);

/* These act on a block of the last part. The first sets out = M v, which is v
 * itself if ARKODE lends no product. The second overwrites v with M^-1 v. The
 * third overwrites b with (M - gamma J)^-1 b, or in the second-order form with
 * (M - gamma^2 F')^-1 b, where gamma is the lent solver's step times rho. */
int hbvm_system_mass_times(const System* system, Block v, Block out);
int hbvm_system_mass_solve(const System* system, Block v);
int hbvm_system_lent_solve(const System* system, Block b,
                           sunrealtype tightening);

#endif
