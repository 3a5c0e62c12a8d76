// Which rank holds which entries of a matrix. Every Layout is resolved into this one form.
#pragma once

#include "base/index_range.hpp"
#include "matrix/communicator.hpp"
#include "phsein/layout.hpp"

namespace phsein::detail {

/// A rank's row and column on the grid. Both are -1 for a rank that is not on it.
struct GridPlace {
  int row = -1;
  int col = -1;
};

/// The ranks form a grid. Each row of the grid has a set of the matrix's rows, each column a set of
/// its columns, and a rank holds the entries where its two sets cross. Block rows are a grid with
/// one column. For a replicated matrix all ranks share the one place of a 1 x 1 grid.
class Distribution {
 public:
  Distribution() = default;
  /// Collective. Checks the layout, and that the ranks agree on it. Messages call it `name`.
  Distribution(const Communicator& comm, Index rows, Index cols, const Layout& layout,
               const char* name);
  /// Local. The distribution that `own_rank` sees when the ranks pass these layouts.
  Distribution(Index rows, Index cols, std::span<const Layout> layouts, int own_rank);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  bool is_replicated() const { return replicated_; }

  int grid_rows() const { return static_cast<int>(tables_->rows.size()); }
  int grid_cols() const { return static_cast<int>(tables_->cols.size()); }
  GridPlace place_of(int rank) const { return tables_->places[rank]; }
  IndexRanges rows_at(int grid_row) const { return tables_->rows[grid_row]; }
  IndexRanges cols_at(int grid_col) const { return tables_->cols[grid_col]; }

  // Both of these are empty for a rank that holds no entry.
  IndexRanges rows_of(int rank) const;
  IndexRanges cols_of(int rank) const;
  IndexRanges my_rows() const { return rows_of(rank_); }
  IndexRanges my_cols() const { return cols_of(rank_); }
  /// The extent of this rank's storage, including what a block-cyclic offset skips.
  Index local_rows() const;
  Index local_cols() const;

  /// The rows or columns after which the layout repeats, or 0 if it does not.
  Index row_period() const;
  Index col_period() const;

  /// Whether every rank holds the same entries in both, at the same local indices.
  bool matches(const Distribution& other) const;

  // These two are local, and allocate. They describe the same storage in another way.
  /// The rows x cols block that starts at entry (row, col), with its indices counted from 0.
  Distribution block(Index row, Index col, Index rows, Index cols) const;
  /// The matrix whose row i is called rows[i], and its column j cols[j]. Local indices then no
  /// longer ascend with the global ones, so the result serves only to be redistributed.
  Distribution renumbered(std::span<const Index> rows, std::span<const Index> cols) const;

 private:
  using Axis = std::vector<std::vector<IndexRange>>;  // The ranges of each grid coordinate.
  struct Tables {
    Axis rows;
    Axis cols;
    std::vector<GridPlace> places;
  };
  void place_on_grid(std::span<const Layout> layouts);
  bool holds_nothing(int rank) const;
  Distribution with_own_tables() const;

  Index rows_ = 0;
  Index cols_ = 0;
  int rank_ = 0;
  bool replicated_ = false;
  /// Copies share the tables, so that copying allocates nothing and cannot fail on one rank alone.
  std::shared_ptr<Tables> tables_;
};

/// The two halves of Distribution's collective constructor, for a caller that has more to check and
/// can do it in the same Communicator::agree.
class GatheredLayouts {
 public:
  /// Collective.
  GatheredLayouts(const Communicator& comm, Index rows, Index cols, const Layout& layout,
                  const char* name);
  /// Local. It makes the checks.
  Distribution distribution() const;

 private:
  struct Claim {
    Index rows = 0;
    Index cols = 0;
    Layout layout;
  };

  const char* name_;
  int own_rank_;
  std::vector<Claim> claims_;
};

/// This rank's count when `total` items are split evenly in rank order.
inline Index even_share(Index total, int rank, int ranks) {
  return total / ranks + (rank < total % ranks ? 1 : 0);
}

inline Layout even_block_rows(const Communicator& comm, Index rows) {
  return BlockRows{even_share(rows, comm.rank(), comm.size())};
}

/// A block-cyclic layout with square blocks, whose grid the first ranks fill row by row.
BlockCyclic grid_layout(const Communicator& comm, int grid_rows, int grid_cols, Index block);

/// The layout on the squarest grid that has a place for every rank.
BlockCyclic full_grid_layout(int rank, int ranks, Index block);

inline BlockCyclic full_grid_layout(const Communicator& comm) {
  return full_grid_layout(comm.rank(), comm.size(), 64);
}

}  // namespace phsein::detail
