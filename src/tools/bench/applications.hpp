// The benchmark's matrices from applications. As in matrices.hpp, each rank fills its own part.
#pragma once

#include "matrix/distributed_matrix.hpp"

namespace phsein::bench {

inline constexpr std::array application_problems{"convection", "liouvillian", "vibration", "grcar"};

/// One of those. docs/performance.md describes them.
template <class S>
void fill_application(const detail::DistributedMatrix<S>& a, const std::string& name);

}  // namespace phsein::bench
