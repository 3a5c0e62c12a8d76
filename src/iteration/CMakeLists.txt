phsein_layer(iteration
  SOURCES eigenvectors.cpp inverse_iteration.cpp shifted.cpp shifted_systems.cpp tiny_jobs.cpp
          vectors.cpp
  USES phsein_sweep)
