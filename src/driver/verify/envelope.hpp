// Products that skip the zeros around a band. Discretised operators and a pencil's B have many.
#pragma once

#include "base/strided.hpp"
#include "base/tuning.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {

/// For each panel of a matrix's columns, the range of rows that holds its nonzeros. A dense matrix
/// is one block, which is found from a few entries of each panel.
template <class S>
class Envelope {
 public:
  struct Block {
    Index top = 0;
    Index bottom = 0;
    Index first = 0;
    Index cols = 0;
  };

  /// A must outlive this object.
  explicit Envelope(MatrixView<const S> a) : a_(a) {
    for (Index first = 0; first < a.cols; first += tile_) {
      const Block next = panel_at(first);
      if (!blocks_.empty() && blocks_.back().top == next.top &&
          blocks_.back().bottom == next.bottom) {
        blocks_.back().cols += next.cols;
      } else {
        blocks_.push_back(next);
      }
    }
  }

  std::span<const Block> blocks() const { return blocks_; }

  /// Adds op(A) X. Its stage must hold a SerialBlas.
  void add_product(Form form, MatrixView<const S> x, MatrixView<S> sums,
                   const ProductTeam& team) const {
    for (const auto& [top, bottom, first, cols] : blocks_) {
      if (top >= bottom) continue;
      const MatrixView<const S> part = block_of(a_, top, first, bottom - top, cols);
      if (form == Form::plain) {
        gemm<S>(form, Form::plain, 1, part, block_of(x, first, 0, cols, x.cols), 1,
                block_of(sums, top, 0, part.rows, x.cols), team);
      } else {
        gemm<S>(form, Form::plain, 1, part, block_of(x, top, 0, part.rows, x.cols), 1,
                block_of(sums, first, 0, cols, x.cols), team);
      }
    }
  }

 private:
  /// Its rows are whole tiles, so that a few stray zeros do not split a product.
  Block panel_at(Index first) const {
    Block block{a_.rows, 0, first, std::min(tile_, a_.cols - first)};
    for (Index j = first; j < first + block.cols; ++j) {
      Index top = 0;
      while (top < block.top && a_(top, j) == S{}) ++top;
      if (top == a_.rows) continue;
      Index bottom = a_.rows;
      while (bottom > block.bottom && a_(bottom - 1, j) == S{}) --bottom;
      block.top = top / tile_ * tile_;
      block.bottom = std::min(rounded_up(bottom, tile_), a_.rows);
    }
    return block;
  }

  MatrixView<const S> a_;
  Index tile_ = tuning.residuals.tile;
  std::vector<Block> blocks_;
};

}  // namespace phsein::detail
