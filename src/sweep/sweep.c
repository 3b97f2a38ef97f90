#include "sweep/sweep.h"

#include "sweep/forcing.h"
#include "sweep/fused.h"
#include "sweep/general.h"
#include "sweep/invariants.h"
#include "sweep/lanes.h"
#include "sweep/slopes.h"
#include "system/batches.h"

void hbvm_sweep_init(Sweep* sweep, const SweepSetup* setup)
{
  sweep->system = setup->system;
  sweep->tableaux = setup->tableaux;
  sweep->invariants = setup->invariants;
  sweep->integrals = setup->integrals;
  hbvm_sweep_reset(sweep);
}

void hbvm_sweep_free(Sweep* sweep)
{
  hbvm_tableau_release(&sweep->tableau, sweep->tableaux);
  hbvm_blocks_free(&sweep->forcing);
}

int hbvm_sweep_set_method(Sweep* sweep, const MethodSpec* spec, sunrealtype h)
{
  const System* system = sweep->system;
  const TableauRequest request = {
      .spec = spec,
      .parts = system->layout.parts,
      .may_fold = system_space(system)->plain && !system->options.integrals &&
                  !system_has_mass(system),
      .has_lanes = hbvm_lanes_serve(system, spec->s),
      .has_remainder = sweep->invariants != NULL,
      .h = h};
  return hbvm_tableau_set(&sweep->tableau, sweep->tableaux, &request,
                          system->fault);
}

/* Lays out the sweep's blocks in the pool. All stages must outlive their slopes
 * if f runs on them at once, or if the invariants need them afterwards. */
static int reserve_blocks(Sweep* sweep)
{
  const System* system = sweep->system;
  const int k = sweep_nodes(sweep);
  const int s = sweep_blocks(sweep);
  const bool keeps_stages = slopes_are_concurrent(system) || sweep->invariants;
  const bool has_velocities = system->form == FORM_DETECTED ||
                              (sweep->invariants && is_second_order(system));
  sweep->first_stage = keeps_stages ? k : 1;
  sweep->first_residual = sweep->tableau.folded ? 0 : sweep->first_stage + k;
  sweep->first_spare =
      int_max(sweep->first_stage + k, sweep->first_residual + s);
  return hbvm_blocks_reserve(
      system->pool, sweep_space(sweep),
      sweep->first_spare + s + 2 + (has_velocities ? k : 0), system->fault);
}

static void set_times(Sweep* sweep, sunrealtype stretch)
{
  const Method* method = sweep->tableau.method;
  const Interval* interval = &sweep->interval;
  const sunrealtype length = stretch * interval->h;
  const sunrealtype last = interval->end - sweep->inset * interval->h;
  const sunrealtype inside = interval->t + sweep->inset * length;
  const sunrealtype first =
      interval->h > 0 ? real_min(inside, last) : real_max(inside, last);
  const sunrealtype start = interval->t;
  const sunrealtype lowest = interval->h > 0 ? first : last,
                    highest = interval->h > 0 ? last : first;
  const sunrealtype* c = method->c;
  const int k = method->nodes;
  sunrealtype* restrict times = sweep->times;
  sweep->stretch = stretch;
  for (int l = 0; l < k; l++) {
    times[l] = real_min(real_max(start + c[l] * length, lowest), highest);
  }
  for (int l = k; l % QUAD != 0; l++) { times[l] = times[k - 1]; }
}

int hbvm_sweep_begin(Sweep* sweep, const Interval* interval)
{
  const Tableau* tableau = &sweep->tableau;
  if (spec_is_fitted(&tableau->spec) && tableau->method->h != interval->h) {
    TRY(hbvm_sweep_set_method(sweep, &tableau->spec, interval->h));
  }
  TRY(reserve_blocks(sweep));
  sweep->interval = *interval;
  sweep->next_stages = STAGES_NOWHERE;
  set_times(sweep, 1);
  if (sweep->is_second && !sweep->is_stiff) {
    hbvm_tableau_round_to_nearest(&sweep->tableau);
    sweep->h = interval->h;
  } else {
    hbvm_sweep_round_anew(sweep);
  }
  if (system_has_batches(sweep->system)) {
    TRY(hbvm_batches_reserve(sweep->system, sweep_nodes(sweep)));
  }
  if (tableau->lanes.moments) { hbvm_lanes_begin(sweep); }
  if (sweep->invariants) { TRY(hbvm_invariants_begin_step(sweep)); }
  return is_forced(sweep) ? hbvm_forcing_integrate(sweep) : HBVM_SUCCESS;
}

void hbvm_sweep_follow(Sweep* second, const Sweep* main, sunrealtype inset)
{
  second->random = main->random;
  second->inset = inset;
  second->is_second = true;
  second->is_stiff = main->is_stiff;
}

void hbvm_sweep_begin_solve(Sweep* sweep, HBVMIteration iteration)
{
  sweep->is_stiff = iteration != HBVM_ITERATION_FIXED_POINT;
  sweep->next_stages = STAGES_NOWHERE;
  if (sweep->invariants) { hbvm_invariants_begin_solve(sweep); }
}

/* Whether the fused kernels can correct u and form the next stages. They know
 * nothing of the forcing, which moves the stages. */
static bool can_fuse(const Sweep* sweep)
{
  return sweep->tableau.folded && !is_forced(sweep);
}

bool hbvm_sweep_takes_scalar_factors(const Sweep* sweep)
{
  const MethodSpec* spec = &sweep->tableau.spec;
  return is_second_order(sweep->system) && can_fuse(sweep) &&
         spec_is_usual(spec) && spec->s >= 3 && !sweep->invariants;
}

static void form_stages(Sweep* sweep, const Block* u)
{
  (sweep->tableau.folded ? hbvm_fused_stages : hbvm_general_stages)(sweep, u);
  if (is_forced(sweep) && is_second_order(sweep->system)) {
    for (int l = 0; l < sweep_nodes(sweep); l++) {
      hbvm_forcing_move_positions(sweep, l, sweep_stages(sweep)[l]);
    }
  }
}

/* Finds the residual from the slopes, and its norm unless `noise` is NULL. */
static int find_residual(Sweep* sweep, const Block* u, const Block* slopes,
                         const Block* noise, ScaledNorm* norm)
{
  if (can_fuse(sweep)) {
    *norm = hbvm_fused_residual(sweep, u, slopes, noise);
    return HBVM_SUCCESS;
  }
  if (sweep->tableau.folded) {
    hbvm_fused_residual(sweep, u, slopes, NULL);
  } else {
    TRY(hbvm_general_residual(sweep, u, slopes));
  }
  if (is_forced(sweep)) { hbvm_forcing_add_to_residual(sweep); }
  if (noise) {
    *norm = sweep_norm(sweep, sweep_residual(sweep),
                       sweep_residual_sizes(sweep, u), noise, NULL);
  }
  return HBVM_SUCCESS;
}

static ScaledNorm advance(Sweep* sweep, const Block* u, const SweepTask* task)
{
  return can_fuse(sweep) ? hbvm_fused_advance(sweep, u, task)
                         : hbvm_general_advance(sweep, u, task);
}

/* It is not inlined, so that a sweep in lanes does not pay for its frame. */
static NEVER_INLINE int sweep_in_blocks(Sweep* sweep, const Block* u,
                                        const SweepTask* task, bool has_stages,
                                        SweepResult* result)
{
  Corrector* corrector = task->corrector;
  hbvm_tableau_round_spare(&sweep->tableau);

  /* The stages and their slopes. Closed-form integrals need neither. */
  const Block* slopes = sweep_slopes(sweep);
  if (task->at_start && !sweep->integrals) {
    TRY(hbvm_slopes_at_start(sweep, &slopes));
  } else if (!sweep->integrals) {
    if (!has_stages) { form_stages(sweep, u); }
    TRY(hbvm_slopes(sweep, u, task, &result->form_rejected));
  }

  /* The residual and the correction. A solver that needs whole vectors
   * cannot be fused with them. */
  if (corrector && can_fuse(sweep) &&
      (corrector->iteration == HBVM_ITERATION_FIXED_POINT ||
       hbvm_corrector_can_stream(corrector))) {
    hbvm_fused_correct(sweep, u, slopes, task, result);
  } else {
    TRY(find_residual(sweep, u, slopes, task->residual_noise,
                      &result->residual));
    result->correction = result->residual;
    if (corrector && !isnan(result->residual.value)) {
      TRY(hbvm_corrector_apply(corrector, sweep_residual(sweep),
                               sweep_spare(sweep)));
      result->correction = advance(sweep, u, task);
    }
  }
  return HBVM_SUCCESS;
}

int hbvm_sweep(Sweep* sweep, const Block* u, const SweepTask* task,
               SweepResult* result)
{
  const StagePlace stages =
      task->corrector ? sweep->next_stages : STAGES_NOWHERE;
  const sunrealtype stretch = task->stretch == 0 ? 1 : task->stretch;
  if (stretch != sweep->stretch) { set_times(sweep, stretch); }
  sweep->swell = task->swell;

  sweep->next_stages = STAGES_NOWHERE;
  *result = (SweepResult){EMPTY_NORM, EMPTY_NORM, .form_rejected = false};
  TRY(lanes_take(sweep, task)
          ? hbvm_lanes_sweep(sweep, u, task, stages == STAGES_IN_BATCH, result)
          : sweep_in_blocks(sweep, u, task, stages == STAGES_IN_BLOCKS,
                            result));

  if (task->residual_noise) {
    const sunrealtype norm =
        join_norms(result->residual, result->correction).value;
    /* The last bits of a norm depend on the number of threads, so they are left
     * out. */
    random_stir(&sweep->random, (double)(float)norm);
    if (sweep->invariants) { hbvm_invariants_note_norm(sweep, norm); }
  }
  return HBVM_SUCCESS;
}

void hbvm_sweep_drop_stages(Sweep* sweep)
{
  sweep->next_stages = STAGES_NOWHERE;
}

int hbvm_sweep_find_residual(Sweep* sweep, const Block* u)
{
  SweepResult unused;
  return hbvm_sweep(sweep, u, &(SweepTask){0}, &unused);
}

ScaledNorm hbvm_sweep_add_correction(Sweep* sweep, const Block* u,
                                     const Block* noise)
{
  return advance(sweep, u,
                 &(SweepTask){.correction_noise = noise, .is_last = true});
}

void hbvm_sweep_reset(Sweep* sweep)
{
  sweep->random = HBVM_RANDOM_SEED;
  sweep->offset.size = 0;
  sweep->is_stiff = false;
}

void hbvm_sweep_round_anew(Sweep* sweep)
{
  sweep->h =
      hbvm_tableau_round(&sweep->tableau, sweep->interval.h, &sweep->random);
}

double hbvm_sweep_draw(Sweep* sweep) { return random_centred(&sweep->random); }
