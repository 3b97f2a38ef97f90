find_package(GSL REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)
if(NOT HBVM_ENABLE_KLU OR NOT TARGET SUNDIALS::sunlinsolklu OR NOT TARGET SUNDIALS::cvode)
  message(FATAL_ERROR "The benchmark needs KLU, and a SUNDIALS with CVODE and KLU. "
                      "scripts/benchmark builds one.")
endif()

# Each cases/NAME.c defines case_NAME, so adding a file adds a case.
file(GLOB case_files CONFIGURE_DEPENDS cases/*.c)
set(case_list)
foreach(file IN LISTS case_files)
  cmake_path(GET file STEM name)
  string(APPEND case_list "CASE(${name})\n")
endforeach()
file(CONFIGURE OUTPUT case_list.h CONTENT "${case_list}")

add_executable(benchmark
  contest.c main.c measure.c method.c pilot.c search.c standard_methods.c trial.c
  with_arkode.c with_cvode.c with_gsl.c with_hbvm.c with_solver.c ${case_files})
target_include_directories(benchmark PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(benchmark SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
target_compile_definitions(benchmark PRIVATE
  REFERENCE_FOLDER="${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(benchmark PRIVATE
  HBVM::hbvm hbvm_problems SUNDIALS::cvode SUNDIALS::sunlinsolklu GSL::gsl
  SUNDIALS::sunlinsolspgmr ${FFTW_LIBRARY})

# Every method gets an f that is tuned for this processor. The integrators,
# HBVM included, keep their usual flags.
check_c_compiler_flag(-march=native HBVM_HAVE_MARCH_NATIVE)
if(HBVM_HAVE_MARCH_NATIVE)
  target_compile_options(hbvm_problems PRIVATE -march=native)
endif()
