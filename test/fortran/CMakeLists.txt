add_test(NAME fortran_twins COMMAND ${PROJECT_SOURCE_DIR}/scripts/fortran-bindings --check)
if(NOT HBVM_ENABLE_FORTRAN)
  return()
endif()

add_executable(test_fortran quartic.F90 test_fortran.F90)
target_compile_definitions(test_fortran PRIVATE $<TARGET_PROPERTY:fhbvm_mod,COMPILE_DEFINITIONS>)
target_compile_options(test_fortran PRIVATE
  "$<$<Fortran_COMPILER_ID:GNU>:-Wno-unused-dummy-argument;-ffpe-trap=invalid,zero,overflow>")
target_link_libraries(test_fortran PRIVATE HBVM::fhbvm_mod)

foreach(case conservation jacobian second_order batch methods callbacks output curve
    multirate statistics errors)
  add_test(NAME fortran_${case} COMMAND test_fortran ${case})
  set_tests_properties(fortran_${case} PROPERTIES TIMEOUT 120)
endforeach()
