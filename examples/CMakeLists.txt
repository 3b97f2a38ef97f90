# Each example can be copied and compiled alone against an installed HBVM, which
# test/install/run checks. So none may use a header or a library of this tree.

# The programs that the manual shows are written for double precision.
include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES SUNDIALS::arkode)
check_symbol_exists(SUNDIALS_DOUBLE_PRECISION sundials/sundials_config.h HBVM_HAS_DOUBLES)
if(HBVM_HAS_DOUBLES)
  add_executable(minimal minimal.c)
  target_link_libraries(minimal PRIVATE HBVM::hbvm m)
  add_subdirectory(tutorial)
endif()

add_executable(batch batch.c)
target_link_libraries(batch PRIVATE HBVM::hbvm m)
target_compile_options(batch PRIVATE
  "$<$<C_COMPILER_ID:GNU,Clang,AppleClang>:-fopenmp-simd;-fno-math-errno>")

add_executable(sparse_chain sparse_chain.c)
target_link_libraries(sparse_chain PRIVATE HBVM::hbvm)

# FFTW is under the GPL. Only this example links it, and not the library.
find_library(FFTW_LIBRARY fftw3)
find_path(FFTW_INCLUDE_DIR fftw3.h)
if(FFTW_LIBRARY AND FFTW_INCLUDE_DIR)
  add_executable(spectral spectral.c)
  target_include_directories(spectral SYSTEM PRIVATE ${FFTW_INCLUDE_DIR})
  target_link_libraries(spectral PRIVATE HBVM::hbvm ${FFTW_LIBRARY} m)
endif()

if(TARGET MPI::MPI_C AND TARGET SUNDIALS::nvecparallel)
  add_executable(mpi_chain mpi_chain.c)
  target_link_libraries(mpi_chain PRIVATE HBVM::hbvm SUNDIALS::nvecparallel MPI::MPI_C)
endif()

if(HBVM_ENABLE_FORTRAN)
  add_subdirectory(fortran)
endif()
add_subdirectory(lessons)

# test/mpi runs mpi_chain.
if(hbvm_testing)
  if(TARGET minimal AND HBVM_ENABLE_KLU AND Python3_FOUND AND NOT CMAKE_CROSSCOMPILING)
    add_test(NAME docs_programs COMMAND Python3::Interpreter
      ${PROJECT_SOURCE_DIR}/test/docs/sessions.py $<TARGET_FILE:minimal> $<TARGET_FILE:orbit>
      $<TARGET_FILE:stiff_chain> $<TARGET_FILE:packet>)
  endif()
  add_test(NAME example_batch COMMAND batch)
  if(HBVM_ENABLE_KLU)
    add_test(NAME example_sparse_chain COMMAND sparse_chain)
  endif()
  if(TARGET spectral)
    add_test(NAME example_spectral COMMAND spectral)
  endif()
  if(HBVM_ENABLE_FORTRAN)
    add_test(NAME example_fortran COMMAND fortran_oscillator)
  endif()
endif()
