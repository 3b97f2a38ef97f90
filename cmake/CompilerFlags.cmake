# Flags for all of HBVM's targets. They are directory properties, so a parent
# project never sees them.

option(HBVM_WERROR "Turn on strict warnings, as errors" OFF)
option(HBVM_SANITIZE "Use the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_definitions(_POSIX_C_SOURCE=200809L)

# Compensated sums and the checks for NaN need IEEE arithmetic as written.
function(hbvm_refuse_fast_math)
  get_directory_property(flags COMPILE_OPTIONS)
  list(APPEND flags ${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS})
  foreach(config IN LISTS CMAKE_BUILD_TYPE CMAKE_CONFIGURATION_TYPES)
    string(TOUPPER "${config}" config)
    list(APPEND flags ${CMAKE_C_FLAGS_${config}})
  endforeach()
  if(flags MATCHES "-Ofast|-f(fast|associative)-math|-funsafe-math-optimizations|-ffinite-math-only")
    message(FATAL_ERROR "${CMAKE_MATCH_0} would destroy HBVM's conservation of "
                        "energy and its checks for NaN. Build HBVM without it.")
  endif()
endfunction()
hbvm_refuse_fast_math()
add_compile_options(-ffp-contract=off)

if(HBVM_WERROR)
  add_compile_options(-Werror -Wall -Wextra -Wpedantic -Wshadow -Wconversion
    -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wdeprecated-declarations)
endif()

if(HBVM_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g)
  add_link_options(-fsanitize=address,undefined)
endif()
