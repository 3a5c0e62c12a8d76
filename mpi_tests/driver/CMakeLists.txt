phsein_test_program(driver_tests MPI SOURCES eig_test.cpp scalapack_traps_test.cpp USES phsein)

foreach(ranks 1 2 3 4 6)
  math(EXPR threads "1 + ${ranks} % 2")
  phsein_test(driver.${ranks}x${threads} RANKS ${ranks} THREADS ${threads}
              COMMAND driver_tests --gtest_filter=-LargeGrid.*)
endforeach()
phsein_test(driver.17x1 RANKS 17 COMMAND driver_tests --gtest_filter=LargeGrid.*)
