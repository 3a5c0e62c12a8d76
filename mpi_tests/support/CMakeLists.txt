add_library(phsein_test_support STATIC dense.cpp families.cpp stiff_families.cpp
            true_eigenpairs.cpp)
target_include_directories(phsein_test_support PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(phsein_test_support PUBLIC GTest::gtest phsein_use_LAPACK phsein_use_BLAS)
# The judges' long-double loops would take a quarter of the sanitizers' time.
target_compile_options(phsein_test_support PRIVATE "$<$<CONFIG:Sanitize>:-O2;-fno-sanitize=all>")
phsein_warnings(phsein_test_support)

add_library(phsein_test_mpi_main STATIC mpi_main.cpp)
target_link_libraries(phsein_test_mpi_main PUBLIC phsein_test_support MPI::MPI_CXX)
phsein_warnings(phsein_test_mpi_main)

# The whole library, linked in statically so that failing_allocator.hpp reaches its mallocs.
add_library(phsein_failing_allocator INTERFACE)
target_link_libraries(phsein_failing_allocator INTERFACE phsein_mpi_bindings)
target_link_options(phsein_failing_allocator INTERFACE LINKER:--wrap=malloc,--wrap=calloc)

if(NOT SCALAPACK_FOR_OPEN_MPI)
  add_library(yield_when_idle MODULE yield_when_idle.c)
  target_compile_definitions(yield_when_idle PRIVATE _GNU_SOURCE)
  phsein_warnings(yield_when_idle)
endif()
