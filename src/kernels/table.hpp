// Instantiates every kernel for one instruction set.
//
// The type Simd describes the set: its `lanes`, the `register_rows` and `slab_unit` of its matrix
// products, the types `Vector` and `Bits` of a register, and the few operations that the compiler's
// vector types lack.
#pragma once

#include "kernels/accurate_product.hpp"
#include "kernels/add_magnitudes.hpp"
#include "kernels/blocked_product.hpp"
#include "kernels/bulge_chase.hpp"
#include "kernels/load.hpp"
#include "kernels/matrix_vector.hpp"
#include "kernels/packed_update.hpp"
#include "kernels/partial_sums.hpp"
#include "kernels/precise_determinants.hpp"
#include "kernels/reduce_diag.hpp"
#include "kernels/secular_sums.hpp"
#include "kernels/transform.hpp"
#include "kernels/undo_rotations.hpp"

namespace phsein::detail {

template <class Simd, class S>
constexpr Kernels<S> kernel_table() {
  Kernels<S> table{
      {Simd::lanes, is_complex<S>, &load_right_hand_sides<Simd>, &add_shift_terms<Simd, S>,
       &link_tiles<Simd, S>, &undo_rotations<Simd, S>},
      &load<Simd, S>,
      &reduce_diag_and_solve<Simd, S>,
      &begin_update<Simd, S>,
      &multiply_add<Simd, S>,
      &add_magnitudes<Simd, S>,
      Simd::slab_unit,
      &pack_slabs<FittedSlabs<Simd>, S>,
      &add_segments<Simd, S>,
      &add_segment_in_place<Simd, S>,
      &sweep_precisely<Simd, S>,
      {&multiply_matrices<Simd, S>, &multiply_both_ways<Simd, S>, &chase<Simd, S>,
       &transform_columns<Simd, S>, &transform_rows<Simd, S>, &add_accurate_product<Simd>}};
  if constexpr (Simd::register_rows >= 8) {
    table.pack_paired_slabs = &pack_slabs<PairedSlabs<Simd>, S>;
    table.packed_update = &packed_update<Simd, S>;
  }
  return table;
}

template <class Simd>
constexpr InstructionSet instruction_set(std::string_view name) {
  return {name,
          kernel_table<Simd, double>(),
          kernel_table<Simd, Complex>(),
          {&node_distances<Simd>, &secular_sums<Simd>}};
}

}  // namespace phsein::detail
