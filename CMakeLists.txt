cmake_minimum_required(VERSION 3.22)
project(phsein VERSION 2.0.0 LANGUAGES C CXX
        DESCRIPTION "Selected eigenvectors of large dense nonsymmetric matrices on clusters")

option(PHSEIN_FORTRAN "Build the Fortran module, if there is a Fortran compiler" ON)
option(PHSEIN_CLI "Build the phsein command (needs CLI11, nlohmann-json and zlib)" ${PROJECT_IS_TOP_LEVEL})
option(PHSEIN_WERROR "Treat warnings as errors" OFF)
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and examples" ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # On clusters the dependencies lie anywhere.
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)

foreach(folder base kernels sweep matrix iteration distributed reduction driver bindings)
  add_subdirectory(src/${folder})
endforeach()
include(cmake/Libraries.cmake)

if(PHSEIN_CLI)
  foreach(folder io bench cli)
    add_subdirectory(src/tools/${folder})
  endforeach()
endif()

include(cmake/Install.cmake)

if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  enable_testing()
  include(cmake/Testing.cmake)
  add_subdirectory(mpi_tests)
  add_subdirectory(examples)
endif()
