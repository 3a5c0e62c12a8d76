# Finds ScaLAPACK with its BLACS, for the MPI already found. Defines ScaLAPACK::ScaLAPACK.
# Set SCALAPACK_LIBRARIES to a link line, or ScaLAPACK_ROOT to a prefix, to choose one.

if(NOT SCALAPACK_LIBRARIES)
  # Debian has one build for each MPI, and mixing them crashes.
  include(CheckSymbolExists)
  include(CMakePushCheckState)
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_C)
  set(CMAKE_REQUIRED_QUIET ON)
  check_symbol_exists(OPEN_MPI mpi.h SCALAPACK_FOR_OPEN_MPI)
  cmake_pop_check_state()
  if(SCALAPACK_FOR_OPEN_MPI)
    set(scalapack_names scalapack-openmpi scalapack)
  else()
    set(scalapack_names scalapack-mpich scalapack)
  endif()
  find_library(SCALAPACK_LIBRARY NAMES ${scalapack_names} NAMES_PER_DIR)
  if(SCALAPACK_LIBRARY)
    set(SCALAPACK_LIBRARIES ${SCALAPACK_LIBRARY})
  endif()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(ScaLAPACK REQUIRED_VARS SCALAPACK_LIBRARIES
  REASON_FAILURE_MESSAGE "Set SCALAPACK_LIBRARIES to its link line, or ScaLAPACK_ROOT to its prefix.")

if(ScaLAPACK_FOUND AND NOT TARGET ScaLAPACK::ScaLAPACK)
  add_library(ScaLAPACK::ScaLAPACK INTERFACE IMPORTED)
  target_link_libraries(ScaLAPACK::ScaLAPACK INTERFACE ${SCALAPACK_LIBRARIES})
endif()
