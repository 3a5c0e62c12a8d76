# Finds what the libraries link to. BLA_VENDOR, BLAS_LIBRARIES, LAPACK_LIBRARIES,
# SCALAPACK_LIBRARIES and the MPI compiler wrappers all override the search.

if(PHSEIN_FORTRAN)
  include(CheckLanguage)
  check_language(Fortran)
  if(CMAKE_Fortran_COMPILER)
    enable_language(Fortran)
  else()
    set(PHSEIN_FORTRAN OFF)
  endif()
endif()

find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's removed C++ bindings")
find_package(MPI 3.0 REQUIRED COMPONENTS C CXX)

# FindBLAS and FindLAPACK discard these variables, so a user's choice bypasses them.
foreach(package BLAS LAPACK)
  add_library(phsein_use_${package} INTERFACE)
  if(NOT DEFINED CACHE{${package}_LIBRARIES})
    find_package(${package} REQUIRED)
  endif()
  target_link_libraries(phsein_use_${package} INTERFACE
                        ${${package}_LINKER_FLAGS} ${${package}_LIBRARIES})
endforeach()
find_package(ScaLAPACK REQUIRED)
