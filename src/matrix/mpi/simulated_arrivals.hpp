// A stand-in for MPI_Testall under SimGrid 3.32, which never forgets a transfer that a test has
// completed. A sweep that tested its messages there would take quadratic time to simulate.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <bit>
#include <vector>

#include "base/simulated.hpp"
#include "matrix/transport.hpp"

namespace phsein::detail {

/// SimGrid fills a receiver's memory at the simulated time of arrival. So a mark in that memory
/// shows whether a message has come. A real MPI promises no such thing, and gets no marks.
class SimulatedArrivals {
 public:
  /// Marks the end of some words, before they are handed to MPI.
  void expect(double* words, Index count) {
    if (!is_simulated || count == 0) return;
    words[count - 1] = std::bit_cast<double>(mark);
    marked_.push_back(words + count - 1);
  }

  /// The same for the parts of the other ranks.
  void expect(MPI_Comm comm, PartsByRank parts) {
    if (!is_simulated) return;
    int own = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &own);
    MPI_Comm_size(comm, &ranks);
    for (int rank = 0; rank < ranks; ++rank) {
      if (rank != own) expect(parts.words + parts.offsets[rank], parts.counts[rank]);
    }
  }

  bool are_missing() const {
    MPI_Wtime();  // This brings the simulation up to this rank's time.
    return std::ranges::any_of(
        marked_, [](const double* word) { return std::bit_cast<std::uint64_t>(*word) == mark; });
  }

  void forget() { marked_.clear(); }

 private:
  /// A signalling NaN, which no arithmetic produces.
  static constexpr std::uint64_t mark = 0x7ff0000000000001;
  std::vector<const double*> marked_;
};

}  // namespace phsein::detail
