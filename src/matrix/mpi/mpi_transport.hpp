// Communicators whose ranks are MPI's.
#pragma once

#include <mpi.h>

#include "matrix/communicator.hpp"

namespace phsein::detail {

/// Throws if an MPI call failed, which it can only under an error handler that returns.
void check_mpi(int code);

/// Local. Throws unless MPI is running, and its thread level lets this thread call it.
void check_mpi_is_usable();

/// Collective. A private duplicate of the caller's communicator, so that our messages cannot meet
/// the caller's. It rejects a null communicator and an intercommunicator.
Communicator duplicate_of(MPI_Comm comm);

/// Local. The MPI communicator behind one that uses MPI.
MPI_Comm mpi_handle(const Communicator& comm);

/// Local. As Transport::grid_lu.
const GridLu* scalapack_lu();

}  // namespace phsein::detail
