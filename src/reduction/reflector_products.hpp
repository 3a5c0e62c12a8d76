// The products of the matrix with the reflectors of one panel, for about half a pass each.
//
// The product p = A v gives the next column u, from which the next reflector is made. If A is cut
// into blocks and read from left to right, the rows of p and u are complete one block after
// another. So the blocks below the diagonal can be multiplied by v and by u in the same visit. The
// next reflector is s (u - V c), so its product with those blocks follows without reading them.
// That step reads only the other blocks, from right to left, and looks ahead on those in turn.
//
// A rank owns the rows of p and u that have the numbers of its columns. So the ranks add up each
// block of p at its owners, who then have just the entries of u that their columns need.
//
// Looking ahead can magnify rounding errors. LookAheadErrors tells when it would.
#pragma once

#include "kernels/kernels.hpp"
#include "reduction/dealt_rows.hpp"
#include "reduction/panel.hpp"
#include "reduction/product_sums.hpp"
#include "sweep/window.hpp"

namespace phsein::detail {

/// How the square is cut into count x count blocks. Each must be at least twice as wide as a
/// reduction_block for every rank.
struct BlockCuts {
  Index count;
  Index first;  ///< As in TrailingMatrix.
  Index order;
  Index panel_width;
  int ranks;

  /// The panel's own columns belong to no block, and its rows belong to the first one. All other
  /// blocks have equally many columns on each rank, so that no rank waits for another.
  Index left(Index block) const {
    if (block == 0 || block == count) return block == 0 ? panel_width : order;
    const Index cycle = reduction_block * ranks;
    const Index after = (order - panel_width) * (count - block) / count;
    return (first + order) / reduction_block * reduction_block - first -
           (after + cycle / 2) / cycle * cycle;
  }
  Index top(Index block) const { return block == 0 ? 0 : left(block); }

  Window diagonal(Index block) const { return in_columns_of(block, top(block), top(block + 1)); }
  /// The part below a diagonal block, or the one above it.
  Window beside(Index block, bool below) const {
    return below ? in_columns_of(block, top(block + 1), order)
                 : in_columns_of(block, 0, top(block));
  }
  Window in_columns_of(Index block, Index first_row, Index last_row) const {
    return {first_row, left(block), last_row - first_row, left(block + 1) - left(block)};
  }
};

/// One pass over the square with reflector j. Even ones go to the right, and odd ones to the left.
template <class S>
struct ReflectorPass {
  const ReflectorPanel<S>& panel;
  const ProductSums<S>& sums;
  Index j;
  int threads;
  bool looks_ahead;
  bool owes_adjoint;  ///< Whether the pass before has skipped blocks, and so their part of A^H v.

  bool goes_right() const { return j % 2 == 0; }

  /// Multiplies a thread's share of the columns of a block. It keeps the same ones from one pass to
  /// the next, since they are in its cache.
  void multiply(const Window& block, Index thread, ProductPart::Kind kind) const {
    const Index begin = panel.a.own_before(block.col);
    const Index count = panel.a.own_before(block.col + block.cols) - begin;
    const auto before_thread = [&](Index k) {
      return std::min(divided_up(count, reduction_block) * k / threads * reduction_block, count);
    };
    const Index col = begin + before_thread(thread);
    const Index cols = before_thread(thread + 1) - before_thread(thread);
    if (cols == 0 || block.rows == 0) return;
    const Index before = std::max<Index>(j - 1, 0);
    const S* const own_v = &panel.own.v(col, j);
    const std::array<TwoWayProduct<S>, 2> products{
        {{own_v, sums.of_thread(thread, kind) + block.row, &panel.v(block.row, j),
          &panel.own.z(col, j)},
         {looks_ahead ? sums.next_column() + col : own_v,
          sums.of_thread(thread, ProductPart::behind) + block.row, &panel.v(block.row, before),
          owes_adjoint ? &panel.own.z(col, before) : sums.unwanted() + col}}};
    const bool twice = kind == ProductPart::passed && (looks_ahead || owes_adjoint);
    selected_kernels<S>().dense.multiply_both_ways(
        block_of(panel.a.own, block.row, col, block.rows, cols),
        std::span(products).first(twice ? 2 : 1), !goes_right());
  }
};

/// Starts the product with the blocks on the other side of the diagonal. `mix` is empty, or says
/// that the reflector is mix[j] u + V mix[0:j] below the panel's rows, where u is what the pass
/// before looked ahead with. Those blocks are then not read.
template <class S>
void start_behind(const ReflectorPass<S>& pass, const BlockCuts& cuts, std::span<const S> mix,
                  const TallProducts<S>& tall) {
  const MatrixView<S> known = pass.sums.triangle(1 - pass.j % 2);
  if (!mix.empty()) {
    const MatrixView<S> earlier = pass.panel.a.active(known, 0, pass.j);
    return tall.multiply(1, earlier, mix.data(), 0, earlier.column(pass.j));
  }
  parallel_for_each_thread(pass.threads, [&](Index thread) {
    for (Index block = 0; block < cuts.count; ++block) {
      pass.multiply(cuts.beside(block, !pass.goes_right()), thread, ProductPart::behind);
    }
  });
  pass.sums.collect(pass.threads, ProductPart::behind, 0, cuts.order);
  std::fill_n(known.column(pass.j), known.rows, 0);
}

/// Collective. Gives each rank its rows of column j of the panel's products, after `start_behind`
/// if there are several blocks. Whenever some are complete, this calls finish(first, last). If the
/// pass looks ahead, that must fill those rows of the sums' next column.
template <class S, class Finish>
void multiply_blocks(const ReflectorPass<S>& pass, const BlockCuts& cuts, S weight_behind,
                     DealtRows<S>& dealt, Finish finish) {
  const TrailingMatrix<S>& a = pass.panel.a;
  const auto block_at = [&](Index step) {
    return pass.goes_right() ? step : cuts.count - 1 - step;
  };
  const auto multiply_diagonal = [&](Index step, Index thread) {
    pass.multiply(cuts.diagonal(block_at(step)), thread, ProductPart::direct);
  };
  const Index kinds = cuts.count > 1 ? ProductPart::kinds : 1;
  S* const product = pass.panel.own.products.column(pass.j);
  // The next diagonal block does not need u, so it can fill the wait for that.
  const bool overlaps = dealt.can_sum_meanwhile();
  for (Index step = 0; step < cuts.count; ++step) {
    parallel_for_each_thread(pass.threads, [&](Index thread) {
      if (step == 0) {
        pass.multiply({0, pass.j, cuts.order, cuts.panel_width - pass.j}, thread,
                      ProductPart::direct);
      } else {
        pass.multiply(cuts.beside(block_at(step - 1), pass.goes_right()), thread,
                      ProductPart::passed);
      }
      if (step == 0 || !overlaps) multiply_diagonal(step, thread);
    });
    const Index top = cuts.top(block_at(step));
    const Index bottom = cuts.top(block_at(step) + 1);
    pass.sums.collect(pass.threads, ProductPart::direct, top, bottom);
    if (cuts.count > 1) pass.sums.collect(pass.threads, ProductPart::passed, top, bottom);
    const Index first = a.own_before(top);
    const Index last = a.own_before(bottom);
    const MatrixView<S> parts = block_of(pass.sums.of_rank(), top, 0, bottom - top, kinds);
    const MatrixView<S> totals = block_of(pass.sums.own(), first, 0, last - first, kinds);
    if (overlaps && step + 1 < cuts.count) {
      dealt.sum_while(a.first + top, parts, totals, [&] {
        parallel_for_each_thread(pass.threads,
                                 [&](Index thread) { multiply_diagonal(step + 1, thread); });
      });
    } else {
      dealt.sum(a.first + top, parts, totals);
    }
    if (cuts.count > 1) {
      pass.sums.combine(pass.j, first, last, weight_behind, product);
    } else {
      std::copy_n(totals.data, totals.rows, product + first);
    }
    finish(first, last);
  }
  if (pass.looks_ahead || pass.owes_adjoint)
    pass.sums.collect(pass.threads, ProductPart::behind, 0, cuts.order);
}

}  // namespace phsein::detail
