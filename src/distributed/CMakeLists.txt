phsein_layer(distributed
  SOURCES cost_model.cpp eigenvectors.cpp one_process.cpp shifted.cpp
          stationary/relay_rounds.cpp stationary/stationary_sweep.cpp streamed_panels.cpp
          swept_matrix.cpp
  USES phsein_iteration phsein_matrix)
