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

struct Pivot {
  Index row = -1;
  Index column = -1;  ///< A local index of its owner.
  int owner = 0;
  double size = 0;
  double bound = 0;
};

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

  // These two make it a factor of an update. They clear the entries for which takes_part(k) fails.
  template <class Test>
  void make_operands(const Pivot& pivot, Test takes_part) {
    unit = pivot.size;
    for (Index k = 0; k < length(); ++k) {
      if (!takes_part(k) || entries[k] == S{}) clear(k);
    }
  }
  /// Noise is cleared too if it is negligible beside the pivot, which keeps a sparse matrix sparse,
  /// or if it would outweigh the pivot.
  template <class Test>
  void make_multipliers(S divisor, const Pivot& pivot, double noise, Test takes_part) {
    const S inverse = 1.0 / divisor;
    const double least = tolerances.staircase.noise * pivot.size;
    unit = 1;
    for (Index k = 0; k < length(); ++k) {
      const double size = sum_of_parts(entries[k]);
      if (!takes_part(k) || (size_at(k, noise) == 0 && (size <= least || size > pivot.size))) {
        clear(k);
      } else {
        bounds[k] = std::max(bounds[k], pivot.bound * (std::min(size, pivot.size) / pivot.size));
        entries[k] = times(entries[k], inverse);
      }
    }
  }

  std::vector<S> entries;
  std::vector<double> bounds;
  double unit = 1;  ///< In a factor, the size that stands for that of the pivot.
};

/// What one row of a factor brings to the bounds of a product.
struct Weights {
  double size = 0;   ///< A norm of its entries.
  double ratio = 0;  ///< The largest min(1, |entry| / |pivot|).
  double bound = 0;  ///< Their largest bound.
};

/// A product adds its terms, and hands the errors of its factors on. Those count only as a lower
/// limit, since their sum would grow exponentially. Where they are magnified, tau rises instead.
inline double raised_bound(double bound, Weights left, Weights right) {
  return std::max(bound + left.size * right.size,
                  std::max(left.bound * right.ratio, right.bound * left.ratio));
}

/// The left or the right factor of updates of rank one that wait to become one matrix product.
template <class S>
struct DelayedFactor {
  static constexpr Index depth = 64;

  DelayedFactor(const Communicator& comm, Index length)
      : storage(comm.zeros<S>(length * depth)),
        weights(comm.zeros<Weights>(length)),
        places(comm.zeros<Index>(length)) {}

  template <class Norm>
  void append(Index count, const Line<S>& line, Norm norm) {
    std::ranges::copy(line.entries, lines(count).column(count));
    const double inverse = 1 / line.unit;
    for (Index k = 0; k < line.length(); ++k) {
      const double size = sum_of_parts(line.entries[k]);
      const Weights old = weights[k];
      weights[k] = {norm(old.size, size), std::max(old.ratio, std::min(size, line.unit) * inverse),
                    std::max(old.bound, line.bounds[k])};
    }
  }
  MatrixView<S> lines(Index count) { return {storage.data(), std::ssize(weights), count}; }
  /// Moves the rows that are not zero to the top, notes where they were, and returns their number.
  Index pack(Index count) {
    Index packed = 0;
    for (Index i = 0; i < std::ssize(weights); ++i) {
      if (weights[i].size > 0) places[packed++] = i;
    }
    for (Index k = 0; k < count; ++k) {
      S* const line = lines(count).column(k);
      for (Index i = 0; i < packed; ++i) line[i] = line[places[i]];
    }
    return packed;
  }

  std::vector<S> storage;
  std::vector<Weights> weights;
  std::vector<Index> places;
};

/// A square matrix in the elimination_layout, with a bound for each entry. The terms of a product
/// L U count as ||l_i||_1 ||u_j||_inf. Its zero rows and columns are skipped, so a sparse pencil
/// costs little.
///
/// Columns go by their local indices. The functions are local, and need a SerialBlas.
template <class S>
class TrackedMatrix {
 public:
  /// Collective. The entries are not set.
  TrackedMatrix(const StageContext& context, Index n)
      : entries(context.comm, n, n, elimination_layout(context.comm), "a copy", Fill::none),
        bounds(context.comm, n, n, entries.layout(), "a copy", Fill::none),
        threads_(context.threads),
        left_(context.comm, n),
        right_(context.comm, own_columns()),
        tiles_(context.comm.zeros<S>(threads_ * std::min(tile_rows, n) * std::min(tile_cols, n))) {
    context.comm.agree([&] { team_ = ProductTeam(threads_); });
    touch_entries(entries, Shape::full, threads_);
    touch_entries(bounds, Shape::full, threads_);
  }

  Index own_columns() const { return entries.held().cols; }

  void read_column(Index j, Line<S>& column) {
    std::copy_n(entries.data + j * entries.ld, column.length(), column.entries.begin());
    std::copy_n(bounds.data + j * bounds.ld, column.length(), column.bounds.begin());
    update(left_, right_, j, column);
  }
  void read_row(Index i, Line<S>& row) {
    for (Index j = 0; j < row.length(); ++j) {
      row.entries[j] = entries.data[i + j * entries.ld];
      row.bounds[j] = bounds.data[i + j * bounds.ld];
    }
    update(right_, left_, i, row);
  }
  /// For a row that takes no further part.
  void write_row(Index i, std::span<const S> row) {
    for (Index j = 0; j < std::ssize(row); ++j) entries.data[i + j * entries.ld] = row[j];
    left_.weights[i] = {};
  }

  /// Pivots of very different sizes do not share a product, whose bounds would be far too large.
  void subtract_product(const Line<S>& column, const Line<S>& row, double pivot_size) {
    if (count_ > 0 &&
        std::abs(exponent_of(pivot_size) - first_exponent_) > tolerances.staircase.pivot_spread)
      flush();
    if (count_ == 0) first_exponent_ = exponent_of(pivot_size);
    left_.append(count_, column, std::plus());
    right_.append(count_, row, std::ranges::max);
    if (++count_ == DelayedFactor<S>::depth) flush();
  }

  /// Brings `entries` and `bounds` up to date.
  void flush() {
    const Index rows = left_.pack(count_);
    const Index cols = right_.pack(count_);
    const Index row_tiles = divided_up(rows, tile_rows);
    const Index tiles = row_tiles * divided_up(cols, tile_cols);
    const int team = tiles > 1 ? threads_ : 1;
    parallel_for_each_thread(team, [&](Index thread) {
      for (Index k = thread; k < tiles; k += team) {
        const Index top = k % row_tiles * tile_rows;
        const Index first = k / row_tiles * tile_cols;
        subtract_tile(thread, top, first,
                      {&tiles_[thread * std::ssize(tiles_) / threads_],
                       std::min(tile_rows, rows - top), std::min(tile_cols, cols - first)});
      }
    });
    std::ranges::fill(left_.weights, Weights{});
    std::ranges::fill(right_.weights, Weights{});
    count_ = 0;
  }

  OwnedMatrix<S> entries;
  OwnedMatrix<double> bounds;

 private:
  static constexpr Index tile_rows = 512;
  static constexpr Index tile_cols = 72;

  void update(DelayedFactor<S>& lines, DelayedFactor<S>& other, Index place, Line<S>& line) {
    const Weights across = other.weights[place];
    if (across.size == 0 || line.length() == 0) return;
    std::array<S, DelayedFactor<S>::depth> own;
    for (Index k = 0; k < count_; ++k) own[k] = other.lines(count_)(place, k);
    gemv<S>(Form::plain, -1, lines.lines(count_), own.data(), 1, line.entries.data());
    for (Index k = 0; k < line.length(); ++k)
      line.bounds[k] = raised_bound(line.bounds[k], across, lines.weights[k]);
  }

  void subtract_tile(Index thread, Index top, Index first, MatrixView<S> product) {
    own_gemm<S>(Form::plain, Form::transposed, 1,
                block_of(left_.lines(count_), top, 0, product.rows, count_),
                block_of(right_.lines(count_), first, 0, product.cols, count_), 0, product,
                team_.room(thread));
    const Index* const rows = &left_.places[top];
    for (Index j = 0; j < product.cols; ++j) {
      const Index column = right_.places[first + j];
      const Weights right = right_.weights[column];
      S* const to_entries = entries.data + column * entries.ld;
      double* const to_bounds = bounds.data + column * bounds.ld;
      for (Index i = 0; i < product.rows; ++i) {
        to_entries[rows[i]] -= product(i, j);
        to_bounds[rows[i]] = raised_bound(to_bounds[rows[i]], left_.weights[rows[i]], right);
      }
    }
  }

  int threads_;
  ProductTeam team_;
  DelayedFactor<S> left_;
  DelayedFactor<S> right_;  ///< Transposed.
  Index count_ = 0;
  int first_exponent_ = 0;  ///< Of the first pivot that waits.
  std::vector<S> tiles_;
};

}  // namespace phsein::detail
