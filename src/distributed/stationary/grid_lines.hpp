// Messages along the rows and the columns of a grid of ranks.
#pragma once

#include "matrix/distribution.hpp"

namespace phsein::detail {

/// The tags of the messages between single ranks.
enum StationaryTag { tile_tag = 1, sums_tag, coefficients_tag };

/// This rank's row and column of the grid, as a sweep in one direction sees them.
struct SweptLines {
  const Communicator* row = nullptr;
  const Communicator* col = nullptr;
};

/// The ranks in this rank's row and in its column, each in the order of the grid.
class GridLines {
 public:
  /// Collective. The ranks that are not on the grid have no use for the result.
  GridLines(const Communicator& comm, GridPlace place)
      : row_(comm.split(place.row + 1, place.col)), col_(comm.split(place.col + 1, place.row)) {}

  SweptLines swept_by(Op op) const {
    return op == Op::plain ? SweptLines{&row_, &col_} : SweptLines{&col_, &row_};
  }

 private:
  Communicator row_;
  Communicator col_;
};

/// Cuts an array into consecutive parts, one for each rank of a row or a column.
class LineParts {
 public:
  explicit LineParts(int most_ranks) : counts_(most_ranks), offsets_(most_ranks) {}

  /// Calls words_of(rank) for one rank after another.
  template <class WordsOf>
  void set(int ranks, WordsOf words_of) {
    for (int rank = 0, next = 0; rank < ranks; next += counts_[rank++]) {
      offsets_[rank] = next;
      counts_[rank] = static_cast<int>(words_of(rank));
    }
  }

  /// Leaves a gap in the place of one part.
  void leave_out(int rank) { counts_[rank] = 0; }

  Index offset(int rank) const { return offsets_[rank]; }
  PartsByRank of(double* words) const { return {words, counts_.data(), offsets_.data()}; }
  std::span<std::byte> bytes(double* words, int rank) const {
    return std::as_writable_bytes(std::span(words + offsets_[rank], counts_[rank]));
  }

 private:
  std::vector<int> counts_;
  std::vector<int> offsets_;
};

}  // namespace phsein::detail
