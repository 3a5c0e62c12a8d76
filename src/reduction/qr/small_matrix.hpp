// Storage for the small matrices in which bulges are chased.
#pragma once

#include <vector>

#include "base/buffer.hpp"
#include "base/index_range.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {

/// A view of a square matrix with the spare rows and the spare column that a ChaseWindow needs.
template <class S>
struct PaddedSquare {
  /// An odd number of cache lines spreads a row over the sets of the cache.
  static Index ld_for(Index order) {
    constexpr Index line = 8 / parts_of<S>;
    return rounded_up(order + 2, line) | line;
  }
  static Index entries_for(Index order) { return ld_for(order) * (order + 1); }

  /// A zero matrix in this storage, which must start on a cache line.
  static MatrixView<S> zero(S* storage, Index order) {
    std::fill_n(storage, entries_for(order), 0);
    return {storage, order, order, ld_for(order)};
  }
};

/// Copies a block, from its subdiagonal up.
template <class S>
void copy_hessenberg(MatrixView<const std::type_identity_t<S>> from, MatrixView<S> to) {
  for (Index j = 0; j < from.cols; ++j)
    std::copy_n(from.column(j), std::min(j + 2, from.rows), to.column(j));
}

/// The bookkeeping of which entries of a window's U are zero.
struct BandOfU {
  explicit BandOfU(Index most_order) : begin(most_order), end(most_order) {}

  /// Makes the zero matrix `u` the identity, and has the window accumulate its reflectors there.
  template <class S>
  void start(ChaseWindow<S>& window, MatrixView<S> u) {
    for (Index j = 0; j < u.cols; ++j) {
      u(j, j) = 1;
      begin[j] = j;
      end[j] = j + 1;
    }
    window.u = u;
    window.u_begin = begin.data();
    window.u_end = end.data();
  }
  /// The same for a whole Schur form, whose rotations do not keep track of zeros.
  template <class S>
  void start_dense(ChaseWindow<S>& window, MatrixView<S> u) {
    start(window, u);
    std::fill_n(begin.begin(), u.cols, 0);
    std::fill_n(end.begin(), u.cols, u.rows);
  }

  std::vector<Index> begin;
  std::vector<Index> end;
};

}  // namespace phsein::detail
