find_package(Threads REQUIRED)

add_library(hbvm_select SHARED
  arkstep.c attach.c choice.c common.c dky.c evolve.c explicit.c failure.c init.c
  inner.c integrator.c keys.c mass.c order.c process.c relaxation.c roots.c scope.c)
add_library(HBVM::select ALIAS hbvm_select)
set_target_properties(hbvm_select PROPERTIES
  C_VISIBILITY_PRESET hidden
  EXPORT_NAME select
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(hbvm_select PRIVATE ..)
target_compile_definitions(hbvm_select PRIVATE _GNU_SOURCE) # for RTLD_NEXT
# A C++ exception from a callback must run the cleanup of select_call.
set_source_files_properties(scope.c PROPERTIES COMPILE_OPTIONS -fexceptions)
# Programs still call the names that SUNDIALS 7 deprecates.
target_compile_options(hbvm_select PRIVATE -Wno-deprecated-declarations)
target_link_libraries(hbvm_select PUBLIC hbvm PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

# Options come before all libraries, so the selector precedes a framework's SUNDIALS.
if(NOT APPLE)
  target_link_options(hbvm_select INTERFACE
    "LINKER:--push-state,--no-as-needed,$<TARGET_FILE:HBVM::select>,--pop-state")
endif()
