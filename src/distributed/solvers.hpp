// The collective calls of phsein/mpi.hpp, on a Communicator and for either number type.
#pragma once

#include "iteration/sides.hpp"
#include "matrix/communicator.hpp"
#include "phsein/layout.hpp"
#include "phsein/shifted.hpp"

namespace phsein::detail {

/// The options that must be the same on every rank.
Fingerprint fingerprint_of(const Options& options);

/// What a Report has no room for.
struct EigenvectorExtras {
  std::vector<double> condition_numbers;  ///< With both sides and unit vectors.
  double norm = 0;                        ///< ||H||_inf.
};

template <class S>
Report eigenvectors_across_ranks(const Communicator& comm, Side side,
                                 const DistributedView<const S>& h,
                                 std::span<const Complex> eigenvalues,
                                 const BySide<DistributedView<S>>& vectors,
                                 const EigenvectorOptions& options,
                                 EigenvectorExtras* extras = nullptr);

/// T is the type of the shifts. It must be Complex if S is.
template <class S, class T>
std::vector<ShiftReport> solve_across_ranks(const Communicator& comm, Op op,
                                            const DistributedView<const S>& h,
                                            std::span<const T> shifts,
                                            const DistributedView<const T>& b,
                                            const DistributedView<T>& x, const Options& options);

}  // namespace phsein::detail
