// What a timed method leaves behind, and checking it.
#pragma once

#include "bench/problems.hpp"
#include "phsein/mpi.hpp"

namespace phsein::bench {

struct Outcome {
  detail::OwnedMatrix<double> vectors;  ///< On rank 0, or where share_of puts them.
  std::vector<Complex> values;
  std::vector<VectorReport> reports = {};
  std::vector<ShiftReport> exponents = {};  ///< If the vectors solve shifted systems.
};

/// Collective. Notes the largest residual and the refined vectors in the row. On many ranks it
/// multiplies out two vectors of each, and takes the solver's word for the others.
void check_outcome(const detail::Communicator& comm, const Problem& problem, Outcome& outcome,
                   Row& row);

}  // namespace phsein::bench
