phsein_test_program(driver_tests MPI
  SOURCES balancing_test.cpp eig_test.cpp scalapack_traps_test.cpp
  USES phsein_failing_allocator)

foreach(ranks 1 2 3 4 6)
  math(EXPR threads "1 + ${ranks} % 2")
  phsein_test(driver.${ranks}x${threads} RANKS ${ranks} THREADS ${threads}
              COMMAND driver_tests --gtest_filter=-LargeGrid.*)
endforeach()
set_tests_properties(driver.2x1 PROPERTIES LABELS sanitize)
phsein_test(driver.17x1 RANKS 17 COMMAND driver_tests --gtest_filter=LargeGrid.*)
