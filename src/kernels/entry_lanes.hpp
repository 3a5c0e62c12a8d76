// A register of consecutive entries of a real or complex matrix.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

template <class Simd, class S>
using EntryLanes = std::conditional_t<is_complex<S>, InterleavedLanes<Simd>, RealLanes<Simd>>;

template <class Simd, class S>
constexpr Index entries_per_register = Simd::lanes / parts_of<S>;

}  // namespace phsein::detail
