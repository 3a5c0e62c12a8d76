phsein_layer(matrix SOURCES communicator.cpp distribution.cpp redistribute.cpp stop_request.cpp USES phsein_base)
phsein_layer(mpi_transport
  SOURCES mpi/mpi_transport.cpp
  USES phsein_matrix MPI::MPI_CXX ScaLAPACK::ScaLAPACK)
