include(sources.cmake)
add_library(hbvm ${hbvm_sources})
add_library(HBVM::hbvm ALIAS hbvm)
set_target_properties(hbvm PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF C_VISIBILITY_PRESET hidden)
target_include_directories(hbvm PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE . ${KLU_INCLUDE_DIR})
target_compile_definitions(hbvm PRIVATE _POSIX_C_SOURCE=200809L HBVM_HAVE_KLU)
target_compile_options(hbvm PRIVATE -ffp-contract=off)
target_link_libraries(hbvm PUBLIC SUNDIALS::arkode SUNDIALS::nvecserial m
  PRIVATE LAPACK::LAPACK ${KLU_LIBRARY} OpenMP::OpenMP_C)
