# The shared libraries that users link to.

# phsein_shared_library(<target> <alias> <version script> <layer>...) holds all of each layer.
function(phsein_shared_library target alias exports)
  add_library(${target} SHARED)
  add_library(phsein::${alias} ALIAS ${target})
  foreach(layer IN LISTS ARGN)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:phsein_${layer}>)
    target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:phsein_${layer}>)
  endforeach()
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${alias} LINKER_LANGUAGE CXX
                        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  if(NOT APPLE)
    set(script ${PROJECT_SOURCE_DIR}/cmake/${exports})
    target_link_options(${target} PRIVATE LINKER:--version-script=${script}
                        $<$<NOT:$<CONFIG:Sanitize>>:LINKER:--no-undefined>)
    set_target_properties(${target} PROPERTIES LINK_DEPENDS ${script})
  endif()
endfunction()

# libphsein repeats all of the core, so that -lphsein alone is enough for any call.
set(core_layers iteration distributed driver c_api)
phsein_shared_library(phsein_core core phsein.map ${core_layers})
target_compile_features(phsein_core INTERFACE cxx_std_20)

phsein_shared_library(phsein_lapack lapack phsein_lapack.map lapack_symbols)
phsein_shared_library(phsein_geev geev phsein_geev.map geev_symbols)
phsein_shared_library(phsein_geev_solver geev_solver phsein_geev_solver.map geev_solving)
add_dependencies(phsein_geev phsein_geev_solver)
# Their interface is LAPACK's, which does not change with ours.
set_target_properties(phsein_lapack phsein_geev PROPERTIES SOVERSION 1)
set(phsein_libraries phsein_core phsein_lapack phsein_geev)

if(NOT phsein_has_ranks)
  return()
endif()
list(APPEND phsein_libraries phsein)
phsein_shared_library(phsein phsein phsein.map ${core_layers} mpi_bindings)
# Callers share MPI handles and BLACS contexts with us, so they must link to the same libraries.
# The installed package adds the MPI of the caller's language. That of C comes after ScaLAPACK in any
# case, since MKL's does not name it.
target_link_libraries(phsein PUBLIC $<BUILD_INTERFACE:MPI::MPI_CXX> ${SCALAPACK_LIBRARIES}
                      ${MPI_C_LIBRARIES})
target_compile_features(phsein INTERFACE cxx_std_20)
if(PHSEIN_FORTRAN)
  add_dependencies(phsein phsein_fortran_module)
  target_include_directories(phsein PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/fortran>)
endif()
