// Vectors y of which every rank has a copy, to form y^H x with its own solutions.
#pragma once

#include "base/blas_threads.hpp"
#include "base/tolerances.hpp"
#include "distributed/share.hpp"
#include "driver/call.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {

/// value 2^exponent, which may be beyond the range of double.
struct ScaledNumber {
  Complex value;
  Index exponent = 0;
};

template <class S>
class InnerProducts {
 public:
  /// Collective. Those of all of y with this rank's x. Both must outlive this object.
  InnerProducts(Call& call, const VectorBlock<S>& y, const VectorBlock<S>& x)
      : y_(y),
        x_(x),
        storage_(call.comm.zeros<S>(y.share.columns * x.share.columns)),
        y_norms_(
            tabulate(call.comm, y.count(), [&](Index k) { return two_norm(y[k], y.rows()); })) {
    const Index columns = x.share.columns;
    const ThreadLease threads = call.threads_for(x);
    const SerialBlas serial_blas(threads.count());
    parallel_for_each_thread(threads.count(), [&](Index thread) {
      const Share own = share_of_count(columns, static_cast<int>(thread), threads.count());
      if (own.count == 0) return;
      gemm<S>(Form::adjoint, Form::plain, 1, y.matrix.local(),
              block_of(x.matrix.local(), 0, own.first, x.rows(), own.count), 0,
              {storage_.data() + own.first * y.share.columns, y.share.columns, own.count});
    });
  }

  /// y_k^H x_l, for the vectors that they stand for.
  ScaledNumber operator()(Index k, Index l) const {
    const MatrixView<const S> all{storage_.data(), y_.share.columns, x_.share.columns};
    const VectorRef<const double> column = packed_vector(
        all, x_.offsets[l] - x_.share.first_column, Complex(0, x_.range(l, l + 1).columns - 1));
    Complex product = column[y_.offsets[k]];
    if (y_.range(k, k + 1).columns == 2) product -= times(Complex(0, 1), column[y_.offsets[k] + 1]);
    return {product, -y_.exponents[k] - x_.exponents[l]};
  }

  /// Whether some product with x_l has the accuracy of a norm despite its rounding errors, or all
  /// are exactly zero.
  bool stand_out(Index l) const {
    const double noise = Range::epsilon * two_norm(x_[l], x_.rows());
    bool are_zero = true;
    for (Index k = 0; k < y_.count(); ++k) {
      const double size = largest_part((*this)(k, l).value);
      if (size * tolerances.resolvent.accuracy > noise * y_norms_[k]) return true;
      are_zero = are_zero && size == 0;
    }
    return are_zero;
  }

 private:
  const VectorBlock<S>& y_;
  const VectorBlock<S>& x_;
  std::vector<S> storage_;
  std::vector<double> y_norms_;
};

}  // namespace phsein::detail
