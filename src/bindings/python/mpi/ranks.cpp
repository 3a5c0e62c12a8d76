// The module phsein._mpi. It alone links to MPI, and is loaded only when a call has a communicator.
#include "bindings/python/long_call.hpp"
#include "matrix/mpi/mpi_transport.hpp"

namespace phsein::python {
namespace {

using detail::Communicator;

#ifdef OPEN_MPI
constexpr bool is_open_mpi = true;
#else
constexpr bool is_open_mpi = false;
#endif

/// Collective. Takes the Fortran handle, so that building needs nothing of mpi4py's.
py::capsule duplicate(MPI_Fint handle) {
  const Communicator* const own = LongCall().run([&] {
    detail::check_mpi_is_usable();
    return new Communicator(detail::duplicate_of(MPI_Comm_f2c(handle)));
  });
  return py::capsule(own, "phsein.ranks");
}

/// Collective, which is why it is not left to Python's garbage collector.
void release(const py::capsule& ranks) {
  const Communicator* const own = ranks.get_pointer<Communicator>();
  LongCall().run([&] { delete own; });
}

}  // namespace

PYBIND11_MODULE(_mpi, module) {
  py::register_local_exception_translator(translate_errors);
  module.attr("is_open_mpi") = is_open_mpi;
  module.def("duplicate", duplicate);
  module.def("release", release);
}

}  // namespace phsein::python
