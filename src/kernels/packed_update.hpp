// The product of the packed sweep, which applies several solved tiles to some rows of a batch.
//
// The rows stay in registers from one tile to the next, so the terms in the old cross-over column
// cost no pass over memory. A row takes two registers for V and two for X. Six rows at a time need
// a CPU with 32 registers.
#pragma once

#include "kernels/cross_over.hpp"
#include "kernels/slabs.hpp"

namespace phsein::detail {

/// T is the kind of the batch's strips. With two `Planes` instead of four, X is left alone, and
/// twice as many rows fit into the registers.
template <class Simd, class S, class T, Index Planes>
class PackedUpdate {
 public:
  static void run(const PackedBlock<S>& block, const Batch& batch, Index tiles, const Batch& next) {
    const Index rows = block.rows;
    const Index share = (block.tile_size * height + rows - 1) / rows;
    for (Index row = 0; row < tiles * tile_row_count; ++row) {
      const double* const record = next.record(block.first_tile).row(row);
      __builtin_prefetch(record, 0, 2);
      __builtin_prefetch(record + lanes, 0, 2);
    }
    for (Index row = 0, fetched = 0; row < rows; row += height, fetched += share) {
      const Ahead ahead{next, fetched, std::min(fetched + share, block.tile_size)};
      double* const top = batch.rows.row(block.first_row + row);
      if (row + height <= rows) {
        update_rows(block, row, batch, tiles, top, ahead);
        continue;
      }
      alignas(64) double whole[height * row_words] = {};
      double* const whole_top = whole + (height - 1) * row_words;
      const Index below = (rows - row - 1) * row_words;
      std::copy(top - below, top + row_words, whole_top - below);
      update_rows(block, row, batch, tiles, whole_top, ahead);
      std::copy(whole_top - below, whole_top + row_words, top - below);
    }
  }

 private:
  using Real = RealLanes<Simd>;
  static constexpr Index lanes = Simd::lanes;
  static constexpr Index row_words = 4 * lanes;
  static constexpr Index slab_height = PairedSlabs<Simd>::height;
  static constexpr Index height = slab_height * 4 / Planes;
  using Registers = Real[height][Planes];

  /// While some rows are updated, these rows of each tile of the next batch are prefetched.
  struct Ahead {
    const Batch& batch;
    Index first;
    Index last;
  };

  template <class Visit>
  [[gnu::always_inline]] static void for_each_register(Visit visit) {
#pragma GCC unroll 12
    for (Index i = 0; i < height; ++i) {
#pragma GCC unroll 4
      for (Index p = 0; p < Planes; ++p) visit(i, p);
    }
  }

  static void prefetch_row(const double* row) {
    for (Index word = 0; word < Planes * lanes; word += 8) __builtin_prefetch(row + word, 0, 2);
  }

  [[gnu::noinline]] static void update_rows(const PackedBlock<S>& block, Index row,
                                            const Batch& batch, Index tiles, double* top,
                                            const Ahead& ahead) {
    Registers sums;
    for_each_register(
        [&](Index i, Index p) { sums[i][p] = Real::load(top - i * row_words + p * lanes); });
    const Index size = block.tile_size;
    const Index depth = block.tiles * size;
    const S* a = block.entries + row * depth + (depth - tiles * size) * slab_height;
    const double* b = batch.rows.row(block.first_column + tiles * size);
    const double* b_ahead = ahead.batch.rows.row(block.first_column + tiles * size);
    const double* row_ahead = top - height * row_words;
    for (Index tile = block.first_tile + tiles - 1; tile >= block.first_tile; --tile) {
      for (Index k = ahead.first; k < ahead.last; ++k) prefetch_row(b_ahead + k * row_words);
      b_ahead += size * row_words;
      for (Index k = 0; k < 4 / Planes; ++k, row_ahead -= row_words) prefetch_row(row_ahead);
      cross_over(sums, batch.record(tile));
#pragma GCC unroll 4
      for (Index k = size; k > 0; --k, a += slab_height, b += row_words) {
        add_products(sums, a, slab_height * depth, b);
      }
    }
    for_each_register([&](Index i, Index p) {
      sums[i][p].flushed(Range::least_normal).store(top - i * row_words + p * lanes);
    });
  }

  [[gnu::always_inline]] static void cross_over(Registers& sums, Strided<double> record) {
    constexpr Index strip_planes = T::columns / lanes;
#pragma GCC unroll 2
    for (Index p = 0; p < 2; p += strip_planes) {
      const auto terms = CrossOver<T>::of(record, p * lanes);
#pragma GCC unroll 12
      for (Index i = 0; i < height; ++i) {
        const T v = T::from_registers(&sums[i][p]);
        if constexpr (Planes == 4) {
          terms.next_x(v, T::from_registers(&sums[i][2 + p])).to_registers(&sums[i][2 + p]);
        }
        terms.next_v(v).to_registers(&sums[i][p]);
      }
    }
  }

  [[gnu::always_inline]] static void add_products(Registers& sums, const S* a, Index next_slab,
                                                  const double* b) {
    // For a complex H, the entry's imaginary part goes first, with the swapped parts of the
    // coefficients. Both steps negate the real part of the sum, which leaves it as it should be.
#pragma GCC unroll 2
    for (Index part = parts_of<S> - 1; part >= 0; --part) {
      Real factors[Planes];
      for (Index p = 0; p < Planes; ++p) {
        factors[p] = Real::load(b + p * lanes);
        if (part > 0) factors[p] = factors[p].swapped_pairs();
      }
      for_each_register([&](Index i, Index p) {
        const Real entry =
            Real::all(as_parts(a + i / slab_height * next_slab + i % slab_height)[part]);
        if constexpr (is_complex<S>) {
          sums[i][p] = {Simd::multiply_add_odd_subtract_even(entry.value, factors[p].value,
                                                             sums[i][p].value)};
        } else {
          sums[i][p] = sums[i][p] + entry * factors[p];
        }
      });
    }
  }
};

template <class Simd, class S>
void packed_update(const PackedBlock<S>& block, const Batch& batch, Index tiles,
                   const Batch& next) {
  const bool leaves_x_alone = block.first_column + 1 >= batch.end_of_b;
  const auto run = [&](auto type) {
    using T = typename decltype(type)::type;
    const auto update =
        leaves_x_alone ? PackedUpdate<Simd, S, T, 2>::run : PackedUpdate<Simd, S, T, 4>::run;
    update(block, batch, tiles, next);
  };
  if constexpr (is_complex<S>) {
    run(std::type_identity<InterleavedLanes<Simd>>{});
  } else if (batch.real_width > 0) {
    run(std::type_identity<RealLanes<Simd>>{});
  } else {
    run(std::type_identity<ComplexLanes<Simd>>{});
  }
}

}  // namespace phsein::detail
