# Finds what the library needs, and gathers the private part in hbvm_dependencies.

# SUNDIALS' version file accepts one major version only, so compare afterwards.
find_package(SUNDIALS CONFIG REQUIRED COMPONENTS arkode nvecserial)
# CMake keeps the SUNDIALS that it found first, and says nothing of a new SUNDIALS_ROOT.
if(SUNDIALS_ROOT)
  file(REAL_PATH "${SUNDIALS_ROOT}" hbvm_wanted_prefix EXPAND_TILDE)
  file(REAL_PATH "${SUNDIALS_DIR}" hbvm_found_folder)
  cmake_path(IS_PREFIX hbvm_wanted_prefix "${hbvm_found_folder}" hbvm_is_wanted)
  if(NOT hbvm_is_wanted)
    message(WARNING "SUNDIALS_ROOT is ${SUNDIALS_ROOT}, but this build uses ${SUNDIALS_DIR}. "
                    "Check that prefix, and configure in a new build folder.")
  endif()
endif()
if(SUNDIALS_VERSION VERSION_LESS 6.4)
  message(FATAL_ERROR "HBVM needs SUNDIALS 6.4 or later, but ${SUNDIALS_DIR} "
                      "has ${SUNDIALS_VERSION}. Set SUNDIALS_ROOT to a newer one.")
endif()
if(SUNDIALS_VERSION VERSION_GREATER_EQUAL 7.10)
  message(WARNING "HBVM is tested with SUNDIALS up to 7.9, and relies on behaviour "
    "that ${SUNDIALS_VERSION} may have changed. After building, run: "
    "ctest -R 'test_host_|test_coupling|select_'")
endif()

# A process must not load two versions of KLU or of LAPACK. A prefix such as a
# conda environment has its own, which its SUNDIALS is linked to, so the search
# looks in the prefix of SUNDIALS before it looks in the system.
string(REGEX REPLACE "/lib(64)?(/[^/]+)?/cmake/sundials/?$" "" sundials_prefix "${SUNDIALS_DIR}")
if(NOT sundials_prefix STREQUAL "/usr")
  list(APPEND CMAKE_PREFIX_PATH ${sundials_prefix})
endif()

# The Python package defines the routines of LAPACK itself.
set(hbvm_dependencies)
if(NOT HBVM_PARENT_HAS_LAPACK)
  include(${CMAKE_CURRENT_LIST_DIR}/Lapack.cmake)
  list(APPEND hbvm_dependencies LAPACK::LAPACK)
endif()

find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
find_library(KLU_LIBRARY klu)
set(klu_found OFF)
if(KLU_INCLUDE_DIR AND KLU_LIBRARY)
  set(klu_found ON)
endif()
option(HBVM_ENABLE_KLU "Solve sparse systems with KLU" ${klu_found})
if(HBVM_ENABLE_KLU)
  if(NOT klu_found)
    message(FATAL_ERROR "KLU was not found. Install SuiteSparse, set "
                        "KLU_INCLUDE_DIR and KLU_LIBRARY, or set HBVM_ENABLE_KLU=OFF.")
  endif()
  list(APPEND hbvm_dependencies ${KLU_LIBRARY})
  if(KLU_LIBRARY MATCHES "\\.a$") # an archive does not name what it needs
    cmake_path(GET KLU_LIBRARY PARENT_PATH klu_folder)
    foreach(name amd colamd btf suitesparseconfig)
      find_library(KLU_${name}_LIBRARY ${name} HINTS ${klu_folder} REQUIRED)
      list(APPEND hbvm_dependencies ${KLU_${name}_LIBRARY})
    endforeach()
  endif()
endif()

find_package(OpenMP QUIET COMPONENTS C)
option(HBVM_ENABLE_OPENMP "Run kernels and solves in OpenMP threads" ${OpenMP_C_FOUND})
if(HBVM_ENABLE_OPENMP)
  if(NOT OpenMP_C_FOUND)
    message(FATAL_ERROR "The compiler has no OpenMP. Set HBVM_ENABLE_OPENMP=OFF.")
  endif()
  list(APPEND hbvm_dependencies OpenMP::OpenMP_C)
endif()

message(STATUS "HBVM ${PROJECT_VERSION}: SUNDIALS ${SUNDIALS_VERSION}, "
               "KLU ${HBVM_ENABLE_KLU}, OpenMP ${HBVM_ENABLE_OPENMP}")
