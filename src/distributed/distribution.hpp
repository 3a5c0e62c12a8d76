// Which rank holds which entries: every Layout, resolved into one form.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "distributed/communicator.hpp"
#include "phsein/layout.hpp"
#include "sweep/checks.hpp"
#include "sweep/run.hpp"

namespace phsein::detail {

/// Each rank holds the product of a set of rows and a set of columns, both as ascending runs.
class Distribution {
 public:
  Distribution() = default;
  /// Collective. Checks the layout, and that the ranks agree on it; `name` is for messages.
  Distribution(const Communicator& comm, Index rows, Index cols, const Layout& layout,
               const char* name);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  bool is_replicated() const { return replicated_; }
  /// Both are empty on a rank that holds nothing.
  std::span<const Run> rows_of(int rank) const;
  std::span<const Run> cols_of(int rank) const;
  /// The extent of this rank's storage, counting what a block-cyclic offset skips.
  Index local_rows() const;
  Index local_cols() const;
  std::span<const Run> my_rows() const { return rows_of(rank_); }
  std::span<const Run> my_cols() const { return cols_of(rank_); }

  /// Local; allocates. Keeps up to `count` columns from `first` on, and numbers them from 0.
  void keep_columns(Index first, Index count);
  /// Whether every rank holds the same entries, at the same local indices.
  bool matches(const Distribution& other) const;

 private:
  using Axis = std::vector<std::vector<Run>>;  // The runs of each grid coordinate.
  struct Place {
    int row = -1;
    int col = -1;
  };
  struct Tables {
    Axis rows;
    Axis cols;
    std::vector<Place> places;
  };
  void resolve(const Layout& layout, std::span<const Layout> layouts);
  void place_on_grid(std::span<const Layout> layouts);
  bool holds_nothing(int rank) const;

  Index rows_ = 0;
  Index cols_ = 0;
  int rank_ = 0;
  bool replicated_ = false;
  /// Shared, so that a copy allocates nothing and cannot fail on one rank alone.
  std::shared_ptr<Tables> tables_;
};

/// A view with its layout resolved and checked.
template <class T>
struct Spread {
  T* data = nullptr;
  Index ld = 1;
  Distribution distribution;

  Spread<const T> as_const() const { return {data, ld, distribution}; }

  /// Calls visit(i, j, entry) for each entry that this rank holds, column by column.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for_each_index(distribution.my_cols(), [&](Index j, Index local_j) {
      T* const column = data + local_j * ld;
      for_each_index(distribution.my_rows(),
                     [&](Index i, Index local_i) { visit(i, j, column[local_i]); });
    });
  }

  MatrixView<T> local() const {
    return {data, distribution.local_rows(), distribution.local_cols(), ld};
  }
};

/// Collective.
template <class T>
Spread<T> resolve(const Communicator& comm, const DistributedView<T>& view, const char* name) {
  Spread<T> matrix{view.data, view.ld, {comm, view.rows, view.cols, view.layout, name}};
  const MatrixView<T> local = matrix.local();
  comm.agree([&] { check_storage(local.data, local.ld, local.rows, local.cols, name); });
  return matrix;
}

/// This rank's count when `total` items are split evenly in rank order.
inline Index even_share(Index total, int rank, int ranks) {
  return total / ranks + (rank < total % ranks ? 1 : 0);
}

inline Layout even_block_rows(const Communicator& comm, Index rows) {
  return BlockRows{even_share(rows, comm.rank(), comm.size())};
}

/// The grid that a block-cyclic layout of our own choice has: as square as can be, even if that
/// leaves a few ranks out, since PDHSEQR may never finish on a long one. Ranks fill it by rows.
BlockCyclic square_grid_layout(const Communicator& comm);

}  // namespace phsein::detail
