// Linear algebra on the vectors of one cluster, whose columns may lie on several ranks.
#pragma once

#include <utility>

#include "base/stop.hpp"
#include "base/strided.hpp"
#include "iteration/vectors.hpp"
#include "kernels/products.hpp"
#include "matrix/communicator.hpp"

namespace phsein::detail {

/// Some consecutive columns of a cluster, which one rank holds.
struct ClusterPanel {
  static constexpr Index widest = 128;

  int rank = 0;
  Index columns = 0;
};

/// Whether these panels, which are in the order of their ranks, lie on several.
inline bool spans_ranks(std::span<const ClusterPanel> panels) {
  return panels.front().rank != panels.back().rank;
}

inline Index columns_in(std::span<const ClusterPanel> panels) {
  Index columns = 0;
  for (const ClusterPanel& panel : panels) columns += panel.columns;
  return columns;
}

/// Every column has 2 n rows: a vector, and below it its residual. Inner products take only the
/// vectors, while combinations take both. So the residuals stay true without a product with H.
///
/// The functions take this rank's columns. They are collective if the panels lie on several ranks.
template <class T>
class ClusterBasis {
 public:
  static Index scratch_entries(Index n, Index own_columns) {
    return ClusterPanel::widest * (4 * n + own_columns + ClusterPanel::widest);
  }

  ClusterBasis(const Communicator& comm, Index n, std::span<const ClusterPanel> panels, T* scratch,
               const ShouldStop* should_stop, const ProductTeam& team)
      : comm_(comm),
        n_(n),
        panels_(panels),
        scratch_(scratch),
        should_stop_(should_stop),
        team_(team) {}

  /// Block Gram-Schmidt. A column with r_jj < least is replaced by a random one, which only a
  /// later call makes orthogonal. Returns this rank's least r_jj, or 0 if it has replaced a column.
  /// X may leave out the rows of the residuals.
  double orthonormalize(MatrixView<T> x, double least, int round) const {
    double kept = 1;
    const auto finish_column = [&](Index j) {
      const double size = length(x, j);
      if (size >= least) {
        kept = std::min(kept, size);
        scale(x, j, 1 / size);
      } else {
        kept = 0;
        std::fill_n(x.column(j), x.rows, 0);
      }
    };
    for_each_panel([&](const ClusterPanel& panel, Index first, Index last) {
      by_halves(first, last, finish_column,
                [&](Index begin, Index middle, Index end, bool is_done) {
                  const MatrixView<T> earlier = columns(x, begin, middle);
                  if (!is_done) subtract(earlier, earlier, columns(x, middle, end));
                });
      const MatrixView<T> shared = share(panel, columns(x, first, last), 0);
      subtract(shared, shared, columns(x, last, x.cols));
    });
    // Any earlier, a column that is not orthogonal would spoil all those after it.
    for (Index j = 0; kept == 0 && j < x.cols; ++j) {
      if (length(x, j) > 0) continue;
      fill_pseudo_random(vector_in(x.column(j)), 0, n_, comm_.rank() * n_ + j, 3 + round);
      scale(x, j, 1 / length(x, j));
    }
    return kept;
  }

  /// Each rank's first column must be the same vector, but for rounding. This cuts it at the
  /// borders, and makes a unit column of each of the longest pieces. There must be enough of them.
  void cut_first_column(MatrixView<T> x, std::span<const Index> borders) const {
    const Index pieces = std::ssize(borders) - 1;
    T* const whole = scratch_;
    const std::span<double> sizes(as_parts(scratch_ + 2 * n_), pieces);
    const std::span<double> sorted(sizes.data() + pieces, pieces);
    std::fill_n(whole, x.rows, 0);
    if (x.cols > 0) std::copy_n(x.data, x.rows, whole);
    for (Index k = 0; k < pieces; ++k)
      sizes[k] = two_norm(vector_in(whole + borders[k]), borders[k + 1] - borders[k]);
    if (is_shared()) comm_.max(sizes);
    Index j = 0;  // Among this rank's columns, so those of lower ranks come before 0.
    for (const ClusterPanel& panel : panels_) j -= panel.rank < comm_.rank() ? panel.columns : 0;
    std::ranges::partial_sort_copy(sizes, sorted, std::greater());
    const double least = sorted[columns_in(panels_) - 1];
    for (Index k = 0; k < pieces && j < x.cols; ++k) {
      if (sizes[k] < least) continue;
      if (++j <= 0) continue;
      T* const column = x.column(j - 1);
      std::fill_n(column, x.rows, 0);
      const bool is_lost = sizes[k] < Range::negligible;  // It gets a residual that shows this.
      for (const Index offset : {Index{0}, n_}) {
        for (Index i = offset + borders[k]; i < offset + borders[k + 1]; ++i)
          column[i] = is_lost ? 1 : whole[i] / sizes[k];
      }
    }
  }

  /// Block Gauss-Jordan elimination on Y, which makes X^H Y the identity. It does not pivot, so
  /// X^H Y must be near a triangular matrix. Returns false if a pivot on this rank was too small.
  bool pair(MatrixView<T> x, MatrixView<T> y, double least_cosine) const {
    bool succeeded = true;
    const auto finish_column = [&](Index j) {
      T pivot = 0;
      for (Index i = 0; i < n_; ++i) pivot += times(conjugate(x(i, j)), y(i, j));
      const double size = length(y, j);
      succeeded = succeeded && size < 1 / least_cosine && std::abs(pivot) > least_cosine * size;
      scale(y, j, succeeded ? 1.0 / pivot : 0);
    };
    for_each_panel([&](const ClusterPanel& panel, Index first, Index last) {
      by_halves(
          first, last, finish_column, [&](Index begin, Index middle, Index end, bool is_done) {
            const auto [from, to] = is_done ? std::pair(middle, end) : std::pair(begin, middle);
            subtract(columns(x, from, to), columns(y, from, to),
                     is_done ? columns(y, begin, middle) : columns(y, middle, end));
          });
      const MatrixView<T> shared_x = share(panel, columns(x, first, last), 0);
      const MatrixView<T> shared_y = share(panel, columns(y, first, last), 1);
      subtract(shared_x, shared_y, columns(y, 0, first));
      subtract(shared_x, shared_y, columns(y, last, y.cols));
    });
    return succeeded;
  }

  /// The 2-norm of the vectors together, by the power method.
  double norm(MatrixView<T> y) const {
    constexpr int most_steps = 100;
    constexpr double settled = 1e-7;
    const MatrixView<T> v{scratch_, n_, 1};
    const MatrixView<T> vectors{y.data, n_, y.cols, y.ld};
    const MatrixView<T> weights{scratch_ + n_, y.cols, 1};
    fill_pseudo_random(vector_in(v.data), 0, n_, 0, 0);
    double square = 0;
    for (int step = 0; step < most_steps; ++step) {
      const double size = length(v, 0);
      scale(v, 0, size > 0 ? 1 / size : 0);
      gemm<T>(Form::adjoint, Form::plain, 1, vectors, v, 0, weights);
      std::fill_n(v.data, n_, 0);
      if (y.cols > 0) gemm<T>(Form::plain, Form::plain, 1, vectors, weights, 1, v);
      if (is_shared()) comm_.sum(std::span(v.data, n_));
      const double before = std::exchange(square, length(v, 0));
      const bool moves = square - before > settled * square;
      if (!(is_shared() ? comm_.any(moves) : moves)) break;
    }
    return std::sqrt(square);
  }

 private:
  bool is_shared() const { return spans_ranks(panels_); }
  double length(MatrixView<T> x, Index j) const { return two_norm(vector_in(x.column(j)), n_); }

  static MatrixView<T> columns(MatrixView<T> x, Index first, Index last) {
    return {x.data + first * x.ld, x.rows, last - first, x.ld};
  }
  static void scale(MatrixView<T> x, Index j, T factor) {
    for (Index i = 0; i < x.rows; ++i) x(i, j) = times(x(i, j), factor);
  }

  /// Calls visit(panel, first, last). Of this rank's columns those below `first` come before the
  /// panel, and those from `last` on come after it.
  template <class Visit>
  void for_each_panel(Visit visit) const {
    Index first = 0;
    for (const ClusterPanel& panel : panels_) {
      stop_if(should_stop_);
      const Index last = first + (panel.rank == comm_.rank() ? panel.columns : 0);
      visit(panel, first, last);
      first = last;
    }
  }

  /// Gives every rank a panel's columns, which may take one of two slots of the scratch.
  MatrixView<T> share(const ClusterPanel& panel, MatrixView<T> own, Index slot) const {
    if (!is_shared()) return own;
    const MatrixView<T> all{scratch_ + slot * ClusterPanel::widest * 2 * n_, own.rows,
                            panel.columns};
    if (own.cols > 0) copy_matrix(own, all);
    comm_.broadcast(std::span(all.data, all.rows * all.cols), panel.rank);
    return all;
  }

  /// Subtracts y x^H from the left of the target's vectors, and the same mix of the residuals.
  void subtract(MatrixView<T> x, MatrixView<T> y, MatrixView<T> target) const {
    if (x.cols == 0) return;
    const MatrixView<T> weights{scratch_ + ClusterPanel::widest * 4 * n_, x.cols, target.cols};
    x.rows = n_;
    gemm<T>(Form::adjoint, Form::plain, 1, x, target, 0, weights, team_);
    gemm<T>(Form::plain, Form::plain, -1, y, weights, 1, target, team_);
  }

  /// Calls leaf(j) for each column in turn, and join(first, middle, last, is_done) between the two
  /// halves of each range and after them. So most of the work is in large products.
  template <class Leaf, class Join>
  static void by_halves(Index first, Index last, Leaf leaf, Join join) {
    if (last - first <= 1) return last > first ? leaf(first) : void();
    const Index middle = (first + last) / 2;
    by_halves(first, middle, leaf, join);
    join(first, middle, last, false);
    by_halves(middle, last, leaf, join);
    join(first, middle, last, true);
  }

  const Communicator& comm_;
  Index n_;
  std::span<const ClusterPanel> panels_;
  T* scratch_;
  const ShouldStop* should_stop_;
  const ProductTeam& team_;
};

}  // namespace phsein::detail
