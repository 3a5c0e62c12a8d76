// Whether this build runs under the simulator SimGrid, as examples/scaling makes it.
#pragma once

namespace phsein::detail {

#ifdef PHSEIN_SIMULATED
constexpr bool is_simulated = true;
#else
constexpr bool is_simulated = false;
#endif

}  // namespace phsein::detail
