phsein_layer(distributed
  SOURCES communicator.cpp distribution.cpp redistribute.cpp
  USES phsein_sweep MPI::MPI_CXX)
