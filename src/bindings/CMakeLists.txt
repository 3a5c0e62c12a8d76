phsein_layer(c_api SOURCES c/eig_call.cpp c/one_process.cpp USES phsein_driver)
phsein_layer(hsein SOURCES lapack/hsein.cpp USES phsein_distributed)
phsein_layer(lapack_symbols SOURCES lapack/hsein_symbols.cpp USES phsein_hsein)
phsein_layer(geev_solving SOURCES lapack/geev_solver.cpp USES phsein_driver)
# It takes two files of the base, but neither the BLAS nor OpenMP.
phsein_layer(geev_symbols
  SOURCES lapack/geev.cpp lapack/geev_loader.cpp lapack/geev_symbols.cpp ../base/forks.cpp
          ../base/loaded_libraries.cpp
  USES Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(phsein_geev_symbols PRIVATE
                           PHSEIN_GEEV_SOLVER_FILE="$<TARGET_FILE_NAME:phsein_geev_solver>")
if(phsein_has_ranks)
  phsein_layer(mpi_bindings
    SOURCES mpi/c_calls.cpp mpi/cpp_calls.cpp scalapack/driver_calls.cpp scalapack/phsein.cpp
            scalapack/question.cpp scalapack/reduction_calls.cpp scalapack/resolvent_calls.cpp
            scalapack/scalapack_call.cpp
    USES phsein_c_api phsein_driver phsein_mpi_transport)
endif()

if(PHSEIN_FORTRAN)
  # Interfaces only, so that programs need the module file but no Fortran object of ours.
  add_library(phsein_fortran_module OBJECT fortran/phsein.f90)
  set_target_properties(phsein_fortran_module PROPERTIES
                        Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/fortran)
  phsein_warnings(phsein_fortran_module)
endif()
