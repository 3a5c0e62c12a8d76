// Linear algebra on the vectors of one cluster, whose columns may lie on several ranks.
#pragma once

#include <utility>

#include "base/blas.hpp"
#include "base/stop.hpp"
#include "iteration/vectors.hpp"
#include "matrix/communicator.hpp"

namespace phsein::detail {

/// Some consecutive columns of a cluster, which one rank holds.
struct ClusterPanel {
  static constexpr Index widest = 32;

  int rank = 0;
  Index columns = 0;
};

/// Whether these panels, which are in the order of their ranks, lie on several.
inline bool spans_ranks(std::span<const ClusterPanel> panels) {
  return panels.front().rank != panels.back().rank;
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
               const ShouldStop* should_stop)
      : comm_(comm), n_(n), panels_(panels), scratch_(scratch), should_stop_(should_stop) {}

  /// Block Gram-Schmidt. A column that keeps less than `least` of its length is replaced by a
  /// random one, whose residual is unknown. Returns false if that happened on this rank.
  bool orthonormalize(MatrixView<T> x, double least, int round) const {
    for (Index j = 0; j < x.cols; ++j) {
      const double size = length(x, j);
      scale(x, j, size > Range::least_normal ? 1 / size : 0);
    }
    bool kept_all = true;
    for_each_panel([&](const ClusterPanel& panel, Index first, Index last) {
      for (Index j = first; j < last; ++j) {
        double size = length_beside(x, first, j);
        for (Index seed = (comm_.rank() * n_ + j) * 8; !(size >= least); ++seed) {
          kept_all = false;
          std::fill_n(x.column(j), x.rows, 0);
          fill_pseudo_random(vector_in(x.column(j)), 0, n_, seed, 3 + round);
          // More than n columns cannot be independent.
          size = j - first < n_ ? length_beside(x, first, j) : std::max(length(x, j), least);
        }
        scale(x, j, 1 / size);
      }
      const MatrixView<T> shared = share(panel, columns(x, first, last), 0);
      subtract(shared, shared, columns(x, last, x.cols));
    });
    return kept_all;
  }

  /// Block Gauss-Jordan elimination on Y, which makes X^H Y the identity. It does not pivot, so
  /// X^H Y must be near a triangular matrix. Returns false if a pivot on this rank was too small.
  bool pair(MatrixView<T> x, MatrixView<T> y) const {
    constexpr double least_cosine = 1e-13;
    bool succeeded = true;
    for_each_panel([&](const ClusterPanel& panel, Index first, Index last) {
      for (Index j = first; j < last; ++j) {
        T pivot = 0;
        for (Index i = 0; i < n_; ++i) pivot += times(conjugate(x(i, j)), y(i, j));
        const double size = length(y, j);
        const bool is_safe = size < 1 / least_cosine && std::abs(pivot) > least_cosine * size;
        succeeded = succeeded && is_safe;
        scale(y, j, succeeded ? 1.0 / pivot : 0);
        subtract(columns(x, j, j + 1), columns(y, j, j + 1), columns(y, first, j));
        subtract(columns(x, j, j + 1), columns(y, j, j + 1), columns(y, j + 1, last));
      }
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
    const MatrixView<T> all{
        own.cols > 0 ? own.data : scratch_ + slot * ClusterPanel::widest * 2 * n_, 2 * n_,
        panel.columns};
    comm_.broadcast(std::span(all.data, all.rows * all.cols), panel.rank);
    return all;
  }

  /// Subtracts y x^H from the left of the target's vectors, and the same mix of the residuals.
  void subtract(MatrixView<T> x, MatrixView<T> y, MatrixView<T> target) const {
    if (x.cols == 0) return;
    const MatrixView<T> weights{scratch_ + ClusterPanel::widest * 4 * n_, x.cols, target.cols};
    x.rows = n_;
    gemm<T>(Form::adjoint, Form::plain, 1, x, target, 0, weights);
    gemm<T>(Form::plain, Form::plain, -1, y, weights, 1, target);
  }

  /// Makes column j orthogonal to the columns from `first` up to it, and returns its length.
  double length_beside(MatrixView<T> x, Index first, Index j) const {
    for (int twice = 0; twice < 2 && j - first < n_; ++twice) {
      subtract(columns(x, first, j), columns(x, first, j), columns(x, j, j + 1));
    }
    return j - first < n_ ? length(x, j) : 0;
  }

  const Communicator& comm_;
  Index n_;
  std::span<const ClusterPanel> panels_;
  T* scratch_;
  const ShouldStop* should_stop_;
};

}  // namespace phsein::detail
