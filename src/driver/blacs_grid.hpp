// A BLACS grid of our own, for the ScaLAPACK calls of the driver.
#pragma once

#include <array>
#include <utility>

#include "distributed/distribution.hpp"

namespace phsein::detail {

using Descriptor = std::array<int, 9>;

/// Matches square_grid_layout(comm).
class BlacsGrid {
 public:
  /// Collective.
  explicit BlacsGrid(const Communicator& comm);
  BlacsGrid(BlacsGrid&& other) noexcept
      : layout_(other.layout_), context_(std::exchange(other.context_, -1)) {}
  BlacsGrid& operator=(BlacsGrid&&) = delete;
  ~BlacsGrid();

  const BlockCyclic& layout() const { return layout_; }
  bool includes_me() const { return layout_.rows.coordinate >= 0; }
  /// For a matrix in this layout.
  Descriptor descriptor(const Spread<double>& matrix) const;

 private:
  BlockCyclic layout_;
  int context_;
};

/// Rejects an order whose local parts ScaLAPACK could not index. The same on every rank.
void check_fits_scalapack(const BlockCyclic& layout, Index n);

}  // namespace phsein::detail
