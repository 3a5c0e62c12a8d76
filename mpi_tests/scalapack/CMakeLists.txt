phsein_test_program(scalapack_tests MPI SOURCES expert_test.cpp pdhsein_test.cpp
                    USES phsein_failing_allocator)
phsein_test(scalapack.9x1 RANKS 9 COMMAND scalapack_tests --gtest_filter=Pxhsein*)
phsein_test(scalapack.1x4 RANKS 1 THREADS 4 COMMAND scalapack_tests --gtest_filter=-*AnAllocation*)
phsein_test(scalapack.4x2 RANKS 4 THREADS 2 COMMAND scalapack_tests --gtest_filter=-*AnAllocation*)
phsein_test(scalapack.2x1 RANKS 2 LABELS sanitize
            COMMAND scalapack_tests --gtest_filter=-*AddressSpaceLimit*:*AnAllocation*)
phsein_test(allocations.scalapack RANKS 2 COMMAND scalapack_tests --gtest_filter=*AnAllocation*)
