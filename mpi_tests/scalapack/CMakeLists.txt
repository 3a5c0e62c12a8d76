phsein_test_program(scalapack_tests MPI SOURCES pdhsein_test.cpp USES phsein)
phsein_test(scalapack.9x1 RANKS 9 COMMAND scalapack_tests --gtest_filter=Pdhsein.*)
phsein_test(scalapack.1x4 RANKS 1 THREADS 4 COMMAND scalapack_tests)
phsein_test(scalapack.4x2 RANKS 4 THREADS 2 COMMAND scalapack_tests)
