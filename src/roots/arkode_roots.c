#include "roots/arkode_roots.h"

#include "adapter/evolve.h"
#include "adapter/interpolant.h"
#include "adapter/output.h"
#include "vector/norms.h"

/* A component that takes this many times as long as the whole vector to make up
 * its gap stands still, and is not what crosses zero. It would otherwise delay
 * the root for long. */
#define STANDSTILL REAL(64)

/* The delay is this many times what the slowest component needs, for a g that
 * mixes components. It is at most the part LONGEST_DELAY of the step. */
#define CROSSING_MARGIN REAL(4)
#define LONGEST_DELAY   REAL(0.25)

/* The time in which the solution moves by `gap` > 0 in each moving component.
 * With p = limit speed / gap, limit p / (1 + p^2) is gap / speed where that is
 * short, and vanishes with the speed. Both vectors are overwritten. */
static sunrealtype time_to_cover(N_Vector gap, N_Vector speed, N_Vector weights)
{
  const sunrealtype mean_speed = N_VWrmsNorm(speed, weights);
  if (!isgreater(mean_speed, 0)) { return 0; }
  const sunrealtype limit = STANDSTILL * N_VWrmsNorm(gap, weights) / mean_speed;
  N_Vector p = speed;
  N_VDiv(speed, gap, p);
  N_VScale(limit, p, p);
  N_VProd(p, p, gap);
  N_VAddConst(gap, 1, gap);
  N_VDiv(p, gap, p);
  return limit * largest_entry(p, p);
}

/* Sets how long after t the solution has passed the interpolant's z, from which
 * it is `gap` away at t. The search's vectors are free, since HBVM has no roots
 * of its own here. */
static int find_delay(Adapter* adapter, sunrealtype t, N_Vector z, N_Vector gap,
                      sunrealtype* delay)
{
  N_Vector speed = NULL;
  N_Vector work = NULL;
  TRY(hbvm_adapter_work(adapter, WORK_SEARCH, &speed));
  TRY(hbvm_adapter_work(adapter, WORK_SEARCH + 1, &work));
  TRY(hbvm_adapter_polynomial(adapter, t, 1, speed));
  const sunrealtype h = last_step(adapter).h;
  N_VAbs(gap, gap);
  add_size(ROUNDOFF, z, gap, work);
  add_size(ROUNDOFF * real_abs(h), speed, gap, work);
  N_VAddConst(gap, SUN_SMALL_REAL, gap);
  const sunrealtype time =
      time_to_cover(gap, speed, hbvm_arkode_error_weights(adapter->mem));
  *delay = h * real_min(CROSSING_MARGIN * time / real_abs(h), LONGEST_DELAY);
  return HBVM_SUCCESS;
}

static int replace_state(Roots* roots, sunrealtype t, N_Vector y)
{
  Adapter* adapter = roots->adapter;
  sunrealtype error = 0;
  TRY(hbvm_measure_interpolated(adapter, t, y, &error));
  if (!islessequal(error, 1) && !roots->has_warned_of_arkodes) {
    roots->has_warned_of_arkodes = true;
    Fault warning;
    hbvm_fault_set(&warning, HBVM_WARNING, false, INTERPOLANT_WARNING,
                   "the roots of ARKODE's RootInit", (double)t,
                   "give g to HBVMRootInit instead");
    hbvm_report(adapter->reporter, "HBVMEvolve", &warning);
  }
  sunrealtype delay = 0;
  TRY(find_delay(adapter, t, y, adapter->work[WORK_OUTPUT], &delay));
  return hbvm_adapter_state_after(adapter, t, delay, y);
}

int hbvm_evolve_to_arkode_root(Roots* roots, sunrealtype tout, N_Vector y,
                               sunrealtype* t, int task)
{
  Adapter* adapter = roots->adapter;
  const int flag = hbvm_adapter_evolve(adapter, tout, y, t, task);
  if (flag != ARK_ROOT_RETURN) { return flag; }
  sunrealtype reached = 0;
  ARK(GetCurrentTime)(adapter->mem, &reached);
  return *t == reached || replace_state(roots, *t, y) == HBVM_SUCCESS
             ? flag
             : hbvm_adapter_fail_output(adapter, y, t);
}
