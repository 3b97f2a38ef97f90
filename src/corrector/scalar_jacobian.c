#include "corrector/scalar_jacobian.h"

/* The power method takes this many steps. Its result is used only if the last
 * two differ by less than the part SETTLED, since a poor omega slows the
 * iteration down. */
enum { POWER_STEPS = 8 };
#define SETTLED REAL(0.25)

/* The scalar Jacobian is this part of -omega^2. It is a little over half,
 * because the power method gives too low an estimate. */
#define PART_OF_LARGEST REAL(0.55)

/* Vectors are scaled by the noise floors, so that units cancel. An entry of
 * more floors than this belongs to a component at rest, and its square may
 * overflow. */
#define MOST_FLOORS (1 / (ROUNDOFF * ROUNDOFF_TO(50)))

/* F' z is a difference of F over this many noise floors, which leaves half the
 * digits. */
#define INCREMENT (1 / ROUNDOFF_TO(50))

/* Bounds on g times the squared spectral radius of X, which is the rate of
 * convergence that the matrix takes away. Less does not repay the solve. More
 * would slow down the modes whose frequency is low. */
#define LEAST_RATE REAL(0.005)
#define MOST_RATE  REAL(0.25)

/* The elimination does not pivot. At the few values of g where a pivot is below
 * LEAST_PIVOT, g is multiplied by NUDGE instead. */
#define LEAST_PIVOT REAL(0.01)
#define NUDGE       REAL(0.95)

/* Blocks of the pool. */
enum { INVERSE_NOISE, FORCE_AT_START, DIRECTION, POINT, IMAGE };

/* Sets out = x / noise, and returns false if that is zero or too large. */
static bool scale_by_noise(const System* system, Block x, const Block* noise,
                           Block out)
{
  const Space* space = system_space(system);
  const NormTerms terms = {.count = 1,
                           .blocks = &x,
                           .noise = noise,
                           .rounding = ROUNDOFF * ROUNDOFF};
  const sunrealtype most = hbvm_scaled_norm(space, &terms, NULL).value;
  if (!(isgreater(most, ROUNDOFF) && isless(most, MOST_FLOORS))) {
    return false;
  }
  hbvm_multiply(space, x, system->pool->at[INVERSE_NOISE], out);
  return true;
}

/* One step of the power method: replaces the direction z by h^2 F' z, and sets
 * the Rayleigh quotient. That is 0 if the step fails. */
static int power_step(const System* system, const Interval* step,
                      const Block* noise, sunrealtype* quotient)
{
  const Space* space = system_space(system);
  const Block* work = system->pool->at;
  const Block z = work[DIRECTION], image = work[IMAGE];
  const sunrealtype h = step->h;
  hbvm_scale(space, 1 / REAL_FN(sqrt)(hbvm_local_dot(space, 1, &z, &z)), z, z);
  hbvm_multiply(space, z, *noise, work[POINT]);
  hbvm_add(space, INCREMENT * h, work[POINT], 1, step->y[0], work[POINT]);
  *quotient = 0;
  TRY(system_rhs(system, step->t, work[POINT], image));
  hbvm_add(space, h / INCREMENT, image, -h / INCREMENT, work[FORCE_AT_START],
           image);
  if (!scale_by_noise(system, image, noise, image)) { return HBVM_SUCCESS; }
  *quotient = hbvm_local_dot(space, 1, &z, &image);
  hbvm_scale(space, 1, image, z);
  return HBVM_SUCCESS;
}

int hbvm_scalar_jacobian_estimate(ScalarJacobian* jacobian,
                                  const System* system, const Interval* step,
                                  Block last_block, const Block* noise)
{
  const Block* work = system->pool->at;
  hbvm_scalar_jacobian_forget(jacobian);
  N_VAddConst(noise->vector, TINY, work[INVERSE_NOISE].vector);
  N_VInv(work[INVERSE_NOISE].vector, work[INVERSE_NOISE].vector);
  if (!scale_by_noise(system, last_block, noise, work[DIRECTION])) {
    return HBVM_SUCCESS;
  }
  TRY(system_rhs(system, step->t, step->y[0], work[FORCE_AT_START]));
  sunrealtype before = 0;
  sunrealtype quotient = -1;
  for (int i = 0; i < POWER_STEPS && quotient < 0; i++) {
    before = quotient;
    TRY(power_step(system, step, noise, &quotient));
  }
  if (real_abs(quotient - before) < -SETTLED * quotient) {
    jacobian->omega_squared = -quotient / step->h / step->h;
  }
  return HBVM_SUCCESS;
}

void hbvm_scalar_jacobian_forget(ScalarJacobian* jacobian)
{
  jacobian->omega_squared = 0;
}

/* X is tridiagonal, with X[0][0] = 1/2 and X[j][j - 1] = -X[j - 1][j] =
 * xi_j. */
static sunrealtype xi(const Method* method, int j)
{
  const int s = method->s;
  return j < s ? REAL(method->X[j * s + j - 1]) : 0;
}

/* Returns false if a pivot is too small. */
static bool eliminate(ScalarFactors* factors, const Method* method,
                      sunrealtype g)
{
  const int s = method->s;
  sunrealtype pivots[MAX_BLOCKS] = {0};
  for (int j = s - 1; j >= 0; j--) {
    const sunrealtype below = xi(method, j + 1);
    const sunrealtype own = j > 0 ? -xi(method, j) * xi(method, j) : REAL(0.25);
    pivots[j] = 1 + g * (own - below * below);
    if (j + 2 >= s) { continue; }
    if (real_abs(pivots[j + 2]) < LEAST_PIVOT) { return false; }
    const sunrealtype entry = g * below * xi(method, j + 2);
    factors->inverse[j + 2] = 1 / pivots[j + 2];
    factors->link[j + 2] = entry / pivots[j + 2];
    pivots[j] -= entry * factors->link[j + 2];
  }
  const sunrealtype across = g * xi(method, 1) / 2;
  const sunrealtype determinant = pivots[0] * pivots[1] + across * across;
  factors->corner[0][0] = pivots[1] / determinant;
  factors->corner[0][1] = across / determinant;
  factors->corner[1][0] = -across / determinant;
  factors->corner[1][1] = pivots[0] / determinant;
  return true;
}

const ScalarFactors* hbvm_scalar_jacobian_factor(ScalarJacobian* jacobian,
                                                 const Method* method,
                                                 sunrealtype h)
{
  const sunrealtype radius = 3 / REAL(4 * method->s + 2); /* of X, roughly */
  const sunrealtype g =
      real_min(PART_OF_LARGEST * jacobian->omega_squared * h * h,
               MOST_RATE / (radius * radius));
  if (g * radius * radius < LEAST_RATE) { return NULL; }
  if (g != jacobian->g || method->s != jacobian->s) {
    jacobian->g = g;
    jacobian->s = method->s;
    for (sunrealtype tried = g;
         !eliminate(&jacobian->factors, method, tried);) {
      tried *= NUDGE;
    }
  }
  return &jacobian->factors;
}
