# Finds what the libraries link to. BLA_VENDOR, BLAS_LIBRARIES, LAPACK_LIBRARIES,
# SCALAPACK_LIBRARIES and the MPI compiler wrappers all override the search.

# This comes first, since FindBLAS chooses among MKL's libraries by the Fortran compiler.
if(PHSEIN_FORTRAN AND PHSEIN_MPI AND NOT PHSEIN_WHEEL)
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
# FindBLAS and FindLAPACK discard these variables, so a user's choice bypasses them.
foreach(package BLAS LAPACK)
  add_library(phsein_use_${package} INTERFACE)
  if(NOT DEFINED CACHE{${package}_LIBRARIES})
    find_package(${package} REQUIRED)
  endif()
  target_link_libraries(phsein_use_${package} INTERFACE
                        ${${package}_LINKER_FLAGS} ${${package}_LIBRARIES})
endforeach()

# phsein_has_ranks tells whether libphsein is built. The Python package needs only MPI_FOUND.
set(phsein_has_ranks OFF)
set(required "")
if(NOT PHSEIN_MPI STREQUAL "AUTO")
  set(required REQUIRED)
endif()
if(PHSEIN_MPI)
  set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's removed C++ bindings")
  find_package(MPI 3.0 ${required} COMPONENTS C CXX)
else()
  set(MPI_FOUND OFF)
endif()
if(MPI_FOUND AND PHSEIN_WHEEL)
  find_package(ScaLAPACK)  # Only pencils across ranks need it.
elseif(MPI_FOUND)
  find_package(ScaLAPACK ${required})
  set(phsein_has_ranks ${ScaLAPACK_FOUND})
endif()
if(PHSEIN_MPI AND NOT phsein_has_ranks AND NOT PHSEIN_WHEEL)
  message(WARNING "MPI or ScaLAPACK is missing, so only the one-process libraries are built. "
                  "Set PHSEIN_MPI to ON to make that an error, or to OFF if it is what you want.")
endif()
if(NOT phsein_has_ranks)
  set(PHSEIN_CLI OFF)
  set(PHSEIN_FORTRAN OFF)  # The module has only the calls across ranks.
endif()

# The first Python with SciPy: the one on the PATH may be a bare one of the user's.
set(PHSEIN_PYTHON "" CACHE FILEPATH "The Python 3 for the package and the tests, which need SciPy")
foreach(candidate python3 /usr/bin/python3)
  if(PROJECT_IS_TOP_LEVEL AND NOT PHSEIN_PYTHON)
    execute_process(COMMAND ${candidate} -c "import scipy, sys; print(sys.executable, end='')"
                    OUTPUT_VARIABLE PHSEIN_PYTHON ERROR_QUIET)
  endif()
endforeach()
