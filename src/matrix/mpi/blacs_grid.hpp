// BLACS, the layer through which ScaLAPACK communicates.
#pragma once

#include <mutex>

#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// BLACS keeps its buffers and its tables of grids in global variables. So a thread must hold this
/// mutex while it calls BLACS or ScaLAPACK.
std::mutex& blacs_mutex();

/// Collective. Takes blacs_mutex() on every rank of `comm`, or waits until it can. Two threads
/// that do this with different communicators never deadlock, in whatever order they arrive.
std::unique_lock<std::mutex> lock_blacs(const Communicator& comm);

using Descriptor = std::array<int, 9>;

/// A BLACS grid of our own. It holds the lock on BLACS for as long as it lives.
class BlacsGrid {
 public:
  /// Collective. The ranks must fill the grid of `layout` row by row; the last ones may be left
  /// out.
  BlacsGrid(const Communicator& comm, const BlockCyclic& layout);
  BlacsGrid(const BlacsGrid&) = delete;
  BlacsGrid& operator=(const BlacsGrid&) = delete;
  ~BlacsGrid();

  bool includes_me() const { return layout_.rows.coordinate >= 0; }

  /// The descriptor of a matrix in this grid's layout. Its sizes must fit ScaLAPACK's integers.
  template <class S>
  Descriptor descriptor(const DistributedMatrix<S>& matrix) const {
    const auto narrow = [](Index value) { return static_cast<int>(value); };
    // A rank may own rows but no columns, and ScaLAPACK then still checks the leading dimension.
    const Index ld = matrix.local().cols > 0 ? matrix.ld : std::max<Index>(matrix.rows(), 1);
    const int block = narrow(layout_.rows.block);
    return {1, context_,  narrow(matrix.rows()), narrow(matrix.cols()), block, block, 0,
            0, narrow(ld)};
  }

 private:
  std::unique_lock<std::mutex> lock_;
  BlockCyclic layout_;
  int context_;
};

/// Rejects an order whose local parts ScaLAPACK could not index. All ranks decide alike.
void check_fits_scalapack(const BlockCyclic& layout, Index n);

}  // namespace phsein::detail
