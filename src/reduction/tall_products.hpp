// Products with a tall matrix of few columns, whose rows are shared among threads.
#pragma once

#include "base/buffer.hpp"
#include "base/index_range.hpp"
#include "base/threads.hpp"
#include "base/tuning.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {

/// A leading dimension of an odd number of cache lines spreads a row over the sets of the cache.
constexpr Index tall_ld(Index rows) { return rounded_up(rows, 8) | 8; }

template <class S>
MatrixView<S> rows_of(MatrixView<S> m, Index first, Index last) {
  return block_of(m, first, 0, last - first, m.cols);
}

template <class S>
class TallProducts {
 public:
  /// Allocates for up to `width` columns.
  TallProducts(Index width, int threads)
      : threads_(threads), step_(rounded_up(width, 8)), dots_(step_, threads) {}

  /// y = alpha A x + beta y.
  void multiply(S alpha, MatrixView<const S> a, const S* x, S beta, S* y) const {
    for_each_part(a, [&](MatrixView<const S> part, Index /*thread*/) {
      gemv<S>(Form::plain, alpha, part, x, beta, y + (part.data - a.data));
    });
  }

  /// y = A^H x.
  void multiply_adjoint(MatrixView<const S> a, const S* x, S* y) const {
    if (a.rows == 0) std::fill_n(y, a.cols, 0);
    const int parts = for_each_part(a, [&](MatrixView<const S> part, Index thread) {
      gemv<S>(Form::adjoint, 1, part, x + (part.data - a.data), 0,
              thread == 0 ? y : dots_.data() + thread * step_);
    });
    for (int thread = 1; thread < parts; ++thread) {
      for (Index j = 0; j < a.cols; ++j) y[j] += dots_.data()[thread * step_ + j];
    }
  }

 private:
  /// Returns the number of parts. Each thread keeps its rows, since they may be in its cache.
  template <class Work>
  int for_each_part(MatrixView<const S> a, Work work) const {
    const bool is_shared =
        a.rows * a.cols >= tuning.threads.least_entries / 2 && a.rows >= threads_;
    const int parts = is_shared ? threads_ : 1;
    parallel_for_each_thread(parts, [&](Index k) {
      const Index first = a.rows * k / parts;
      work(block_of(a, first, 0, a.rows * (k + 1) / parts - first, a.cols), k);
    });
    return parts;
  }

  int threads_;
  Index step_;
  Buffer<S> dots_;
};

}  // namespace phsein::detail
