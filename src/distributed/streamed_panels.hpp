// Panels of a distributed H, each assembled on every rank while the one before it is swept.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "sweep/panels.hpp"

namespace phsein::detail {

template <class S>
class StreamedPanels : public PanelSource<S> {
 public:
  /// Local. Allocates three panels, each of which must have fewer than 2^31 words.
  StreamedPanels(const Communicator& comm, const DistributedMatrix<const S>& h,
                 const Tiling& tiling, Profile* profile);

  ~StreamedPanels() override;

  Panel<S> acquire(Op op, Index tile) override;
  void poll() noexcept override;
  bool is_collective() const override { return true; }
  Index largest_among_ranks(Index value) override;

 private:
  void start_transfer(Op op, Index tile);
  void exchange(double* words);
  Strided<S> finish_transfer(const Window& window);
  /// Where the portion of a rank arrives.
  S* portion_of(int rank) const;

  const Communicator& comm_;
  const DistributedMatrix<const S>& h_;
  Profile* profile_;
  PanelBuffers<S> buffers_;
  S* current_ = buffers_.of(0);
  S* previous_ = buffers_.of(1);
  S* arriving_ = buffers_.of(2);
  bool arrives_in_place_ = false;  ///< If not, the portions arrive side by side.
  std::vector<int> counts_;        ///< In words, for each rank.
  std::vector<int> offsets_;
  std::unique_ptr<Transfers> transfers_;
  bool in_flight_ = false;
};

}  // namespace phsein::detail
