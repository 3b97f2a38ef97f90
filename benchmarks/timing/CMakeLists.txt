find_package(GSL REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)
if(NOT HBVM_ENABLE_KLU OR NOT TARGET SUNDIALS::sunlinsolklu OR NOT TARGET SUNDIALS::cvode)
  message(FATAL_ERROR "The benchmark needs KLU, and a SUNDIALS with CVODE and KLU. "
                      "scripts/benchmark builds one.")
endif()

# A program that measures the cases of these names, which the sources define.
function(add_benchmark target names sources)
  list(TRANSFORM names REPLACE ".+" "CASE(\\0)\n")
  list(JOIN names "" case_list)
  file(CONFIGURE OUTPUT ${target}_cases/case_list.h CONTENT "${case_list}")
  add_executable(${target}
    contest.c main.c measure.c method.c pilot.c search.c standard_methods.c trial.c
    with_arkode.c with_cvode.c with_gsl.c with_hbvm.c with_solver.c ${sources})
  target_include_directories(${target} PRIVATE . ${CMAKE_CURRENT_BINARY_DIR}/${target}_cases)
  target_include_directories(${target} SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
  target_compile_definitions(${target} PRIVATE REFERENCE_FOLDER="${CMAKE_CURRENT_BINARY_DIR}")
  target_link_libraries(${target} PRIVATE
    HBVM::hbvm hbvm_problems SUNDIALS::cvode SUNDIALS::sunlinsolklu GSL::gsl
    SUNDIALS::sunlinsolspgmr ${FFTW_LIBRARY})
endfunction()

# Each cases/NAME.c defines case_NAME, so adding a file adds a case.
file(GLOB case_files CONFIGURE_DEPENDS cases/*.c)
list(TRANSFORM case_files REPLACE "^.*/(.*)\\.c$" "\\1" OUTPUT_VARIABLE case_names)
add_benchmark(benchmark "${case_names}" "${case_files}")

set(HBVM_OWN_PROBLEM ${PROJECT_SOURCE_DIR}/examples/benchmark/morse_chain.c
  CACHE FILEPATH "The problem of the program benchmark_own")
add_benchmark(benchmark_own own own_case.c)
set_source_files_properties(own_case.c PROPERTIES
  COMPILE_DEFINITIONS OWN_PROBLEM="${HBVM_OWN_PROBLEM}")

# Every method gets an f that is tuned for this processor. The integrators,
# HBVM included, keep their usual flags.
check_c_compiler_flag(-march=native HBVM_HAVE_MARCH_NATIVE)
if(HBVM_HAVE_MARCH_NATIVE)
  target_compile_options(hbvm_problems PRIVATE -march=native)
  set_source_files_properties(own_case.c PROPERTIES COMPILE_OPTIONS "-march=native;-fno-math-errno")
endif()
