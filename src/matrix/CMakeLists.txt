phsein_layer(matrix
  SOURCES communicator.cpp distribution.cpp redistribute.cpp stop_request.cpp
  USES phsein_base)
if(MPI_FOUND)
  phsein_layer(mpi_transport
    SOURCES mpi/mpi_transport.cpp
    USES phsein_matrix MPI::MPI_CXX $<TARGET_NAME_IF_EXISTS:ScaLAPACK::ScaLAPACK>)
endif()
