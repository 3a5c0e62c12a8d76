// Residuals that are computed by multiplying with the matrix itself, apart from the solver.
#pragma once

#include "base/sum_of_squares.hpp"
#include "matrix/owned_matrix.hpp"
#include "matrix/stop_request.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// If A is replicated, each rank checks its own vectors. Otherwise A is copied to a square grid,
/// where a rank needs only the rows of the vectors that meet its own columns of A.
template <class S>
class ResidualCheck {
 public:
  /// Collective. 2^exponent A must be of moderate size. A may have any layout, and must outlive
  /// this object.
  ResidualCheck(const Communicator& comm, StopRequest& stop, const DistributedMatrix<const S>& a,
                Index exponent);

  /// Collective. For each eigenvalue, ||(2^exponent A - lambda I) x - offset e||_2, or the same
  /// with the conjugate transpose on the left side. Here e is all ones, and `offsets` may be empty.
  /// The vectors are packed as phsein::eigenvectors leaves them, in block columns that split no
  /// pair or on one rank. The result is exactly the same on every rank.
  std::vector<double> norms(Side side, std::span<const Complex> eigenvalues,
                            const DistributedMatrix<const S>& vectors,
                            std::span<const double> offsets = {}) const;

 private:
  /// Some consecutive vectors, and what goes with them.
  struct Band {
    Side side;
    std::span<const Complex> eigenvalues;
    std::span<const double> offsets;
    std::span<SumOfSquares> squares;
    Index first_column = 0;
    Index columns = 0;
  };

  template <class Visit>
  void for_each_band(const Band& all, Visit visit) const;
  void check_own_vectors(const Band& all, const DistributedMatrix<const S>& vectors) const;
  void check_on_grid(const Band& all, const DistributedMatrix<const S>& vectors) const;
  void multiply(const Band& band, MatrixView<S> x, MatrixView<S> product) const;
  static void add_squares(const Band& band, MatrixView<S> product);

  const Communicator& comm_;
  StopRequest& stop_;
  PowerOfTwo scale_;
  OwnedMatrix<S> copy_;
  DistributedMatrix<const S> a_;
};

}  // namespace phsein::detail
