// What a timed method leaves behind, and checking it.
#pragma once

#include "phsein/eigenvectors.hpp"
#include "phsein/shifted.hpp"
#include "tools/bench/problems.hpp"

namespace phsein::bench {

template <class S>
struct Outcome {
  detail::OwnedMatrix<S> vectors;
  std::vector<Complex> values;
  std::vector<VectorReport> reports = {};
  std::vector<ShiftReport> exponents = {};  ///< If the vectors solve shifted systems.
};

/// Collective. Notes the largest residual and the refined vectors in the row. Every vector
/// is checked by multiplying it with the matrix.
template <class S>
void check_outcome(const detail::Communicator& comm, const Problem<S>& problem, Outcome<S>& outcome,
                   Row& row);

}  // namespace phsein::bench
