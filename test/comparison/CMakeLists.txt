# The randomised comparison with ARKODE's own methods; see docs/architecture.md.

# Its tolerances and bounds are those of double precision.
get_target_property(folders SUNDIALS::arkode_shared INTERFACE_INCLUDE_DIRECTORIES)
find_file(sundials_config sundials/sundials_config.h PATHS ${folders}
  NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH NO_CACHE REQUIRED)
file(STRINGS ${sundials_config} is_double REGEX "^#define SUNDIALS_DOUBLE_PRECISION")
if(NOT is_double OR NOT TARGET SUNDIALS::nvecmanyvector)
  return()
endif()

add_library(comparison_objects OBJECT
  callbacks.c child.c compare.c describe.c draw.c draw_problem.c judge.c known.c
  measure.c messages.c offer.c opaque_vector.c potential.c ranks.c reference.c
  run.c setup.c shifted.c system.c vectors.c verdict.c)
set_source_files_properties(ranks.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE) # for affinity
target_include_directories(comparison_objects PUBLIC ${PROJECT_SOURCE_DIR}/benchmarks/problems)
target_link_libraries(comparison_objects PUBLIC HBVM::select SUNDIALS::nvecmanyvector)
# With these tags LD_LIBRARY_PATH can choose another build of the library.
target_link_options(comparison_objects INTERFACE LINKER:--enable-new-dtags)

if(HBVM_ENABLE_KLU)
  target_compile_definitions(comparison_objects PUBLIC COMPARISON_HAVE_KLU)
  if(TARGET SUNDIALS::sunlinsolklu)
    target_compile_definitions(comparison_objects PUBLIC COMPARISON_HAVE_SUNKLU)
    target_include_directories(comparison_objects SYSTEM PUBLIC ${KLU_INCLUDE_DIR})
    target_link_libraries(comparison_objects PUBLIC SUNDIALS::sunlinsolklu)
  endif()
endif()
if(TARGET MPI::MPI_C AND TARGET SUNDIALS::nvecparallel AND TARGET SUNDIALS::nvecmpimanyvector)
  target_compile_definitions(comparison_objects PUBLIC COMPARISON_HAVE_MPI)
  target_link_libraries(comparison_objects PUBLIC
    SUNDIALS::nvecparallel SUNDIALS::nvecmpimanyvector MPI::MPI_C)
endif()

add_executable(comparison main.c)
target_link_libraries(comparison PRIVATE comparison_objects)

add_executable(test_comparison test_comparison.c)
target_link_libraries(test_comparison PRIVATE comparison_objects hbvm_test_base)
target_link_options(test_comparison PRIVATE LINKER:--wrap=HBVMAttach,--wrap=HBVMEvolve)
add_test(NAME comparison_controls COMMAND test_comparison)

# The sanitizers make each program several times dearer.
add_test(NAME comparison COMMAND_EXPAND_LISTS
  COMMAND comparison --known ${CMAKE_CURRENT_SOURCE_DIR}/known-failures.txt
          "$<$<BOOL:${HBVM_SANITIZE}>:--count$<SEMICOLON>40>")
# This program's MPIManyVector has two parts that the ranks share differently.
add_test(NAME comparison_uneven_parts COMMAND comparison --seed 1106)
# A threaded BLAS would start its threads anew for each program.
set_tests_properties(comparison comparison_controls comparison_uneven_parts PROPERTIES
  TIMEOUT 900
  ENVIRONMENT "OPENBLAS_NUM_THREADS=1;ASAN_OPTIONS=verify_asan_link_order=0")
