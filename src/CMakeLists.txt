include(sources.cmake)

set(public_dependencies SUNDIALS::arkode SUNDIALS::nvecserial m)

# Compiled once, for the library and for the tests that reach inside it.
add_library(hbvm_objects OBJECT ${hbvm_sources})
set_target_properties(hbvm_objects PROPERTIES
  C_VISIBILITY_PRESET hidden
  POSITION_INDEPENDENT_CODE ON)
target_include_directories(hbvm_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(hbvm_objects PUBLIC ${public_dependencies} ${hbvm_dependencies})
if(HBVM_ENABLE_KLU)
  target_compile_definitions(hbvm_objects PUBLIC HBVM_HAVE_KLU)
  target_include_directories(hbvm_objects SYSTEM PUBLIC ${KLU_INCLUDE_DIR})
endif()
if(NOT HBVM_ENABLE_OPENMP)
  target_compile_options(hbvm_objects PRIVATE -Wno-unknown-pragmas)
endif()

add_library(hbvm $<TARGET_OBJECTS:hbvm_objects>)
add_library(HBVM::hbvm ALIAS hbvm)
set_target_properties(hbvm PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(hbvm PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(hbvm PUBLIC ${public_dependencies} PRIVATE ${hbvm_dependencies})
