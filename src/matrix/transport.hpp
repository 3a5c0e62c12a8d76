// What a Communicator needs from MPI. It is implemented in mpi/, so all other code
// builds and links without MPI.
#pragma once

#include <climits>
#include <memory>
#include <span>

#include "base/errors.hpp"

namespace phsein::detail {

/// An MPI_Comm.
using RankGroup = std::uintptr_t;

/// Throws if MPI could not take this count. The owner of a buffer that grows with the problem asks
/// this along with its allocations, so that all ranks learn of it.
inline int mpi_count(Index count) {
  require(count <= INT_MAX, "a message is too long for MPI's 32-bit counts: use smaller tiles");
  return static_cast<int>(count);
}

/// An array of which each rank of a group has a part: `counts[r]` words at `offsets[r]`.
struct PartsByRank {
  double* words = nullptr;
  const int* counts = nullptr;
  const int* offsets = nullptr;
};

/// Transfers that proceed while the caller computes. Their memory must stay untouched until `wait`
/// returns. Each must be shorter than 2 GiB, or 2^31 words if it has parts. Messages between two
/// ranks with the same tag arrive in the order in which they were sent.
class Transfers {
 public:
  Transfers() = default;
  Transfers(const Transfers&) = delete;
  Transfers& operator=(const Transfers&) = delete;
  virtual ~Transfers() = default;

  virtual void send(std::span<const std::byte> bytes, int receiver, int tag) = 0;
  virtual void receive(std::span<std::byte> bytes, int sender, int tag) = 0;
  /// Collective.
  virtual void broadcast(std::span<double> words, int root) = 0;
  /// Collective. Replaces each word by the largest among the ranks.
  virtual void max(std::span<double> words) = 0;

  // These two are collective within the group that they name.
  /// Each rank has its own part, and gets all the others.
  virtual void all_gather(RankGroup group, PartsByRank parts) = 0;
  /// Each rank sends a part to each other, and receives one from each.
  virtual void all_to_all(RankGroup group, PartsByRank outgoing, PartsByRank incoming) = 0;

  /// Lets the transfers make progress, and tells whether `wait` would return at once. An error is
  /// kept for `wait` to throw.
  virtual bool poll() noexcept = 0;
  /// As `poll`, for a caller that does not need the answer.
  virtual void make_progress() noexcept { poll(); }
  /// The opposite of `poll`, for a caller that asks very often and only to fill the time.
  virtual bool are_late() noexcept { return !poll(); }
  /// Returns when all the transfers that were started have ended.
  virtual void wait() = 0;
};

/// A block-cyclic matrix with square blocks, on a grid that the ranks of a group fill row by row.
struct GridMatrix {
  void* data;
  bool is_complex;
  int rows;
  int cols;
  int ld;
  int block;
  int grid_rows;
  int grid_cols;
};

/// ScaLAPACK's PxGETRF and PxGETRS. Both are collective, and return INFO.
struct GridLu {
  int (*factor)(RankGroup group, const GridMatrix& a, int* pivots);
  int (*solve)(RankGroup group, Op op, const GridMatrix& lu, const int* pivots,
               const GridMatrix& b);
};

/// The operations on a group of ranks. An implementation has no state of its own.
class Transport {
 public:
  using Group = RankGroup;
  enum class Combine { sum_of_doubles, largest_double, largest_index, or_of_bytes };

  Transport() = default;
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;
  virtual ~Transport() = default;

  virtual int rank(Group group) const = 0;
  virtual int size(Group group) const = 0;
  /// Whether the process may run other threads while the calling one communicates.
  virtual bool allows_threads() const = 0;

  /// It is null in a build without ScaLAPACK.
  virtual const GridLu* grid_lu() const = 0;

  // These are collective. The groups that they return must be released.
  virtual Group duplicate(Group group) const = 0;
  virtual Group split(Group group, int colour, int key) const = 0;
  virtual Group node(Group group) const = 0;
  virtual void release(Group group) const noexcept = 0;
  virtual void all_reduce(Group group, std::span<std::byte> bytes, Combine how) const = 0;
  virtual void sum_and_scatter(Group group, PartsByRank parts, double* own) const = 0;
  virtual void broadcast(Group group, std::span<std::byte> bytes, int root) const = 0;
  virtual void all_gather(Group group, std::span<const std::byte> mine, std::byte* all) const = 0;

  /// Local. Allocates.
  virtual std::unique_ptr<Transfers> transfers(Group group, Index most_at_once) const = 0;
};

}  // namespace phsein::detail
