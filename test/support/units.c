#include "units.h"

#include "model.h"
#include "variants.h"

#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

static Problem base;
static Model model;
static sunrealtype units[UNITS_MAX_SIZE];

/* A copy of y in the base units; the caller destroys it. */
static N_Vector in_base_units(N_Vector y)
{
  N_Vector copy = N_VNew_Serial(N_VGetLength(y), y->sunctx);
  for (sunindextype i = 0; i < N_VGetLength(y); i++) {
    NV_Ith_S(copy, i) = N_VGetArrayPointer(y)[i] / units[i];
  }
  return copy;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector out, void* data)
{
  (void)data;
  N_Vector x = in_base_units(y);
  const int result =
      (N_VGetLength(y) == base.size ? base.f : base.accel)(t, x, out, &base);
  for (sunindextype i = 0; i < N_VGetLength(y); i++) {
    N_VGetArrayPointer(out)[i] *= units[i];
  }
  N_VDestroy(x);
  return result;
}

static void scale_line(SUNMatrix J, sunindextype j, sunindextype n)
{
  if (SUNMatGetID(J) == SUNMATRIX_SPARSE) {
    for (sunindextype e = SM_INDEXPTRS_S(J)[j]; e < SM_INDEXPTRS_S(J)[j + 1];
         e++) {
      const sunrealtype ratio = units[SM_INDEXVALS_S(J)[e]] / units[j];
      SM_DATA_S(J)[e] *= SM_SPARSETYPE_S(J) == CSC_MAT ? ratio : 1 / ratio;
    }
    return;
  }
  for (sunindextype i = 0; i < n; i++) {
    if (SUNMatGetID(J) == SUNMATRIX_DENSE) {
      SM_ELEMENT_D(J, i, j) *= units[i] / units[j];
    } else if (i - j <= SM_LBAND_B(J) && j - i <= SM_UBAND_B(J)) {
      SM_ELEMENT_B(J, i, j) *= units[i] / units[j];
    }
  }
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector a, N_Vector b, N_Vector c)
{
  (void)data;
  const bool whole =
      (SUNMatGetID(J) == SUNMATRIX_SPARSE ? SM_ROWS_S(J)
       : SUNMatGetID(J) == SUNMATRIX_BAND ? SM_ROWS_B(J)
                                          : SM_ROWS_D(J)) == base.size;
  const sunindextype n = whole ? base.size : base.size / 2;
  N_Vector x = in_base_units(y);
  const int result =
      (whole ? base.jac : base.accel_jac)(t, x, fy, J, &base, a, b, c);
  for (sunindextype j = 0; j < n; j++) { scale_line(J, j, n); }
  N_VDestroy(x);
  return result;
}

static long double energy(const Problem* problem, const sunrealtype* y)
{
  sunrealtype x[UNITS_MAX_SIZE];
  for (sunindextype i = 0; i < problem->size; i++) { x[i] = y[i] / units[i]; }
  return ProblemEnergy(&base, x);
}

Problem* InOtherUnits(Problem* problem, int range, bool paired, unsigned seed)
{
  cr_assert_leq(problem->size, UNITS_MAX_SIZE);
  base = *problem;
  model = (Model){.name = problem->name, .energy = energy};
  for (sunindextype i = 0; i < base.size; i++) {
    const sunindextype owner = paired ? i % (base.size / 2) : i;
    units[i] = (sunrealtype)ldexp(
        1, (int)lround(range *
                       Scattered(owner + UNITS_MAX_SIZE * (sunindextype)seed)));
    problem->y0[i] *= units[i];
  }
  problem->model = &model;
  problem->f = problem->accel = rhs;
  problem->jac = problem->accel_jac = jacobian;
  return problem;
}

Run* RunInOtherUnits(Problem* problem, Setup setup)
{
  Run* run = RunCreateQuiet(problem, setup);
  N_Vector absolute = N_VClone(run->y);
  for (sunindextype i = 0; i < base.size; i++) {
    NV_Ith_S(absolute, i) = units[i] * (sunrealtype)setup.tolerance;
  }
  OK(ARK(SVtolerances)(run->mem, (sunrealtype)setup.tolerance, absolute));
  N_VDestroy(absolute);
  return run;
}

double DistanceInBaseUnits(const Run* run, const Run* expected)
{
  N_Vector y = in_base_units(run->y);
  const double distance =
      Distance(y, expected->y) / (double)N_VMaxNorm(expected->y);
  N_VDestroy(y);
  return distance;
}

static const Spring* the_spring;

static void spring_field(const Problem* problem, const sunrealtype* restrict q,
                         sunrealtype* restrict a)
{
  (void)problem;
  a[0] = (sunrealtype)the_spring->force((double)q[0]);
}

static void spring_jacobian(const Problem* problem, const sunrealtype* q,
                            Rows rows)
{
  (void)problem;
  PutEntry(&rows, 0, (sunrealtype)the_spring->slope((double)q[0]));
  EndRow(&rows);
}

static long double spring_energy(const Problem* problem, const sunrealtype* y)
{
  (void)problem;
  return (long double)y[1] * y[1] / 2 + the_spring->potential(y[0]);
}

Problem* SpringProblem(const Spring* spring, double q0, double v0)
{
  static const Model spring_model = {
      "spring",        SUNTRUE,       SUNTRUE, spring_field,
      spring_jacobian, spring_energy, NULL};
  the_spring = spring;
  return ProblemCreate(&spring_model, 2,
                       (const sunrealtype[]){(sunrealtype)q0, (sunrealtype)v0},
                       0);
}
