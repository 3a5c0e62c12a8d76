// Whether this build runs under the simulator SimGrid, as examples/scaling makes it.
#pragma once

#include "matrix/communicator.hpp"

namespace phsein::detail {

#ifdef PHSEIN_SIMULATED
constexpr bool is_simulated = true;
#else
constexpr bool is_simulated = false;
#endif

/// Collective. All simulated ranks. examples/scaling/simulated_transport.cpp defines it.
Communicator simulated_world();

}  // namespace phsein::detail
