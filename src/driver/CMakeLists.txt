phsein_layer(driver
  SOURCES driver.cpp eigenproblem.cpp memory.cpp one_process.cpp policy.cpp
          reduction.cpp selection.cpp pencil/substitution.cpp pencil/transform.cpp
          reduced/reduced_core.cpp reduced/reduced_matrix.cpp reduced/reduced_problem.cpp
          reduced/similarity.cpp resolvent/frequency_response.cpp resolvent/lanczos.cpp
          resolvent/norms.cpp resolvent/questions.cpp resolvent/shifted_solutions.cpp
          resolvent/unitary_form.cpp subspaces/matching.cpp subspaces/routes.cpp
          subspaces/schur_basis.cpp subspaces/subspace.cpp verify/matrix_products.cpp
          verify/verifier.cpp
  USES phsein_distributed phsein_reduction)
