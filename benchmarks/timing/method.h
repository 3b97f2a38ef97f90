/* A method is named by words between colons, in tables, results and commands:
 *
 *   hbvm:K:S     first-order form   [adaptive] [fixed-point|blended] [band]
 *   hbvm2:K:S    second-order form  the same
 *   auto         HBVMCreateAuto, with a first-order f and a tolerance
 *   autoj        the same with the Jacobian
 *   autob        the same as auto, with the batched f and gradients
 *   erk:TABLE    ERKStep            [adaptive]
 *   relax:TABLE  with relaxation    [adaptive] [brent] [loose]
 *   sprk:TABLE   SPRKStep           [compensated]
 *   dirk:TABLE   ARKStep            [adaptive] [predict] [loose]
 *   cvode:bdf, cvode:adams          adaptive [fixed-point]
 *   gsl:rk8pd, gsl:rk4imp           [adaptive] [loose]
 *
 * The first five also take [invariants], to keep those that the problem knows,
 * [batch], to use the batched functions, and [mass], to leave its mass matrix
 * to ARKODE. The automatic ones take [declared], to declare the second-order
 * form, and [fixed-step], with the tolerance of a peer at a fixed step.
 * In place of the Jacobian, HBVM gets a problem's shifted solver if it has one,
 * or with [krylov] GMRES and its preconditioner. If the problem has neither, it
 * finds the pattern from f.
 * ARKODE's outputs between steps come from Lagrange's interpolant, or with
 * [cubic] or [quintic] from Hermite's. TABLE is ARKODE's name without its
 * prefix. Without options, steps are fixed and implicit methods factor a dense
 * matrix if it is small, or else use KLU. At a fixed step the peers iterate to
 * a hundredth of the accuracy sought, or if loose to that accuracy. Loose
 * relaxation leaves a few roundings of H.
 */
#ifndef METHOD_H
#define METHOD_H

#include <stdbool.h>

#define FAMILY_NAMES "hbvm2|hbvm|auto|autoj|autob|sprk|erk|relax|dirk|cvode|gsl"

typedef enum {
  FAMILY_HBVM2,
  FAMILY_HBVM,
  FAMILY_AUTO,
  FAMILY_AUTOJ,
  FAMILY_AUTOB,
  FAMILY_SPRK,
  FAMILY_ERK,
  FAMILY_RELAX,
  FAMILY_DIRK,
  FAMILY_CVODE,
  FAMILY_GSL
} Family;

typedef struct {
  const char* name;
  Family family;
  char table[48];
  int k, s;
  int order; /* the most at which any of its errors falls */
  bool adaptive, fixed_point, blended, band, brent, compensated, predict, loose;
  bool invariants, mass, cubic, quintic, batch, declared, krylov;
  int threads;
  double control; /* the step, or the tolerance if adaptive */
} Method;

/* Exits on a bad name. The result keeps the pointer. */
Method ParseMethod(const char* name);

bool IsAutomatic(Family family);

#endif
