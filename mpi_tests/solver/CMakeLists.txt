# One process, and no MPI on the link line.
phsein_test_program(solver_tests
  SOURCES eigenvectors_test.cpp hard_matrices_test.cpp shifted_test.cpp threads_test.cpp
  USES phsein_iteration)
