// The products of the matrix with the reflectors of one panel, for about half a pass each.
//
// The product p = A v gives the next column u, from which the next reflector is made. If A is cut
// into blocks and read from left to right, the rows of p and u are complete one block after
// another. So the blocks below the diagonal can be multiplied by v and by u in the same visit. The
// next reflector is s (u - V c), so its product with those blocks follows without reading them.
// That step reads only the other blocks, from right to left, and looks ahead on those in turn.
//
// Looking ahead can magnify rounding errors. LookAheadErrors tells when it would.
#pragma once

#include "base/buffer.hpp"
#include "base/strided.hpp"
#include "kernels/kernels.hpp"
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

  /// Copies the entries [begin, end) of a vector to the places of this rank's columns.
  void pick_own(const S* whole, Index begin, Index end, S* picked) const {
    for_each_range(columns, first + begin, first + end, [&](const IndexRange& range) {
      std::copy_n(whole + range.global - first, range.length, picked + range.local);
    });
  }
};

template <class S>
class ReflectorProducts {
 public:
  /// The kernel takes so many columns at once. A block must have at least as many.
  static constexpr Index column_unit = 8;

  /// Local. Allocates for panels of this width.
  ReflectorProducts(const StageContext& context, const TallProducts<S>& tall, Index order,
                    Index own_columns, Index width)
      : context_(context),
        tall_(tall),
        ld_(rounded_up(order, 8) | 8),
        own_columns_(own_columns),
        width_(width),
        sums_(Buffer<S>::zeroed(ld_, Index{sum_kinds} * context.threads)),
        triangles_(ld_, 2 * width + 1),
        by_columns_(Buffer<S>::zeroed(own_columns, 2)),
        transfers_(context.comm.size() > 1 ? context.comm.transfers(2) : nullptr) {}

  /// Starts a panel, for which the matrix is cut into blocks x blocks. `v` will hold the
  /// reflectors. `own_v` and `own_z` have a row for each of this rank's columns, and receive those
  /// rows of V and of A^H V.
  void begin(const TrailingMatrix<S>& a, Index blocks, MatrixView<const S> v, MatrixView<S> own_v,
             MatrixView<S> own_z) {
    a_ = a;
    blocks_ = blocks;
    v_ = v;
    own_v_ = own_v;
    own_z_ = own_z;
    has_skipped_ = false;
    std::fill_n(own_v.data, own_v.rows * own_v.cols, 0);
    std::fill_n(own_z.data, own_z.rows * own_z.cols, 0);
  }

  /// Collective. Gives rank 0 the product of A with reflector j.
  ///
  /// `mix` is empty, or says that the reflector is mix[j] u + V mix[0:j] below the panel's rows,
  /// where u is what the step before looked ahead with. The last reflector must have none.
  ///
  /// Whenever some rows of the product are complete, rank 0 calls finish(first, last, u). If `u` is
  /// not null it must fill those rows of it. It is null unless `looks_ahead`.
  template <class Finish>
  void multiply(Index j, std::span<const S> mix, bool looks_ahead, S* product, Finish finish) {
    j_ = j;
    owes_adjoint_ = std::exchange(has_skipped_, !mix.empty());
    looks_ahead_ = looks_ahead;
    a_.pick_own(v_.column(j), j, v_.rows, own_v_.column(j));
    if (blocks_ > 1) mix.empty() ? read_behind() : derive_behind(mix);
    on_threads([&](Index thread) {
      multiply_block(j, v_.cols, 0, v_.rows, thread, direct);
      multiply_diagonal(block_at(0), thread);
    });
    for (Index step = 0; step + 1 < blocks_; ++step) {
      const Index block = block_at(step);
      const Index next = block_at(step + 1);
      S* const u = looks_ahead ? next_column() : nullptr;
      start_finishing(block, product, u, finish);
      // The next diagonal block does not need u, so it fills the wait for that.
      if (transfers_) {
        on_threads([&](Index thread) { multiply_diagonal(next, thread); });
        transfers_->wait();
      }
      if (u != nullptr) a_.pick_own(u, top(block), top(block + 1), own_u());
      on_threads([&](Index thread) {
        multiply_ahead(block, thread);
        if (!transfers_) multiply_diagonal(next, thread);
      });
    }
    const Index last = block_at(blocks_ - 1);
    context_.comm.sum_to(0, collect_rows(last, product));
    if (context_.comm.rank() == 0) finish(top(last), top(last + 1), nullptr);
    if (looks_ahead || owes_adjoint_) collect(ahead, 0, v_.rows, next_column());
  }

 private:
  /// Each thread has these sums over its own columns. They are zero between two products.
  enum Sum { direct, off_diagonal, ahead, sum_kinds };

  // The panel's own columns belong to no block, and its rows belong to the first one.
  Index border(Index block) const {
    const Index share = (v_.rows - v_.cols) * block / blocks_;
    if (block == 0 || block == blocks_) return v_.cols + share;
    return (a_.first + v_.cols + share) / column_unit * column_unit - a_.first;
  }
  Index top(Index block) const { return block == 0 ? 0 : border(block); }
  bool goes_right() const { return j_ % 2 == 0; }
  Index block_at(Index step) const { return goes_right() ? step : blocks_ - 1 - step; }
  /// The rows below a diagonal block, or those above it.
  std::pair<Index, Index> rows_beside(Index block, bool below) const {
    return below ? std::pair(top(block + 1), v_.rows) : std::pair(Index{0}, top(block));
  }

  S* sum_of(Index thread, Sum kind) const {
    return sums_.data() + (thread * sum_kinds + kind) * ld_;
  }
  /// This rank's part of the products of V with the lower (0) or the upper (1) blocks.
  MatrixView<S> triangle(Index which) const {
    return {triangles_.data() + which * width_ * ld_, v_.rows, v_.cols};
  }
  /// During a step this holds u, and after it this rank's part of the product that looked ahead.
  S* next_column() const { return triangles_.data() + 2 * width_ * ld_; }
  S* own_u() const { return by_columns_.data(); }
  S* unwanted() const { return by_columns_.data() + own_columns_; }

  int threads() const {
    const Index own = a_.own_before(v_.rows) - a_.own_before(0);
    return own * v_.rows < least_entries_to_share ? 1 : context_.threads;
  }
  /// Each thread keeps the same columns from one pass to the next, since they are in its cache.
  template <class Body>
  void on_threads(Body body) const {
    parallel_for_each_thread(threads(), body);
  }

  /// Moves some rows of the threads' sums into `total`.
  void collect(Sum kind, Index first, Index last, S* total) const {
    std::fill(total + first, total + last, 0);
    for (Index thread = 0; thread < threads(); ++thread) {
      S* const sum = sum_of(thread, kind);
      for (Index i = first; i < last; ++i) total[i] += std::exchange(sum[i], 0);
    }
  }

  /// Puts this rank's part of a block's rows into the product, and returns those rows.
  std::span<S> collect_rows(Index block, S* product) const {
    const Index first = top(block);
    const Index last = top(block + 1);
    collect(direct, first, last, product);
    if (blocks_ > 1) {
      S* const passed = triangle(j_ % 2).column(j_);
      const S* const behind = triangle(1 - j_ % 2).column(j_);
      collect(off_diagonal, first, last, passed);
      for (Index i = first; i < last; ++i) product[i] += passed[i] + behind[i];
    }
    return {product + first, product + last};
  }

  /// Has rank 0 finish a block's rows. The others have those of u when the transfers end.
  template <class Finish>
  void start_finishing(Index block, S* product, S* u, Finish& finish) const {
    const std::span<S> rows = collect_rows(block, product);
    if (!transfers_) return finish(top(block), top(block + 1), u);
    const auto words_of = [&](S* first) {
      return std::span(as_parts(first), parts_of<S> * rows.size());
    };
    transfers_->sum_to(words_of(rows.data()), 0);
    if (context_.comm.rank() == 0) {
      transfers_->wait();
      finish(top(block), top(block + 1), u);
    }
    if (u != nullptr) transfers_->broadcast(words_of(u + top(block)), 0);
  }

  /// Multiplies a thread's share of the columns [left, right), in the rows [first, last).
  void multiply_block(Index left, Index right, Index first, Index last, Index thread, Sum kind,
                      bool twice = false) const {
    const Index begin = a_.own_before(left);
    const Index count = a_.own_before(right) - begin;
    const auto before_thread = [&](Index k) {
      return std::min(divided_up(count, column_unit) * k / threads() * column_unit, count);
    };
    const Index col = begin + before_thread(thread);
    const Index cols = before_thread(thread + 1) - before_thread(thread);
    if (cols == 0 || first == last) return;
    const Index before = std::max<Index>(j_ - 1, 0);
    const std::array<TwoWayProduct<S>, 2> products{
        {{&own_v_(col, j_), sum_of(thread, kind) + first, &v_(first, j_), &own_z_(col, j_)},
         {looks_ahead_ ? own_u() + col : &own_v_(col, j_), sum_of(thread, ahead) + first,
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
    multiply_block(border(block), border(block + 1), first, last, thread, off_diagonal,
                   looks_ahead_ || owes_adjoint_);
  }

  // These two find the product with the blocks on the other side of the diagonal.
  void read_behind() const {
    on_threads([&](Index thread) {
      for (Index block = 0; block < blocks_; ++block) {
        const auto [first, last] = rows_beside(block, !goes_right());
        multiply_block(border(block), border(block + 1), first, last, thread, off_diagonal);
      }
    });
    collect(off_diagonal, 0, v_.rows, triangle(1 - j_ % 2).column(j_));
  }

  void derive_behind(std::span<const S> mix) const {
    const MatrixView<S> known = triangle(1 - j_ % 2);
    std::copy_n(next_column(), v_.rows, known.column(j_));
    tall_.multiply(1, block_of(known, 0, 0, v_.rows, j_), mix.data(), mix[j_], known.column(j_));
  }

  const DenseKernels<S>& kernels_ = selected_kernels<S>().dense;
  const StageContext& context_;
  const TallProducts<S>& tall_;
  Index ld_;
  Index own_columns_;
  Index width_;
  Buffer<S> sums_;
  Buffer<S> triangles_;
  Buffer<S> by_columns_;
  std::unique_ptr<Transfers> transfers_;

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
