// A matrix under elimination that can tell a small entry from one that has cancelled.
#pragma once

#include "base/strided.hpp"
#include "base/tolerances.hpp"
#include "kernels/products.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Whole columns, dealt out cyclically to all ranks.
inline Layout elimination_layout(const Communicator& comm) {
  return grid_layout(comm, 1, comm.size(), 8);
}

/// Whether a sum stands clear of its rounding errors. `bound` adds up the sizes of its terms.
template <class S>
bool is_significant(S entry, double bound, double noise) {
  return sum_of_parts(entry) > std::max(noise * bound, Range::least_pivot);
}

/// A whole column of a TrackedMatrix, or this rank's part of a row.
template <class S>
struct Line {
  Line(const Communicator& comm, Index length)
      : entries(comm.zeros<S>(length)), bounds(comm.zeros(length)) {}

  Index length() const { return std::ssize(entries); }
  double size_at(Index k, double noise) const {
    return is_significant(entries[k], bounds[k], noise) ? sum_of_parts(entries[k]) : 0;
  }
  void clear(Index k) {
    entries[k] = 0;
    bounds[k] = 0;
  }
  /// Collective.
  void broadcast(const Communicator& comm, int root) {
    comm.broadcast(std::span(entries), root);
    comm.broadcast(std::span(bounds), root);
  }

  // These two make it a factor of an update. Its bounds are then its sizes, but an entry that may
  // be noise keeps its bound, so that its multiples are known as such too.
  void make_operands(double noise) {
    for (Index k = 0; k < length(); ++k) {
      if (entries[k] == S{} || size_at(k, noise) > 0) bounds[k] = sum_of_parts(entries[k]);
    }
  }
  /// Divides the entries for which takes_part(k) holds. It clears the others, those that are noise
  /// for certain, and noise that would outweigh the pivot.
  template <class Test>
  void make_multipliers(S pivot, double noise, Test takes_part) {
    const S inverse = 1.0 / pivot;
    for (Index k = 0; k < length(); ++k) {
      const bool is_small = bounds[k] * noise <= sum_of_parts(pivot);
      const double size =
          takes_part(k) ? size_at(k, is_small ? tolerances.staircase.noise : noise) : 0;
      bounds[k] = (size == 0 || size_at(k, noise) > 0 ? size : bounds[k]) * sum_of_parts(inverse);
      entries[k] = size > 0 ? times(entries[k], inverse) : 0;
    }
  }

  std::vector<S> entries;
  std::vector<double> bounds;
};

/// Updates of rank one that wait to become one matrix product. That skips the rows and columns in
/// which all are zero, so a sparse pencil costs little. All functions but the first are local.
template <class T>
class DelayedUpdates {
 public:
  DelayedUpdates(const StageContext& context, Index rows, Index cols)
      : threads_(context.threads),
        storage_(context.comm.zeros<T>((rows + cols) * depth + threads_ * tile * tile)),
        places_(context.comm.zeros<Index>(rows + cols)),
        left_{storage_.data(), rows, depth},
        right_{storage_.data() + rows * depth, cols, depth} {}

  bool is_full() const { return count_ == depth; }
  void append(std::span<const T> column, std::span<const T> row, double sign) {
    std::ranges::transform(column, left_.column(count_), [&](T entry) { return sign * entry; });
    std::ranges::copy(row, right_.column(count_++));
  }
  void add_to_column(Index j, std::span<T> column) const { add(left_, right_, j, column); }
  void add_to_row(Index i, std::span<T> row) const { add(right_, left_, i, row); }
  void forget_row(Index i) {
    for (Index k = 0; k < count_; ++k) left_(i, k) = 0;
  }

  void add_to(MatrixView<T> matrix) {
    if (count_ == 0) return;
    const std::span<const Index> rows = pack(left_, places_.data());
    const std::span<const Index> cols = pack(right_, places_.data() + left_.rows);
    const Index row_tiles = divided_up(std::ssize(rows), tile);
    const Index tiles = row_tiles * divided_up(std::ssize(cols), tile);
    const int team = tiles > 1 ? threads_ : 1;
    const SerialBlas serial_blas(team);
    parallel_for_each_thread(team, [&](Index thread) {
      for (Index k = tiles * thread / team; k < tiles * (thread + 1) / team; ++k) {
        const Index top = k % row_tiles * tile;
        const Index first = k / row_tiles * tile;
        const MatrixView<T> sums{right_.data + right_.rows * depth + thread * tile * tile,
                                 std::min(tile, std::ssize(rows) - top),
                                 std::min(tile, std::ssize(cols) - first)};
        gemm<T>(Form::plain, Form::transposed, 1, block_of(left_, top, 0, sums.rows, count_),
                block_of(right_, first, 0, sums.cols, count_), 0, sums);
        for (Index j = 0; j < sums.cols; ++j) {
          for (Index i = 0; i < sums.rows; ++i)
            matrix(rows[top + i], cols[first + j]) += sums(i, j);
        }
      }
    });
    count_ = 0;
  }

 private:
  static constexpr Index depth = 48;
  static constexpr Index tile = 192;

  void add(MatrixView<T> lines, MatrixView<T> weights, Index place, std::span<T> sum) const {
    for (Index k = 0; k < count_ && !sum.empty(); ++k) {
      const T weight = weights(place, k);
      const T* const line = lines.column(k);
      if (weight == T{}) continue;
      for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += times(line[i], weight);
    }
  }
  /// Moves the nonzero rows of a factor to its top, and returns where they were.
  std::span<const Index> pack(MatrixView<T> factor, Index* places) const {
    Index packed = 0;
    for (Index i = 0; i < factor.rows; ++i) {
      Index zeros = 0;
      while (zeros < count_ && factor(i, zeros) == T{}) ++zeros;
      if (zeros < count_) places[packed++] = i;
    }
    for (Index k = 0; k < count_; ++k) {
      for (Index i = 0; i < packed; ++i) factor(i, k) = factor(places[i], k);
    }
    return {places, static_cast<std::size_t>(packed)};
  }

  int threads_;
  std::vector<T> storage_;
  std::vector<Index> places_;
  MatrixView<T> left_;
  MatrixView<T> right_;  ///< Transposed.
  Index count_ = 0;
};

/// A square matrix in the elimination_layout, with a bound for each entry. Columns go by their
/// local indices. Its members are up to date only after `flush`.
template <class S>
class TrackedMatrix {
 public:
  /// Collective. The entries are not set.
  TrackedMatrix(const StageContext& context, Index n)
      : entries(context.comm, n, n, elimination_layout(context.comm), "a copy", Fill::none),
        bounds(context.comm, n, n, entries.layout(), "a copy", Fill::none),
        of_entries_(context, n, own_columns()),
        of_bounds_(context, n, own_columns()) {}

  Index own_columns() const { return entries.held().cols; }

  void read_column(Index j, Line<S>& column) const {
    std::copy_n(entries.held().column(j), column.length(), column.entries.begin());
    std::copy_n(bounds.held().column(j), column.length(), column.bounds.begin());
    of_entries_.add_to_column(j, column.entries);
    of_bounds_.add_to_column(j, column.bounds);
  }
  void read_row(Index i, Line<S>& row) const {
    for (Index j = 0; j < row.length(); ++j) {
      row.entries[j] = entries.data[i + j * entries.ld];
      row.bounds[j] = bounds.data[i + j * bounds.ld];
    }
    of_entries_.add_to_row(i, row.entries);
    of_bounds_.add_to_row(i, row.bounds);
  }
  /// For a row whose bounds no longer matter.
  void write_row(Index i, std::span<const S> row) {
    for (Index j = 0; j < std::ssize(row); ++j) entries.data[i + j * entries.ld] = row[j];
    of_entries_.forget_row(i);
    of_bounds_.forget_row(i);
  }

  void subtract_product(const Line<S>& column, const Line<S>& row) {
    of_entries_.append(column.entries, row.entries, -1);
    of_bounds_.append(column.bounds, row.bounds, 1);
    if (of_entries_.is_full()) flush();
  }
  void flush() {
    of_entries_.add_to(entries.held());
    of_bounds_.add_to(bounds.held());
  }

  OwnedMatrix<S> entries;
  OwnedMatrix<double> bounds;

 private:
  DelayedUpdates<S> of_entries_;
  DelayedUpdates<double> of_bounds_;
};

}  // namespace phsein::detail
