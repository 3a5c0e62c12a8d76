// Panels of a distributed H, assembled on every rank one ahead of the sweep.
#pragma once

#include "distributed/distribution.hpp"
#include "sweep/panels.hpp"

namespace phsein::detail {

class StreamedPanels : public PanelSource {
 public:
  /// Local. Allocates three panels. A panel must have fewer than 2^31 entries.
  StreamedPanels(const Communicator& comm, const Spread<const double>& h, const Tiling& tiling,
                 Profile* profile);

  Panel acquire(Op op, Index tile) override;
  void poll() noexcept override;
  bool is_collective() const override { return true; }
  Index largest_among_ranks(Index value) override;

 private:
  void start_transfer(Op op, Index tile);
  void exchange(double* pieces);
  Strided<double> finish_transfer(const Window& window, Index tile);
  double* pieces_of(Index tile) const;

  const Communicator& comm_;
  const Spread<const double>& h_;
  Profile* profile_;
  /// With block rows, pieces packed by rows join up to the panel, which saves unpacking.
  bool arrives_in_place_;
  PanelBuffers panels_;
  PanelBuffers staging_;
  std::vector<int> counts_;
  std::vector<int> offsets_;
  std::vector<MPI_Request> requests_;
  bool in_flight_ = false;
  int poll_result_ = MPI_SUCCESS;
};

}  // namespace phsein::detail
