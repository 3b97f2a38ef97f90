/* The stand-in for GetDky. ARKODE's interpolant is far too coarse for HBVM's
 * long steps, so the program gets HBVM's solution and the derivatives of its
 * curve. */
#include "select.h"

#include "vector/clone.h"

#include <stdlib.h>

typedef struct {
  int (*next)(void*, sunrealtype, int, N_Vector);
  sunrealtype t;
  int k;
  N_Vector dky;
} Request;

/* Sets P[j], for j up to the degree, to derivative k of the Legendre polynomial
 * P_j at z. Each derivative follows from the one before, by P_j' = P_{j-2}' +
 * (2j - 1) P_{j-1}. */
static void legendre_derivatives(sunrealtype z, int k, int degree,
                                 sunrealtype* P)
{
  P[0] = 1;
  P[1] = z;
  for (int j = 2; j <= degree; j++) {
    P[j] = ((sunrealtype)(2 * j - 1) * z * P[j - 1] -
            (sunrealtype)(j - 1) * P[j - 2]) /
           (sunrealtype)j;
  }
  for (int order = 0; order < k && order <= degree; order++) {
    sunrealtype below = P[0];
    P[0] = 0;
    for (int j = 1; j <= degree; j++) {
      const sunrealtype own = P[j];
      P[j] = (j > 1 ? P[j - 2] : 0) + (sunrealtype)(2 * j - 1) * below;
      below = own;
    }
  }
}

static int differentiate_curve(Integrator* self, const Request* request)
{
  sunrealtype t0 = 0;
  sunrealtype t1 = 0;
  int pieces = 0;
  int degree = 0;
  int flag = HBVMGetCurve(self->hbvm, &t0, &t1, &pieces, &degree, &(int){0});
  if (flag != HBVM_SUCCESS) { return flag; }
  if (!self->scratch) { self->scratch = clone_vector(request->dky, true); }
  sunrealtype* P = calloc((size_t)degree + 1, sizeof *P);
  if (!P || !self->scratch) {
    free(P);
    return HBVM_MEM_FAIL;
  }

  const sunrealtype length = (t1 - t0) / (sunrealtype)pieces;
  const sunrealtype x = (request->t - t0) / length;
  const int piece = x < 1 ? 0 : x < (sunrealtype)pieces ? (int)x : pieces - 1;
  legendre_derivatives(2 * (x - (sunrealtype)piece) - 1, request->k, degree, P);
  N_VConst(0, request->dky);
  for (int j = degree; j >= request->k && flag == HBVM_SUCCESS; j--) {
    flag = HBVMGetCurveCoefficient(self->hbvm, piece, j, self->scratch);
    N_VLinearSum(1, request->dky, P[j], self->scratch, request->dky);
  }
  for (int order = 0; order < request->k && order <= degree; order++) {
    N_VScale(2 / length, request->dky, request->dky);
  }
  free(P);
  return flag;
}

static int ask_arkode(Integrator* self, void* arguments)
{
  const Request* const request = arguments;
  return request->next(self->arkode_mem, request->t, request->k, request->dky);
}

/* Outside HBVM's last step, as before the first or after a Reset, it is for
 * ARKODE to answer or to refuse. */
static int ask_hbvm(Integrator* self, void* arguments)
{
  const Request* const request = arguments;
  self->expects_bad_t = true;
  /* For a derivative, this call only tests whether t lies in the step. */
  int flag = request->k == 0
                 ? HBVMGetState(self->hbvm, request->t, request->dky)
                 : HBVMGetDky(self->hbvm, request->t, 0, request->dky);
  if (flag == HBVM_SUCCESS && request->k > 0) {
    flag = differentiate_curve(self, request);
  }
  switch (flag) {
  case HBVM_SUCCESS: return ARK_SUCCESS;
  case HBVM_BAD_T: return ask_arkode(self, arguments);
  case HBVM_RHS_FAIL: return ARK_RHSFUNC_FAIL;
  case HBVM_MEM_FAIL: return ARK_MEM_FAIL;
  case HBVM_ILL_INPUT: return ARK_BAD_DKY;
  default: return ARK_CONV_FAILURE;
  }
}

static void finish(Integrator* self, void* arguments)
{
  (void)arguments;
  self->expects_bad_t = false;
}

/* ARKODE's own calls, and those of a hook in the middle of a step, stay with
 * ARKODE. Either way the right-hand side may be called. */
static int get_dky(Integrator* self, Request request)
{
  const bool is_for_hbvm =
      self->hbvm && !self->busy && request.k >= 0 && request.dky;
  return is_for_hbvm ? select_call(self, ask_hbvm, finish, &request)
                     : select_call(self, ask_arkode, NULL, &request);
}

#define GET_DKY(stepper)                                                       \
  int stepper##GetDky(void* arkode_mem, sunrealtype t, int k, N_Vector dky)    \
  {                                                                            \
    NEXT(stepper##GetDky);                                                     \
    Integrator* const self = select_find(arkode_mem);                          \
    return self ? get_dky(self, (Request){next, t, k, dky})                    \
                : next(arkode_mem, t, k, dky);                                 \
  }
FOR_ALL(GET_DKY)
