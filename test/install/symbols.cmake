# Compares what LIBRARY exports with symbols.txt. Also needs NM and SUNDIALS_VERSION.
cmake_minimum_required(VERSION 3.21)

file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/symbols.txt lines REGEX "^[^#]")
foreach(line IN LISTS lines)
  string(REGEX MATCH "^([^ ]+) *(.*)" line "${line}")
  if(NOT SUNDIALS_VERSION VERSION_LESS "${CMAKE_MATCH_2}")
    list(APPEND listed ${CMAKE_MATCH_1})
  endif()
endforeach()

execute_process(COMMAND ${NM} --dynamic --defined-only ${LIBRARY}
  OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[^ \n]+\n" exported "${table}")
list(TRANSFORM exported STRIP)

set(missing ${listed})
list(REMOVE_ITEM missing ${exported})
list(REMOVE_ITEM exported ${listed})
if(missing OR exported)
  message(FATAL_ERROR "Listed, but not exported: ${missing}\n"
                      "Exported, but not listed: ${exported}")
endif()
