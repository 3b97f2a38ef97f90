#include "corrector/corrector.h"

/* Factors serve a step whose h differs from theirs by up to this part. The
 * mismatch is a lower bound on the rate of convergence, but without some slack
 * the rounding of t would cost a factorisation in every fixed step. */
static const double SAME_STEP = 1e-5;

/* ARKODE's solver serves as it is while the blended iteration's h rho is at
 * least this part of the one that it was set up for. */
#define NEAR_ENOUGH REAL(0.8)

/* This bounds the work for an output very close to the start of a step. */
enum { MAX_RICHARDSON_SOLVES = 1000 };

/* x in the first-order form, and x^2 in the second-order one. */
static sunrealtype to_the_order(const System* system, sunrealtype x)
{
  return is_second_order(system) ? x * x : x;
}

/* Methods that differ only in k have the same X, and so the same factors. */
static bool same_matrix(const Method* a, const Method* b)
{
  if (a == b || !a || a->s != b->s) { return a == b; }
  for (int i = 0; i < a->s * a->s; i++) {
    if (a->X[i] != b->X[i]) { return false; }
  }
  return true;
}

static int prepare_newton(Corrector* c, Method* method)
{
  const System* system = c->system;
  const bool is_programs = system->options.shifted_solve != NULL;
  if (!same_matrix(c->newton_method, method)) {
    c->factored_version = 0;
    if (!(is_programs ? hbvm_schur_form : hbvm_spectrum)(
            method->s, method->X, system->layout.parts, &c->shifted.spectrum)) {
      return FAIL(system->fault, HBVM_BAD_METHOD,
                  "LAPACK found no Schur form of the method's matrix; choose "
                  "other nodes or another iteration");
    }
  }
  hbvm_method_assign(&c->newton_method, method);
  const double scale = (double)to_the_order(system, c->h);
  if (c->factored_version == c->jacobian->version &&
      fabs(scale - c->shifted.scale) <= SAME_STEP * fabs(scale)) {
    return HBVM_SUCCESS;
  }
  c->factored_version = 0;
  if (is_programs) {
    c->shifted.scale = scale;
    c->shifted.shifts = hbvm_spectrum_shifts(&c->shifted.spectrum, scale);
    TRY(hbvm_shifted_solver_set_up(&c->jacobian->shifted_solver, system,
                                   &c->shifted.shifts));
  } else {
    system->counters->setups++;
    TRY(hbvm_shifted_factor(&c->shifted, system_space(system),
                            &c->jacobian->matrix.pencil, scale, system->fault));
  }
  c->factored_version = c->jacobian->version;
  return HBVM_SUCCESS;
}

static int prepare_blended(Corrector* c, Method* method)
{
  const System* system = c->system;
  if (same_matrix(c->blended_method, method)) { return HBVM_SUCCESS; }
  c->rho = system->options.automatic
               ? REAL(hbvm_smallest_eigenvalue(method->s, method->X))
               : system->lent->rho;
  if (!hbvm_blending_matrix(method->s, method->X, (double)c->rho,
                            system->layout.parts, c->blending)) {
    return FAIL(system->fault, HBVM_BAD_METHOD,
                "the blended iteration cannot serve this method, whose matrix "
                "X is singular; add a node or choose another iteration");
  }
  hbvm_method_assign(&c->blended_method, method);
  return HBVM_SUCCESS;
}

int hbvm_corrector_prepare(Corrector* corrector, const System* system,
                           const CorrectorTask* task)
{
  corrector->system = system;
  corrector->jacobian = task->jacobian;
  corrector->iteration = task->iteration;
  corrector->h = task->h;
  corrector->is_nodal = task->is_nodal;
  if (task->is_nodal) { return HBVM_SUCCESS; }
  switch (task->iteration) {
  case HBVM_ITERATION_DIRECT: return prepare_newton(corrector, task->method);
  case HBVM_ITERATION_BLENDED: return prepare_blended(corrector, task->method);
  default: return HBVM_SUCCESS;
  }
}

int hbvm_corrector_renew_nodal(Corrector* corrector, const Iterate* iterate,
                               const Block* noise)
{
  return hbvm_nodal_factor(&corrector->nodal, corrector->system,
                           &corrector->jacobian->pattern, iterate, noise);
}

/* Overwrites b with (M - h rho J)^-1 b.
 *
 * ARKODE's solver gives T = (M - gamma J)^-1 for the gamma of ARKODE's attempt.
 * An output inside the step, or a higher s, needs theta gamma with theta < 1.
 * Richardson's iteration x <- T b + (1 - theta) (x - T M x) finds that solution
 * at a rate of 1 - theta or better, so 3 / theta rounds leave a twentieth of
 * its error. */
static int solve_block(Corrector* c, Block b)
{
  const System* system = c->system;
  const Space* space = system_space(system);
  const sunrealtype tightening = c->jacobian->tightening;
  const sunrealtype signed_theta = to_the_order(
      system, c->h / system->lent->step * (c->rho / system->lent->rho));
  TRY(hbvm_system_lent_solve(system, b, tightening));
  if (signed_theta >= NEAR_ENOUGH) { return HBVM_SUCCESS; }

  const sunrealtype theta = real_abs(signed_theta);
  TRY(hbvm_blocks_reserve(&c->work, space, 2, system->fault));
  const Block first = c->work.at[0], image = c->work.at[1];
  const Block terms[] = {b, first, image};
  const sunrealtype coefs[] = {1 - theta, 1, theta - 1};
  hbvm_scale(space, 1, b, first);
  const int rounds = (int)real_min(3 / theta, MAX_RICHARDSON_SOLVES);
  for (int i = 0; i < rounds; i++) {
    TRY(hbvm_system_mass_times(system, b, image));
    TRY(hbvm_system_lent_solve(system, image, tightening));
    hbvm_combine(space, &(Combination){1, 3, coefs, .in = terms, .out = &b});
  }
  return HBVM_SUCCESS;
}

/* With T = (M - h rho J)^-1 and r1 = rho X^-1 r, the blended correction is
 * T (r1 + M T (r - r1)). */
static int blend(Corrector* c, const Block* r, const Block* r1)
{
  const System* system = c->system;
  const Space* space = system_space(system);
  const int s = c->blended_method->s;
  hbvm_combine(space, &(Combination){s, s, c->blending, .in = r, .out = r1});
  for (int j = 0; j < s; j++) {
    hbvm_add(space, 1, r[j], -1, r1[j], r[j]);
    TRY(solve_block(c, r[j]));
    Block inner = r[j];
    if (system->lent->mass_times) {
      TRY(hbvm_blocks_reserve(&c->work, space, 1, system->fault));
      inner = c->work.at[0];
      TRY(hbvm_system_mass_times(system, r[j], inner));
    }
    hbvm_add(space, 1, inner, 1, r1[j], r[j]);
    TRY(solve_block(c, r[j]));
  }
  return HBVM_SUCCESS;
}

static int solve_newton(Corrector* c, const Block* r, const Block* work)
{
  if (c->system->options.shifted_solve) {
    return hbvm_shifted_solver_apply(&c->jacobian->shifted_solver, c->system,
                                     &c->shifted.spectrum, &c->shifted.shifts,
                                     r, work);
  }
  if (c->is_nodal) {
    hbvm_nodal_solve(&c->nodal, r);
  } else {
    hbvm_shifted_solve(&c->shifted, system_space(c->system), r);
  }
  return HBVM_SUCCESS;
}

int hbvm_corrector_apply(Corrector* corrector, const Block* r,
                         const Block* work)
{
  switch (corrector->iteration) {
  case HBVM_ITERATION_DIRECT: return solve_newton(corrector, r, work);
  case HBVM_ITERATION_BLENDED: return blend(corrector, r, work);
  default: return HBVM_SUCCESS;
  }
}

bool hbvm_corrector_can_stream(const Corrector* corrector)
{
  return corrector->iteration == HBVM_ITERATION_DIRECT &&
         !corrector->is_nodal && !corrector->system->options.shifted_solve;
}

void hbvm_corrector_stream(Corrector* corrector, const Stream* stream,
                           ScaledNorm norms[2])
{
  hbvm_shifted_stream(&corrector->shifted, system_space(corrector->system),
                      stream, norms);
}

void hbvm_corrector_free(Corrector* corrector)
{
  hbvm_method_assign(&corrector->newton_method, NULL);
  hbvm_method_assign(&corrector->blended_method, NULL);
  hbvm_shifted_free(&corrector->shifted);
  hbvm_nodal_free(&corrector->nodal);
  hbvm_blocks_free(&corrector->work);
  corrector->factored_version = 0;
}

int hbvm_blended_rho(int s, sunrealtype* rho, Fault* fault)
{
  Method* method = NULL;
  TRY(hbvm_method_create(&(MethodSpec){.k = s, .s = s}, 0, &method, fault));
  *rho = REAL(hbvm_smallest_eigenvalue(s, method->X));
  hbvm_method_assign(&method, NULL);
  return HBVM_SUCCESS;
}
