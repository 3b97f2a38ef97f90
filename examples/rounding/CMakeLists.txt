add_executable(rounding ensemble.c rounding.c)
target_link_libraries(rounding PRIVATE HBVM::hbvm hbvm_problems SUNDIALS::sunlinsoldense)
