#include "matrix/mpi/mpi_transport.hpp"

#include "matrix/mpi/mpi_operations.hpp"

namespace phsein::detail {

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(ErrorKind::other, std::string("MPI failed: ") + text.data());
}

void check_mpi_is_usable() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  require(started != 0 && finished == 0, "MPI is not running");
  int is_main_thread = 1;
  if (thread_level() < MPI_THREAD_SERIALIZED) {
    check_mpi(MPI_Is_thread_main(&is_main_thread));
  }
  require(is_main_thread != 0,
          "only the thread that started MPI may call it: to call from others, ask MPI_Init_thread "
          "for MPI_THREAD_SERIALIZED or MPI_THREAD_MULTIPLE");
}

Communicator duplicate_of(MPI_Comm comm) {
  static const MpiTransport transport;
  check_mpi_is_usable();
  require(comm != MPI_COMM_NULL, "the communicator is null");
  int is_inter = 0;
  check_mpi(MPI_Comm_test_inter(comm, &is_inter));
  require(is_inter == 0, "the communicator is an intercommunicator");
  return {transport, transport.duplicate(group_of(comm))};
}

MPI_Comm mpi_handle(const Communicator& comm) { return comm_of(comm.group()); }

}  // namespace phsein::detail
