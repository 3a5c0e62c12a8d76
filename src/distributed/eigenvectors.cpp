#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "distributed/dealt_columns.hpp"
#include "distributed/solvers.hpp"
#include "distributed/swept_matrix.hpp"
#include "iteration/eigenspaces.hpp"
#include "iteration/inverse_iteration.hpp"

namespace phsein::detail {
namespace {

void check_eigenvector_call(const Communicator& comm, Side side, Index rows, Index cols,
                            std::span<const Complex> eigenvalues, const EigenvectorOptions& given,
                            Options& solver) {
  comm.agree([&] {
    check_square(rows, cols, "H");
    check_eigenvalue_arguments(side, rows, eigenvalues, given);
    solver = comm.with_allowed_threads(given.solver);
  });
  comm.require_same(Fingerprint().add_all(eigenvalues), "the eigenvalues");
  comm.require_same(fingerprint_of(given.solver)
                        .add(side)
                        .add_all(given.positions)
                        .add(given.user_starts)
                        .add(given.normalization)
                        .add(given.target_residual)
                        .add(given.eigenspaces)
                        .add(given.second_solve),
                    "the side and the options");
}

/// Collective. 1 / |y^H x| for each eigenvalue, or the norm of its cluster's spectral projector.
template <class S>
std::vector<double> condition_numbers_of(const Communicator& comm, ClusterVectors bases,
                                         std::span<const Complex> eigenvalues, const Share& share,
                                         const BySide<MatrixView<S>>& own) {
  for (const Side side : each_of(Side::both)) bases.load(side, own[side]);
  bases.biorthogonalize();
  std::vector<double> conditions = bases.projector_norms();
  for_each_packed<S>(eigenvalues.subspan(share.first, share.count), [&](Index k, Index column) {
    const Index l = share.first + k;
    const double cosine =
        std::abs(inner_product(packed_vector(own.left, column, eigenvalues[l]),
                               packed_vector(own.right, column, eigenvalues[l]), own.left.rows));
    if (conditions[l] == 0) conditions[l] = cosine >= Range::least_normal ? 1 / cosine : HUGE_VAL;
  });
  comm.max(conditions);
  return conditions;
}

}  // namespace

template <class S>
Report eigenvectors_across_ranks(const Communicator& comm, Side side,
                                 const DistributedView<const S>& h,
                                 std::span<const Complex> eigenvalues,
                                 const BySide<DistributedView<S>>& vectors,
                                 const EigenvectorOptions& options, EigenvectorExtras* extras) {
  Options solver;
  check_eigenvector_call(comm, side, h.rows, h.cols, eigenvalues, options, solver);
  StopRequest stop(comm, options.solver.should_stop);
  stop.replace(solver.should_stop);
  const int owners = ranks_with_a_share(comm, columns_of<S>(eigenvalues), h.layout,
                                        vectors[side == Side::left ? side : Side::right].layout);
  const Share share = share_of_eigenvalues<S>(eigenvalues, comm.rank(), owners);
  const SystemCounts counts = count_kinds<S>(eigenvalues.subspan(share.first, share.count));
  const ThreadLease threads(solver, counts.flops<S>(h.rows));
  SweptMatrix<S> matrix(
      comm, h, {counts, count_kinds<S>(eigenvalues).columns(), side, threads.count()}, solver);

  BySide<std::optional<DealtColumns<S>>> dealt;
  for (const Side one_side : each_of(side)) {
    dealt[one_side].emplace(comm, vectors[one_side], h.rows, columns_of<S>(eigenvalues), share,
                            vectors_name(one_side));
    if (options.user_starts) dealt[one_side]->fetch();
  }
  const Neighbours neighbours(comm, !is_complex<S>, eigenvalues, options.spectrum);
  Report report;
  std::optional<InverseIteration> iteration;
  comm.agree([&] {
    for (const Side one_side : each_of(side)) {
      if (options.user_starts) {
        check_finite(dealt[one_side]->local(), share.columns, "the start vectors");
      }
      reports_of(report, one_side).resize(eigenvalues.size());
    }
    report.clusters.resize(eigenvalues.size());
    iteration.emplace(comm, matrix.sweeper(), eigenvalues, neighbours.gaps(), share, options);
  });
  std::vector<ClusterExtent> clusters =
      neighbours.clusters(iteration->errors_from_h_alone<S>(stop, side));
  Eigenspaces eigenspaces(comm, stop, matrix.sweeper(), !is_complex<S>, eigenvalues, clusters,
                          share, side, options);

  BySide<MatrixView<S>> own;
  for (const Side one_side : each_of(side)) {
    own[one_side] = dealt[one_side]->local();
    stop.run(matrix.sweeper().is_collective(), [&] {
      iteration->run(one_side, side, own[one_side],
                     std::span(reports_of(report, one_side)).subspan(share.first, share.count));
    });
  }
  eigenspaces.run(own, report, Eigenspaces::Starts::single_vectors);
  eigenspaces.describe(report.clusters);
  const MatrixSummary& summary = matrix.sweeper().summary();
  if (extras != nullptr) extras->norm = times_power_of_two(summary.norm, -summary.exponent);
  if (extras != nullptr && side == Side::both) {
    for (std::size_t l = 0; l < clusters.size(); ++l)
      clusters[l] = {options.eigenspaces ? report.clusters[l] : Cluster()};
    extras->condition_numbers =
        condition_numbers_of(comm,
                             {comm, stop.should_stop(), h.rows, !is_complex<S>, eigenvalues,
                              clusters, share, side, threads.count()},
                             eigenvalues, share, own);
  }
  for (const Side one_side : each_of(side)) {
    const Stopwatch stopwatch(solver.profile, &Profile::communication);
    dealt[one_side]->deliver();
    comm.merge(std::as_writable_bytes(std::span(reports_of(report, one_side))));
  }
  comm.agree([&] { matrix.sweeper().progress().finish(); });
  return report;
}

template decltype(eigenvectors_across_ranks<double>) eigenvectors_across_ranks<double>;
template decltype(eigenvectors_across_ranks<Complex>) eigenvectors_across_ranks<Complex>;

}  // namespace phsein::detail
