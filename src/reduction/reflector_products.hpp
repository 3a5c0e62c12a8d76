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

#include "base/buffer.hpp"
#include "base/strided.hpp"
#include "kernels/kernels.hpp"
#include "reduction/dealt_rows.hpp"
#include "reduction/stage_context.hpp"
#include "reduction/tall_products.hpp"

namespace phsein::detail {

/// The square part of A that a panel's reflectors act on.
template <class S>
struct TrailingMatrix {
  MatrixView<const S> own;  ///< Its rows of all of this rank's columns of A.
  IndexRanges columns;      ///< Which those are.
  Index first = 0;          ///< Its first row and column in A.

  /// The number of this rank's columns before column k of the square.
  Index own_before(Index k) const { return count_below(columns, first + k); }
};

template <class S>
class ReflectorProducts {
 public:
  /// Local. Allocates for panels of this width.
  ReflectorProducts(const StageContext& context, const TallProducts<S>& tall, DealtRows<S>& dealt,
                    Index order, Index own_columns, Index width)
      : context_(context),
        tall_(tall),
        dealt_(dealt),
        ld_(tall_ld(order)),
        own_ld_(tall_ld(own_columns)),
        width_(width),
        sums_(Buffer<S>::zeroed(ld_, Index{sum_kinds} * (context.threads + 1))),
        triangles_(own_ld_, 2 * width),
        own_vectors_(Buffer<S>::zeroed(own_ld_, sum_kinds + 2)) {}

  /// Starts a panel, for which the matrix is cut into blocks x blocks. Each block must be at least
  /// twice as wide as a reduction_block for every rank. `v` will hold the reflectors, and `own_v`
  /// this rank's rows of them. `own_z` receives its rows of A^H V.
  void begin(const TrailingMatrix<S>& a, Index blocks, MatrixView<const S> v, MatrixView<S> own_v,
             MatrixView<S> own_z) {
    a_ = a;
    blocks_ = blocks;
    v_ = v;
    own_v_ = own_v;
    own_z_ = own_z;
    has_skipped_ = false;
    std::fill_n(own_z.data, own_z.ld * own_z.cols, 0);
  }

  /// Collective. Gives each rank its rows of the product of A with reflector j. They are numbered
  /// as the rank's columns.
  ///
  /// `mix` is empty, or says that the reflector is mix[j] u + V mix[0:j] below the panel's rows,
  /// where u is what the step before looked ahead with. The last reflector must have none. All
  /// ranks must agree on whether it is empty, and on `looks_ahead`.
  ///
  /// Whenever some rows of the product are complete, this calls finish(first, last, u). If `u` is
  /// not null it must fill those rows of it. It is null unless `looks_ahead`.
  template <class Finish>
  void multiply(Index j, std::span<const S> mix, bool looks_ahead, S* product, Finish finish) {
    j_ = j;
    owes_adjoint_ = std::exchange(has_skipped_, !mix.empty());
    looks_ahead_ = looks_ahead;
    if (blocks_ > 1) mix.empty() ? read_behind() : derive_behind(mix);
    // The next diagonal block does not need u, so it can fill the wait for that.
    const bool overlaps = dealt_.can_sum_meanwhile();
    for (Index step = 0; step < blocks_; ++step) {
      const Index block = block_at(step);
      on_threads([&](Index thread) {
        step == 0 ? multiply_block(j, v_.cols, 0, v_.rows, thread, direct)
                  : multiply_ahead(block_at(step - 1), thread);
        if (step == 0 || !overlaps) multiply_diagonal(block, thread);
      });
      const auto [parts, own] = collect_parts(block);
      if (overlaps && step + 1 < blocks_) {
        dealt_.sum_while(a_.first + top(block), parts, own, [&] {
          on_threads([&](Index thread) { multiply_diagonal(block_at(step + 1), thread); });
        });
      } else {
        dealt_.sum(a_.first + top(block), parts, own);
      }
      const Index first = a_.own_before(top(block));
      combine_parts(first, first + own.rows, mix.empty() ? 1 : mix[j], product);
      finish(first, first + own.rows, looks_ahead ? own_u() : nullptr);
    }
    if (looks_ahead || owes_adjoint_) collect(behind, 0, v_.rows);
  }

 private:
  /// The parts of a product come from the diagonal blocks, from the blocks that the step passes,
  /// and from those on the other side. Looking ahead gives the third part of the next product.
  enum Sum { direct, passed, behind, sum_kinds };

  /// The panel's own columns belong to no block, and its rows belong to the first one. All other
  /// blocks have equally many columns on each rank, so that no rank waits for another.
  Index border(Index block) const {
    if (block == 0 || block == blocks_) return block == 0 ? v_.cols : v_.rows;
    const Index cycle = reduction_block * context_.comm.size();
    const Index after = (v_.rows - v_.cols) * (blocks_ - block) / blocks_;
    return (a_.first + v_.rows) / reduction_block * reduction_block - a_.first -
           (after + cycle / 2) / cycle * cycle;
  }
  Index top(Index block) const { return block == 0 ? 0 : border(block); }
  bool goes_right() const { return j_ % 2 == 0; }
  Index block_at(Index step) const { return goes_right() ? step : blocks_ - 1 - step; }
  /// The rows below a diagonal block, or those above it.
  std::pair<Index, Index> rows_beside(Index block, bool below) const {
    return below ? std::pair(top(block + 1), v_.rows) : std::pair(Index{0}, top(block));
  }

  /// Each thread has these sums over its own columns. They are zero between two products.
  S* sum_of(Index thread, Sum kind) const {
    return rank_sums().column((thread + 1) * sum_kinds + kind);
  }
  MatrixView<S> rank_sums() const { return {sums_.data(), v_.rows, sum_kinds, ld_}; }
  /// This rank's rows of the products of V with the lower (0) or the upper (1) blocks.
  MatrixView<S> triangle(Index which) const {
    return {triangles_.data() + which * width_ * own_ld_, a_.own.cols, v_.cols, own_ld_};
  }
  MatrixView<S> own_sums() const { return {own_vectors_.data(), a_.own.cols, sum_kinds, own_ld_}; }
  S* own_u() const { return own_sums().column(sum_kinds); }
  S* unwanted() const { return own_sums().column(sum_kinds + 1); }

  int threads() const {
    const Index own = a_.own_before(v_.rows) - a_.own_before(0);
    return own * v_.rows < least_entries_to_share ? 1 : context_.threads;
  }
  /// Each thread keeps the same columns from one pass to the next, since they are in its cache.
  template <class Body>
  void on_threads(Body body) const {
    parallel_for_each_thread(threads(), body);
  }

  /// Moves some rows of the threads' sums into the rank's.
  void collect(Sum kind, Index first, Index last) const {
    S* const total = rank_sums().column(kind);
    for (Index thread = 0, count = threads(); thread < count; ++thread) {
      S* const sum = sum_of(thread, kind);
      for (Index i = first; i < last; ++i) total[i] = thread == 0 ? sum[i] : total[i] + sum[i];
      std::fill(sum + first, sum + last, 0);
    }
  }

  /// Returns this rank's parts of the product in a block's rows, and the place for their totals.
  std::pair<MatrixView<S>, MatrixView<S>> collect_parts(Index block) const {
    const Index kinds = blocks_ > 1 ? sum_kinds : 1;
    const Index first = top(block);
    const Index last = top(block + 1);
    collect(direct, first, last);
    if (blocks_ > 1) collect(passed, first, last);
    return {block_of(rank_sums(), first, 0, last - first, kinds),
            block_of(own_sums(), a_.own_before(first), 0,
                     a_.own_before(last) - a_.own_before(first), kinds)};
  }

  /// Makes some own rows of the product from the totals, and keeps what later steps derive from.
  void combine_parts(Index first, Index last, S weight_behind, S* product) const {
    const MatrixView<S> sums = own_sums();
    std::copy(&sums(first, direct), &sums(last, direct), product + first);
    if (blocks_ == 1) return;
    std::copy(&sums(first, passed), &sums(last, passed), &triangle(j_ % 2)(first, j_));
    S* const known = triangle(1 - j_ % 2).column(j_);
    for (Index i = first; i < last; ++i) {
      known[i] += times(weight_behind, sums(i, behind));
      product[i] += sums(i, passed) + known[i];
    }
  }

  /// Multiplies a thread's share of the columns [left, right), in the rows [first, last).
  void multiply_block(Index left, Index right, Index first, Index last, Index thread, Sum kind,
                      bool twice = false) const {
    const Index begin = a_.own_before(left);
    const Index count = a_.own_before(right) - begin;
    const auto before_thread = [&](Index k) {
      return std::min(divided_up(count, reduction_block) * k / threads() * reduction_block, count);
    };
    const Index col = begin + before_thread(thread);
    const Index cols = before_thread(thread + 1) - before_thread(thread);
    if (cols == 0 || first == last) return;
    const Index before = std::max<Index>(j_ - 1, 0);
    const std::array<TwoWayProduct<S>, 2> products{
        {{&own_v_(col, j_), sum_of(thread, kind) + first, &v_(first, j_), &own_z_(col, j_)},
         {looks_ahead_ ? own_u() + col : &own_v_(col, j_), sum_of(thread, behind) + first,
          &v_(first, before), owes_adjoint_ ? &own_z_(col, before) : unwanted() + col}}};
    kernels_.multiply_both_ways(block_of(a_.own, first, col, last - first, cols),
                                std::span(products).first(twice ? 2 : 1), !goes_right());
  }

  void multiply_diagonal(Index block, Index thread) const {
    multiply_block(border(block), border(block + 1), top(block), top(block + 1), thread, direct);
  }

  /// Takes the rows that are not yet complete. If the step before has skipped these blocks, it has
  /// also left their part of A^H v to this one.
  void multiply_ahead(Index block, Index thread) const {
    const auto [first, last] = rows_beside(block, goes_right());
    multiply_block(border(block), border(block + 1), first, last, thread, passed,
                   looks_ahead_ || owes_adjoint_);
  }

  // These two start the product with the blocks on the other side of the diagonal.
  void read_behind() const {
    on_threads([&](Index thread) {
      for (Index block = 0; block < blocks_; ++block) {
        const auto [first, last] = rows_beside(block, !goes_right());
        multiply_block(border(block), border(block + 1), first, last, thread, behind);
      }
    });
    collect(behind, 0, v_.rows);
    std::fill_n(triangle(1 - j_ % 2).column(j_), a_.own.cols, 0);
  }

  void derive_behind(std::span<const S> mix) const {
    const Index first = a_.own_before(0);
    const MatrixView<S> known =
        block_of(triangle(1 - j_ % 2), first, 0, a_.own_before(v_.rows) - first, j_);
    tall_.multiply(1, known, mix.data(), 0, known.column(j_));
  }

  const DenseKernels<S>& kernels_ = selected_kernels<S>().dense;
  const StageContext& context_;
  const TallProducts<S>& tall_;
  DealtRows<S>& dealt_;
  Index ld_;
  Index own_ld_;
  Index width_;
  Buffer<S> sums_;
  Buffer<S> triangles_;
  Buffer<S> own_vectors_;

  TrailingMatrix<S> a_;
  Index blocks_ = 1;
  MatrixView<const S> v_;
  MatrixView<S> own_v_;
  MatrixView<S> own_z_;
  Index j_ = 0;
  bool looks_ahead_ = false;
  bool has_skipped_ = false;   ///< Whether this step has left the blocks behind it unread.
  bool owes_adjoint_ = false;  ///< Whether the step before did.
};

}  // namespace phsein::detail
