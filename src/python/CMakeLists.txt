# The extension module of the Python package. pip configures this folder as the
# top of a project, and the library is its subproject.
cmake_minimum_required(VERSION 3.21)
project(hbvm_python LANGUAGES C)

find_package(Python 3.11 COMPONENTS Interpreter Development.SABIModule)
if(NOT Python_FOUND)
  message(FATAL_ERROR "Python's headers were not found. On Debian and Ubuntu: "
                      "apt-get install python3-dev")
endif()

find_package(SUNDIALS CONFIG QUIET COMPONENTS arkode nvecserial)
if(NOT SUNDIALS_FOUND)
  message(FATAL_ERROR "HBVM needs SUNDIALS 6.4 or later, and found none. Get one by\n"
    "  apt-get install libsundials-dev libsuitesparse-dev   (Debian, Ubuntu)\n"
    "  conda install -c conda-forge sundials\n"
    "If yours is in another place, set the variable SUNDIALS_ROOT to its prefix. "
    "The wheel from scripts/wheel needs no SUNDIALS.")
endif()

set(BUILD_SHARED_LIBS OFF)
set(HBVM_PARENT_HAS_LAPACK ON) # in core/lapack.c
set(HBVM_ENABLE_OPENMP OFF)
set(HBVM_ENABLE_FORTRAN OFF)
add_subdirectory(../.. library EXCLUDE_FROM_ALL)

include(../../cmake/CompilerFlags.cmake)
Python_add_library(_core MODULE USE_SABI 3.11 WITH_SOABI
  core/callbacks.c core/integrator.c core/interpreter.c core/lapack.c core/module.c
  core/record.c)
target_include_directories(_core PRIVATE ..)
target_compile_definitions(_core PRIVATE
  PY_SSIZE_T_CLEAN PACKAGE_VERSION="${SKBUILD_PROJECT_VERSION}")
target_link_libraries(_core PRIVATE HBVM::hbvm)
set_target_properties(_core PROPERTIES C_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)

# Other packages bring other versions of SUNDIALS into the same process, so the
# module exports nothing but its entry point.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()
install(TARGETS _core DESTINATION hbvm)

# scripts/wheel names a folder with the licences of what it bundles.
if(HBVM_BUNDLED_LICENSES)
  install(DIRECTORY ${HBVM_BUNDLED_LICENSES}/ DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
endif()
