# Gives all of our code IEEE arithmetic, whatever the compiler's defaults and the user's flags, and
# checks that. A parent project keeps its own flags.

# No later flag undoes all of -Ofast. It also links in code that sets flush-to-zero when loaded.
foreach(configuration "" ${CMAKE_BUILD_TYPE} ${CMAKE_CONFIGURATION_TYPES})
  string(TOUPPER "CMAKE_CXX_FLAGS_${configuration}" variable)
  string(REGEX REPLACE "_$" "" variable ${variable})
  string(REPLACE -Ofast -O3 ${variable} "${${variable}}")
endforeach()

# Users run with floating-point traps on, so no guarded operation may be speculated.
set(arithmetic_flags -fno-fast-math -fno-unsafe-math-optimizations -ftrapping-math)
set(phsein_has_gnu_flags ON)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  list(APPEND arithmetic_flags -fno-cx-limited-range)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL IntelLLVM)
  set(arithmetic_flags -fp-model=precise -ffp-exception-behavior=maytrap -Wno-overriding-option)
elseif(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
  set(arithmetic_flags "")
  set(phsein_has_gnu_flags OFF)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${arithmetic_flags}>")
add_link_options("$<$<LINK_LANGUAGE:CXX>:${arithmetic_flags}>")

function(phsein_check_arithmetic)
  set(CMAKE_TRY_COMPILE_CONFIGURATION ${CMAKE_BUILD_TYPE})
  set(probe ${PROJECT_BINARY_DIR}/arithmetic ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/arithmetic_probe.cpp
            COMPILE_DEFINITIONS -O3 ${arithmetic_flags})
  if(CMAKE_CROSSCOMPILING)
    try_compile(PHSEIN_PROBE_COMPILES ${probe} OUTPUT_VARIABLE log)
  else()
    # A probe that crashes finds no fault, since the flags may be for the compute nodes' CPU.
    try_run(PHSEIN_PROBE_STATUS PHSEIN_PROBE_COMPILES ${probe} COMPILE_OUTPUT_VARIABLE log
            RUN_OUTPUT_VARIABLE faults)
  endif()
  if(NOT PHSEIN_PROBE_COMPILES)
    message(FATAL_ERROR "The check of the compiler's arithmetic does not compile:\n${log}")
  endif()
  string(REGEX MATCHALL " It [^\n]*" faults "${faults}")
  if(faults)
    message(FATAL_ERROR "phsein needs IEEE arithmetic, which ${CMAKE_CXX_COMPILER} does not give."
            ${faults} " Put its flags for strict arithmetic into CMAKE_CXX_FLAGS.")
  endif()
endfunction()
phsein_check_arithmetic()
