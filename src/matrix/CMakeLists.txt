phsein_layer(matrix
  SOURCES communicator.cpp distribution.cpp redistribute.cpp stop_request.cpp
  USES phsein_base)
if(MPI_FOUND)
  phsein_layer(mpi_transport
    SOURCES mpi/mpi_transport.cpp mpi/scalapack_lu.cpp
    USES phsein_matrix MPI::MPI_CXX $<TARGET_NAME_IF_EXISTS:ScaLAPACK::ScaLAPACK>)
  target_compile_definitions(phsein_mpi_transport PRIVATE
                             $<$<TARGET_EXISTS:ScaLAPACK::ScaLAPACK>:PHSEIN_HAS_SCALAPACK>)
endif()
