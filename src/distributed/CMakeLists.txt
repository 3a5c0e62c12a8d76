phsein_layer(distributed
  SOURCES eigenvectors.cpp node_panels.cpp shifted.cpp streamed_panels.cpp swept_matrix.cpp
  USES phsein_iteration phsein_matrix)
