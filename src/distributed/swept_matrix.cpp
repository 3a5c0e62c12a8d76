#include "distributed/swept_matrix.hpp"

#include <climits>

#include "base/stopwatch.hpp"
#include "distributed/node_panels.hpp"
#include "distributed/solvers.hpp"
#include "distributed/streamed_panels.hpp"
#include "sweep/task_graph.hpp"

namespace phsein::detail {
namespace {

/// This rank's columns when all ranks scan a replicated H. They split the triangle by area.
IndexRange columns_to_scan(Index n, int rank, int ranks) {
  const auto border = [&](int k) {
    return k == ranks ? n : static_cast<Index>(static_cast<double>(n) * std::sqrt(1.0 * k / ranks));
  };
  return {border(rank), border(rank), border(rank + 1) - border(rank)};
}

template <class S>
MatrixSummary scan_across_ranks(const Communicator& comm, const DistributedMatrix<const S>& h,
                                int threads, Profile* profile) {
  const Stopwatch stopwatch(profile, &Profile::scan);
  const IndexRange own_columns = columns_to_scan(h.rows(), comm.rank(), comm.size());
  const LocalPart<S> part{
      h.data, h.ld, h.distribution.my_rows(),
      h.distribution.is_replicated() ? std::span(&own_columns, 1) : h.distribution.my_cols()};
  std::optional<Scan<S>> scan;
  comm.agree([&] { scan.emplace(h.rows(), part, threads); });
  return scan->run([&comm](std::span<double> sums) { comm.sum(sums); });
}

}  // namespace

Fingerprint fingerprint_of(const Options& options) {
  return Fingerprint()
      .add(options.tile)
      .add(options.batch)
      .add(options.workspace_limit)
      .add(options.replication_allowance);
}

template <class S>
SweptMatrix<S>::SweptMatrix(const Communicator& comm, const DistributedView<const S>& h,
                            const Workload& workload, const Options& options)
    : h_(resolve(comm, h, "H")),
      summary_(scan_across_ranks(comm, h_, workload.threads, options.profile)) {
  const Index n = h.rows;
  const bool is_local = h_.distribution.is_replicated() || comm.size() == 1 || n == 0;
  Tiling tiling = choose_tiling(n, options);
  std::unique_ptr<PanelSource<S>> panels;
  if (!is_local) {
    const Stopwatch stopwatch(options.profile, &Profile::communication);
    // MPI counts the words of a panel in an int.
    tiling.size = std::min(tiling.size, INT_MAX / (n * parts_of<S>)-1);
    panels = NodePanels<S>::create(comm, h_, tiling, options.replication_allowance,
                                   workload.both_sides || options.workspace_limit > 0);
  }
  comm.agree([&] {
    if (is_local) panels = std::make_unique<LocalPanels<S>>(h_.held(), tiling);
    if (!panels) panels = std::make_unique<StreamedPanels<S>>(comm, h_, tiling, options.profile);
    sweeper_.emplace(std::make_unique<TaskGraph<S>>(std::move(panels), summary_, workload.counts,
                                                    workload.threads, options),
                     summary_, workload.counts, options);
  });
}

template class SweptMatrix<double>;
template class SweptMatrix<Complex>;

}  // namespace phsein::detail
