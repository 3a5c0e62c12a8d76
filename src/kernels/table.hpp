// Instantiates every kernel for one instruction set.
#pragma once

#include "kernels/add_magnitudes.hpp"
#include "kernels/backtransform.hpp"
#include "kernels/load.hpp"
#include "kernels/reduce_diag.hpp"

namespace phsein::detail {

template <class Simd>
constexpr Kernels kernel_table(std::string_view name) {
  return {name,
          Simd::lanes,
          &load<Simd>,
          &reduce_diag_and_solve<Simd>,
          &begin_update<Simd>,
          &multiply_add<Simd>,
          &begin_backtransform<Simd>,
          &backtransform<Simd>,
          &add_magnitudes<Simd>};
}

}  // namespace phsein::detail
