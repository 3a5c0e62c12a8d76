// Products of a matrix in any layout with vectors that are dealt out to the ranks.
#pragma once

#include "driver/vector_block.hpp"
#include "matrix/stop_request.hpp"

namespace phsein::detail {

enum class Product {
  plain,
  magnitudes,  ///< |A| |x|, which sets the size of the rounding errors of the plain one.
  accurate,    ///< In about twice the working precision.
};

/// The doubles in a rank's buffers for the plain product with so many columns in all.
Index product_words(Index n, Index parts, int ranks, Index columns);

/// The product of one vector.
struct Multiplied {
  Index index = 0;
  VectorRef<const double> product;
  VectorRef<const double> rest;  ///< What an accurate product has beyond `product`.
};

/// If A is replicated, each rank multiplies its own vectors. Otherwise A is copied to a square
/// grid, where a rank needs only the rows of the vectors that meet its own columns of A.
template <class S>
class MatrixProducts {
 public:
  using Visit = std::function<void(const Multiplied&)>;

  /// Collective. The entries of 2^exponent A must be below 2^Range::roomy_exponent. A may have any
  /// layout, and must outlive this object.
  MatrixProducts(const Communicator& comm, StopRequest& stop, const DistributedMatrix<const S>& a,
                 Index exponent, int threads);

  /// Collective. Multiplies each vector by 2^exponent A, or on the left side by its adjoint, and
  /// visits it on a thread of the rank that holds it. The visit must not throw.
  template <class Lambda>
  void for_each(Product kind, Side side, const VectorBlock<S>& vectors, int threads,
                const Lambda& visit) const {
    const Visit by_reference = std::cref(visit);  // This cannot allocate.
    const Job job{kind, side, vectors, threads, by_reference};
    copy_.rows() == 0 ? multiply_own_vectors(job) : multiply_on_grid(job);
  }

 private:
  struct Job {
    Product kind;
    Side side;
    const VectorBlock<S>& vectors;
    int threads;
    const Visit& visit;
  };
  class Workspace;

  void multiply_own_vectors(const Job& job) const;
  void multiply_on_grid(const Job& job) const;
  void visit_own(const Job& job, const Share& band, MatrixView<S> products,
                 MatrixView<S> rests) const;

  const Communicator& comm_;
  StopRequest& stop_;
  PowerOfTwo scale_;  ///< Half comes before a product and half after it, so both stay in range.
  OwnedMatrix<S> copy_;
  DistributedMatrix<const S> a_;
};

}  // namespace phsein::detail
