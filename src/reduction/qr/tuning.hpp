// The sizes that the multishift QR algorithm works with.
#pragma once

#include "base/index_range.hpp"

namespace phsein::detail {

/// A block of up to this order is left to the double-shift algorithm.
constexpr Index largest_double_shift_order = 100;

/// Every size grows with the order of the block, so those of the whole matrix bound all others.
struct QrSizes {
  /// Chasing and deflating are serial, and cost more with more shifts. So many ranks take fewer.
  QrSizes(Index order, int ranks)
      : shifts(2 * std::clamp<Index>(std::lround(std::sqrt(order * 6 / (5 + std::min(ranks, 15)))),
                                     4, 96)),
        window(shifts * window_per_thirty_shifts(order, ranks) / 30),
        groups(ranks < 5 ? 1 : 2),
        advance(rounded_up(groups == 1 ? shifts : shifts * 3 / 5, 8)) {}

  Index shifts;  ///< The most in one sweep. More make better products, and more serial work.
  Index window;  ///< The order of a deflation window.
  /// The chain is cut into one or two groups of bulges, which different ranks chase at the same
  /// time. Two make slower products, so they pay only where ranks would otherwise be idle.
  Index groups;
  Index advance;  ///< How far the chain of bulges moves within one chase window.

  /// A larger window saves sweeps. That pays where they are long, or limited by the chasing.
  static Index window_per_thirty_shifts(Index order, int ranks) {
    return std::max<Index>(43 + 2 * std::min(ranks, 14), std::min<Index>(40 + order / 200, 64));
  }

  Index chase_order() const { return shifts + advance + 2; }
  /// After many sweeps without deflation the window is made this large.
  Index largest_window() const { return 2 * window; }
  /// The rows at the bottom within which several deflation windows may follow each other.
  Index tail() const { return largest_window() + 1; }
};

}  // namespace phsein::detail
