/* A vector whose entries HBVM cannot reach, like one on a GPU. */
#include "comparison/opaque_vector.h"
#include "small.h"

#include <string.h>

static void need_double(void) { NEED_DOUBLE_PRECISION(); }

TestSuite(opaque, .init = need_double, .timeout = 120);

enum { ATOMS = 12, LENGTH = 2 * ATOMS };

static bool is_quantised;

/* Atoms one apart that repel each other. The state holds their displacements,
 * and the force may be found from their places in single precision. */
static int repulsion(sunrealtype t, N_Vector state, N_Vector slope, void* data)
{
  (void)t, (void)data;
  const sunrealtype* y = opaque_vector_entries(state);
  sunrealtype* f = opaque_vector_entries(slope);
  double place[ATOMS + 2];
  for (int i = 0; i < ATOMS + 2; i++) {
    place[i] = i + (i > 0 && i <= ATOMS ? (double)y[i - 1] : 0);
    if (is_quantised) { place[i] = (float)place[i]; }
  }
  for (int i = 0; i < ATOMS; i++) {
    f[i] = y[ATOMS + i];
    f[ATOMS + i] = REAL(pow(place[i + 1] - place[i], -2) -
                        pow(place[i + 2] - place[i + 1], -2));
  }
  return 0;
}

static Run* start(double h)
{
  Run* run = SmallCreate(repulsion, 1, (double[]){0}, (Setup){0});
  N_Vector y = opaque_vector_new(LENGTH, OPAQUE_ALL, run->ctx);
  for (int i = 0; i < LENGTH; i++) {
    opaque_vector_entries(y)[i] = REAL(0.1 * sin(i * i));
  }
  SmallRestart(run, repulsion, y, (Setup){.h = h, .tolerance = 1e-5});
  return run;
}

/* The quanta look like jumps of f, which no k would resolve. */
Test(opaque, a_force_in_single_precision_does_not_raise_k)
{
  for (int fixed = 0; fixed < 2; fixed++) {
    long calls[2];
    for (int i = 0; i < 2; i++) {
      is_quantised = i;
      Run* run = start(0.25 * fixed);
      SmallEvolve(run, 50);
      calls[i] = RunCount(run, HBVMGetNumRhsEvals);
      cr_expect_eq(run->warnings, i, "%s", run->message);
      SmallFree(run);
    }
    EXPECT_BELOW(calls[1], 3 * calls[0], "case %d", fixed);
  }
}

static int no_batch(int count, const sunrealtype* t, const sunrealtype* y,
                    sunrealtype* ydot, void* data)
{
  (void)count, (void)t, (void)y, (void)ydot, (void)data;
  return -1;
}

Test(opaque, a_batched_f_is_passed_over_with_one_warning)
{
  Run* run = start(0);
  OK(HBVMSetBatchRhs(run->hbvm, HBVM_BATCH_BY_STATE, no_batch));
  SmallEvolve(run, 1);
  OK(HBVMSetAutoOrder(run->hbvm, 2, 6));
  SmallEvolve(run, 2);
  cr_expect_eq(run->warnings, 1);
  cr_expect(strstr(run->message, "HBVMSetBatchRhs needs"), "%s", run->message);
  SmallFree(run);
}
