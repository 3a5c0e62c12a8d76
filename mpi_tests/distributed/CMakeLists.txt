phsein_test_program(distributed_tests MPI
  SOURCES c_api_test.cpp c_eig_test.cpp errors_test.cpp layouts_test.cpp memory_test.cpp
          thread_levels_test.cpp
  USES phsein OpenMP::OpenMP_CXX)

foreach(ranks RANGE 1 4)
  math(EXPR threads "5 - ${ranks}")
  phsein_test(distributed.${ranks}x${threads} RANKS ${ranks} THREADS ${threads}
              COMMAND distributed_tests --gtest_filter=-Memory.*)
endforeach()
set_tests_properties(distributed.2x3 PROPERTIES LABELS sanitize)
foreach(level single multiple)
  phsein_test(distributed.thread_level_${level} RANKS 2 THREADS 2
              ENVIRONMENT TEST_THREAD_LEVEL=${level}
              COMMAND distributed_tests --gtest_filter=ThreadLevels.*)
endforeach()
# From 8 ranks on, a panel with few owners is broadcast.
phsein_test(distributed.8x1 RANKS 8 COMMAND distributed_tests --gtest_filter=Layouts*Eigenvectors*)
phsein_test(distributed.memory RANKS 8 COMMAND distributed_tests --gtest_filter=Memory.*)

if(SCALAPACK_FOR_OPEN_MPI)
  set(across_hosts bash ${PROJECT_SOURCE_DIR}/mpi_tests/distributed/across_hosts.sh)
  phsein_test(hosts.layouts COMMAND ${across_hosts} 2 2 $<TARGET_FILE:distributed_tests>
              --gtest_filter=Layouts*)
  phsein_test(hosts.example COMMAND ${across_hosts} 3 1 $<TARGET_FILE:example_block_rows>)
  phsein_test(hosts.scalapack COMMAND ${across_hosts} 2 2 $<TARGET_FILE:example_scalapack>)
endif()
