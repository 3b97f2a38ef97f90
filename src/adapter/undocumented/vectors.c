#include "adapter/undocumented/vectors.h"

#include "vector/clone.h"

#include <setjmp.h>

/* A getter copies into the vector that it is given by calling that vector's
 * operations. So a vector whose operations only note their argument, a spy,
 * gets to see the original. */
typedef struct _generic_N_Vector Spy;

static void spy_on_scale(sunrealtype c, N_Vector x, N_Vector spy)
{
  (void)c;
  spy->content = x;
}

static void spy_on_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y,
                       N_Vector spy)
{
  (void)b, (void)y;
  spy_on_scale(a, x, spy);
}

static const struct _generic_N_Vector_Ops spy_operations = {
    .nvscale = spy_on_scale, .nvlinearsum = spy_on_sum};

static Spy new_spy(void) { return (Spy){.ops = (N_Vector_Ops)&spy_operations}; }

N_Vector hbvm_arkode_error_weights(void* mem)
{
  Spy spy = new_spy();
  ARK(GetErrWeights)(mem, &spy);
  return spy.content;
}

N_Vector hbvm_arkode_residual_weights(void* mem)
{
  Spy spy = new_spy();
  ARK(GetResWeights)(mem, &spy);
  return spy.content;
}

N_Vector hbvm_arkode_predictor(void* mem)
{
  Spy spy = new_spy();
  ARK(ComputeState)(mem, &spy, &spy);
  return spy.content;
}

StageData hbvm_arkode_stage(void* mem)
{
  StageData s = {0};
  ARK(GetNonlinearSystemData)
  (mem, &s.t, &s.start, &s.state, &s.slope, &s.gamma, &s.known, &s.user_data);
  return s;
}

int hbvm_arkode_work_vector(void* mem, N_Vector* vector, Fault* fault)
{
  if (!*vector) {
    *vector = clone_vector(hbvm_arkode_error_weights(mem), true);
  }
  return *vector ? HBVM_SUCCESS : FAIL_MEMORY(fault);
}

#if SUNDIALS_AT_LEAST(7, 7)
int hbvm_arkode_initial_state(void* mem, N_Vector* state, Fault* fault)
{
  (void)fault;
  ARKodeGetLastState(mem, state);
  return HBVM_SUCCESS;
}

#else
/* Resize shows each vector to a callback before it changes any, and the state
 * follows the weights. The callback leaves by longjmp when it has that. */
typedef struct {
  N_Vector error_weights, residual_weights;
  volatile bool after_weights;
  N_Vector volatile state;
  jmp_buf found;
} Search;

static int look_at(N_Vector vector, N_Vector model, void* data)
{
  (void)model;
  Search* search = data;
  if (vector == search->error_weights || vector == search->residual_weights) {
    search->after_weights = true;
  } else if (search->after_weights) {
    search->state = vector;
    longjmp(search->found, 1);
  }
  return 0;
}

static N_Vector find_state(void* mem, N_Vector model)
{
  Search search = {.error_weights = hbvm_arkode_error_weights(mem),
                   .residual_weights = hbvm_arkode_residual_weights(mem)};
  sunrealtype t = 0;
  ARK(GetCurrentTime)(mem, &t);
  if (setjmp(search.found) == 0) {
    ARK(Resize)(mem, model, 1, t, look_at, &search);
  }
  return search.state;
}

#if SUNDIALS_AT_LEAST(7, 6)
static void one_word(N_Vector vector, sunindextype* reals,
                     sunindextype* integers)
{
  (void)vector;
  *reals = *integers = 1;
}

static long workspace(void* mem)
{
  long reals = 0;
  long integers = 0;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  ARKodeGetWorkSpace(mem, &reals, &integers);
#pragma GCC diagnostic pop
  return reals;
}

/* Resize frees the constraints before its first callback. Nothing tells whether
 * there were any, but that the workspace shrinks by the size of the model. So a
 * model that surely has a size goes first, and the true one restores the
 * rest. */
int hbvm_arkode_initial_state(void* mem, N_Vector* state, Fault* fault)
{
  N_Vector weights = hbvm_arkode_error_weights(mem);
  struct _generic_N_Vector_Ops operations = spy_operations;
  operations.nvspace = one_word;
  Spy model = {.ops = &operations, .sunctx = weights->sunctx};
  const long before = workspace(mem);
  find_state(mem, &model);
  *state = find_state(mem, weights);
  if (workspace(mem) == before) { return HBVM_SUCCESS; }
  return FAIL(fault, HBVM_BAD_HOST,
              "SUNDIALS 7.6 has dropped the constraints of this explicit "
              "integrator; call SetConstraints after HBVMAttach");
}

#else
int hbvm_arkode_initial_state(void* mem, N_Vector* state, Fault* fault)
{
  (void)fault;
  *state = find_state(mem, hbvm_arkode_error_weights(mem));
  return HBVM_SUCCESS;
}
#endif
#endif
