#include "driver/driver.hpp"

#include "distributed/solvers.hpp"
#include "driver/cluster_conditions.hpp"
#include "driver/retries.hpp"
#include "driver/selection.hpp"
#include "iteration/inverse_iteration.hpp"
#include "reduction/eigenvalues.hpp"

namespace phsein::detail {
namespace {

/// Returns the known eigenvalues, listed as the QR algorithm would list them.
template <class S>
std::vector<Complex> check_eig_call(const Communicator& comm, Side side, Index n,
                                    const Selection& selection, const EigOptions& options) {
  std::vector<Complex> known;
  comm.agree([&] {
    check_eigenvalue_arguments(side, n, options.known_eigenvalues, {.solver = options.solver});
    check_selection(selection);
    known.assign(options.known_eigenvalues.begin(), options.known_eigenvalues.end());
    if (!is_complex<S>) known = with_pairs_completed(known);
    require(std::ssize(known) <= n,
            is_complex<S> ? "there are more than n known eigenvalues"
                          : "with their conjugates there are more than n known eigenvalues");
  });
  comm.require_same(fingerprint_of(options.solver)
                        .add(side)
                        .add(selection.kind)
                        .add(selection.count)
                        .add(selection.target)
                        .add(options.balance)
                        .add(options.path)
                        .add(options.hessenberg)
                        .add(options.vectors)
                        .add(options.eigenspaces)
                        .add_all(options.known_eigenvalues),
                    "the side, the selection and the options");
  return known;
}

/// The conjugates of a complex cluster form a cluster of their own. `columns` has the place of each
/// selected eigenvalue in the result.
template <class S>
std::vector<Cluster> clusters_by_column(std::span<const Complex> selected,
                                        std::span<const Cluster> clusters,
                                        std::span<const Index> columns) {
  std::vector<Index> members(clusters.size());
  for (const Cluster& cluster : clusters) {
    if (cluster.first >= 0) ++members[cluster.first];
  }
  std::vector<Cluster> result;
  for (std::size_t l = 0; l < clusters.size(); ++l) {
    const Index first = clusters[l].first;
    for (Index member = 0; member < columns_of<S>(selected[l]); ++member) {
      Cluster& cluster = result.emplace_back(clusters[l]);
      if (first < 0) continue;
      const bool has_twin = lies_off_the_axis(cluster, selected[first], members[first]);
      cluster.first = columns[first] + (has_twin ? member : 0);
    }
  }
  return result;
}

/// Lists both members of each pair, where `pairs` has only the first.
template <class S>
EigResult result_of(const Communicator& comm, Eigenpairs<S>& pairs, std::span<const Side> sides) {
  const std::vector<double> conditions =
      sides.size() == 2 ? pairs.condition_numbers(comm) : std::vector<double>();
  EigResult result;
  comm.agree([&] {
    std::vector<Index> columns;
    for (std::size_t l = 0; l < pairs.selected.size(); ++l) {
      const Complex value = pairs.selected[l];
      columns.push_back(std::ssize(result.values));
      for (Index member = 0; member < columns_of<S>(value); ++member) {
        result.values.push_back(member == 0 ? value : std::conj(value));
        for (const Side side : sides) {
          reports_of(result.report, side).push_back(reports_of(pairs.report, side)[l]);
        }
        if (!conditions.empty()) result.condition_numbers.push_back(conditions[l]);
      }
    }
    result.report.clusters = clusters_by_column<S>(pairs.selected, pairs.report.clusters, columns);
  });
  result.spectrum = std::move(pairs.spectrum);
  result.balanced = pairs.rescaled;
  return result;
}

template <class S>
BySide<DistributedMatrix<S>> resolve_outputs(const Communicator& comm, std::span<const Side> sides,
                                             const BySide<DistributedView<S>>& vectors, Index n,
                                             Index columns) {
  BySide<DistributedMatrix<S>> outputs;
  for (const Side side : sides) {
    outputs[side] = resolve(comm, vectors[side], vectors_name(side));
    check_shape(vectors[side].rows, vectors[side].cols, n, columns, vectors_name(side));
  }
  return outputs;
}

template <class S>
void deliver(const Communicator& comm, const Eigenpairs<S>& pairs, std::span<const Side> sides,
             const BySide<DistributedMatrix<S>>& outputs) {
  if (sides.empty()) return;
  std::optional<Redistributor> mover;
  const OwnedMatrix<S>& first = pairs.vectors[sides.front()];
  comm.agree([&] { mover.emplace(comm, first.rows(), first.cols(), sizeof(S)); });
  for (const Side side : sides) mover->copy(pairs.vectors[side], outputs[side], outputs[side].data);
}

}  // namespace

template <class S>
EigResult eig_across_ranks(const Communicator& comm, Side side, const DistributedView<const S>& a,
                           const Selection& selection, const BySide<DistributedView<S>>& vectors,
                           const EigOptions& options) {
  DistributedMatrix<const S> input = resolve(comm, a, "A");
  check_square(a.rows, a.cols, "A");
  const Index n = a.rows;
  const std::vector<Complex> known = check_eig_call<S>(comm, side, n, selection, options);
  const std::span<const Side> sides = options.vectors ? each_of(side) : std::span<const Side>();
  const auto outputs = resolve_outputs(comm, sides, vectors, n, most_columns<S>(selection, n));
  if (n == 0) return {};
  OwnedMatrix<S> cleaned;
  if (options.hessenberg) {
    cleaned = OwnedMatrix<S>(comm, input, a.layout, Shape::hessenberg);
    input = cleaned.as_const();
  }

  const Path path = choose_path(comm, options.path, n);
  const EigJob<S> job{comm, side, input, selection, options, {comm, input}, path};
  PhaseClock clock(comm, options);
  Eigenpairs<S> pairs = run_with_retries(job, known, clock);
  EigResult result = result_of(comm, pairs, sides);
  result.norm = times_power_of_two(job.size.unit_norms.one, -job.size.unit_exponent);
  result.path = path;
  result.times = clock.finish();

  deliver(comm, pairs, sides, outputs);
  return result;
}

template <class S>
EigResult eigenpairs_across_ranks(const Communicator& comm, Side side,
                                  const DistributedView<const S>& h,
                                  std::span<const Complex> eigenvalues,
                                  const BySide<DistributedView<S>>& vectors,
                                  const EigenvectorOptions& options) {
  comm.require_same(Fingerprint().add(side).add_all(eigenvalues), "the side and the eigenvalues");
  const auto outputs =
      resolve_outputs(comm, each_of(side), vectors, h.rows, columns_of<S>(eigenvalues));
  Eigenpairs<S> pairs;
  pairs.side = side;
  comm.agree([&] { pairs.selected.assign(eigenvalues.begin(), eigenvalues.end()); });
  pairs.report = eigenvectors_across_ranks<S>(comm, side, h, eigenvalues,
                                              pairs.allocate(comm, h.rows), options);
  const StopRequest stop(comm, options.solver.should_stop);
  if (options.eigenspaces) finish_clusters(comm, stop.should_stop(), h.rows, pairs);
  EigResult result = result_of(comm, pairs, each_of(side));
  deliver(comm, pairs, each_of(side), outputs);
  return result;
}

template <class S>
std::vector<Complex> eigenvalues_across_ranks(const Communicator& comm,
                                              const DistributedView<const S>& h, Path path) {
  const DistributedMatrix<const S> matrix = resolve(comm, h, "H");
  comm.require_same(Fingerprint().add(path), "the path");
  check_square(h.rows, h.cols, "H");
  choose_path(comm, path, h.rows);
  const ThreadLease threads = lease_for_dense_stage(comm, 0, h.rows);
  return qr_eigenvalues({comm, threads.count()}, matrix, {0, h.rows});
}

template EigResult eig_across_ranks(const Communicator&, Side, const DistributedView<const double>&,
                                    const Selection&, const BySide<DistributedView<double>>&,
                                    const EigOptions&);
template std::vector<Complex> eigenvalues_across_ranks(const Communicator&,
                                                       const DistributedView<const double>&, Path);
template EigResult eig_across_ranks(const Communicator&, Side,
                                    const DistributedView<const Complex>&, const Selection&,
                                    const BySide<DistributedView<Complex>>&, const EigOptions&);
template std::vector<Complex> eigenvalues_across_ranks(const Communicator&,
                                                       const DistributedView<const Complex>&, Path);
template EigResult eigenpairs_across_ranks(const Communicator&, Side,
                                           const DistributedView<const double>&,
                                           std::span<const Complex>,
                                           const BySide<DistributedView<double>>&,
                                           const EigenvectorOptions&);
template EigResult eigenpairs_across_ranks(const Communicator&, Side,
                                           const DistributedView<const Complex>&,
                                           std::span<const Complex>,
                                           const BySide<DistributedView<Complex>>&,
                                           const EigenvectorOptions&);

}  // namespace phsein::detail
