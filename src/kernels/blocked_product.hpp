// Our own general matrix product, blocked for the caches in the manner of Goto and van de Geijn.
//
// A block of A is packed into the second-level cache, and a few columns of B at a time into the
// first. The next ones are fetched meanwhile, so that even a thin product hardly waits for memory.
// A complex product is a real one with twice the rows and terms: each column of A is packed once
// for the real parts of B, and once for the imaginary parts.
#pragma once

#include "kernels/entry_lanes.hpp"

namespace phsein::detail {

/// Fetches a block into the second-level cache, one line at a time.
template <class Simd>
class BlockFetcher {
 public:
  BlockFetcher() = default;
  /// One of the two steps must be 1.
  template <class S>
  BlockFetcher(Strided<const S> block, Index rows, Index cols)
      : run_(as_parts(block.data)),
        length_(parts_of<S> * (block.row_step == 1 ? rows : cols)),
        step_(parts_of<S> * (block.row_step == 1 ? block.col_step : block.row_step)),
        runs_left_(length_ <= 0          ? 0
                   : block.row_step == 1 ? cols
                                         : rows) {}

  void fetch_next() {
    if (runs_left_ <= 0) return;
    __builtin_prefetch(run_ + std::min(at_, length_ - 1), 0, 2);
    if (at_ < length_) {
      at_ += 8;
      return;
    }
    at_ = 0;
    run_ += step_;
    --runs_left_;
  }

 private:
  const double* run_ = nullptr;
  Index length_ = 0;
  Index step_ = 0;
  Index runs_left_ = 0;
  Index at_ = 0;
};

/// `ByRows` tells whether the rows of B are contiguous, or its columns. Packing keeps that order.
template <class Simd, class S, bool ByRows>
class BlockedProduct {
 public:
  explicit BlockedProduct(const MatrixProduct<S>& product)
      : product_(product),
        depth_(even_part(product.terms, most_terms, 1)),
        height_(even_part(product.c.rows,
                          std::ssize(product.room) / (depth_ * parts * words) * group, group)) {}

  void run() {
    const Index rows = product_.c.rows;
    const Index terms = product_.terms;
    for (Index top = 0; top < rows; top += height_) {
      for (Index term = 0; term < terms; term += depth_) {
        const Block block = block_at(top, term);
        multiply(block,
                 term + depth_ < terms ? block_at(top, term + depth_) : block_at(top + height_, 0));
      }
    }
  }

 private:
  using Real = RealLanes<Simd>;
  static constexpr Index parts = parts_of<S>;
  static constexpr Index step = entries_per_register<Simd, S>;
  // A tile of C stays in registers. It has `group` rows, of `words` doubles, and `width` columns.
  static constexpr Index group = 3 * step;
  static constexpr Index words = 3 * Simd::lanes;
  static constexpr Index width = Simd::register_rows;
  static constexpr Index most_terms = MatrixProduct<S>::most_depth / parts;

  struct Block {
    Index top;
    Index term;
    Index rows;
    Index depth;
  };

  /// The size of the fewest equal parts, in whole units, that are at most `most` long.
  static Index even_part(Index total, Index most, Index unit) {
    return rounded_up(divided_up(total, divided_up(total, most)), unit);
  }

  Block block_at(Index top, Index term) const {
    return {top, term, std::min(height_, product_.c.rows - top),
            std::min(depth_, product_.terms - term)};
  }

  static constexpr Index in_panel(Index k, Index j) {
    return ByRows ? k * width + j : k + j * most_terms;
  }

  void multiply(const Block& block, const Block& next) {
    const MatrixView<S> c = product_.c;
    pack_block(block);
    next_a_ = {};
    if (next.rows > 0) next_a_ = {product_.a.from(next.top, next.term), next.rows, next.depth};
    for (Index left = 0; left < c.cols; left += width) {
      const Index cols = std::min(width, c.cols - left);
      pack_panel(product_.b.from(block.term, left), block.depth, cols);
      const bool is_last = left + width >= c.cols;
      const Index coming = is_last ? 0 : left + width;
      next_b_ = {product_.b.from(is_last ? next.term : block.term, coming),
                 is_last ? next.depth : block.depth, std::min(width, c.cols - coming)};
      for (Index row = 0; row < block.rows; row += group) {
        multiply_tile(packed_group(block, row), block.depth,
                      {&c(block.top + row, left), std::min(group, block.rows - row), cols, c.ld},
                      product_.adds || block.term > 0);
      }
    }
  }

  S* packed_group(const Block& block, Index row) const {
    return reinterpret_cast<S*>(product_.room.data()) + row * block.depth * parts;
  }

  /// Each group of rows is stored column by column, and filled up with zeros.
  void pack_block(const Block& block) const {
    const Strided<const S> a = product_.a.from(block.top, block.term);
    const auto alpha = EntryLanes<Simd, S>::all(product_.alpha);
    constexpr Index band = 8;  // So many columns are read from top to bottom at a time.
    for (Index first = 0; first < block.depth; first += band) {
      const Index count = std::min(band, block.depth - first);
      for (Index row = 0; row < block.rows; row += group) {
        const Index rows = std::min(group, block.rows - row);
        S* out = packed_group(block, row) + first * group * parts;
        Strided<const S> in = a.from(row, first);
        if (rows < group || in.row_step != 1) {
          if (rows < group) std::fill_n(out, count * group * parts, 0);
          for (Index i = 0; i < rows; ++i) {
            for (Index k = 0; k < count; ++k) out[k * group * parts + i] = in(i, k);
          }
          in = {out, 1, group * parts};
        }
        for (Index k = 0; k < count; ++k, out += group * parts) {
          for (Index i = 0; i < group; i += step) {
            auto entries = EntryLanes<Simd, S>::load(as_parts(in.data + k * in.col_step + i));
            entries = alpha * (product_.conjugates_a ? entries.conj() : entries);
            entries.store(as_parts(out + i));
            if constexpr (is_complex<S>) {
              entries = entries.times_i();
              (product_.conjugates_b ? -entries : entries).store(as_parts(out + group + i));
            }
          }
        }
      }
    }
  }

  void pack_panel(Strided<const S> b, Index depth, Index cols) {
    if (cols < width) std::fill_n(panel(), most_terms * width, 0);
    if constexpr (ByRows) {
      for (Index k = 0; k < depth; ++k) {
        cols == width ? std::memcpy(panel() + k * width, b.row(k), width * sizeof(S))
                      : std::memcpy(panel() + k * width, b.row(k), cols * sizeof(S));
      }
    } else {
      for (Index j = 0; j < cols; ++j)
        std::memcpy(panel() + j * most_terms, &b(0, j), depth * sizeof(S));
    }
  }

  /// A tile that is not whole is formed beside C.
  void multiply_tile(const S* a, Index depth, MatrixView<S> c, bool adds) {
    const Index planes = divided_up(c.rows, step);
    const bool is_whole = c.rows == planes * step && c.cols == width;
    alignas(64) double edge[words * width];
    const MatrixView<S> out =
        is_whole ? c : MatrixView<S>{reinterpret_cast<S*>(edge), group, width};
    const auto multiply = planes == 3   ? &BlockedProduct::multiply_in_registers<3>
                          : planes == 2 ? &BlockedProduct::multiply_in_registers<2>
                                        : &BlockedProduct::multiply_in_registers<1>;
    (this->*multiply)(as_parts(a), depth, as_parts(out.data), parts * out.ld, adds && is_whole);
    for (Index j = 0; !is_whole && j < c.cols; ++j) {
      for (Index i = 0; i < c.rows; ++i) c(i, j) = adds ? c(i, j) + out(i, j) : out(i, j);
    }
  }

  template <Index Planes>
  void multiply_in_registers(const double* a, Index depth, double* c, Index ld, bool adds) {
    Real sums[width][Planes];
#pragma GCC unroll 8
    for (Index j = 0; j < width; ++j) {
      for (Index p = 0; p < Planes; ++p) {
        sums[j][p] = Real::all(0);
        __builtin_prefetch(c + j * ld + p * Simd::lanes, 1, 3);
      }
      __builtin_prefetch(c + j * ld + Planes * Simd::lanes - 1, 1, 3);
    }
    // Terms count from row k of B on. A complex entry makes two, one for each part.
    const auto add_term = [&](Index k, Index term) {
      const double* const b = as_parts(panel() + in_panel(k + term / parts, 0)) + term % parts;
      Real factors[Planes];
      for (Index p = 0; p < Planes; ++p) factors[p] = Real::load(a + p * Simd::lanes);
#pragma GCC unroll 8
      for (Index j = 0; j < width; ++j) {
        const Real entry = Real::all(b[parts * in_panel(0, j)]);
        for (Index p = 0; p < Planes; ++p) sums[j][p] = sums[j][p] + entry * factors[p];
      }
      a += words;
    };
    // With 16 registers the sums would spill if two terms were interleaved.
    constexpr bool interleaves = Simd::register_rows > 4;
    constexpr Index together = interleaves ? 2 : 8;
    BlockFetcher<Simd> next_a = next_a_;
    BlockFetcher<Simd> next_b = next_b_;
    Index k = 0;
    for (; k + together / parts <= depth; k += together / parts) {
      next_a.fetch_next();
      next_b.fetch_next();
      if constexpr (interleaves) {
        add_term(k, 0);
        add_term(k, 1);
      } else {
#pragma GCC unroll 1
        for (Index term = 0; term < together; ++term) add_term(k, term);
      }
    }
#pragma GCC unroll 1
    for (Index term = 0; term < parts * (depth - k); ++term) add_term(k, term);
    next_a_ = next_a;
    next_b_ = next_b;
#pragma GCC unroll 8
    for (Index j = 0; j < width; ++j) {
      for (Index p = 0; p < Planes; ++p) {
        double* const place = c + j * ld + p * Simd::lanes;
        (adds ? sums[j][p] + Real::load(place) : sums[j][p]).store(place);
      }
    }
  }

  S* panel() { return reinterpret_cast<S*>(panel_); }

  const MatrixProduct<S>& product_;
  Index depth_;
  Index height_;
  BlockFetcher<Simd> next_a_;
  BlockFetcher<Simd> next_b_;
  alignas(64) double panel_[MatrixProduct<S>::most_depth * width];
};

template <class Simd, class S>
void multiply_matrices(const MatrixProduct<S>& product) {
  if (product.b.row_step == 1) {
    BlockedProduct<Simd, S, false>(product).run();
  } else {
    BlockedProduct<Simd, S, true>(product).run();
  }
}

}  // namespace phsein::detail
