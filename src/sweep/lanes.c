#include "sweep/lanes.h"

#include "sweep/invariants.h"
#include "sweep/slopes.h"
#include "system/batches.h"

/* Stages that are stored by state leave the kernel entry by entry. That pays
 * only for blocks up to this length. */
enum { LONGEST_BY_STATE = 6 };

bool hbvm_lanes_serve(const System* system, int s)
{
  const Space* space = system_space(system);
  return system_has_batches(system) && has_quads(space->isa) &&
         s <= MOST_LANE_BLOCKS && !system->options.integrals &&
         !system_has_mass(system) &&
         (space->length <= LONGEST_BY_STATE ||
          !rhs_batch(system, false, 1, 0).by_state);
}

static const sunrealtype* data_of(const Block* block)
{
  return block ? block->data : NULL;
}

static Lanes lanes_of(const System* system, bool is_result, int k, int part)
{
  const Batch batch = rhs_batch(system, is_result, k, part);
  const size_t pitch = batch.by_state ? 1 : (size_t)batch_states(false, k);
  return (Lanes){.array = batch.array + (size_t)batch.first * pitch,
                 .places = system->batches->places,
                 .pitch = pitch,
                 .step = batch.by_state ? (size_t)batch.length : 1,
                 .components = system_space(system)->length,
                 .stages = k};
}

void hbvm_lanes_begin(Sweep* sweep)
{
  const System* system = sweep->system;
  const Interval* interval = &sweep->interval;
  const LaneTables* tables = &sweep->tableau.lanes;
  const int k = sweep_nodes(sweep);
  const int s = sweep_blocks(sweep);
  const int last = system_last_part(system);
  sweep->project = hbvm_projection_kernel(system_space(system)->length, s);
  sweep->expand = hbvm_expansion_kernel(system_space(system)->length, k);
  sweep->batch_moves = system->batches->moves;

  Projection* projection = &sweep->projection;
  projection->slopes = lanes_of(system, true, k, last);
  projection->s = s;
  projection->table = tables->moments;
  projection->h = sweep->h;
  projection->rates = data_of(layout_factors(&system->layout, RATES));
  projection->offset =
      sweep->invariants ? hbvm_invariants_offset(sweep, last).data : NULL;
  projection->rounding = sweep_rounding(sweep);

  Expansion* expansion = &sweep->expansion;
  expansion->stages = lanes_of(system, false, k, 0);
  expansion->s = s;
  expansion->table = tables->stages;
  expansion->y0 = interval->y[0].data;
  expansion->carry = interval->carry[0].data;
  expansion->v0 = last > 0 ? interval->y[last].data : NULL;
  expansion->v0_carry = interval->carry[last].data;
  expansion->offset = sweep->invariants && last > 0
                          ? hbvm_invariants_offset(sweep, 0).data
                          : NULL;
  expansion->nodes = tables->nodes;
}

/* Forms the stages, with a new dither. */
static inline void form_stages(Sweep* sweep, const Block* u)
{
  Expansion* expansion = &sweep->expansion;
  expansion->reach = sweep_reach(sweep);
  expansion->swell = sweep->swell;
  expansion->dither = tableau_dither(&sweep->tableau, &sweep->random);
  sweep->expand(expansion, u);
}

/* Calls f with the velocities of the stages, v0 + I u, and tests its q'. */
static NEVER_INLINE int evaluate_and_test(const Sweep* sweep, const Block* u,
                                          bool* rejected)
{
  const System* system = sweep->system;
  const int k = sweep_nodes(sweep);
  const Expansion velocities = {
      .stages = lanes_of(system, false, k, 1),
      .s = sweep_blocks(sweep),
      .table = sweep->tableau.lanes.velocities,
      .y0 = sweep->interval.y[1].data,
      .carry = sweep->interval.carry[1].data,
      .reach = sweep->stretch,
      .dither = sweep->expansion.dither,
      .masses = data_of(layout_factors(&system->layout, MASSES))};
  sweep->expand(&velocities, u);
  TRY(batches_call_rhs(system, k, sweep->times, true));
  *rejected = !hbvm_batches_velocities_agree(system, k);
  return HBVM_SUCCESS;
}

/* The invariants work on blocks. */
static NEVER_INLINE int update_invariants(Sweep* sweep, const Block* u,
                                          const SweepTask* task)
{
  const System* system = sweep->system;
  const Layout* layout = &system->layout;
  const Batch stages = rhs_batch(system, false, sweep_nodes(sweep), 0);
  const Batch slopes =
      rhs_batch(system, true, sweep_nodes(sweep), system_last_part(system));
  hbvm_batch_get(&layout->space, &stages, sweep_stages(sweep), NULL);
  hbvm_batch_get(&layout->space, &slopes, sweep_slopes(sweep),
                 layout_factors(layout, RATES));
  if (layout->parts == 2) { hbvm_slopes_form_velocities(sweep, u); }
  return hbvm_invariants_update(sweep, u, task);
}

int hbvm_lanes_sweep(Sweep* sweep, const Block* u, const SweepTask* task,
                     bool has_stages, SweepResult* result)
{
  const System* system = sweep->system;
  if (!has_stages) {
    /* A sweep with more nodes may have moved the batch since this one began. */
    if (sweep->batch_moves != system->batches->moves) {
      hbvm_lanes_begin(sweep);
    }
    form_stages(sweep, u);
  }
  TRY(task->form_test != FORM_TEST_NONE && system->form == FORM_DETECTED
          ? evaluate_and_test(sweep, u, &result->form_rejected)
          : batches_call_rhs(system, sweep->projection.slopes.stages,
                             sweep->times, false));
  if (sweep->invariants && hbvm_invariants_are_due(sweep, task)) {
    TRY(update_invariants(sweep, u, task));
  }

  Projection* projection = &sweep->projection;
  projection->residual = task->corrector ? NULL : sweep_residual(sweep);
  projection->scalar_factors = task->scalar_factors;
  projection->noise =
      data_of(task->corrector ? task->correction_noise : task->residual_noise);
  result->residual = result->correction = sweep->project(projection, u);
  if (task->corrector && !task->is_last) {
    form_stages(sweep, u);
    sweep->next_stages = STAGES_IN_BATCH;
  }
  return HBVM_SUCCESS;
}
