/* A soliton of the nonlinear Schroedinger equation
 *
 *   i psi_t + psi_xx + 2 |psi|^2 psi = 0
 *
 * crosses a ring. With psi = a + i b on a grid of spacing dx, and y = (a, b),
 * central differences give a Hamiltonian system that conserves
 *
 *   H = sum_j c |psi_j+1 - psi_j|^2 / 2 - |psi_j|^4 / 2,   c = 1 / dx^2,
 *
 * and the mass, sum_j |psi_j|^2. Each row of CSV has the time, the errors of
 * the energy and the mass, and |psi|^2 at each point. With --energy-only, HBVM
 * is not asked to conserve the mass.
 *
 *   cc soliton.c $(pkg-config --cflags --libs hbvm) */
#include <arkode/arkode_arkstep.h>
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>

enum { POINTS = 256, LENGTH = 50, END = 100, OUTPUTS = 200 };
enum { UNKNOWNS = 2 * POINTS, ROW_ENTRIES = 4 };

static const double pi = 3.14159265358979323846;
static const sunrealtype c = (sunrealtype)(POINTS * POINTS) / (LENGTH * LENGTH);

/* A call that fails has already printed its cause. */
static void Check(int flag)
{
  if (flag < 0) { exit(EXIT_FAILURE); }
}

static int Left(int i) { return (i + POINTS - 1) % POINTS; }

static int Right(int i) { return (i + 1) % POINTS; }

/* Hamilton's equations are a' = dH/db and b' = -dH/da. */
static int f(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data)
{
  (void)t, (void)user_data;
  const sunrealtype *a = NV_DATA_S(y), *b = a + POINTS;
  sunrealtype *da = NV_DATA_S(ydot), *db = da + POINTS;
  for (int i = 0; i < POINTS; i++) {
    const sunrealtype focus = 2 * (a[i] * a[i] + b[i] * b[i]);
    da[i] = -c * ((b[Left(i)] - b[i]) + (b[Right(i)] - b[i])) - focus * b[i];
    db[i] = c * ((a[Left(i)] - a[i]) + (a[Right(i)] - a[i])) + focus * a[i];
  }
  return 0;
}

/* Fills df/dy by rows. The row of a_i has entries for b_i-1, b_i, b_i+1 and
 * a_i. In the row of b_i, a and b change places and the signs are reversed. */
static int Jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* user_data, N_Vector tmp1, N_Vector tmp2,
                    N_Vector tmp3)
{
  (void)t, (void)fy, (void)user_data, (void)tmp1, (void)tmp2, (void)tmp3;
  for (int row = 0; row < UNKNOWNS; row++) {
    const int i = row % POINTS, other = row < POINTS ? POINTS : 0;
    const sunrealtype sign = row < POINTS ? -1 : 1;
    const sunrealtype own = NV_Ith_S(y, row), x = NV_Ith_S(y, other + i);
    const int columns[] = {other + Left(i), other + i, other + Right(i), row};
    const sunrealtype values[] = {c, 2 * own * own + 6 * x * x - 2 * c, c,
                                  4 * own * x};
    for (int e = 0; e < ROW_ENTRIES; e++) {
      SM_INDEXVALS_S(J)[ROW_ENTRIES * row + e] = columns[e];
      SM_DATA_S(J)[ROW_ENTRIES * row + e] = sign * values[e];
    }
  }
  for (int row = 0; row <= UNKNOWNS; row++) {
    SM_INDEXPTRS_S(J)[row] = ROW_ENTRIES * row;
  }
  return 0;
}

/* The gradient of H is (-b', a'), and that of the mass is 2 y. */
static int Gradients(N_Vector y, N_Vector* gradients, void* user_data)
{
  f(0, y, gradients[0], user_data);
  sunrealtype* g = NV_DATA_S(gradients[0]);
  for (int i = 0; i < POINTS; i++) {
    const sunrealtype da = g[i];
    g[i] = -g[POINTS + i];
    g[POINTS + i] = da;
  }
  N_VScale(2, y, gradients[1]);
  return 0;
}

static long double Density(const sunrealtype* y, int i)
{
  return (long double)y[i] * y[i] + (long double)y[POINTS + i] * y[POINTS + i];
}

static long double Mass(const sunrealtype* y)
{
  long double mass = 0;
  for (int i = 0; i < POINTS; i++) { mass += Density(y, i); }
  return mass;
}

/* The sum is compensated, so that its rounding stays far below the error that
 * it is to measure. */
static long double Energy(const sunrealtype* y)
{
  long double sum = 0, excess = 0;
  for (int i = 0; i < POINTS; i++) {
    const long double da = (long double)y[Right(i)] - y[i];
    const long double db = (long double)y[POINTS + Right(i)] - y[POINTS + i];
    const long double density = Density(y, i);
    const long double term =
        (c * (da * da + db * db) - density * density) / 2 - excess;
    const long double next = sum + term;
    excess = (next - sum) - term;
    sum = next;
  }
  return sum;
}

/* psi = exp(i k x) / cosh(x), with four waves on the ring. */
static void SetStart(sunrealtype* y)
{
  const double dx = (double)LENGTH / POINTS, k = 4 * 2 * pi / LENGTH;
  for (int i = 0; i < POINTS; i++) {
    const double x = i * dx - LENGTH / 2.0;
    y[i] = (sunrealtype)(cos(k * x) / cosh(x));
    y[POINTS + i] = (sunrealtype)(sin(k * x) / cosh(x));
  }
}

int main(int argc, char** argv)
{
  const bool energy_only = argc == 2 && strcmp(argv[1], "--energy-only") == 0;
  if (argc > 1 && !energy_only) {
    fputs("usage: soliton [--energy-only]\n", stderr);
    return 2;
  }

  SUNContext ctx;
  Check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  N_Vector y = N_VNew_Serial(UNKNOWNS, ctx);
  SUNMatrix J = SUNSparseMatrix(UNKNOWNS, UNKNOWNS, ROW_ENTRIES * UNKNOWNS,
                                SUN_CSR_MAT, ctx);
  sunrealtype* state = NV_DATA_S(y);
  SetStart(state);
  const long double energy = Energy(state), mass = Mass(state);

  /* At a fixed step the tolerance chooses the order. It is loose, since the
   * invariants do not depend on it. */
  void* arkode_mem = ARKStepCreate(NULL, f, 0, y, ctx);
  Check(ARKodeSStolerances(arkode_mem, SUN_RCONST(1e-4), SUN_RCONST(1e-4)));
  Check(ARKodeSetFixedStep(arkode_mem, SUN_RCONST(0.25)));
  HBVM hbvm = HBVMCreateAuto(y, ctx);
  Check(HBVMAttach(hbvm, arkode_mem, f));
  Check(HBVMSetJacobian(hbvm, J, Jacobian));
  if (!energy_only) { Check(HBVMSetInvariants(hbvm, 2, Gradients)); }

  for (int output = 1; output <= OUTPUTS; output++) {
    const sunrealtype tout = (sunrealtype)(output * END) / OUTPUTS;
    sunrealtype t;
    Check(HBVMEvolve(hbvm, tout, y, &t, ARK_NORMAL));
    printf("%g,%.3Le,%.3Le", (double)t, Energy(state) / energy - 1,
           Mass(state) / mass - 1);
    for (int i = 0; i < POINTS; i++) { printf(",%.4Lf", Density(state, i)); }
    putchar('\n');
  }

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  SUNMatDestroy(J);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
