/* Reset, ReInit and Resize, and several integrators at once. */
#include "host_run.h"

#include <criterion/redirect.h>
#include <pthread.h>
#include <string.h>

TestSuite(restart, .init = cr_redirect_stderr, .timeout = 120);

static void check_restart(Setup setup, int steps_before, bool reinit)
{
  Run* fresh = RunCreate(HostChain(), setup);
  Run* run = RunCreate(HostChain(), setup);
  RunSteps(run, steps_before);
  HostRewind(run);
  OK(reinit ? ARKStepReInit(run->mem, NULL, run->problem->f, 0, run->y)
            : ARK(Reset)(run->mem, 0, run->y));
  RunSteps(run, 12);
  RunSteps(fresh, 12);
  EXPECT_BELOW(Distance(run->y, fresh->y), 0, "path %d, form %d, %d steps",
               setup.path, setup.second_order, steps_before);
  cr_expect_eq(RunCount(run, HBVMGetNumSteps), reinit ? 12 : 12 + steps_before);
  RunFree(run);
  RunFree(fresh);
}

static void check_restarts(double h, bool reinit)
{
  const int steps_before[] = {0, 1, 7};
  for (int i = 0; i < 6 * PATH_COUNT; i++) {
    check_restart(
        (Setup){4, 2, h, 1e-4, .path = (Path)(i / 6), .second_order = i % 2},
        steps_before[i % 3], reinit);
  }
}

Test(restart, reset_equals_a_fresh_run) { check_restarts(0.02, false); }
Test(restart, reinit_equals_a_fresh_run) { check_restarts(0.02, true); }
Test(restart, reinit_equals_a_fresh_adaptive_run) { check_restarts(0, true); }

Test(restart, reset_turns_the_run_around)
{
  Run* run = RunCreate(HostChain(), (Setup){4, 2, 0.03125, .path = PATH_BAND});
  RunSteps(run, 20);
  OK(ARK(Reset)(run->mem, run->t, run->y));
  OK(ARK(SetFixedStep)(run->mem, REAL(-0.03125)));
  run->direction = -1;
  RunSteps(run, 20);
  EXPECT_BELOW(HostDistanceToStart(run), 1000 * EPS, "state");
  RunFree(run);
}

Test(restart, reinit_as_an_explicit_integrator_is_named)
{
  Run* run = RunCreate(HostChain(), (Setup){4, 2, .h = 0.02});
  RunSteps(run, 5);
  OK(ARKStepReInit(run->mem, run->problem->f, NULL, 0, run->y));
  cr_expect_lt(HBVMEvolve(run->hbvm, 1, run->y, &run->t, ARK_NORMAL), 0);
  cr_expect(strstr(run->message, "explicit"), "%s", run->message);
  RunFree(run);
}

Test(restart, reinit_with_another_f_needs_a_new_handle)
{
  Run* run = RunCreate(HostChain(), (Setup){4, 2, .h = 0.02});
  RunSteps(run, 5);
  OK(ARKStepReInit(run->mem, NULL, HostForces, 0, run->y));
  cr_expect_lt(RunTrySteps(run, 1), 0);
  RunExpectError(run, HBVM_ILL_INPUT, "also after ARKStepReInit");

  HostRewind(run);
  OK(ARKStepReInit(run->mem, NULL, HostVelocities, 0, run->y));
  HostNewHandle(run, 4, 2);
  OK(HBVMAttach(run->hbvm, run->mem, HostVelocities));
  RunSteps(run, 5);
  cr_expect_eq(HostDistanceToStart(run), 0, "a chain at rest has moved");
  RunFree(run);
}

static int resize_in_place(N_Vector v, N_Vector model, void* data)
{
  (void)data;
  N_Vector resized = N_VClone(model);
  void* content = v->content;
  v->content = resized->content;
  resized->content = content;
  N_VDestroy(resized);
  return 0;
}

/* Makes the run that of the paper's chain, from its start. */
static void resize_to_paper_chain(Run* run, Path path, ARKVecResizeFn resize)
{
  ProblemFree(&run->problem);
  N_VDestroy(run->y);
  run->problem = HostChain();
  run->y = ProblemNewState(run->problem, run->ctx);
  OK(ARK(Resize)(run->mem, run->y, 1, run->t, resize, NULL));
  OK(ARK(SetUserData)(run->mem, run->problem));
  if (path == PATH_BLENDED) { HostSetDenseSolver(run); }
}

Test(restart, resize_goes_on_with_the_new_size)
{
  const Path paths[] = {PATH_FIXED_POINT, PATH_BLENDED, PATH_DENSE};
  for (int i = 0; i < 12; i++) {
    const Path path = paths[i % 3];
    const bool second_order = i / 6 % 2;
    Run* run = RunCreate(
        ProblemFpu(4, 50, FPU_START_PAPER),
        (Setup){4, 2, 0.02, .path = path, .second_order = second_order});
    RunSteps(run, 3);
    resize_to_paper_chain(run, path, i % 2 ? resize_in_place : NULL);
    if (path == PATH_DENSE) {
      const Problem* chain = run->problem;
      SUNMatDestroy(run->matrix);
      run->matrix = ProblemNewMatrix(second_order ? chain->accel_jac_shape
                                                  : chain->jac_shape,
                                     MATRIX_DENSE, run->ctx);
      OK(HBVMSetJacobian(run->hbvm, run->matrix, NULL));
    }
    RunSteps(run, 10);
    EXPECT_BELOW(HostDistanceToChain(run->y, 0.02, 10), 1000 * EPS, "%d", i);
    RunFree(run);
  }
}

Test(restart, resize_ends_the_output_from_the_last_step)
{
  for (int i = 0; i < 2; i++) {
    Run* run = RunCreate(ProblemOscillator(1), (Setup){4, 2, .h = 0.02});
    RunSteps(run, 3);
    resize_to_paper_chain(run, PATH_FIXED_POINT, i ? resize_in_place : NULL);
    cr_expect_eq(HBVMGetState(run->hbvm, REAL(0.05), run->y), HBVM_BAD_T);
    cr_expect_eq(HBVMGetDky(run->hbvm, REAL(0.05), 1, run->y), HBVM_BAD_T);
    RunFree(run);
  }
}

Test(restart, resize_refuses_the_old_jacobian)
{
  Run* run = RunCreate(ProblemFpu(4, 50, FPU_START_PAPER),
                       (Setup){4, 2, 0.02, .path = PATH_DENSE});
  RunSteps(run, 3);
  resize_to_paper_chain(run, PATH_DENSE, NULL);
  cr_expect_lt(RunTrySteps(run, 1), 0);
  cr_expect_eq(run->errors, 1);
  RunFree(run);
}

Test(restart, either_may_be_freed_right_after_resize)
{
  for (int i = 0; i < 6; i++) {
    Run* run = RunCreate(HostChain(), (Setup){4, 2, .h = 0.02});
    RunSteps(run, 1);
    for (int count = 0; count <= i / 2; count++) {
      resize_to_paper_chain(run, PATH_FIXED_POINT, NULL);
    }
    if (i % 2) {
      HBVMFree(&run->hbvm);
      cr_expect_lt(RunTrySteps(run, 1), 0);
    } else {
      ARK(Free)(&run->mem);
      cr_expect_eq(HBVMGetState(run->hbvm, 0, run->y), HBVM_BAD_HOST, "%d", i);
    }
    RunFree(run);
  }
}

static void* take_steps(void* run)
{
  return RunTrySteps(run, 60) == ARK_SUCCESS ? run : NULL;
}

Test(restart, integrators_side_by_side_and_in_threads)
{
  Run* interleaved[PATH_COUNT];
  Run* threaded[PATH_COUNT];
  pthread_t threads[PATH_COUNT];
  for (int i = 0; i < PATH_COUNT; i++) {
    const Setup setup = {4 + i, 2 + i % 2, i % 3 ? 0.02 : 0, .path = (Path)i};
    interleaved[i] = RunCreate(HostChain(), setup);
    threaded[i] = RunCreate(HostChain(), setup);
    cr_assert_eq(pthread_create(&threads[i], NULL, take_steps, threaded[i]), 0);
  }
  for (int i = 0; i < 60 * PATH_COUNT; i++) {
    RunSteps(interleaved[i % PATH_COUNT], 1);
  }
  for (int i = 0; i < PATH_COUNT; i++) {
    void* result = NULL;
    cr_assert_eq(pthread_join(threads[i], &result), 0);
    cr_expect(result && Distance(threaded[i]->y, interleaved[i]->y) == 0);
    RunFree(threaded[i]);
    RunFree(interleaved[i]);
  }
}
