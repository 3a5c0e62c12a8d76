// Panels of a distributed H, from one copy of its Hessenberg part in each node's shared memory.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "sweep/panels.hpp"

namespace phsein::detail {

template <class S>
class NodePanels : public PanelSource<S> {
 public:
  /// Collective. Null unless the allowance and the nodes' shared memory hold a copy and it pays,
  /// because H would be streamed to a node many times: for each of its ranks, and each sweep.
  static std::unique_ptr<NodePanels> create(const Communicator& comm,
                                            const DistributedMatrix<const S>& h,
                                            const Tiling& tiling, std::size_t allowance,
                                            bool several_sweeps);

  /// Local: all but the shared copy.
  explicit NodePanels(const Tiling& tiling) : PanelSource<S>(tiling), row_panels_(tiling) {}

  Panel<S> acquire(Op op, Index tile) override;

 private:
  void fill(const Communicator& comm, const Communicator& node,
            const DistributedMatrix<const S>& h);
  Strided<S> stored(Index tile) const;

  std::unique_ptr<SharedMemory> memory_;
  Buffer<S> own_copy_;          ///< A rank that is alone on its node needs no shared memory.
  S* entries_ = nullptr;        ///< The panels of a plain sweep, one after another.
  PanelBuffers<S> row_panels_;  ///< Those of an adjoint sweep cut across them, and are copied out.
};

}  // namespace phsein::detail
