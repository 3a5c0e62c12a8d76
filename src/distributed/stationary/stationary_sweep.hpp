// The sweep that leaves a distributed H where it is. docs/algorithm.md describes it.
#pragma once

#include "distributed/stationary/grid_lines.hpp"
#include "distributed/stationary/shape.hpp"
#include "matrix/distributed_matrix.hpp"
#include "sweep/schedule.hpp"

namespace phsein::detail {

/// Local. Each rank plays three parts. As an owner it keeps whole columns of V and X for its own
/// systems, as a holder it multiplies with its own entries of H, and as a relay it passes messages
/// between the two for some teams. Only the fused pass is supported.
///
/// The first three arguments must outlive the result. `counts` are this rank's systems.
template <class S>
std::unique_ptr<SweepSchedule> stationary_sweep(const Communicator& comm, const GridLines& lines,
                                                const DistributedMatrix<const S>& h, int exponent,
                                                const StationaryShape& shape, SystemCounts counts,
                                                int threads, const Options& options);

}  // namespace phsein::detail
