#include "sweep/invariants.h"

#include "base/memory.h"
#include "sweep/multipliers.h"
#include "system/batches.h"

enum { MOST = HBVM_MAX_INVARIANTS };

/* "Least" needs a metric, and units must not matter to it. So each component
 * takes a share of the offset that goes by its size. An angle that has grown
 * for a long time would take all of it, so the size counts only up to this many
 * times the component's motion in the step. Both are the same on the way back,
 * which keeps the method symmetric. */
#define MOTIONS REAL(64)

/* The norm of an iterate that no sweep has measured. It exceeds any true
 * norm. */
#define UNMEASURED (2 / ROUNDOFF)

/* Lists of blocks go by invariant or by node, and within that by part. */
struct Invariants {
  int count, parts;
  N_Vector whole[MOST]; /* the gradients of a second-order system */
  Blocks gradients;     /* by invariant, part and node of the latest group */
  Blocks means;         /* phi */
  Blocks directions; /* the metric times phi; the offset is their combination */
  Blocks metric, offset, work;
  Blocks rests; /* h R f */
  Multipliers multipliers;
  sunrealtype norm; /* the scaled norm of the latest sweep */
};

enum { WORK_BLOCKS = 3 };

/* Gradients are short up to this many entries in all. */
enum { SHORT_GRADIENTS = 512 };

/* The first offset of a solve must come while the iterate's error is still far
 * larger, or the jump would look like a stall. So it is taken to be up to
 * OFFSET_GROWTH times the largest of late, and that is at least LEAST_OFFSET
 * floors. */
#define OFFSET_GROWTH REAL(1024)
#define OFFSET_FADING REAL(0.9)
#define LEAST_OFFSET  REAL(256)

/* The offset follows at least this part of an error in u, since a gradient may
 * be far rougher than u. */
#define LEAST_SENSITIVITY REAL(0.01)

/* On s Gauss nodes the polynomial meets all slopes, so every defect is zero. */
static void warn_of_gauss(const System* system)
{
  const MethodSpec* method = &system->options.method;
  if (method->k == method->s && method->family == HBVM_NODES_GAUSS &&
      method->custom_count == 0 && system->options.max_k == 0 &&
      !system->options.automatic) {
    WARN(system->reporter,
         "HBVMSetInvariants has no effect with k = s, which keeps only "
         "quadratic invariants; raise k, or call HBVMSetAutoQuadrature");
  }
}

int hbvm_invariants_create(const System* system, Invariants** invariants)
{
  const int count = system->options.invariant_count;
  if (count == 0) { return HBVM_SUCCESS; }
  warn_of_gauss(system);
  const Space* space = system_space(system);
  const int parts = system->layout.parts;
  Invariants* self = *invariants = NEW(Invariants, 1);
  if (!self) { return FAIL_MEMORY(system->fault); }
  self->count = count;
  self->parts = parts;
  for (int i = 0; parts == 2 && i < count; i++) {
    self->whole[i] = clone_vector(system->weights, true);
    if (!self->whole[i]) { return FAIL_MEMORY(system->fault); }
    N_VConst(0, self->whole[i]);
  }
  TRY(hbvm_blocks_init(&self->means, space, count * parts, system->fault));
  TRY(hbvm_blocks_init(&self->directions, space, count * parts, system->fault));
  TRY(hbvm_blocks_init(&self->metric, space, parts, system->fault));
  TRY(hbvm_blocks_init(&self->offset, space, parts, system->fault));
  return hbvm_blocks_init(&self->work, space, WORK_BLOCKS, system->fault);
}

void hbvm_invariants_destroy(Invariants** invariants)
{
  Invariants* self = *invariants;
  if (!self) { return; }
  for (int i = 0; i < self->count && self->whole[i]; i++) {
    N_VDestroy(self->whole[i]);
  }
  Blocks* const all[] = {&self->gradients, &self->means,  &self->directions,
                         &self->metric,    &self->offset, &self->work,
                         &self->rests};
  for (size_t i = 0; i < sizeof all / sizeof all[0]; i++) {
    hbvm_blocks_free(all[i]);
  }
  free(self);
  *invariants = NULL;
}

/* The gradients at all nodes are held at once if they come in a batch, or if
 * they are short. Otherwise that would take too much memory. */
static int nodes_in_group(const Invariants* self, const Sweep* sweep)
{
  const Space* space = sweep_space(sweep);
  return sweep->system->options.batch_gradients ||
                 (space->plain &&
                  space->length <= SHORT_GRADIENTS / self->count)
             ? sweep_nodes(sweep)
             : 1;
}

int hbvm_invariants_begin_step(Sweep* sweep)
{
  Invariants* self = sweep->invariants;
  const Space* space = sweep_space(sweep);
  Fault* fault = sweep->system->fault;
  TRY(hbvm_blocks_reserve(
      &self->gradients, space,
      self->count * self->parts * nodes_in_group(self, sweep), fault));
  return hbvm_blocks_reserve(&self->rests, space,
                             sweep_nodes(sweep) * self->parts, fault);
}

void hbvm_invariants_begin_solve(Sweep* sweep)
{
  Invariants* self = sweep->invariants;
  hbvm_zero(sweep_space(sweep), self->parts, self->offset.at);
  hbvm_multipliers_reset(&self->multipliers, self->count);
  self->norm = UNMEASURED;
  OffsetError* offset = &sweep->offset;
  offset->error = offset->size > 0 ? OFFSET_GROWTH * offset->size : UNMEASURED;
  offset->sensitivity = 0;
}

/* The latest update was made from an iterate whose error only the sweep itself
 * has shown. So that error comes with the next task. */
bool hbvm_invariants_are_due(Sweep* sweep, const SweepTask* task)
{
  OffsetError* offset = &sweep->offset;
  if (task->rate == 0) { return true; }
  if (offset->sensitivity > 0) {
    offset->error =
        offset->sensitivity * real_min(task->last_error, UNMEASURED);
    offset->sensitivity = 0;
  }
  return offset->error >= real_min(task->rate * task->last_error, UNMEASURED);
}

/* A sweep with all stages at y0 does not update the offset, so its norm says
 * nothing of that and is ignored. */
void hbvm_invariants_note_norm(const Sweep* sweep, sunrealtype norm)
{
  Invariants* self = sweep->invariants;
  if (self->norm < UNMEASURED) { self->norm = norm; }
}

/* The values of one part of y at the nodes, and their derivatives in time. */
static const Block* values_of(const Sweep* sweep, int part)
{
  return part == 0 ? sweep_stages(sweep) : sweep_velocities(sweep);
}

static const Block* slopes_of(const Sweep* sweep, int part)
{
  return part + 1 < sweep->tableau.parts ? sweep_velocities(sweep)
                                         : sweep_slopes(sweep);
}

/* Sets metric = (size motion / (size + motion))^2, which is about the square of
 * the lesser. At a turning point the change of the slope stands in for the
 * motion. */
static void set_metric(const Invariants* self, const Sweep* sweep, int part)
{
  const Space* space = sweep_space(sweep);
  const int last = sweep_nodes(sweep) - 1;
  const Block* work = self->work.at;
  const Block* slopes = slopes_of(sweep, part);
  const Block motion = work[2], metric = self->metric.at[part];
  const sunrealtype h = sweep->interval.h;
  hbvm_add(space, h, slopes[0], h, slopes[last], work[0]);
  hbvm_add(space, MOTIONS * h, slopes[0], -MOTIONS * h, slopes[last], work[1]);
  hbvm_zero(space, 1, &motion);
  hbvm_raise_to_sum(space, motion, MOTIONS, 2, work);
  const Block sizes[] = {values_of(sweep, part)[0],
                         values_of(sweep, part)[last], work[0]};
  hbvm_sum_magnitudes(space, 3, sizes, metric);
  hbvm_add(space, 1, metric, 1, motion, work[0]);
  N_VAddConst(work[0].vector, TINY, work[0].vector);
  N_VDiv(metric.vector, work[0].vector, metric.vector);
  hbvm_multiply(space, metric, motion, metric);
  hbvm_multiply(space, metric, metric, metric);
}

/* Evaluates the gradients at node l. Each goes to the blocks that lie `group`
 * apart, from `gradients` on. */
static int call_gradients(const Invariants* self, const Sweep* sweep, int l,
                          const Block* gradients, int group)
{
  const System* system = sweep->system;
  const Layout* layout = &system->layout;
  N_Vector y = sweep_stages(sweep)[l].vector;
  N_Vector out[MOST];
  for (int i = 0; i < self->count; i++) {
    out[i] = self->parts == 2 ? self->whole[i] : gradients[i * group].vector;
  }
  if (self->parts == 2) {
    y = system->whole[WHOLE_SLOPE];
    hbvm_layout_export(
        layout, 1,
        (Block[]){sweep_stages(sweep)[l], sweep_velocities(sweep)[l]}, y);
  }
  const int result = system->options.gradients(y, out, system->user_data);
  if (result != 0) {
    return hbvm_fault_callback(system->fault, HBVM_INVARIANT_FAIL,
                               "the gradients function", result,
                               sweep->times[l]);
  }
  for (int i = 0; self->parts == 2 && i < self->count; i++) {
    hbvm_layout_import_dual(
        layout, out[i],
        (Block[]){gradients[2 * i * group], gradients[(2 * i + 1) * group]});
  }
  return HBVM_SUCCESS;
}

static int evaluate_group(const Invariants* self, const Sweep* sweep, int first,
                          int group)
{
  if (sweep->system->options.batch_gradients) {
    const Stages stages = {group, sweep->times, sweep_stages(sweep),
                           sweep_velocities(sweep)};
    return hbvm_batches_gradients(sweep->system, &stages, self->gradients.at);
  }
  for (int l = 0; l < group; l++) {
    TRY(call_gradients(self, sweep, first + l, self->gradients.at + l, group));
  }
  return HBVM_SUCCESS;
}

/* Sets the mean gradients, and adds this process's share of the defects. */
static int integrate(const Invariants* self, const Sweep* sweep, int group,
                     sunrealtype* defects)
{
  const Space* space = sweep_space(sweep);
  const int k = sweep_nodes(sweep);
  sunrealtype weights[MAX_NODES];
  for (int l = 0; l < k; l++) {
    const Split w = sweep->tableau.method->weights[l];
    weights[l] = w.head + w.tail;
  }
  for (int first = 0; first < k; first += group) {
    TRY(evaluate_group(self, sweep, first, group));
    for (int i = 0; i < self->count * self->parts; i++) {
      const Block* gradients = self->gradients.at + i * group;
      const Block* mean = &self->means.at[i];
      defects[i / self->parts] +=
          hbvm_local_dot(space, group, gradients,
                         self->rests.at + i % self->parts * k + first);
      if (first == 0) {
        hbvm_combine(space, &(Combination){1, group, weights, .in = gradients,
                                           .out = mean});
      } else {
        hbvm_add(space, 1, *mean, weights[first], *gradients, *mean);
      }
    }
  }
  return HBVM_SUCCESS;
}

/* Sets the directions to the metric times the vectors, which lie `pitch` blocks
 * apart. It adds this process's share of their products with the vectors. */
static void form_gram(const Invariants* self, const Space* space,
                      const Block* vectors, int pitch, sunrealtype* gram)
{
  const int parts = self->parts;
  for (int i = 0; i < self->count; i++) {
    for (int part = 0; part < parts; part++) {
      const Block* direction = &self->directions.at[i * parts + part];
      hbvm_multiply(space, self->metric.at[part],
                    vectors[(i * parts + part) * pitch], *direction);
      for (int j = 0; j <= i; j++) {
        gram[i * (i + 1) / 2 + j] += hbvm_local_dot(
            space, 1, direction, &vectors[(j * parts + part) * pitch]);
      }
    }
  }
}

/* A probe of the noise leaves the positions' offset alone, since its sweeps
 * must not depend on one another. */
static void set_offset(const Invariants* self, const Space* space,
                       bool is_probe)
{
  for (int part = is_probe ? self->parts - 1 : 0; part < self->parts; part++) {
    Block directions[MOST];
    for (int i = 0; i < self->count; i++) {
      directions[i] = self->directions.at[i * self->parts + part];
    }
    hbvm_combine(space, &(Combination){1, self->count, self->multipliers.x,
                                       .in = directions,
                                       .out = &self->offset.at[part]});
  }
}

/* Blames a defect that is not finite on the gradients, unless the slopes are
 * not finite either. Those fail the sweep by themselves. */
static int check_gradients(const Invariants* self, const Sweep* sweep)
{
  const Space* space = sweep_space(sweep);
  if (hbvm_is_finite(space, self->means.count, self->means.at) ||
      !hbvm_is_finite(space, sweep_nodes(sweep), sweep_slopes(sweep))) {
    return HBVM_SUCCESS;
  }
  return FAIL_STEP(sweep->system->fault, HBVM_INVARIANT_FAIL,
                   "a gradient of an invariant is not finite (NaN or infinity) "
                   "in the step near t = %g; check its formula there",
                   (double)sweep->interval.t);
}

/* An error in the metric changes the offset by that part of itself. Once this
 * is below the noise, the metric need not follow the iterate any longer. */
static bool metric_is_settled(const Invariants* self)
{
  const sunrealtype size =
      self->norm < UNMEASURED
          ? hbvm_multipliers_largest(&self->multipliers, self->count)
          : 1;
  return real_min(size, 1) * real_min(self->norm, 1 / ROUNDOFF) < 1;
}

/* The defect is a product of what the basis leaves out of the gradient and of
 * f. So an error in u changes it only by that error times the size of those
 * terms, for which the last two blocks of u stand in. A narrow angle between
 * the gradients magnifies that. */
static void note_sensitivity(Sweep* sweep, const Block* u, const Block* noise)
{
  const Invariants* self = sweep->invariants;
  const int s = sweep_blocks(sweep);
  const Block blocks[] = {self->offset.at[self->parts - 1], u[s - 1],
                          u[int_max(0, s - 2)]};
  const NormTerms terms = {.count = 3,
                           .blocks = blocks,
                           .size_count = int_min(2, s),
                           .sizes = u,
                           .noise = noise,
                           .rounding = sweep_rounding(sweep)};
  sunrealtype norms[3];
  hbvm_scaled_norm(sweep_space(sweep), &terms, norms);
  OffsetError* offset = &sweep->offset;
  offset->size =
      real_max(real_max(norms[0], OFFSET_FADING * offset->size), LEAST_OFFSET);
  const sunrealtype tails = (norms[1] + norms[2]) * terms.rounding;
  offset->sensitivity =
      LEAST_SENSITIVITY + tails / REAL_FN(sqrt)(self->multipliers.least_pivot);
}

int hbvm_invariants_update(Sweep* sweep, const Block* u, const SweepTask* task)
{
  Invariants* self = sweep->invariants;
  const Space* space = sweep_space(sweep);
  const int k = sweep_nodes(sweep);
  const int group = nodes_in_group(self, sweep);
  for (int part = 0; part < self->parts; part++) {
    if (!metric_is_settled(self)) { set_metric(self, sweep, part); }
    hbvm_combine(space, &(Combination){k, k, sweep->tableau.remainder,
                                       .in = slopes_of(sweep, part),
                                       .out = self->rests.at + part * k,
                                       .factor = sweep->interval.h});
  }

  /* The defects and two Gram matrices go into one reduction. */
  sunrealtype sums[MOST * (MOST + 2)];
  const int count = self->count * (self->count + 2);
  sunrealtype* of_means = sums + self->count;
  sunrealtype* at_point = of_means + self->count * (self->count + 1) / 2;
  memset(sums, 0, (size_t)count * sizeof *sums);
  TRY(integrate(self, sweep, group, sums));
  if (self->count > 1) {
    form_gram(self, space, self->gradients.at + group - 1, group, at_point);
  }
  form_gram(self, space, self->means.at, 1, of_means);
  hbvm_sum_dots(space, count, sums);
  for (int i = 0; i < self->count; i++) {
    if (!isfinite(sums[i])) { TRY(check_gradients(self, sweep)); }
  }
  const bool is_probe = sweep->stretch != 1;
  hbvm_multipliers_update(&self->multipliers, self->count,
                          (Products){sums, of_means, at_point},
                          is_probe ? 0 : self->norm);
  self->norm = real_min(self->norm, 1 / ROUNDOFF);
  set_offset(self, space, is_probe);
  if (task->rate > 0) { note_sensitivity(sweep, u, task->correction_noise); }
  return HBVM_SUCCESS;
}

Block hbvm_invariants_offset(const Sweep* sweep, int part)
{
  return sweep->invariants->offset.at[part];
}

void hbvm_invariants_move_stages(const Sweep* sweep)
{
  const Block* stages = sweep_stages(sweep);
  for (int l = 0; sweep->tableau.parts == 2 && l < sweep_nodes(sweep); l++) {
    hbvm_add(sweep_space(sweep), 1, stages[l], sweep->tableau.method->c[l],
             hbvm_invariants_offset(sweep, 0), stages[l]);
  }
}
