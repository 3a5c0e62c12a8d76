// One pass of the driver through its stages, from a general matrix to checked eigenvectors.
#pragma once

#include "driver/eigenpairs.hpp"
#include "driver/phase_clock.hpp"
#include "driver/route.hpp"

namespace phsein::detail {

/// A call of `eig` whose arguments have been checked. Its order is at least 1.
template <class S>
struct EigJob {
  const Communicator& comm;
  Side side;
  const DistributedMatrix<const S>& a;
  const Selection& selection;
  const EigOptions& options;
  MatrixSize size;
  Path path;
};

/// Collective. Balancing rescales the matrix only with `rescale`. If `known` is not empty, the
/// selection is made from it and the QR algorithm does not run.
template <class S>
Eigenpairs<S> run_stages(const EigJob<S>& job, bool rescale, std::span<const Complex> known,
                         PhaseClock& clock);

}  // namespace phsein::detail
