# Finds ScaLAPACK with its BLACS, for the MPI already found. Defines ScaLAPACK::ScaLAPACK.
# Set SCALAPACK_LIBRARIES to a link line, or ScaLAPACK_ROOT to a prefix, to choose one.

# There is one build for each kind of MPI, and mixing them crashes.
include(CheckSymbolExists)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_C)
set(CMAKE_REQUIRED_QUIET ON)
check_symbol_exists(OPEN_MPI mpi.h SCALAPACK_FOR_OPEN_MPI)
cmake_pop_check_state()
if(SCALAPACK_FOR_OPEN_MPI)
  set(scalapack_name scalapack-openmpi)
  set(mkl_blacs_name mkl_blacs_openmpi_lp64)
else()
  set(scalapack_name scalapack-mpich)
  set(mkl_blacs_name mkl_blacs_intelmpi_lp64)  # It serves MPICH too.
endif()

# MKL brings its own, which lies beside its LAPACK and needs that on the link line.
if(NOT SCALAPACK_LIBRARIES AND NOT ScaLAPACK_ROOT AND LAPACK_LIBRARIES MATCHES "([^;]*)/libmkl_")
  find_library(MKL_SCALAPACK_LIBRARY mkl_scalapack_lp64 HINTS ${CMAKE_MATCH_1})
  find_library(MKL_BLACS_LIBRARY ${mkl_blacs_name} HINTS ${CMAKE_MATCH_1})
  if(MKL_SCALAPACK_LIBRARY AND MKL_BLACS_LIBRARY)
    set(SCALAPACK_LIBRARIES ${MKL_SCALAPACK_LIBRARY} ${MKL_BLACS_LIBRARY} ${LAPACK_LIBRARIES})
  endif()
endif()
if(NOT SCALAPACK_LIBRARIES)
  find_library(SCALAPACK_LIBRARY NAMES ${scalapack_name} scalapack NAMES_PER_DIR)
  if(SCALAPACK_LIBRARY)
    set(SCALAPACK_LIBRARIES ${SCALAPACK_LIBRARY})
  endif()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(ScaLAPACK REQUIRED_VARS SCALAPACK_LIBRARIES
  REASON_FAILURE_MESSAGE "Set SCALAPACK_LIBRARIES to its link line, or ScaLAPACK_ROOT to its prefix.")

if(ScaLAPACK_FOUND AND NOT TARGET ScaLAPACK::ScaLAPACK)
  add_library(ScaLAPACK::ScaLAPACK INTERFACE IMPORTED)
  # MKL's BLACS does not name the MPI library that it calls.
  target_link_libraries(ScaLAPACK::ScaLAPACK INTERFACE ${SCALAPACK_LIBRARIES} MPI::MPI_C)
endif()
