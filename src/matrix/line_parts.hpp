// The counts and offsets of a collective in which the ranks have parts of different lengths.
#pragma once

#include <vector>

#include "matrix/transport.hpp"

namespace phsein::detail {

/// Cuts an array into consecutive parts, one for each rank of a group.
class LineParts {
 public:
  explicit LineParts(int most_ranks) : counts_(most_ranks), offsets_(most_ranks) {}

  /// Calls words_of(rank) for one rank after another.
  template <class WordsOf>
  void set(int ranks, WordsOf words_of) {
    Index next = 0;
    for (int rank = 0; rank < ranks; next += counts_[rank++]) {
      offsets_[rank] = mpi_count(next);
      counts_[rank] = mpi_count(words_of(rank));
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
