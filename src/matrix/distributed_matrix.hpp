// A matrix that is spread over ranks.
#pragma once

#include "base/checks.hpp"
#include "base/huge_pages.hpp"
#include "base/threads.hpp"
#include "matrix/distribution.hpp"

namespace phsein::detail {

/// Which entries are read and written.
enum class Shape { full, hessenberg };

/// A DistributedView whose layout has been resolved and checked. It does not own its entries.
template <class T>
struct DistributedMatrix {
  T* data = nullptr;  ///< This rank's part, column by column.
  Index ld = 1;
  Distribution distribution;

  Index rows() const { return distribution.rows(); }
  Index cols() const { return distribution.cols(); }
  DistributedMatrix<const T> as_const() const { return {data, ld, distribution}; }

  /// This rank's storage, by local indices.
  MatrixView<T> local() const {
    return {data, distribution.local_rows(), distribution.local_cols(), ld};
  }

  /// The entries that this rank holds, without what an offset skips.
  MatrixView<T> held() const {
    const IndexRanges my_rows = distribution.my_rows();
    const IndexRanges my_cols = distribution.my_cols();
    if (my_rows.empty()) return {data, 0, 0, ld};
    return {data + my_rows[0].local + my_cols[0].local * ld, count_below(my_rows, rows()),
            count_below(my_cols, cols()), ld};
  }

  /// Collective. The block that starts at entry (row, col), as a matrix of its own.
  DistributedMatrix block(const Communicator& comm, Index row, Index col, Index row_count,
                          Index col_count) const {
    DistributedMatrix result = *this;
    comm.agree([&] { result.distribution = distribution.block(row, col, row_count, col_count); });
    return result;
  }

  /// Calls visit(entries) for what this rank holds of the shape in each column.
  template <class Visit>
  void for_each_column(Shape shape, Visit visit) const {
    const IndexRanges my_rows = distribution.my_rows();
    for_each_index(distribution.my_cols(), [&](Index j, Index local_j) {
      const Index count = count_below(my_rows, shape == Shape::full ? rows() : j + 2);
      if (count > 0) visit(std::span(data + my_rows[0].local + local_j * ld, count));
    });
  }

  /// As for_each_column, but it shares the columns among threads, and calls visit(j, entries). The
  /// visit must not throw.
  template <class Visit>
  void for_each_column(Shape shape, int threads, Visit visit) const {
    const IndexRanges my_rows = distribution.my_rows();
    const MatrixView<T> own = held();
    const int team = threads_for_pass(own.rows * own.cols, threads);
    parallel_for_each_thread(team, [&](Index thread) {
      constexpr Index run = 16;
      Index turn = 0;
      for_each_index(distribution.my_cols(), [&](Index j, Index local_j) {
        if (turn++ / run % team != thread) return;
        const Index count = count_below(my_rows, shape == Shape::full ? rows() : j + 2);
        if (count > 0) visit(j, std::span(data + my_rows[0].local + local_j * ld, count));
      });
    });
  }

  /// Calls visit(i, j, entry) for each entry that this rank holds, column by column. The indices
  /// are global.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    const IndexRanges my_rows = distribution.my_rows();
    for_each_index(distribution.my_cols(), [&](Index j, Index local_j) {
      T* const column = data + local_j * ld;
      for_each_index(my_rows, [&](Index i, Index local_i) { visit(i, j, column[local_i]); });
    });
  }
};

/// Local. As touch_pages, for this rank's entries of the shape. One thread need not do it ahead.
template <class T>
void touch_entries(const DistributedMatrix<T>& matrix, Shape shape, int threads) {
  const Index column_bytes = matrix.ld * Index{sizeof(T)};
  if (threads == 1 || column_bytes * matrix.held().cols <= huge_page_bytes) return;
  parallel_for_each_thread(threads, [&](Index thread) {
    matrix.for_each_column(shape, [&](std::span<T> column) {
      touch_pages(column.data(), static_cast<Index>(column.size_bytes()), thread, threads);
    });
  });
}

/// Collective. Checks a caller's view, which messages call `name`.
template <class T>
DistributedMatrix<T> resolve(const Communicator& comm, const DistributedView<T>& view,
                             const char* name) {
  const GatheredLayouts layouts(comm, view.rows, view.cols, view.layout, name);
  DistributedMatrix<T> matrix{view.data, view.ld, {}};
  comm.agree([&] {
    matrix.distribution = layouts.distribution();
    const MatrixView<T> local = matrix.local();
    check_storage(local.data, local.ld, local.rows, local.cols, name);
  });
  return matrix;
}

/// A matrix of this process as a view that a one-process communicator takes.
template <class T>
DistributedView<T> as_replicated(MatrixView<T> view) {
  return {view.data, view.rows, view.cols, view.ld};
}

}  // namespace phsein::detail
