// The one policy for vectors:
//
//     candidates, in order -> judge each against A -> keep it if it is better -> derive the flags
#pragma once

#include "driver/reduced/reduced_matrix.hpp"
#include "driver/verify/error_limit.hpp"

namespace phsein::detail {

/// What describes the vectors of a selection as a whole.
struct PolicyOutcome {
  std::vector<Cluster> clusters;
  bool second_reduction = false;
};

/// Collective. Gives the pairs their vectors and findings. A vector that has failed is zero. The
/// reduction must be that of the operands, and the pairs must stand in its spectrum.
template <class S>
PolicyOutcome find_vectors(Call& call, const Operands<S>& operands, const ReducedMatrix<S>& reduced,
                           const ErrorLimit& error_limit, Eigenpairs<S>& pairs);

}  // namespace phsein::detail
