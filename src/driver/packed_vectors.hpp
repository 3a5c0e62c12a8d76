// Vectors that are dealt out to the ranks as the solver deals out their eigenvalues.
#pragma once

#include "base/vector_ref.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// As for_each_packed, but it shares the values among threads, and passes the thread's number too.
/// The visit must not throw.
template <class S, class Visit>
void for_each_packed_on_threads(std::span<const Complex> values, int threads, Visit visit) {
  parallel_for_each_thread(threads, [&](Index thread) {
    for_each_packed<S>(values, [&](Index l, Index column) {
      if (l * threads / std::ssize(values) == thread) visit(l, column, thread);
    });
  });
}

/// It owns nothing. For a real matrix a complex value has two columns.
template <class S>
struct PackedVectors {
  const DistributedMatrix<S>& matrix;  ///< In block columns.
  std::span<const Complex> values;     ///< Those of all ranks.
  Share share;

  std::span<const Complex> own_values() const { return values.subspan(share.first, share.count); }

  /// Calls visit(index of the value, its vector, thread) for this rank's vectors. The visit must
  /// not throw.
  template <class Visit>
  void for_each_own(int threads, Visit visit) const {
    PHSEIN_ASSERT(matrix.cols() == columns_of<S>(values) && matrix.local().cols == share.columns);
    for_each_packed_on_threads<S>(
        own_values(), threads, [&](Index own, Index column, Index thread) {
          const Index l = share.first + own;
          visit(l, packed_vector(matrix.local(), column, values[l]), thread);
        });
  }

  /// The vector in the place of x, which belongs to other vectors of the same values and share.
  VectorRef<double> beside(const PackedVectors& others, VectorRef<const double> x) const {
    const auto moved = [&](const double* part) {
      return as_parts(matrix.data) + (part - as_parts(others.matrix.data));
    };
    return {moved(x.re), x.im != nullptr ? moved(x.im) : nullptr, x.step};
  }
};

}  // namespace phsein::detail
