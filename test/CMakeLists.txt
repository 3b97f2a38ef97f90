if(NOT CRITERION_INCLUDE_DIR OR NOT CRITERION_LIBRARY)
  message(FATAL_ERROR "The tests need Criterion. Install it, or set BUILD_TESTING=OFF.")
endif()
find_package(Threads REQUIRED)

# What each Criterion program needs, apart from HBVM itself.
add_library(hbvm_test_base INTERFACE)
target_include_directories(hbvm_test_base INTERFACE . support)
target_include_directories(hbvm_test_base SYSTEM INTERFACE ${CRITERION_INCLUDE_DIR})
target_compile_definitions(hbvm_test_base INTERFACE
  HBVM_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/reference"
  $<$<TARGET_EXISTS:SUNDIALS::nvecopenmp>:HBVM_TEST_HAVE_OPENMP_VECTOR>
  $<$<TARGET_EXISTS:SUNDIALS::sunlinsolklu>:HBVM_TEST_HAVE_SUNKLU>
  $<$<BOOL:${HBVM_ENABLE_KLU}>:HBVM_HAVE_KLU>
  $<$<BOOL:${HBVM_ENABLE_OPENMP}>:HBVM_HAVE_OPENMP>)
target_link_libraries(hbvm_test_base INTERFACE
  hbvm_problems ${CRITERION_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS})
foreach(module nvecopenmp nvecmanyvector sunmatrixdense sunmatrixband sunmatrixsparse
    sunlinsoldense sunlinsolband sunlinsolklu sunlinsolpcg sunlinsolspbcgs
    sunlinsolspfgmr sunlinsolspgmr sunlinsolsptfqmr sunnonlinsolnewton
    sunnonlinsolfixedpoint sunnonlinsolauto)
  if(TARGET SUNDIALS::${module})
    target_link_libraries(hbvm_test_base INTERFACE SUNDIALS::${module})
  endif()
endforeach()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
if(support_sources)
  add_library(hbvm_test_support OBJECT ${support_sources})
  target_link_libraries(hbvm_test_support PRIVATE hbvm hbvm_test_base)
endif()

file(GLOB test_sources CONFIGURE_DEPENDS test_*.c)
if(APPLE) # its linker has no --wrap
  list(FILTER test_sources EXCLUDE REGEX "/test_memory\\.c$")
endif()
foreach(source IN LISTS test_sources)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  if(name STREQUAL "test_opaque")
    target_sources(${name} PRIVATE comparison/opaque_vector.c)
  endif()
  if(name MATCHES "^test_(memory$|internal_)")
    target_link_libraries(${name} PRIVATE hbvm_objects)
  else()
    target_link_libraries(${name} PRIVATE hbvm)
  endif()
  if(name STREQUAL "test_memory")
    target_link_options(${name} PRIVATE
      LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc)
  endif()
  if(support_sources)
    target_link_libraries(${name} PRIVATE hbvm_test_support)
  endif()
  target_link_libraries(${name} PRIVATE hbvm_test_base)
  add_test(NAME ${name} COMMAND ${name})
  # A leak is found when a worker exits, after Criterion has passed its test.
  set_tests_properties(${name} PROPERTIES
    LABELS unit
    TIMEOUT 600
    FAIL_REGULAR_EXPRESSION "ERROR: [A-Za-z]+Sanitizer;crashed during its setup or teardown")
endforeach()

add_subdirectory(fortran)
add_subdirectory(portable)

# These need ELF libraries.
if(BUILD_SHARED_LIBS AND NOT APPLE)
  add_subdirectory(select)
  add_subdirectory(comparison)
  add_test(NAME layers COMMAND_EXPAND_LISTS COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/layers
    ${CMAKE_NM} ${PROJECT_SOURCE_DIR}/src $<TARGET_OBJECTS:hbvm_objects>)
  add_test(NAME exported_symbols COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
    -DLIBRARY=$<TARGET_FILE:hbvm> -DSUNDIALS_VERSION=${SUNDIALS_VERSION}
    -P ${CMAKE_CURRENT_SOURCE_DIR}/install/symbols.cmake)
endif()

if(TARGET MPI::MPI_C AND TARGET SUNDIALS::nvecparallel AND MPIEXEC_EXECUTABLE)
  add_subdirectory(mpi)
endif()

if(Python3_FOUND AND EXISTS ${PROJECT_SOURCE_DIR}/docs)
  add_test(NAME docs_current
    COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/scripts/manual.py --check)
  foreach(name links messages)
    add_test(NAME docs_${name}
      COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/docs/${name}.py)
  endforeach()
endif()

# Fragments become nested functions, which only GCC has.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  set(includes $<TARGET_PROPERTY:hbvm_objects,INCLUDE_DIRECTORIES> ${MPI_C_INCLUDE_DIRS})
  add_test(NAME docs_code COMMAND_EXPAND_LISTS
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/docs/compile ${CMAKE_C_COMPILER}
            "-I$<JOIN:${includes},;-I>")
endif()
