#include "control/controller.h"

static HBVMIteration current_iteration(const Controller* controller)
{
  const System* system = controller->system;
  return system->may_switch && !controller->iteration.uses_matrix
             ? HBVM_ITERATION_FIXED_POINT
             : system->iteration;
}

Settings hbvm_controller_settings(const Controller* controller)
{
  return (Settings){.iteration = current_iteration(controller),
                    .s = controller->order.s,
                    .k = nodes_to_use(&controller->nodes)};
}

void hbvm_controller_reset(Controller* controller, const System* system,
                           bool is_adaptive)
{
  *controller = (Controller){.system = system};
  hbvm_order_reset(&controller->order, &system->options, is_adaptive);
  hbvm_nodes_reset(&controller->nodes, &system->options, controller->order.s);
}

void hbvm_controller_begin_attempt(Controller* controller)
{
  hbvm_order_begin_attempt(&controller->order);
  hbvm_nodes_begin_attempt(&controller->nodes);
}

/* Has k follow s, which has changed from that of the record. */
static void follow_s(Controller* controller, const StepRecord* record)
{
  hbvm_nodes_follow_s(&controller->nodes, &controller->system->options,
                      record->settings.s, controller->order.s);
}

static bool can_take_matrix(const Controller* controller)
{
  return controller->system->may_switch && !controller->iteration.lacks_memory;
}

static bool can_double_s(const Controller* controller, const StepRecord* record)
{
  const Options* options = &controller->system->options;
  return options->automatic && !record->is_adaptive &&
         record->settings.s < hbvm_order_limit(options);
}

bool hbvm_controller_can_fall_back(const Controller* controller,
                                   const StepRecord* record)
{
  return record->settings.iteration == HBVM_ITERATION_FIXED_POINT &&
         (can_take_matrix(controller) || can_double_s(controller, record));
}

static void follow_iteration(Controller* controller, const StepRecord* record)
{
  hbvm_order_follow_iteration(&controller->order, &controller->system->options,
                              record, current_iteration(controller));
  follow_s(controller, record);
}

bool hbvm_controller_fall_back(Controller* controller, const StepRecord* record)
{
  if (!hbvm_controller_can_fall_back(controller, record)) { return false; }
  const bool can_afford =
      can_take_matrix(controller) &&
      hbvm_iteration_can_afford(&controller->iteration, record);
  if (!can_afford && can_double_s(controller, record)) {
    hbvm_order_double(&controller->order, &controller->system->options);
    follow_s(controller, record);
    return true;
  }
  if (!can_afford && (record->is_adaptive || !record->has_failed)) {
    return false;
  }
  hbvm_iteration_take_matrix(&controller->iteration, record);
  hbvm_order_undo_doubling(&controller->order);
  follow_iteration(controller, record);
  return true;
}

bool hbvm_controller_drop_matrix(Controller* controller,
                                 const StepRecord* record)
{
  if (!controller->iteration.uses_matrix) { return false; }
  hbvm_iteration_drop_matrix(&controller->iteration);
  follow_iteration(controller, record);
  return true;
}

NodeVerdict hbvm_controller_revise_k(Controller* controller,
                                     const StepRecord* record)
{
  return hbvm_nodes_revise(&controller->nodes, controller->system, record);
}

bool hbvm_controller_may_revise_s(const Controller* controller,
                                  const StepRecord* record)
{
  const Options* options = &controller->system->options;
  return options->automatic && !record->is_adaptive &&
         hbvm_order_limit(options) > options->method.s;
}

bool hbvm_controller_revise_s(Controller* controller, const StepRecord* record)
{
  hbvm_order_revise(&controller->order, &controller->system->options, record);
  if (controller->order.s == record->settings.s) { return false; }
  follow_s(controller, record);
  return true;
}

void hbvm_controller_update(Controller* controller, const StepRecord* record)
{
  const System* system = controller->system;
  const Options* options = &system->options;
  if (system->may_switch) {
    hbvm_iteration_update(&controller->iteration, record,
                          controller->step_size.held_growth);
  }
  if (options->automatic && record_passes(record)) {
    hbvm_order_update(&controller->order, system, record,
                      controller->step_size.holds_h);
    follow_iteration(controller, record);
    hbvm_nodes_update(&controller->nodes, options, record, controller->order.s);
  }
  if (record->is_adaptive) {
    hbvm_step_size_update(&controller->step_size, record, options->automatic);
  }
}

void hbvm_controller_note_failure(Controller* controller,
                                  const StepRecord* record, int flag)
{
  hbvm_iteration_note_waste(&controller->iteration, record);
  if (record->is_adaptive && flag == HBVM_CONV_FAIL) {
    hbvm_step_size_note_divergence(&controller->step_size, record);
  }
}
