// Left vectors that are scaled to be the dual basis of the right ones.
#pragma once

#include "driver/images.hpp"

namespace phsein::detail {

/// Collective. Scales each left vector so that y^H B x = 1, unless it has failed or is defective.
/// Returns, for each column, whether its row of Y^H B X is then that of the identity.
template <class S>
std::vector<bool> make_dual(const Communicator& comm, Eigenpairs<S>& pairs,
                            const Images<S>& right_images);

}  // namespace phsein::detail
