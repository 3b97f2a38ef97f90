# Each folder uses only those listed before it.
set(hbvm_sources
  base/fault.c base/isa.c base/memory.c
  method/curve.c method/fitted_basis.c method/method.c
  method/polynomial_basis.c method/rule.c method/wide.c
  vector/blocks.c vector/kernels.c vector/layout.c vector/stage_vector.c
  linear/balance.c linear/differences.c linear/entries.c linear/factors_lapack.c
  linear/lanes.c linear/pencil.c linear/shifted.c linear/spectrum.c
  linear/unpivoted.c
  stage/convergence.c stage/corrector.c stage/forcing.c stage/front.c
  stage/grain.c stage/iteration.c stage/jacobian.c stage/jump.c stage/module.c stage/record.c
  stage/descent.c stage/detuning.c stage/invariants.c stage/multipliers.c
  stage/scheme.c stage/solver.c stage/stairs.c stage/structure.c stage/sweep.c
  choice/contest.c choice/cost.c choice/estimate.c choice/monitor.c
  choice/order.c choice/quadrature.c choice/watch.c choice/weights.c
  step/attempt.c step/nodes.c step/output.c step/plan.c step/predictor.c
  step/revise.c step/stepper.c
  host/advice.c host/attach.c host/audit.c host/carrier.c host/coupling.c
  host/events.c host/evolve.c host/host.c host/interpolant.c host/output.c
  host/pace.c  host/roots.c host/unpromised/facts.c host/unpromised/link.c
  host/unpromised/probes.c host/unpromised/services.c host/unpromised/vectors.c
  api/handle.c api/method.c api/options.c api/run.c api/statistics.c)

if(HBVM_ENABLE_KLU)
  list(APPEND hbvm_sources linear/factors_klu.c linear/pivot_order.c)
endif()

# The kernels may fuse multiply and add. Elsewhere that would spoil the exact
# splitting of coefficients.
set_source_files_properties(vector/kernels.c linear/lanes.c PROPERTIES
  COMPILE_OPTIONS -ffp-contract=fast)
