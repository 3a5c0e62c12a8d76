// The Hessenberg reduction A = Q H Q^T, by LAPACK on one rank or by ScaLAPACK on a grid.
#pragma once

#include "distributed/owned_matrix.hpp"
#include "phsein/driver.hpp"

namespace phsein::detail {

/// Every member function is collective.
class Reduction {
 public:
  /// `path` is not automatic. The matrix starts as a copy of `a`.
  static std::unique_ptr<Reduction> create(const Communicator& comm, Path path,
                                           const Spread<const double>& a);
  Reduction(const Reduction&) = delete;
  Reduction& operator=(const Reduction&) = delete;
  virtual ~Reduction() = default;

  /// A until `reduce`, and then H with Q's reflectors below it. It is not replicated.
  OwnedMatrix<double>& matrix() { return matrix_; }
  virtual void reduce() = 0;
  /// H as the path wants it swept. Valid as long as this object.
  virtual DistributedView<const double> spread_hessenberg() = 0;
  /// Multiplies vectors, in block columns, by Q. Call it after `reduce` and `spread_hessenberg`.
  virtual void backtransform(const Spread<double>& vectors) = 0;

 protected:
  Reduction(const Communicator& comm, OwnedMatrix<double> matrix);

  const Communicator& comm_;
  int n_;
  OwnedMatrix<double> matrix_;
  std::vector<double> tau_;
  std::optional<OwnedMatrix<double>> swept_copy_;
};

}  // namespace phsein::detail
