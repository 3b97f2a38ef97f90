/* The Jacobian or the linear solver that a program offers. All of them are
 * right: they come from the system's own second derivatives. Only a shifted
 * solver may be approximate, as the manual allows. */
#include "require.h"
#include "running.h"

#include "potential.h"
#include "random.h"
#include "ranks.h"
#include "shifted.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#ifdef COMPARISON_HAVE_SUNKLU
#include <sunlinsol/sunlinsol_klu.h>
#endif

enum { KRYLOV_DIMENSION = 10 };

/* The components from `first` to `last` are those within the band about one. */
typedef struct {
  sunindextype first, last;
} Neighbours;

static Neighbours neighbours(const Run* run, sunindextype i)
{
  const sunindextype last = program_length(run->program) - 1;
  return (Neighbours){i > BANDWIDTH ? i - BANDWIDTH : 0,
                      i + BANDWIDTH < last ? i + BANDWIDTH : last};
}

static void jacobian_at(const Run* run, N_Vector y, JacobianRow* rows)
{
  sunrealtype state[MAX_LENGTH];
  vector_read(&run->layout, y, state);
  system_jacobian(&run->program->system, state, rows);
}

/* ---- Matrices ------------------------------------------------------------ */

/* The pattern holds the diagonal, and the entries at a state of no symmetry. */
static void find_pattern(Run* run)
{
  const System* system = &run->program->system;
  sunrealtype state[MAX_LENGTH];
  for (sunindextype i = 0; i < program_length(run->program); i++) {
    state[i] = potential_minimum(system->site) + 0.2 + 0.1 * sin((double)i);
  }
  system_jacobian(system, state, run->offered.pattern);
}

static bool is_stored(const Run* run, sunindextype i, sunindextype j)
{
  return i == j || run->offered.pattern[i][BANDWIDTH + j - i] != 0;
}

static sunindextype stored_bandwidth(const Run* run)
{
  const sunindextype* slot = run->layout.slot;
  sunindextype width = 0;
  for (sunindextype i = 0; i < program_length(run->program); i++) {
    const Neighbours near = neighbours(run, i);
    for (sunindextype j = near.first; j <= near.last; j++) {
      const sunindextype distance =
          slot[i] > slot[j] ? slot[i] - slot[j] : slot[j] - slot[i];
      if (is_stored(run, i, j) && distance > width) { width = distance; }
    }
  }
  return width;
}

/* The derivative of f_i by y_j in the program's units. */
static sunrealtype entry(const Run* run, const sunrealtype* row, sunindextype i,
                         sunindextype j)
{
  const Units* units = &run->program->units;
  return row[BANDWIDTH + j - i] * units->unit[i % KINDS] /
         (units->unit[j % KINDS] * units->time);
}

static void fill_sparse(const Run* run, JacobianRow* rows, SUNMatrix matrix)
{
  const sunindextype length = program_length(run->program);
  const bool by_rows = SUNSparseMatrix_SparseType(matrix) == CSR_MAT;
  sunindextype component[MAX_LENGTH] = {0};
  for (sunindextype i = 0; i < length; i++) {
    component[run->layout.slot[i]] = i;
  }
  sunindextype count = 0;
  for (sunindextype line = 0; line < length; line++) {
    SM_INDEXPTRS_S(matrix)[line] = count;
    const Neighbours near = neighbours(run, component[line]);
    for (sunindextype other = near.first; other <= near.last; other++) {
      const sunindextype i = by_rows ? component[line] : other;
      const sunindextype j = by_rows ? other : component[line];
      if (is_stored(run, i, j)) {
        SM_INDEXVALS_S(matrix)[count] = run->layout.slot[other];
        SM_DATA_S(matrix)[count++] = entry(run, rows[i], i, j);
      }
    }
  }
  SM_INDEXPTRS_S(matrix)[length] = count;
}

static void fill_dense_or_band(const Run* run, JacobianRow* rows,
                               SUNMatrix matrix)
{
  const sunindextype* slot = run->layout.slot;
  SUNMatZero(matrix);
  for (sunindextype i = 0; i < program_length(run->program); i++) {
    const Neighbours near = neighbours(run, i);
    for (sunindextype j = near.first; j <= near.last; j++) {
      if (!is_stored(run, i, j)) { continue; }
      if (SUNMatGetID(matrix) == SUNMATRIX_DENSE) {
        SM_ELEMENT_D(matrix, slot[i], slot[j]) = entry(run, rows[i], i, j);
      } else {
        SM_ELEMENT_B(matrix, slot[i], slot[j]) = entry(run, rows[i], i, j);
      }
    }
  }
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix matrix,
                    void* user_data, N_Vector work1, N_Vector work2,
                    N_Vector work3)
{
  (void)t, (void)fy, (void)work1, (void)work2, (void)work3;
  const Run* run = user_data;
  JacobianRow rows[MAX_LENGTH];
  run->record->product_calls++;
  jacobian_at(run, y, rows);
  if (SUNMatGetID(matrix) == SUNMATRIX_SPARSE) {
    fill_sparse(run, rows, matrix);
  } else {
    fill_dense_or_band(run, rows, matrix);
  }
  return 0;
}

static SUNMatrix new_matrix(Run* run)
{
  const sunindextype length = program_length(run->program);
  const Offer* offer = &run->program->offer;
  find_pattern(run);
  if (offer->kind == OFFER_DENSE) {
    return SUNDenseMatrix(length, length, run->context);
  }
  if (offer->kind == OFFER_BAND) {
    const sunindextype width = stored_bandwidth(run);
    return SUNBandMatrix(length, width, width, run->context);
  }
  SUNMatrix matrix = SUNSparseMatrix(
      length, length, (2 * BANDWIDTH + 1) * length,
      offer->kind == OFFER_CSR ? CSR_MAT : CSC_MAT, run->context);
  REQUIRE(matrix);
  /* Differences take the pattern from the matrix, unless HBVM is to find it. */
  if (offer->by_differences && !offer->is_empty) {
    fill_sparse(run, run->offered.pattern, matrix);
  }
  return matrix;
}

static SUNLinearSolver new_direct_solver(const Run* run)
{
  SUNMatrix matrix = run->offered.matrix;
  switch (SUNMatGetID(matrix)) {
  case SUNMATRIX_DENSE: return SUNLinSol_Dense(run->y, matrix, run->context);
  case SUNMATRIX_BAND: return SUNLinSol_Band(run->y, matrix, run->context);
#ifdef COMPARISON_HAVE_SUNKLU
  case SUNMATRIX_SPARSE: return SUNLinSol_KLU(run->y, matrix, run->context);
#endif
  default: return NULL;
  }
}

/* ---- GMRES --------------------------------------------------------------- */

static int jacobian_times(N_Vector v, N_Vector product, sunrealtype t,
                          N_Vector y, N_Vector fy, void* user_data,
                          N_Vector work)
{
  (void)t, (void)fy, (void)work;
  const Run* run = user_data;
  JacobianRow rows[MAX_LENGTH];
  sunrealtype factor[MAX_LENGTH];
  sunrealtype sum[MAX_LENGTH];
  run->record->product_calls++;
  jacobian_at(run, y, rows);
  vector_read(&run->layout, v, factor);
  for (sunindextype i = 0; i < program_length(run->program); i++) {
    const Neighbours near = neighbours(run, i);
    sum[i] = 0;
    for (sunindextype j = near.first; j <= near.last; j++) {
      sum[i] += rows[i][BANDWIDTH + j - i] * factor[j];
    }
  }
  vector_write(&run->layout, 1 / run->program->units.time, sum, product);
  return 0;
}

/* The preconditioner is I - gamma J itself, which is a narrow band in the
 * natural order. */
static int preconditioner_setup(sunrealtype t, N_Vector y, N_Vector fy,
                                sunbooleantype may_reuse,
                                sunbooleantype* is_current, sunrealtype gamma,
                                void* user_data)
{
  (void)t, (void)fy, (void)may_reuse;
  const Run* run = user_data;
  SUNMatrix band = run->offered.preconditioner;
  JacobianRow rows[MAX_LENGTH];
  jacobian_at(run, y, rows);
  SUNMatZero(band);
  for (sunindextype i = 0; i < program_length(run->program); i++) {
    const Neighbours near = neighbours(run, i);
    for (sunindextype j = near.first; j <= near.last; j++) {
      SM_ELEMENT_B(band, i, j) = rows[i][BANDWIDTH + j - i];
    }
  }
  SUNMatScaleAddI(-gamma / run->program->units.time, band);
  *is_current = SUNTRUE;
  return SUNLinSolSetup(run->offered.preconditioner_solver, band) != 0;
}

static int preconditioner_solve(sunrealtype t, N_Vector y, N_Vector fy,
                                N_Vector r, N_Vector z, sunrealtype gamma,
                                sunrealtype delta, int side, void* user_data)
{
  (void)t, (void)y, (void)fy, (void)gamma, (void)delta, (void)side;
  const Run* run = user_data;
  const OfferedSolver* offered = &run->offered;
  N_Vector work = offered->preconditioner_work;
  vector_read(&run->layout, r, N_VGetArrayPointer(work));
  const int flag = SUNLinSolSolve(offered->preconditioner_solver,
                                  offered->preconditioner, work, work, 0);
  vector_write(&run->layout, 1, N_VGetArrayPointer(work), z);
  return flag != 0;
}

static void offer_preconditioner(Run* run)
{
  OfferedSolver* offered = &run->offered;
  const sunindextype length = program_length(run->program);
  const sunindextype width = length > BANDWIDTH ? BANDWIDTH : length - 1;
  offered->preconditioner_work = N_VNew_Serial(length, run->context);
  offered->preconditioner = SUNBandMatrix(length, width, width, run->context);
  offered->preconditioner_solver = SUNLinSol_Band(
      offered->preconditioner_work, offered->preconditioner, run->context);
  REQUIRE(offered->preconditioner_solver);
  CALL(run, ARK(SetPreconditioner), run->arkode, preconditioner_setup,
       preconditioner_solve);
}

static void offer_gmres(Run* run)
{
  const Offer* offer = &run->program->offer;
  run->offered.solver = SUNLinSol_SPGMR(
      run->y, offer->preconditioned ? SUN_PREC_LEFT : SUN_PREC_NONE,
      KRYLOV_DIMENSION, run->context);
  REQUIRE(run->offered.solver);
  CALL(run, ARK(SetLinearSolver), run->arkode, run->offered.solver, NULL);
  if (!offer->by_differences) {
    CALL(run, ARK(SetJacTimes), run->arkode, NULL, jacobian_times);
  }
  if (offer->preconditioned) { offer_preconditioner(run); }
}

/* ---- The shifted solver -------------------------------------------------- */

static int shifted_solver_setup(sunrealtype t, N_Vector y, int count,
                                const sunrealtype* shift_re,
                                const sunrealtype* shift_im, void* user_data)
{
  Run* run = user_data;
  OfferedSolver* offered = &run->offered;
  REQUIRE(count > 0 && count <= HBVM_MAX_S);
  ranks_note(t);
  run->record->product_calls++;
  jacobian_at(run, y, offered->jacobian);
  offered->shift_count = count;
  for (int i = 0; i < count; i++) {
    offered->shift_re[i] = shift_re[i];
    offered->shift_im[i] = shift_im[i];
  }
  return 0;
}

/* The error of a component is new in each solve, as that of an iterative solver
 * would be. Both ranks draw the same errors. */
static sunrealtype next_solve_error(Run* run)
{
  const Program* program = run->program;
  if (program->offer.solve_error == 0) { return 0; }
  const sunrealtype x =
      random_at(program->seed, "noise", run->offered.errors_drawn++);
  return program->offer.solve_error * (2 * x - 1);
}

/* Each rank solves the whole system. The band is so narrow that no factors are
 * kept, but a program that kept them would rely on the index. */
static int shifted_solver_solve(int index, sunrealtype shift_re,
                                sunrealtype shift_im, N_Vector x_re,
                                N_Vector x_im, void* user_data)
{
  Run* run = user_data;
  OfferedSolver* offered = &run->offered;
  const sunindextype length = program_length(run->program);
  if (run->program->offer.has_setup) {
    REQUIRE(index >= 0 && index < offered->shift_count);
    REQUIRE(shift_re == offered->shift_re[index] &&
            shift_im == offered->shift_im[index]);
  }
  sunrealtype re[MAX_LENGTH];
  sunrealtype im[MAX_LENGTH];
  double complex x[MAX_LENGTH];
  ranks_note(shift_re);
  ranks_note(shift_im);
  vector_read(&run->layout, x_re, re);
  vector_read(&run->layout, x_im, im);
  for (sunindextype i = 0; i < length; i++) { x[i] = re[i] + I * im[i]; }
  const double complex shift =
      (shift_re + I * shift_im) / run->program->units.time;
  if (!shifted_solve(length, offered->jacobian, shift, x)) { return 1; }
  for (sunindextype i = 0; i < length; i++) {
    const sunrealtype factor = 1 + next_solve_error(run);
    re[i] = factor * creal(x[i]);
    im[i] = factor * cimag(x[i]);
  }
  vector_write(&run->layout, 1, re, x_re);
  vector_write(&run->layout, 1, im, x_im);
  return 0;
}

/* ---- The offer ----------------------------------------------------------- */

void offer_create(Run* run)
{
  const Offer* offer = &run->program->offer;
  OfferedSolver* offered = &run->offered;
  if (offer->kind == OFFER_NONE) { return; }
  if (offer->kind == OFFER_KRYLOV) {
    offer_gmres(run);
    return;
  }
  if (offer->kind == OFFER_SHIFTED) {
    if (!offer->has_setup) { jacobian_at(run, run->y, offered->jacobian); }
    return;
  }
  offered->matrix = new_matrix(run);
  REQUIRE(offered->matrix);
  if (!offer->to_arkode) { return; }
  offered->solver = new_direct_solver(run);
  REQUIRE(offered->solver);
  CALL(run, ARK(SetLinearSolver), run->arkode, offered->solver,
       offered->matrix);
  if (!offer->by_differences) {
    CALL(run, ARK(SetJacFn), run->arkode, jacobian);
  }
}

void offer_to_hbvm(Run* run)
{
  const Offer* offer = &run->program->offer;
  if (offer->kind == OFFER_SHIFTED) {
    CALL(run, HBVMSetShiftedSolver, run->hbvm,
         offer->has_setup ? shifted_solver_setup : NULL, shifted_solver_solve);
  } else if (run->offered.matrix && !offer->to_arkode) {
    CALL(run, HBVMSetJacobian, run->hbvm, run->offered.matrix,
         offer->by_differences ? NULL : jacobian);
  }
}

void offer_free(Run* run)
{
  const OfferedSolver* offered = &run->offered;
  if (offered->solver) { SUNLinSolFree(offered->solver); }
  if (offered->matrix) { SUNMatDestroy(offered->matrix); }
  if (offered->preconditioner) {
    SUNLinSolFree(offered->preconditioner_solver);
    SUNMatDestroy(offered->preconditioner);
    N_VDestroy(offered->preconditioner_work);
  }
}
