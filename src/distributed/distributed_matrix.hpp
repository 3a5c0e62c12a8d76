// An H in any layout, ready to be swept by every rank.
#pragma once

#include "distributed/distribution.hpp"
#include "sweep/panels.hpp"
#include "sweep/scan.hpp"

namespace phsein::detail {

/// The options that steer collective steps.
Fingerprint fingerprint_of(const Options& options);

class DistributedMatrix {
 public:
  /// Collective. Scans H, and chooses how its panels reach the ranks.
  DistributedMatrix(const Communicator& comm, const DistributedView<const double>& h, int threads,
                    bool several_sweeps, const Options& options);

  PanelSource& panels() { return *panels_; }
  const MatrixSummary& summary() const { return summary_; }

 private:
  void scan(const Communicator& comm, int threads);

  Spread<const double> h_;
  MatrixSummary summary_;
  std::unique_ptr<PanelSource> panels_;
};

}  // namespace phsein::detail
