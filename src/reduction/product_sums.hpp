// The parts in which the product of the matrix with a reflector is added up.
#pragma once

#include "reduction/tall_products.hpp"

namespace phsein::detail {

/// The parts come from the diagonal blocks, from the blocks that a step passes, and from those on
/// the other side. Looking ahead gives the third part of the next product.
struct ProductPart {
  enum Kind { direct, passed, behind, kinds };
};

template <class S>
class ProductSums : ProductPart {
 public:
  ProductSums(Index order, Index own_columns, Index width, int threads)
      : sums_(Buffer<S>::zeroed(tall_ld(order), Index{kinds} * (threads + 1))),
        own_storage_(Buffer<S>::zeroed(tall_ld(own_columns), kinds + 2 + 2 * width)),
        order_(order),
        own_columns_(own_columns),
        width_(width) {}

  /// A column for each kind.
  MatrixView<S> of_rank() const { return {sums_.data(), order_, kinds, tall_ld(order_)}; }
  /// The totals over all ranks, in this rank's rows.
  MatrixView<S> own() const {
    return {own_storage_.data(), own_columns_, kinds, tall_ld(own_columns_)};
  }

  /// Each thread has these sums over its own columns. They are zero between two products.
  S* of_thread(Index thread, Kind kind) const {
    return of_rank().column((thread + 1) * kinds + kind);
  }

  /// Moves some rows of the threads' sums into the rank's.
  void collect(int threads, Kind kind, Index first, Index last) const {
    S* const total = of_rank().column(kind);
    const bool is_shared = threads >= tuning.reduction.least_threads_to_share_sums;
    const int team = is_shared ? threads : 1;
    parallel_for_each_thread(team, [&](Index member) {
      const auto border = [&](Index k) {
        return std::clamp(rounded_up(first + (last - first) * k / team, k == 0 ? 1 : 8), first,
                          last);
      };
      const Index begin = border(member);
      const Index end = border(member + 1);
      for (Index thread = 0; thread < threads; ++thread) {
        S* const sum = of_thread(thread, kind);
        for (Index i = begin; i < end; ++i) total[i] = thread == 0 ? sum[i] : total[i] + sum[i];
        std::fill(sum + begin, sum + end, 0);
      }
    });
  }

  // These have a row for each of this rank's columns.
  S* next_column() const { return own().column(kinds); }
  S* unwanted() const { return own().column(kinds + 1); }
  /// The products of V with the lower (0) or the upper (1) blocks.
  MatrixView<S> triangle(Index which) const {
    return {own().column(kinds + 2 + which * width_), own_columns_, width_, own().ld};
  }

  /// Makes some own rows of product j from the totals, and keeps what later steps derive from.
  void combine(Index j, Index first, Index last, S weight_behind, S* product) const {
    const MatrixView<S> totals = own();
    S* const read = triangle(j % 2).column(j);
    S* const known = triangle(1 - j % 2).column(j);
    for (Index i = first; i < last; ++i) {
      read[i] = totals(i, passed);
      known[i] += times(weight_behind, totals(i, behind));
      product[i] = totals(i, direct) + (read[i] + known[i]);
    }
  }

 private:
  Buffer<S> sums_;
  Buffer<S> own_storage_;
  Index order_;
  Index own_columns_;
  Index width_;
};

}  // namespace phsein::detail
