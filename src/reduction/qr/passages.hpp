// Where the groups of bulges of one sweep stand in each window.
#pragma once

#include "reduction/qr/sizes.hpp"

namespace phsein::detail {

/// The passage of one group of bulges through one window. Group 0 leads the chain.
struct Passage {
  Index window = 0;
  Index group = 0;

  Passage before() const { return {window - 1, group}; }
  Passage next() const { return {window + 1, group}; }
};

/// Window k takes in block k of the columns, and the groups pass through it one after another. A
/// group needs only the rows that its own bulges reach. So it can move on to the next window while
/// the groups behind it are still in this one.
///
/// The windows go on past the last column, until the last group reaches the bottom.
struct Passages {
  Index order = 0;
  Index advance = 1;
  Index bulges = 0;
  Index groups = 1;

  Index first_bulge(Index group) const { return bulges - bulges * (groups - group) / groups; }
  Index windows() const { return divided_up(order + 2 * first_bulge(groups - 1), advance); }
  Index end_of(Index window) const { return std::min((window + 1) * advance, order); }
  bool is_last_group(Passage p) const { return p.group == groups - 1; }
  bool is_last_window(Passage p) const { return p.window == windows() - 1; }

  /// The column at which a bulge stands between this window and the next.
  Index stop_of(Index window, Index bulge) const { return (window + 1) * advance - 3 - 2 * bulge; }
  /// A passage starts at the column of its group's highest bulge, and its reflectors act on the
  /// rows from there up to its reach.
  Index start_of(Passage p) const {
    return std::clamp<Index>(stop_of(p.window - 1, first_bulge(p.group + 1) - 1), 0, order);
  }
  Index reach_of(Passage p) const {
    return std::clamp<Index>(stop_of(p.window, first_bulge(p.group)) + 3, 0, order);
  }
  Index rows_of(Passage p) const { return reach_of(p) - start_of(p); }
  Index top_of(Index window) const { return start_of({window, groups - 1}); }
};

}  // namespace phsein::detail
