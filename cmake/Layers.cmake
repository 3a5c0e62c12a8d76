# Each folder of src/ is a layer: a static library that uses only the layers below it.

file(GLOB_RECURSE layer_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*pp ${PROJECT_SOURCE_DIR}/include/*)
add_custom_command(OUTPUT layers_checked COMMENT "Checking the layers"
  COMMAND ${CMAKE_COMMAND} -D ROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_LIST_DIR}/CheckLayers.cmake
  COMMAND ${CMAKE_COMMAND} -E touch layers_checked
  DEPENDS ${layer_files} ${CMAKE_CURRENT_LIST_DIR}/CheckLayers.cmake)
add_custom_target(phsein_check_layers DEPENDS layers_checked)

function(phsein_warnings target)
  set(flags -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${PHSEIN_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    list(APPEND flags -Wno-restrict)  # GCC 12 raises it falsely within std::string.
  endif()
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,IntelLLVM>:${flags}>"
    "$<$<COMPILE_LANG_AND_ID:C,GNU,Clang>:${flags}>"
    "$<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-Wall;$<$<BOOL:${PHSEIN_WERROR}>:-Werror>>")
endfunction()

# phsein_layer(<name> SOURCES <file>... [USES <target>...]) defines phsein_<name>.
function(phsein_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "SOURCES;USES")
  add_library(phsein_${name} STATIC ${layer_SOURCES})
  add_dependencies(phsein_${name} phsein_check_layers)
  target_include_directories(phsein_${name} PUBLIC
                             ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(phsein_${name} PUBLIC ${layer_USES})
  set_target_properties(phsein_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        OPTIMIZE_DEPENDENCIES ON  # Make then compiles the layers side by side.
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # A parent project without a build type must not get unoptimised kernels.
  target_compile_options(phsein_${name} PRIVATE $<$<CONFIG:>:-O3>)
  phsein_warnings(phsein_${name})
endfunction()
