# Finds what the libraries link to. BLA_VENDOR, BLAS_LIBRARIES, LAPACK_LIBRARIES,
# SCALAPACK_LIBRARIES and the MPI compiler wrappers all override the search.

if(PHSEIN_FORTRAN AND NOT PHSEIN_WHEEL)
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
if(PHSEIN_WHEEL)
  find_package(MPI 3.0 COMPONENTS C CXX)
else()
  find_package(MPI 3.0 REQUIRED COMPONENTS C CXX)
endif()

# FindBLAS and FindLAPACK discard these variables, so a user's choice bypasses them.
foreach(package BLAS LAPACK)
  add_library(phsein_use_${package} INTERFACE)
  if(NOT DEFINED CACHE{${package}_LIBRARIES})
    find_package(${package} REQUIRED)
  endif()
  target_link_libraries(phsein_use_${package} INTERFACE
                        ${${package}_LINKER_FLAGS} ${${package}_LIBRARIES})
endforeach()
if(NOT PHSEIN_WHEEL)
  find_package(ScaLAPACK REQUIRED)
endif()

# The first Python with SciPy: the one on the PATH may be a bare one of the user's.
set(PHSEIN_PYTHON "" CACHE FILEPATH "The Python 3 for the package and the tests, which need SciPy")
foreach(candidate python3 /usr/bin/python3)
  if(PROJECT_IS_TOP_LEVEL AND NOT PHSEIN_PYTHON)
    execute_process(COMMAND ${candidate} -c "import scipy, sys; print(sys.executable, end='')"
                    OUTPUT_VARIABLE PHSEIN_PYTHON ERROR_QUIET)
  endif()
endforeach()
