// The Hessenberg reduction A = Q H Q^H.
#pragma once

#include "base/lapack.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// One way of reducing a matrix. Every member function but `layout` is collective.
template <class S>
class HessenbergReducer {
 public:
  HessenbergReducer() = default;
  HessenbergReducer(const HessenbergReducer&) = delete;
  HessenbergReducer& operator=(const HessenbergReducer&) = delete;
  virtual ~HessenbergReducer() = default;

  /// The layout in which `reduce` wants the matrix. It is never replicated.
  virtual Layout layout() const = 0;
  /// Overwrites A with H, and leaves the reflectors of Q below the subdiagonal as LAPACK does.
  virtual void reduce(const DistributedMatrix<S>& a, CoupledRange coupled) = 0;
  /// Multiplies vectors that lie in block columns by Q. `reduced` is what `reduce` left, or a
  /// replicated copy of it if `needs_replicated_reflectors`.
  virtual void multiply_by_q(const DistributedMatrix<S>& reduced,
                             const DistributedMatrix<S>& vectors) = 0;
  virtual bool needs_replicated_reflectors() const = 0;
};

/// LAPACK reduces the matrix on rank 0, and each rank then transforms its own vectors.
template <class S>
class LapackReducer : public HessenbergReducer<S> {
 public:
  explicit LapackReducer(const Communicator& comm) : comm_(comm) {}

  Layout layout() const override { return OnRank{0}; }
  bool needs_replicated_reflectors() const override { return true; }

  void reduce(const DistributedMatrix<S>& a, CoupledRange coupled) override {
    coupled_ = coupled;
    comm_.agree([&] {
      tau_.resize(a.rows());
      if (comm_.rank() == 0) gehrd(a.local(), coupled, tau_.data());
    });
    comm_.broadcast(std::span(tau_), 0);
  }

  void multiply_by_q(const DistributedMatrix<S>& reduced,
                     const DistributedMatrix<S>& vectors) override {
    comm_.agree([&] { unmhr(reduced.local(), coupled_, tau_.data(), vectors.local()); });
  }

 private:
  const Communicator& comm_;
  CoupledRange coupled_;
  std::vector<S> tau_;
};

}  // namespace phsein::detail
