// The entries of the active block that the tests for deflation read.
#pragma once

#include "base/strided.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// The three central diagonals of the active block. Every rank keeps a copy.
template <class S>
class Tridiagonal {
 public:
  explicit Tridiagonal(Index order) : entries_(3 * order) {}
  S& operator()(Index i, Index j) { return entries_[3 * j + 1 + i - j]; }
  S operator()(Index i, Index j) const { return entries_[3 * j + 1 + i - j]; }
  std::span<S> of_columns(Index first, Index last) {
    return std::span(entries_).subspan(3 * first, 3 * (last - first));
  }

  /// Copies from a window whose first entry is (first, first).
  void read(MatrixView<const S> window, Index first) {
    for (Index i = 0; i < window.rows; ++i) {
      for (Index j = std::max<Index>(i - 1, 0); j < std::min(i + 2, window.cols); ++j)
        (*this)(first + i, first + j) = window(i, j);
    }
  }

  /// Collective. Copies from a matrix in any layout.
  template <class T>
  void read(const Communicator& comm, const DistributedMatrix<T>& h) {
    const std::span<S> all = of_columns(0, h.cols());
    std::fill(all.begin(), all.end(), 0);
    for_each_index(h.distribution.my_cols(), [&](Index j, Index local_j) {
      for_each_range(h.distribution.my_rows(), j - 1, j + 2, [&](const IndexRange& rows) {
        std::copy_n(h.data + rows.local + local_j * h.ld, rows.length, &(*this)(rows.global, j));
      });
    });
    if (!h.distribution.is_replicated()) comm.merge(std::as_writable_bytes(all));
  }

 private:
  std::vector<S> entries_;
};

}  // namespace phsein::detail
