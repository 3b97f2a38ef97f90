/* HBVM inside MRIStep, SplittingStep and ForcingStep, with an oscillator as the
 * fast part. */
#include "host_run.h"

#include <criterion/redirect.h>
#include <string.h>
#ifdef HBVM_HAVE_SUNSTEPPER
#include <arkode/arkode_forcingstep.h>
#include <arkode/arkode_splittingstep.h>
#endif

#if SUNDIALS_AT_LEAST(7, 1)
#define MRI(name) ARKode##name
#else
#define MRI(name) MRIStep##name
#endif

TestSuite(coupling, .init = cr_redirect_stderr, .timeout = 120);

/* The slow part also drives q', so that the two parts do not commute. */
static int slow(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  (void)data;
  N_VScale(REAL(-0.5), y, slope);
  N_VGetArrayPointer(slope)[0] += REAL(cosl(t));
  return 0;
}

static int whole(sunrealtype t, N_Vector y, N_Vector slope, void* data)
{
  const sunrealtype* x = N_VGetArrayPointer(y);
  const int result = slow(t, y, slope, data);
  N_VGetArrayPointer(slope)[0] += x[1];
  N_VGetArrayPointer(slope)[1] -= 100 * x[0];
  return result;
}

static Run* run_of(ARKRhsFn f)
{
  Problem* problem = ProblemOscillator(10);
  problem->f = f;
  return RunCreate(problem, (Setup){6, 6, .h = 0.02});
}

static double error_at_one(N_Vector y)
{
  Run* reference = run_of(whole);
  RunTo(reference, 1);
  const double error = Distance(y, reference->y);
  RunFree(reference);
  return error;
}

/* Variants: either form, at fixed or adaptive steps, on three paths. */
enum { VARIANTS = 12 };

static Run* fast_run(int variant)
{
  const Path paths[] = {PATH_FIXED_POINT, PATH_DIRECT, PATH_BLENDED};
  return RunCreate(ProblemOscillator(10),
                   (Setup){4, 4, variant / 2 % 2 ? 0 : 0.01, 4500 * EPS,
                           .path = paths[variant / 4],
                           .second_order = variant % 2});
}

static int run_multirate(Run* fast, MRIStepInnerStepper inner,
                         ARKODE_MRITableID table, double h)
{
  void* mem = MRIStepCreate(slow, NULL, 0, fast->y, inner, fast->ctx);
  MRIStepCoupling coupling = MRIStepCoupling_LoadTable(table);
  OK(MRIStepSetCoupling(mem, coupling));
  MRIStepCoupling_Free(coupling);
  OK(MRI(SetFixedStep)(mem, REAL(h)));
  OK(MRI(SetStopTime)(mem, 1));
  const int flag = MRI(Evolve)(mem, 1, fast->y, &fast->t, ARK_NORMAL);
  MRI(Free)(&mem);
  return flag;
}

static double multirate_error(int variant, ARKODE_MRITableID table, double h)
{
  Run* fast = fast_run(variant);
  MRIStepInnerStepper inner = NULL;
  OK(HBVMCreateMRIStepInnerStepper(fast->hbvm, &inner));
  cr_assert_geq(run_multirate(fast, inner, table, h), 0, "variant %d: %s",
                variant, fast->message);
  const double error = error_at_one(fast->y);
  MRIStepInnerStepper_Free(&inner);
  RunFree(fast);
  return error;
}

Test(coupling, multirate_has_its_order)
{
  NEED_DOUBLE_PRECISION();
  const ARKODE_MRITableID tables[] = {ARKODE_MIS_KW3, ARKODE_MRI_GARK_ERK45a};
  for (int i = 0; i < 2 * VARIANTS; i++) {
    const double order = log2(multirate_error(i / 2, tables[i % 2], 1.0 / 32) /
                              multirate_error(i / 2, tables[i % 2], 1.0 / 64));
    EXPECT_BELOW(fabs(order - (3 + i % 2)), 0.25, "case %d: %g", i, order);
  }
}

Test(coupling, arkodes_own_inner_stepper_is_refused)
{
  for (int imex = 0; imex < 2; imex++) {
    Problem* problem = ProblemOscillator(10);
    Run* fast = imex ? HostCreate(problem, HostVelocities, HostForces, 0.01)
                     : HostCreate(problem, problem->f, NULL, 0.01);
    OK(HBVMAttach(fast->hbvm, fast->mem, problem->f));
    MRIStepInnerStepper inner = NULL;
#if SUNDIALS_AT_LEAST(7, 2)
    OK(ARKodeCreateMRIStepInnerStepper(fast->mem, &inner));
#else
    OK(ARKStepCreateMRIStepInnerStepper(fast->mem, &inner));
#endif
    cr_expect_lt(run_multirate(fast, inner, ARKODE_MIS_KW3, 0.1), 0);
    cr_expect(strstr(fast->message, "own inner stepper"), "%s", fast->message);
    MRIStepInnerStepper_Free(&inner);
    RunFree(fast);
  }
}

Test(coupling, an_inner_stepper_follows_resize_and_ends_with_its_handle)
{
  Run* fast = fast_run(0);
  MRIStepInnerStepper inner = NULL;
  OK(HBVMCreateMRIStepInnerStepper(fast->hbvm, &inner));
  OK(run_multirate(fast, inner, ARKODE_MIS_KW3, 1.0 / 32));
  HostRewind(fast);
  OK(ARK(Resize)(fast->mem, fast->y, 1, 0, NULL, NULL));
  OK(run_multirate(fast, inner, ARKODE_MIS_KW3, 1.0 / 32));
  EXPECT_BELOW(error_at_one(fast->y), 1e-3, "after Resize");
  HBVMFree(&fast->hbvm);
  cr_expect_lt(run_multirate(fast, inner, ARKODE_MIS_KW3, 0.1), 0);
  MRIStepInnerStepper_Free(&inner);
  RunFree(fast);
}

#ifdef HBVM_HAVE_SUNSTEPPER
/* Order 0 stands for ForcingStep, which forces the fast part. */
static double splitting_error(int variant, int order, double h)
{
  Run* runs[] = {run_of(slow), fast_run(variant)};
  Run* fast = runs[1];
  SUNStepper parts[2];
  for (int i = 0; i < 2; i++) {
    OK(HBVMCreateSUNStepper(runs[i]->hbvm, &parts[i]));
  }
  void* mem =
      order ? SplittingStepCreate(parts, 2, 0, fast->y, fast->ctx)
            : ForcingStepCreate(parts[0], parts[1], 0, fast->y, fast->ctx);
  if (order) { OK(ARKodeSetOrder(mem, order)); }
  OK(ARKodeSetFixedStep(mem, REAL(h)));
  OK(ARKodeSetStopTime(mem, 1));
  cr_assert_geq(ARKodeEvolve(mem, 1, fast->y, &fast->t, ARK_NORMAL), 0,
                "variant %d, order %d: %s", variant, order, fast->message);
  const double error = error_at_one(fast->y);
  ARKodeFree(&mem);
  for (int i = 0; i < 2; i++) {
    SUNStepper_Destroy(&parts[i]);
    RunFree(runs[i]);
  }
  return error;
}

Test(coupling, splitting_and_forcing_have_their_order)
{
  NEED_DOUBLE_PRECISION();
  const int orders[] = {0, 1, 2, 4};
  for (int i = 0; i < 4 * VARIANTS; i++) {
    const int order = orders[i % 4];
    const double seen = log2(splitting_error(i / 4, order, 1.0 / 64) /
                             splitting_error(i / 4, order, 1.0 / 128));
    EXPECT_BELOW(fabs(seen - fmax(order, 1)), 0.25, "case %d: %g", i, seen);
  }
}
#endif
