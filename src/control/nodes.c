#include "control/nodes.h"

#include "vector/quad.h"

enum { SPARE_NODES = 2 };

/* A finer rule gains at least CLEAR_GAIN on an error that is no noise. An error
 * below NEARLY_EXACT on which it gains less is noise that was not fully
 * measured. Without this rule k would rise to its cap on such noise. */
#define CLEAR_GAIN REAL(2)

/* An adaptive step that needs far more nodes than the last has met a weak kink.
 * It may raise the k of later steps by this factor at most. */
enum { MOST_KEPT = 2 };

/* k is raised at least this often before the fall of the error is judged, since
 * one rule may be lucky. An error above UNRESOLVED leaves under four digits,
 * and is not judged at all. Once the run has been warned, one raise is enough,
 * and only a k within MOST_KEPT times the present one is within reach. */
enum { LEAST_RAISES = 3 };
#define UNRESOLVED (REAL(1e-4) / ROUNDOFF)

/* After giving up, the automatic method rests for this many attempts before it
 * raises k again. Each further time that rest grows, so that a rough f costs
 * ever less. */
enum { FIRST_REST = 8, REST_GROWTH = 4, LONGEST_REST = 4096 };

/* The correction of the prediction is multiplied by this in each step, so that
 * one rough passage does not cost nodes for the rest of the run. */
static const double EXCESS_FADING = 0.99;

/* This keeps the prediction finite where the blocks do not fall at all. */
static const double LEAST_DECAY = 0.01;

/* Without a k of its own choice, the automatic method takes H for a polynomial
 * of this degree. */
enum { DEFAULT_DEGREE = 4 };

static bool is_automatic_k(const Options* options)
{
  return options->automatic && options->max_k > 0 && options->degree == 0;
}

/* A batch that is stored by component is filled up to whole quads, so that many
 * nodes cost no more. */
static int node_unit(const Options* options)
{
  return options->automatic && options->batch_rhs &&
                 options->rhs_layout == HBVM_BATCH_BY_COMPONENT
             ? QUAD
             : 1;
}

/* The k to take where this many nodes are wanted. */
static int enough_for(const Options* options, int k)
{
  const int unit = node_unit(options);
  return int_min((k + unit - 1) / unit * unit, options->max_k);
}

int hbvm_nodes_spare(const Options* options)
{
  return is_automatic_k(options) ? SPARE_NODES : 0;
}

bool hbvm_nodes_may_rise(const NodeControl* control, const Options* options)
{
  return options->max_k > 0 && options->degree == 0 &&
         (options->automatic
              ? control->rest == 0
              : control->k < options->max_k || !control->has_given_up);
}

/* On a smooth f and at the usual tolerances, k is about 2s. */
bool hbvm_nodes_suffice_for_drive(const StepRecord* record)
{
  return record->is_driven &&
         record->settings.k >= 2 * (record->settings.s + SPARE_NODES);
}

sunrealtype hbvm_nodes_error_to_beat(const NodeControl* control,
                                     const Options* options)
{
  return control->k < options->max_k ? control->coarser_error : 0;
}

/* The further nodes that would remove this error, if it went on falling
 * geometrically as it has since the first k. */
static double nodes_lacking(const NodeControl* control, sunrealtype error)
{
  const double gain = log((double)(control->first_error / error));
  return gain > 0 ? log((double)error) / gain * (control->k - control->first_k)
                  : HUGE_VAL;
}

/* k rises by a quarter, so that few solves reach any k. Once the automatic
 * method has seen the error fall, it goes straight to the k that seems to be
 * needed, but at most doubles it. */
static int finer(const NodeControl* control, const Options* options,
                 sunrealtype error)
{
  const int k = control->k;
  const int lacking = options->automatic && control->raises >= LEAST_RAISES
                          ? (int)fmin(nodes_lacking(control, error), k)
                          : 0;
  return enough_for(options, k + int_max(lacking, int_max(2, k / 4)));
}

/* Whether those nodes are more than k can get. A rule that does not yet resolve
 * f gains nothing until it does, so a large error is no evidence. */
static bool is_out_of_reach(const NodeControl* control, const Options* options,
                            sunrealtype error)
{
  if (!options->automatic ||
      control->raises < (control->has_given_up ? 1 : LEAST_RAISES) ||
      (error > UNRESOLVED && !control->has_given_up)) {
    return false;
  }
  const int reach =
      control->has_given_up ? MOST_KEPT * control->k : options->max_k;
  return control->k + nodes_lacking(control, error) > reach;
}

static void begin_raises(NodeControl* control)
{
  control->first_k = control->k;
  control->raises = 0;
  control->coarser_error = INFINITY;
}

void hbvm_nodes_begin_attempt(NodeControl* control)
{
  control->too_few = 0;
  control->rest -= control->rest > 0;
  begin_raises(control);
}

void hbvm_nodes_reset(NodeControl* control, const Options* options, int s)
{
  *control = (NodeControl){.k = options->method.k};
  hbvm_nodes_follow_s(control, options, options->method.s, s);
}

/* Up to 2s, the nodes beyond s are what the quadrature needs, so k moves with
 * s. A higher k is set by the step size instead. */
void hbvm_nodes_follow_s(NodeControl* control, const Options* options,
                         int last_s, int next_s)
{
  if (is_automatic_k(options)) {
    const bool moves = control->k < 2 * int_max(last_s, next_s);
    const int k = control->k + (moves ? next_s - last_s : 0);
    control->k = enough_for(options, int_max(k, next_s + SPARE_NODES));
  } else if (options->automatic) {
    const int degree = options->degree ? options->degree : DEFAULT_DEGREE;
    control->k = int_min(k_for_degree(degree, next_s), HBVM_MAX_K);
  }
  control->omitted = 0;
  begin_raises(control);
}

NodeVerdict hbvm_nodes_revise(NodeControl* control, const System* system,
                              const StepRecord* record)
{
  const Options* options = &system->options;
  if (!hbvm_nodes_may_rise(control, options)) { return NODES_SUFFICE; }
  if (control->omitted > 0 && record->check_error > 1) {
    control->too_few = record->settings.k - SPARE_NODES;
    control->omitted = 0;
    return NODES_RAISED;
  }

  if (hbvm_nodes_suffice_for_drive(record)) { return NODES_SUFFICE; }

  const bool is_noise = record->own_error < NEARLY_EXACT &&
                        control->coarser_error < CLEAR_GAIN * record->own_error;
  const sunrealtype error =
      is_noise ? real_min(record->own_error, 1) : record->own_error;
  if (error > 1 && control->k < options->max_k &&
      (record->is_driven || !is_out_of_reach(control, options, error))) {
    if (control->raises++ == 0) { control->first_error = error; }
    control->coarser_error = error;
    control->k = finer(control, options, error);
    system->counters->raises++;
    return NODES_RAISED;
  }
  if (error > 1) {
    const bool is_at_cap = control->k == options->max_k;
    control->has_given_up = true;
    if (options->automatic) {
      control->k = control->first_k;
      control->rest = control->last_rest = int_min(
          int_max(FIRST_REST, REST_GROWTH * control->last_rest), LONGEST_REST);
    }
    return is_at_cap ? NODES_AT_CAP : NODES_OUT_OF_REACH;
  }

  /* This step is exact. What is left is the k of the next ones. */
  if (!options->automatic) { return NODES_SUFFICE; }
  if (record->is_adaptive && control->k > MOST_KEPT * control->first_k) {
    control->k = MOST_KEPT * control->first_k;
  } else if (record->check_error > real_max(1, CLEAR_GAIN * error) &&
             control->k < options->max_k) {
    control->k = enough_for(options, control->k + SPARE_NODES);
    system->counters->raises++;
  }
  return NODES_SUFFICE;
}

/* The prediction takes the slower decay of the last two steps. It moves k in
 * pairs, so that a run needs few tableaux. */
void hbvm_nodes_update(NodeControl* control, const Options* options,
                       const StepRecord* record, int s)
{
  if (!is_automatic_k(options)) { return; }
  const double decay = (double)record->decay;
  const double by_theory = -log((double)ROUNDOFF) / 2;
  control->excess = fmax(EXCESS_FADING * control->excess,
                         (control->too_few + 0.5) * decay - by_theory);
  const double needed = (by_theory + control->excess) /
                        fmax(fmin(decay, control->last_decay), LEAST_DECAY);
  control->last_decay = decay;
  const int pairs = (int)ceil(fmin(fmax(needed - s, 1), HBVM_MAX_K) / 2);
  control->omitted =
      int_max(0, control->k - enough_for(options, s + 2 * pairs + SPARE_NODES));
}
