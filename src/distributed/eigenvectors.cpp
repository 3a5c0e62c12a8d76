#include <array>

#include "distributed/dealt_columns.hpp"
#include "distributed/distributed_matrix.hpp"
#include "iteration/inverse_iteration.hpp"
#include "phsein/mpi.hpp"
#include "sweep/threads.hpp"

namespace phsein {
namespace {

using namespace detail;

/// One side of a call.
struct SideJob {
  Side side;
  const DistributedView<double>& view;
  std::vector<VectorReport>& reports;
  std::optional<DealtColumns<double>> vectors = {};
};

void check_eigenvector_call(const Communicator& comm, Side side,
                            const DistributedView<const double>& h,
                            std::span<const Complex> eigenvalues,
                            const EigenvectorOptions& options) {
  comm.agree([&] {
    check_square(h.rows, h.cols, "H");
    check_eigenvalue_arguments(side, h.rows, eigenvalues, options);
  });
  comm.require_same(Fingerprint().add_all(eigenvalues), "the eigenvalues");
  comm.require_same(fingerprint_of(options.solver)
                        .add(side)
                        .add_all(options.positions)
                        .add(options.user_starts)
                        .add(options.normalization)
                        .add(options.target_residual),
                    "the side and the options");
}

Report eigenvectors_across_ranks(const Communicator& comm, Side side,
                                 const DistributedView<const double>& h,
                                 std::span<const Complex> eigenvalues,
                                 const DistributedView<double>& right,
                                 const DistributedView<double>& left,
                                 const EigenvectorOptions& options) {
  check_eigenvector_call(comm, side, h, eigenvalues, options);
  const Share share = share_of(eigenvalues, comm.rank(), comm.size());
  const SystemCounts counts = count_kinds(eigenvalues.subspan(share.first, share.count));
  const ThreadLease threads(options.solver, counts.flops(h.rows));
  DistributedMatrix matrix(comm, h, threads.count(), side == Side::both, options.solver);

  Report report;
  std::array<SideJob, 2> both{
      {{Side::right, right, report.right}, {Side::left, left, report.left}}};
  const auto jobs = std::span(both).subspan(side == Side::left ? 1 : 0, side == Side::both ? 2 : 1);
  for (SideJob& job : jobs) {
    job.vectors.emplace(comm, job.view, h.rows, column_count(eigenvalues), share,
                        vectors_name(job.side));
    if (options.user_starts) job.vectors->fetch();
  }
  std::optional<Sweeper> sweeper;
  std::optional<InverseIteration> iteration;
  comm.agree([&] {
    for (SideJob& job : jobs) {
      if (options.user_starts) {
        check_finite(job.vectors->local(), share.columns, "the start vectors");
      }
      job.reports.resize(eigenvalues.size());
    }
    sweeper.emplace(matrix.panels(), matrix.summary(), counts, threads.count(), options.solver);
    iteration.emplace(*sweeper, eigenvalues, share.first, share.count, options);
  });

  for (SideJob& job : jobs) {
    iteration->run(job.side, side, job.vectors->local(),
                   std::span(job.reports).subspan(share.first, share.count));
  }
  for (SideJob& job : jobs) {
    const Stopwatch stopwatch(options.solver.profile, &Profile::communication);
    job.vectors->deliver();
    comm.merge(std::as_writable_bytes(std::span(job.reports)));
  }
  comm.agree([&] { sweeper->progress().finish(); });
  return report;
}

}  // namespace

Report eigenvectors(MPI_Comm comm, Side side, const DistributedView<const double>& h,
                    std::span<const Complex> eigenvalues, const DistributedView<double>& right,
                    const DistributedView<double>& left, const EigenvectorOptions& options) {
  return with_public_errors([&] {
    return eigenvectors_across_ranks(Communicator(comm), side, h, eigenvalues, right, left,
                                     options);
  });
}

}  // namespace phsein
