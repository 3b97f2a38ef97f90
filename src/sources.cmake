# Each folder uses only those listed before it.
set(hbvm_sources
  base/fault.c base/isa.c base/memory.c
  method/curve.c method/fitted_basis.c method/method.c
  method/polynomial_basis.c method/rule.c method/double_double.c
  vector/batch.c vector/block_operations.c vector/blocks.c vector/kernels.c vector/layout.c
  vector/stage_vector.c
  linear/equilibration.c linear/differences.c linear/entries.c linear/factors_lapack.c
  linear/lanes.c linear/pattern.c linear/pencil.c linear/shifted.c linear/spectrum.c
  linear/unpivoted.c
  system/batch_check.c system/batches.c system/form.c system/iterate.c system/system.c
  corrector/corrector.c corrector/cost.c corrector/jacobian.c corrector/matrix.c
  corrector/nodal.c corrector/scalar_jacobian.c corrector/shifted_solver.c
  sweep/forcing.c sweep/fused.c sweep/fused_kernels.c sweep/general.c
  sweep/increment.c sweep/invariants.c sweep/lanes.c sweep/lanes_kernels.c
  sweep/multipliers.c sweep/slopes.c
  sweep/sweep.c sweep/tableau.c
  noise/masks.c noise/noise.c noise/probe.c noise/quantisation.c noise/resting.c
  noise/scatter.c noise/sensitivity.c
  solve/branch.c solve/convergence.c solve/discontinuity.c solve/range.c solve/solve.c
  solve/solver.c solve/user_solver.c
  control/controller.c control/iteration.c control/nodes.c control/order.c
  control/step_size.c control/stops.c
  step/dense.c step/diagnostics.c step/error.c step/monitor.c step/nodal_choice.c
  step/output.c
  step/polynomial.c step/predictor.c step/quadrature.c step/renewal.c step/retry.c step/step.c
  step/stepper.c step/trajectory.c step/weights.c
  adapter/undocumented/link.c adapter/undocumented/probes.c
  adapter/undocumented/settings.c adapter/undocumented/solvers.c
  adapter/undocumented/vectors.c
  adapter/adapter.c adapter/attach.c adapter/carrier.c adapter/configure.c
  adapter/evolve.c adapter/input_checks.c adapter/interpolant.c adapter/output.c
  adapter/stages.c adapter/step_size.c
  roots/arkode_roots.c roots/evolve.c roots/follow.c roots/search.c
  api/coupling.c api/handle.c api/method.c api/options.c api/run.c
  api/statistics.c)

if(HBVM_ENABLE_KLU)
  list(APPEND hbvm_sources linear/factors_klu.c linear/pivot_order.c)
endif()

# The kernels may fuse multiply and add. Elsewhere that would spoil the exact
# splitting of coefficients.
set_source_files_properties(vector/kernels.c linear/lanes.c
  sweep/fused_kernels.c sweep/lanes_kernels.c PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
