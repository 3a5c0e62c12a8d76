// Panels of a distributed H, from one copy of its Hessenberg part in each node's shared memory.
#pragma once

#include "distributed/distribution.hpp"
#include "sweep/panels.hpp"

namespace phsein::detail {

class NodePanels : public PanelSource {
 public:
  /// Collective. Null unless the allowance and the nodes' shared memory hold a copy and it pays,
  /// because H would be streamed to a node many times: for each of its ranks, and each sweep.
  static std::unique_ptr<NodePanels> create(const Communicator& comm, const Spread<const double>& h,
                                            const Tiling& tiling, std::size_t allowance,
                                            bool several_sweeps);

  /// Local: all but the shared copy.
  explicit NodePanels(const Tiling& tiling) : PanelSource(tiling), row_panels_(tiling) {}
  /// Collective.
  ~NodePanels() override;

  Panel acquire(Op op, Index tile) override;

 private:
  void fill(const Communicator& comm, const Communicator& node, const Spread<const double>& h);
  Strided<double> stored(Index tile) const;

  MPI_Win window_ = MPI_WIN_NULL;
  double* words_ = nullptr;  ///< The panels of a plain sweep, one after another.
  PanelBuffers row_panels_;  ///< Those of an adjoint sweep cut across them, and are copied out.
};

}  // namespace phsein::detail
