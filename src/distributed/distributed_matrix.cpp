#include "distributed/distributed_matrix.hpp"

#include <climits>

#include "distributed/node_panels.hpp"
#include "distributed/streamed_panels.hpp"
#include "sweep/monitor.hpp"
#include "sweep/plan.hpp"

namespace phsein::detail {
namespace {

/// This rank's columns when all ranks scan a replicated H: equal areas of the triangle.
Run columns_to_scan(Index n, int rank, int ranks) {
  const auto border = [&](int k) {
    return k == ranks ? n : static_cast<Index>(static_cast<double>(n) * std::sqrt(1.0 * k / ranks));
  };
  return {border(rank), border(rank), border(rank + 1) - border(rank)};
}

}  // namespace

Fingerprint fingerprint_of(const Options& options) {
  return Fingerprint()
      .add(options.tile)
      .add(options.batch)
      .add(options.workspace_limit)
      .add(options.replication_allowance);
}

DistributedMatrix::DistributedMatrix(const Communicator& comm,
                                     const DistributedView<const double>& h, int threads,
                                     bool several_sweeps, const Options& options)
    : h_(resolve(comm, h, "H")) {
  const Index n = h.rows;
  {
    const Stopwatch stopwatch(options.profile, &Profile::scan);
    scan(comm, threads);
  }
  Tiling tiling = choose_tiling(n, options);
  if (h_.distribution.is_replicated() || comm.size() == 1 || n == 0) {
    const Index first =
        n > 0 ? h_.distribution.my_rows()[0].local + h_.distribution.my_cols()[0].local * h.ld : 0;
    comm.agree([&] {
      panels_ = std::make_unique<LocalPanels>(MatrixView<const double>{h.data + first, n, n, h.ld},
                                              tiling);
    });
    return;
  }
  const Stopwatch stopwatch(options.profile, &Profile::communication);
  tiling.size = std::min(tiling.size, INT_MAX / n - 1);  // MPI counts a panel's entries in an int.
  panels_ = NodePanels::create(comm, h_, tiling, options.replication_allowance,
                               several_sweeps || options.workspace_limit > 0);
  if (panels_) return;
  comm.agree(
      [&] { panels_ = std::make_unique<StreamedPanels>(comm, h_, tiling, options.profile); });
}

void DistributedMatrix::scan(const Communicator& comm, int threads) {
  const Distribution& distribution = h_.distribution;
  const Index n = distribution.rows();
  const Run own_columns = columns_to_scan(n, comm.rank(), comm.size());
  const LocalPart part{
      h_.data, h_.ld, distribution.my_rows(),
      distribution.is_replicated() ? std::span(&own_columns, 1) : distribution.my_cols()};
  std::optional<Scan> scan;
  comm.agree([&] { scan.emplace(n, part, threads); });
  summary_ = scan->run([&comm](std::span<double> sums) { comm.sum(sums); });
}

}  // namespace phsein::detail
