#include "reduction/pencil/block_triangular.hpp"

#include <algorithm>
#include <utility>

namespace phsein::detail {
namespace {

/// A pattern with a nonzero from each row and column, which could stand on the diagonal.
class MatchedPattern {
 public:
  MatchedPattern(Index n, std::span<const Index> nonzeros)
      : n_(n), nonzeros_(nonzeros), starts_(n + 1), row_of_(n, none), column_of_(n, none) {
    for (Index j = 0; j <= n; ++j)
      starts_[j] = std::ranges::lower_bound(nonzeros, n * j) - nonzeros.begin();
    std::vector<Visit> visits(n);
    for (Index j = 0; j < n && is_complete_; ++j) is_complete_ = augment(j, visits);
  }

  bool is_complete() const { return is_complete_; }
  Index row_of(Index j) const { return row_of_[j]; }
  Index count(Index j) const { return starts_[j + 1] - starts_[j]; }
  /// The column that is matched to the row of nonzero k of column j. It must not come after j.
  Index predecessor(Index j, Index k) const { return column_of_[row_at(j, k)]; }

 private:
  static constexpr Index none = -1;
  struct Visit {
    Index search = none;
    Index from = none;
  };

  Index row_at(Index j, Index k) const { return nonzeros_[starts_[j] + k] - n_ * j; }

  /// Searches breadth first for a free row, and shifts the matching along the path to it.
  bool augment(Index start, std::vector<Visit>& visits) {
    std::vector<Index> queue{start};
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const Index j = queue[next];
      for (Index k = 0; k < count(j); ++k) {
        Index i = row_at(j, k);
        if (visits[i].search == start) continue;
        visits[i] = {start, j};
        if (column_of_[i] != none) {
          queue.push_back(column_of_[i]);
          continue;
        }
        while (i != none) {
          column_of_[i] = visits[i].from;
          i = std::exchange(row_of_[visits[i].from], i);
        }
        return true;
      }
    }
    return false;
  }

  Index n_;
  std::span<const Index> nonzeros_;
  std::vector<Index> starts_;
  std::vector<Index> row_of_;
  std::vector<Index> column_of_;
  bool is_complete_ = true;
};

}  // namespace

/// The blocks are the strong components of the graph of predecessors. A depth-first search closes
/// each of them after all that it reaches. A chain of columns thus stays together.
BlockTriangularForm block_triangular_form(Index n, std::span<const Index> nonzeros) {
  const MatchedPattern pattern(n, nonzeros);
  BlockTriangularForm form;
  if (!pattern.is_complete()) return form;
  constexpr Index unseen = -1;
  const Index closed = n;
  std::vector<Index> open;               // The columns that are in no block yet.
  std::vector<Index> places(n, unseen);  // In `open`.
  std::vector<Index> firsts;             // The places there at which a block may yet begin.
  std::vector<Index> followed(n);        // The count of each column's edges so far.
  std::vector<Index> path;
  const auto reach = [&](Index j) {
    if (places[j] == unseen) {
      firsts.push_back(places[j] = std::ssize(open));
      open.push_back(j);
      path.push_back(j);
    }
    while (places[j] != closed && firsts.back() > places[j]) firsts.pop_back();
  };
  for (Index root = 0; root < n; ++root) {
    reach(root);
    while (!path.empty()) {
      const Index j = path.back();
      if (followed[j] < pattern.count(j)) {
        reach(pattern.predecessor(j, followed[j]++));
        continue;
      }
      path.pop_back();
      if (firsts.back() != places[j]) continue;
      for (; std::ssize(open) > firsts.back(); open.pop_back()) {
        form.columns.push_back(open.back());
        form.rows.push_back(pattern.row_of(open.back()));
        places[open.back()] = closed;
      }
      firsts.pop_back();
      form.ends.push_back(std::ssize(form.columns));
    }
  }
  return form;
}

}  // namespace phsein::detail
