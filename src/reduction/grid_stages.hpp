// The stages that run on a grid of ranks. They need ScaLAPACK, so the calls that have a
// communicator hand them to the driver, and one-process calls do without.
#pragma once

#include "reduction/hessenberg.hpp"

namespace phsein::detail {

struct GridStages {
  /// The layout that both stages want for a matrix of order n. Throws if it is too large for them.
  Layout (*layout)(const Communicator& comm, Index n);
  /// Local.
  std::unique_ptr<HessenbergReducer<double>> (*make_reducer)(const Communicator& comm);
  /// Collective. Gives every rank the eigenvalues of an H of moderate size, and destroys H.
  void (*find_eigenvalues)(const Communicator& comm, const DistributedMatrix<double>& h,
                           std::span<Complex> values);
};

/// Only programs that link ScaLAPACK have this.
const GridStages& scalapack_stages();

}  // namespace phsein::detail
