#include "corrector/shifted_solver.h"

/* The entries of the method's matrix are at most of order 1. So an eigenvalue
 * whose squared modulus is below this is zero but for rounding. */
static const double ZERO_SQUARE = 1e-24;

int hbvm_shifted_solver_move(ShiftedSolver* solver, const System* system,
                             sunrealtype t, Block y)
{
  solver->t = t;
  if (!system->options.shifted_setup) { return HBVM_SUCCESS; }
  solver->shifts.count = 0;
  TRY(hbvm_blocks_reserve(&solver->y, system_space(system), 1, system->fault));
  hbvm_scale(system_space(system), 1, y, solver->y.at[0]);
  return HBVM_SUCCESS;
}

static bool are_same(const Shifts* a, const Shifts* b)
{
  bool same = a->count == b->count;
  for (int i = 0; same && i < a->count; i++) {
    same = a->re[i] == b->re[i] && a->im[i] == b->im[i];
  }
  return same;
}

int hbvm_shifted_solver_set_up(ShiftedSolver* solver, const System* system,
                               const Shifts* shifts)
{
  const HBVMShiftedSetupFn setup = system->options.shifted_setup;
  if (!setup || are_same(&solver->shifts, shifts)) { return HBVM_SUCCESS; }
  sunrealtype re[MAX_BLOCKS];
  sunrealtype im[MAX_BLOCKS];
  for (int i = 0; i < shifts->count; i++) {
    re[i] = REAL(shifts->re[i]);
    im[i] = REAL(shifts->im[i]);
  }
  solver->shifts.count = 0;
  system->counters->setups++;
  const int result = setup(solver->t, solver->y.at[0].vector, shifts->count, re,
                           im, system->user_data);
  TRY(hbvm_fault_callback(system->fault, HBVM_LINSOL_FAIL,
                          "the setup of the shifted solver", result,
                          solver->t));
  solver->shifts = *shifts;
  return HBVM_SUCCESS;
}

/* Overwrites the one or two blocks of z with the solution of system `index`. If
 * y holds momenta, the stage equations have been divided by the masses, and the
 * program's system has not. */
static int solve_one(const ShiftedSolver* solver, const System* system,
                     const Shifts* shifts, int index, int rows, const Block* z)
{
  const Space* space = system_space(system);
  const Block* masses = layout_factors(&system->layout, MASSES);
  for (int i = 0; masses && i < rows; i++) {
    hbvm_multiply(space, z[i], *masses, z[i]);
  }
  const Block imaginary = rows == 2 ? z[1] : solver->work.at[0];
  if (rows == 1) { hbvm_zero(space, 1, &imaginary); }
  const int result = system->options.shifted_solve(
      index, REAL(shifts->re[index]), REAL(shifts->im[index]), z[0].vector,
      imaginary.vector, system->user_data);
  return hbvm_fault_callback(system->fault, HBVM_LINSOL_FAIL,
                             "the shifted solver", result, solver->t);
}

/* Sets the coefficients with which row i of the Schur form takes in M z - b of
 * the systems from `later` on. That difference is the eigenvalue times the
 * product that is wanted, so each pair of entries of U is divided by it. A
 * user's basis can give an eigenvalue of zero. Its system tells nothing of the
 * product, and is left out, which can only cost sweeps. */
static void find_coupling(const Spectrum* schur, int i, int later,
                          sunrealtype* coefs)
{
  for (int index = later; index < schur->eigenvalues.count; index++) {
    const double re = schur->eigenvalues.re[index];
    const double im = schur->eigenvalues.im[index];
    const double square = re * re + im * im;
    const double divisor = square > ZERO_SQUARE ? square : INFINITY;
    const double* U = &schur->U[i * schur->size + schur->first[index]];
    if (schur->first[index + 1] - schur->first[index] == 1) {
      *coefs++ = REAL(U[0] * re / divisor);
    } else {
      *coefs++ = REAL((U[0] * re - U[1] * im) / divisor);
      *coefs++ = REAL((U[0] * im + U[1] * re) / divisor);
    }
  }
}

/* This is back substitution. The rows of z hold the transformed right side, and
 * then the solution. Those of r hold the whole right side b of a system while
 * it is solved, and then M z - b. */
int hbvm_shifted_solver_apply(ShiftedSolver* solver, const System* system,
                              const Spectrum* schur, const Shifts* shifts,
                              const Block* r, const Block* work)
{
  const Space* space = system_space(system);
  const int s = schur->size;
  const Block* z = work;
  TRY(hbvm_shifted_solver_set_up(solver, system, shifts));
  TRY(hbvm_blocks_reserve(&solver->work, space, 1, system->fault));
  hbvm_combine(space,
               &(Combination){s, s, schur->V_inverse, .in = r, .out = z});

  for (int index = shifts->count - 1; index >= 0; index--) {
    const int first = schur->first[index], end = schur->first[index + 1];
    sunrealtype coefs[2 * MAX_BLOCKS];
    for (int i = first; i < end; i++) {
      find_coupling(schur, i, index + 1, coefs + (i - first) * (s - end));
    }
    if (end < s) {
      hbvm_combine(space,
                   &(Combination){end - first, s - end, coefs, .in = r + end,
                                  .out = r + first, .addend = z + first});
    }
    for (int i = first; i < end; i++) {
      hbvm_scale(space, 1, end < s ? r[i] : z[i], end < s ? z[i] : r[i]);
    }
    TRY(solve_one(solver, system, shifts, index, end - first, z + first));
    for (int i = first; index > 0 && i < end; i++) {
      Block product = z[i];
      if (system->lent->mass_times) {
        product = solver->work.at[0];
        TRY(hbvm_system_mass_times(system, z[i], product));
      }
      hbvm_add(space, 1, product, -1, r[i], r[i]);
    }
  }
  hbvm_combine(space, &(Combination){s, s, schur->V, .in = z, .out = r});
  return HBVM_SUCCESS;
}

void hbvm_shifted_solver_free(ShiftedSolver* solver)
{
  hbvm_blocks_free(&solver->y);
  hbvm_blocks_free(&solver->work);
  solver->shifts.count = 0;
}
