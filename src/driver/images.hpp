// The vectors B x, or B^H y, which a pencil has wherever a single matrix has the vectors
// themselves.
#pragma once

#include "driver/call.hpp"
#include "driver/eigenpairs.hpp"
#include "driver/matrix_products.hpp"
#include "driver/operands.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

template <class S>
class Images {
 public:
  /// Collective. The pairs must outlive this object. For a single matrix nothing is copied.
  Images(Call& call, const Operands<S>& operands, const Eigenpairs<S>& pairs, Side one_side)
      : exponent_(operands.b_exponent()),
        storage_(operands.is_pencil ? pairs.room_for_vectors(call.comm) : OwnedMatrix<S>()),
        packed_{operands.is_pencil ? storage_ : pairs.vectors[one_side], pairs.values,
                pairs.share} {
    if (!operands.is_pencil || pairs.count() == 0) return;
    const ThreadLease threads = call.threads_for_vectors(pairs.n, storage_.cols());
    MatrixProducts<S>(call.comm, call.stop, operands.b, exponent_, threads.count())
        .for_each(Product::plain, one_side, pairs.values, pairs.vectors[one_side].as_const(),
                  threads.count(), [&](const Multiplied& vector) {
                    assign(packed_.beside(pairs.of(one_side), vector.x), pairs.n,
                           [&](Index i) { return vector.product[i]; });
                  });
  }
  Images(const Images&) = delete;
  Images& operator=(const Images&) = delete;

  /// They are 2^exponent() times the true ones.
  const PackedVectors<S>& packed() const { return packed_; }
  Index exponent() const { return exponent_; }

  /// Local. The target may be the vectors themselves.
  void copy_to(MatrixView<S> target) const {
    if (target.data != packed_.matrix.data) copy_matrix(packed_.matrix.local(), target);
  }

 private:
  Index exponent_;
  OwnedMatrix<S> storage_;
  PackedVectors<S> packed_;
};

}  // namespace phsein::detail
