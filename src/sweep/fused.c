#include "sweep/fused.h"

#include "sweep/fused_kernels.h"
#include "sweep/invariants.h"

/* Describes a pass that only forms the stages, with a new dither. The fields
 * are set one by one, because copying a structure that has just been stored
 * stalls every sweep of a small system. */
static void describe_pass(Sweep* sweep, const Block* u, Pass* pass)
{
  const Interval* interval = &sweep->interval;
  const int last = sweep->tableau.parts - 1;
  pass->fold = sweep->tableau.fold;
  pass->h = sweep->h;
  pass->reach = sweep_reach(sweep);
  pass->rounding = sweep_rounding(sweep);
  pass->swell = sweep->swell;
  pass->dither = tableau_dither(&sweep->tableau, &sweep->random);
  pass->slopes = sweep_slopes(sweep);
  pass->u = u;
  pass->change = NULL;
  pass->stages = sweep_stages(sweep);
  pass->y0 = interval->y[0].data;
  pass->carry = interval->carry[0].data;
  pass->v0 = last > 0 ? interval->y[last].data : NULL;
  pass->v0_carry = interval->carry[last].data;
  pass->noise = NULL;
  pass->offset =
      sweep->invariants ? hbvm_invariants_offset(sweep, last).data : NULL;
  pass->scalar_factors = NULL;
}

/* Has the pass measure its correction, and form the next stages if any are
 * wanted. */
static void describe_correction(Sweep* sweep, const SweepTask* task, Pass* pass)
{
  pass->noise = task->correction_noise->data;
  sweep->next_stages = task->is_last ? STAGES_NOWHERE : STAGES_IN_BLOCKS;
  if (task->is_last) { pass->stages = NULL; }
}

typedef struct {
  PassFn kernel;
  const Pass* pass;
} PassJob;

static ScaledNorm pass_over_range(const Space* space, Range range,
                                  const void* data)
{
  (void)space;
  const PassJob* job = data;
  return job->kernel(job->pass, range.first, range.first, range.length);
}

static ScaledNorm run_pass(const Sweep* sweep, PassKind kind, const Pass* pass)
{
  const Space* space = sweep_space(sweep);
  const PassFn kernel = hbvm_pass_kernels(space->kernels->isa)[kind];
  return space->threads == 1 ? kernel(pass, 0, 0, space->padded)
                             : hbvm_for_ranges(space, pass_over_range,
                                               &(PassJob){kernel, pass});
}

void hbvm_fused_stages(Sweep* sweep, const Block* u)
{
  Pass pass;
  describe_pass(sweep, u, &pass);
  run_pass(sweep, PASS_ADVANCE, &pass);
}

ScaledNorm hbvm_fused_residual(Sweep* sweep, const Block* u,
                               const Block* slopes, const Block* noise)
{
  Pass pass;
  describe_pass(sweep, u, &pass);
  pass.slopes = slopes;
  pass.change = sweep_residual(sweep);
  pass.noise = noise ? noise->data : NULL;
  return run_pass(sweep, PASS_RESIDUAL, &pass);
}

ScaledNorm hbvm_fused_advance(Sweep* sweep, const Block* u,
                              const SweepTask* task)
{
  Pass pass;
  describe_pass(sweep, u, &pass);
  describe_correction(sweep, task, &pass);
  pass.change = sweep_residual(sweep);
  return run_pass(sweep, PASS_ADVANCE, &pass);
}

/* The two halves of a pass, between which Newton's method solves. The change
 * that they share lives only in the solver's chunks. */
typedef struct {
  const PassFn* kernels;
  const Pass* pass;
  const sunrealtype* residual_noise;
} NewtonPass;

static ScaledNorm make_residual(const void* data, const Block* chunk,
                                sunindextype first, sunindextype length)
{
  const NewtonPass* newton = data;
  Pass pass = *newton->pass;
  pass.change = chunk;
  pass.noise = newton->residual_noise;
  return newton->kernels[PASS_RESIDUAL](&pass, 0, first, length);
}

static ScaledNorm use_correction(const void* data, const Block* chunk,
                                 sunindextype first, sunindextype length)
{
  const NewtonPass* newton = data;
  Pass pass = *newton->pass;
  pass.change = chunk;
  return newton->kernels[PASS_ADVANCE](&pass, 0, first, length);
}

void hbvm_fused_correct(Sweep* sweep, const Block* u, const Block* slopes,
                        const SweepTask* task, SweepResult* result)
{
  Pass pass;
  describe_pass(sweep, u, &pass);
  describe_correction(sweep, task, &pass);
  pass.slopes = slopes;
  if (task->corrector->iteration == HBVM_ITERATION_FIXED_POINT) {
    pass.scalar_factors = task->scalar_factors;
    result->residual = result->correction = run_pass(sweep, PASS_BOTH, &pass);
    return;
  }
  const NewtonPass newton = {
      hbvm_pass_kernels(sweep_space(sweep)->kernels->isa), &pass,
      task->residual_noise->data};
  ScaledNorm norms[2];
  hbvm_corrector_stream(task->corrector,
                        &(Stream){make_residual, use_correction, &newton},
                        norms);
  result->residual = norms[0];
  result->correction = norms[1];
}
