# Single parts of the library, on one process and without MPI.
phsein_test_program(unit_tests
  SOURCES agenda_test.cpp base_test.cpp block_triangular_test.cpp cost_model_test.cpp
    distribution_test.cpp factorizations_test.cpp holder_test.cpp kernels_test.cpp lanczos_test.cpp
    memory_test.cpp plan_test.cpp products_test.cpp
  USES phsein_driver)
phsein_test(units LABELS sanitize COMMAND unit_tests)
foreach(kernels avx2 baseline)
  phsein_test(products.${kernels} LABELS sanitize ENVIRONMENT PHSEIN_KERNELS=${kernels}
              COMMAND unit_tests --gtest_filter=Products*)
endforeach()
