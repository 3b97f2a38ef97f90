# add_mpi_test(NAME TARGET [ARGUMENT...]) runs a program on two ranks.
function(add_mpi_test name target)
  add_test(NAME ${name}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS}
            $<TARGET_FILE:${target}> ${ARGN})
  # The first variable is Open MPI's --oversubscribe, in a form that other
  # launchers ignore. MPI itself leaks at exit.
  set(environment
    OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    ASAN_OPTIONS=detect_leaks=0)
  set_tests_properties(${name} PROPERTIES
    PROCESSORS 2 TIMEOUT 120 ENVIRONMENT "${environment}")
endfunction()

add_executable(mpi_invariants invariants.c)
add_executable(mpi_ranks ranks.c ../support/argon.c)
add_executable(mpi_shifted shifted.c)
foreach(name mpi_invariants mpi_ranks mpi_shifted)
  target_link_libraries(${name} PRIVATE
    HBVM::hbvm hbvm_problems SUNDIALS::nvecparallel MPI::MPI_C)
  add_mpi_test(${name} ${name})
endforeach()

if(TARGET fpu_mpi)
  # An odd number of pairs gives the ranks unequal parts.
  add_mpi_test(mpi_equals_serial fpu_mpi --size 202 --check)
endif()
if(TARGET mpi_chain)
  add_mpi_test(example_mpi_chain mpi_chain)
endif()
