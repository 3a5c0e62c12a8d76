phsein_layer(distributed
  SOURCES communicator.cpp distributed_matrix.cpp distribution.cpp eigenvectors.cpp node_panels.cpp
          redistribute.cpp share.cpp shifted.cpp streamed_panels.cpp
  USES phsein_iteration MPI::MPI_CXX)
