phsein_layer(iteration
  SOURCES cluster_vectors.cpp clusters.cpp eigenspaces.cpp inverse_iteration.cpp
          factorization.cpp shifted_systems.cpp tiny_jobs.cpp vectors.cpp
  USES phsein_sweep phsein_matrix)
