// The calls of phsein/mpi.hpp and phsein/driver.hpp.
#include "distributed/share.hpp"
#include "distributed/solvers.hpp"
#include "driver/driver.hpp"
#include "driver/reduction_state.hpp"
#include "matrix/mpi/mpi_transport.hpp"
#include "phsein/driver.hpp"

namespace phsein {
namespace {

using namespace detail;

/// Runs body(communicator) as a public call.
template <class Body>
auto collective_call(MPI_Comm comm, Body body) {
  return with_public_errors([&] { return body(duplicate_of(comm)); });
}

}  // namespace

Share share_of(Index shift_count, int rank, int ranks) {
  require(shift_count >= 0, "the count is negative");
  require(rank >= 0 && rank < ranks, "the rank is out of range");
  return share_of_count(shift_count, rank, ranks);
}

Share share_of(std::span<const Complex> eigenvalues, int rank, int ranks) {
  require(rank >= 0 && rank < ranks, "the rank is out of range");
  return share_of_eigenvalues<double>(eigenvalues, rank, ranks);
}

Report eigenvectors(MPI_Comm comm, Side side, const DistributedView<const double>& h,
                    std::span<const Complex> eigenvalues, const DistributedView<double>& right,
                    const DistributedView<double>& left, const EigenvectorOptions& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return eigenvectors_across_ranks(own, side, h, eigenvalues, {right, left}, options);
  });
}

template <class>
Report eigenvectors(MPI_Comm comm, Side side, const DistributedView<const Complex>& h,
                    std::span<const Complex> eigenvalues, const DistributedView<Complex>& right,
                    const DistributedView<Complex>& left, const EigenvectorOptions& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return eigenvectors_across_ranks(own, side, h, eigenvalues, {right, left}, options);
  });
}

template Report eigenvectors<>(MPI_Comm, Side, const DistributedView<const Complex>&,
                               std::span<const Complex>, const DistributedView<Complex>&,
                               const DistributedView<Complex>&, const EigenvectorOptions&);

std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op, const DistributedView<const double>& h,
                                       std::span<const double> shifts,
                                       const DistributedView<const double>& b,
                                       const DistributedView<double>& x, const Options& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return solve_across_ranks(own, op, h, shifts, b, x, options);
  });
}

std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op, const DistributedView<const double>& h,
                                       std::span<const Complex> shifts,
                                       const DistributedView<const Complex>& b,
                                       const DistributedView<Complex>& x, const Options& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return solve_across_ranks(own, op, h, shifts, b, x, options);
  });
}

template <class>
std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op,
                                       const DistributedView<const Complex>& h,
                                       std::span<const Complex> shifts,
                                       const DistributedView<const Complex>& b,
                                       const DistributedView<Complex>& x, const Options& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return solve_across_ranks(own, op, h, shifts, b, x, options);
  });
}

template std::vector<ShiftReport> solve_shifted<>(MPI_Comm, Op,
                                                  const DistributedView<const Complex>&,
                                                  std::span<const Complex>,
                                                  const DistributedView<const Complex>&,
                                                  const DistributedView<Complex>&, const Options&);

EigResult eig(MPI_Comm comm, Side side, const DistributedView<const double>& a,
              const Selection& selection, const DistributedView<double>& right,
              const DistributedView<double>& left, const EigOptions& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return eig_across_ranks<double>(own, side, {a}, selection, {right, left}, options);
  });
}

template <class S>
Reduction<S> reduce(MPI_Comm comm, const DistributedView<const S>& a, const EigOptions& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return Reduction<S>(ReductionState<S>::make(own, {a}, options));
  });
}

template <class S>
Reduction<S> reduce(MPI_Comm comm, const Pencil<S>& pencil, const EigOptions& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return Reduction<S>(ReductionState<S>::make(own, {pencil.a, pencil.b}, options));
  });
}

template Reduction<double> reduce(MPI_Comm, const DistributedView<const double>&,
                                  const EigOptions&);
template Reduction<double> reduce(MPI_Comm, const Pencil<double>&, const EigOptions&);
template Reduction<Complex> reduce(MPI_Comm, const DistributedView<const Complex>&,
                                   const EigOptions&);
template Reduction<Complex> reduce(MPI_Comm, const Pencil<Complex>&, const EigOptions&);

std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm, const DistributedView<const double>& h,
                                            Path path) {
  return collective_call(
      comm, [&](const Communicator& own) { return eigenvalues_across_ranks(own, h, {}, path); });
}

template <class>
EigResult eig(MPI_Comm comm, Side side, const DistributedView<const Complex>& a,
              const Selection& selection, const DistributedView<Complex>& right,
              const DistributedView<Complex>& left, const EigOptions& options) {
  return collective_call(comm, [&](const Communicator& own) {
    return eig_across_ranks<Complex>(own, side, {a}, selection, {right, left}, options);
  });
}

template <class>
std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm, const DistributedView<const Complex>& h,
                                            Path path) {
  return collective_call(
      comm, [&](const Communicator& own) { return eigenvalues_across_ranks(own, h, {}, path); });
}

std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm, const DistributedView<const double>& h,
                                            const Options& options) {
  return collective_call(
      comm, [&](const Communicator& own) { return eigenvalues_across_ranks(own, h, options); });
}

template <class>
std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm, const DistributedView<const Complex>& h,
                                            const Options& options) {
  return collective_call(
      comm, [&](const Communicator& own) { return eigenvalues_across_ranks(own, h, options); });
}

template std::vector<Complex> hessenberg_eigenvalues<>(MPI_Comm,
                                                       const DistributedView<const Complex>&,
                                                       const Options&);
template EigResult eig<>(MPI_Comm, Side, const DistributedView<const Complex>&, const Selection&,
                         const DistributedView<Complex>&, const DistributedView<Complex>&,
                         const EigOptions&);
template std::vector<Complex> hessenberg_eigenvalues<>(MPI_Comm,
                                                       const DistributedView<const Complex>&, Path);

}  // namespace phsein
