phsein_layer(reduction SOURCES balancing.cpp eigenvalues.cpp USES phsein_matrix)
phsein_layer(scalapack_stages
  SOURCES scalapack/scalapack_stages.cpp
  USES phsein_reduction phsein_mpi_transport)
