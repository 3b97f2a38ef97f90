add_library(hbvm_problems STATIC
  biot_savart.c clusters.c double_pendulum.c fpu.c graded_mesh.c henon_heiles.c
  jacobian.c kepler.c lattices.c lotka_volterra.c nls.c oscillator.c poisson.c
  polynomial.c problem.c program.c sine_gordon.c solar_system.c spring_network.c
  stiff_ball.c string.c unequal_masses.c)
set_target_properties(hbvm_problems PROPERTIES
  C_STANDARD 11 C_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
target_include_directories(hbvm_problems PUBLIC .)
target_link_libraries(hbvm_problems PUBLIC SUNDIALS::arkode SUNDIALS::nvecserial m)

# Loops with sin or sqrt are vectorised only if they need not set errno.
# Results do not change.
include(CheckCCompilerFlag)
check_c_compiler_flag(-fno-math-errno HBVM_HAVE_NO_MATH_ERRNO)
if(HBVM_HAVE_NO_MATH_ERRNO)
  target_compile_options(hbvm_problems PRIVATE -fno-math-errno)
endif()

# The loops over a batch ask to be vectorised by OpenMP's pragma.
check_c_compiler_flag(-fopenmp-simd HBVM_HAVE_OPENMP_SIMD)
if(HBVM_HAVE_OPENMP_SIMD)
  target_compile_options(hbvm_problems PRIVATE -fopenmp-simd)
endif()
