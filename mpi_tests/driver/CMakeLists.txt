phsein_test_program(driver_tests MPI
  SOURCES balancing_test.cpp eig_test.cpp eigenspaces_test.cpp pencil_test.cpp
          qr_parts_test.cpp qr_test.cpp questions_test.cpp reduction_test.cpp resolvent_test.cpp
          secular_test.cpp stiff_test.cpp stop_test.cpp subspace_test.cpp
  USES phsein_failing_allocator)

# One rank and two take both number types. Three take the real cases, and four the complex ones.
set(elsewhere Eig.AnAllocation*:Qr/*.Hard*:Qr/*.Small*:Qr/1.Prop*:Stiff*)
phsein_test(driver.1x2 RANKS 1 THREADS 2 COMMAND driver_tests --gtest_filter=-${elsewhere})
phsein_test(driver.2x1 RANKS 2 COMMAND driver_tests --gtest_filter=-${elsewhere})
phsein_test(driver.3x2 RANKS 3 THREADS 2 COMMAND driver_tests --gtest_filter=-${elsewhere}:*/1.*)
phsein_test(driver.4x1 RANKS 4 COMMAND driver_tests --gtest_filter=*/1.*-${elsewhere}:Pencils*)
phsein_test(stiff.1x2 RANKS 1 THREADS 2 COMMAND driver_tests --gtest_filter=Stiff/*:StiffCases.*)
foreach(method qr secular)
  phsein_test(stiff.by_${method} RANKS 1 ENVIRONMENT PHSEIN_EIGENVALUE_METHOD=${method}
              COMMAND driver_tests --gtest_filter=Stiff/0.*:StiffCases.*-*LowRank*)
endforeach()
phsein_test(stiff.2x1 RANKS 2 COMMAND driver_tests --gtest_filter=Stiff/0.*:StiffCases.*)
phsein_test(stiff.3x1 RANKS 3 COMMAND driver_tests --gtest_filter=Stiff/1.*-*LowRank*)
phsein_test(stiff.large RANKS 2 COMMAND driver_tests --gtest_filter=StiffAndLarge.*)
set_tests_properties(driver.2x1 stiff.2x1 PROPERTIES LABELS sanitize)

# These repeat a call for each allocation. The sanitizers take the small one too, since only they see a leak.
phsein_test(allocations.small RANKS 2 LABELS sanitize
            COMMAND driver_tests --gtest_filter=Eig.AnAllocation*-*SharedStages*)
phsein_test(allocations.shared_stages RANKS 2 COMMAND driver_tests --gtest_filter=*SharedStages*)

# The slow cases are dealt out, so that every count of ranks up to 9 gets some.
phsein_test(qr.2x1 RANKS 2 COMMAND driver_tests --gtest_filter=Qr/*.Hard*:Qr/*.Small*)
phsein_test(qr.3x2 RANKS 3 THREADS 2 COMMAND driver_tests --gtest_filter=Qr/*.Hard*:Qr/1.Prop*)
phsein_test(qr.4x1 RANKS 4 COMMAND driver_tests --gtest_filter=Qr/0.Hard*)
phsein_test(qr.1x4 RANKS 1 THREADS 4 COMMAND driver_tests --gtest_filter=Qr/*.Hard*:Qr/*.Whole*:Qr/*.Prop*)
foreach(ranks 5 6 7 8)
  phsein_test(qr.${ranks}x1 RANKS ${ranks}
              COMMAND driver_tests --gtest_filter=Qr/0.Hard*:Qr/0.Whole*:Subspaces/0.Prop*)
endforeach()
phsein_test(secular.6x1 RANKS 6 COMMAND driver_tests --gtest_filter=Secular/0.Det*:Secular/1.Prop*)
# The transforms travel in their packed form, which ranks with other kernels must understand.
phsein_test(qr.mixed_kernels RANKS 3
            COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/mixed_kernels.sh $<TARGET_FILE:driver_tests>
                    --gtest_filter=QrParts/*.ASweep*:Secular/*.Det*)
phsein_test(pencils.6x1 RANKS 6 COMMAND driver_tests --gtest_filter=Pencils/0.Property*)
phsein_test(qr.9x1 RANKS 9 COMMAND driver_tests --gtest_filter=Qr/1.Whole*:Qr/0.Block*)

add_library(mock_mkl MODULE mock_mkl.c)
target_compile_definitions(mock_mkl PRIVATE _GNU_SOURCE)
phsein_warnings(mock_mkl)
if(PHSEIN_CLI)
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/small.csv "2,1\n1,3\n")
  phsein_test(pencils.lu_holds_mkl RANKS 2 ENVIRONMENT LD_PRELOAD=$<TARGET_FILE:mock_mkl>
              COMMAND $<TARGET_FILE:phsein_cli> eig small.csv --b small.csv)
  set_tests_properties(pencils.lu_holds_mkl PROPERTIES FAIL_REGULAR_EXPRESSION "is free"
                       PASS_REGULAR_EXPRESSION "pdgetrf_ is held.*pdgetrs_ is held")
endif()
