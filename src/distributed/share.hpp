// Dealing eigenvalues and shifts out to ranks. These are phsein::share_of for either number type.
#pragma once

#include "base/tuning.hpp"
#include "base/vector_ref.hpp"
#include "matrix/distribution.hpp"

namespace phsein::detail {

/// A rank from `ranks` on gets nothing.
inline Share share_of_count(Index total, int rank, int ranks) {
  if (rank >= ranks) return {total, 0, total, 0};
  const Index first = total / ranks * rank + std::min<Index>(rank, total % ranks);
  const Index count = even_share(total, rank, ranks);
  return {first, count, first, count};
}

inline Share share_of_count(Index total, const Communicator& comm) {
  return share_of_count(total, comm.rank(), comm.size());
}

/// The number of ranks that get some of the columns. Each of those must receive the diagonal tiles
/// of a distributed H, however few columns it has. So few columns go to few ranks,
/// unless the vectors lie in block columns, where an even share may save copying them.
inline int ranks_with_a_share(const Communicator& comm, Index columns, const Layout& of_h,
                              const Layout& of_vectors) {
  if (std::holds_alternative<Replicated>(of_h) ||
      std::holds_alternative<BlockColumns>(of_vectors)) {
    return comm.size();
  }
  return static_cast<int>(std::clamp<Index>(
      divided_up(columns, tuning.stationary.least_columns_per_owner), 1, comm.size()));
}

/// An eigenvalue goes to the rank that would get its first column if the columns were split evenly.
template <class S>
Share share_of_eigenvalues(std::span<const Complex> eigenvalues, int rank, int ranks) {
  const Share even = share_of_count(columns_of<S>(eigenvalues), rank, ranks);
  Share share;
  for_each_packed<S>(eigenvalues, [&](Index l, Index column) {
    if (column < even.first_column) {
      ++share.first;
      share.first_column += columns_of<S>(eigenvalues[l]);
    } else if (column < even.first_column + even.columns) {
      ++share.count;
      share.columns += columns_of<S>(eigenvalues[l]);
    }
  });
  return share;
}

/// Collective. Gives all ranks the items of each rank's share.
template <class T>
void publish_share(const Communicator& comm, std::span<T> items, const Share& share) {
  for (const std::span<T> others :
       {items.first(share.first), items.subspan(share.first + share.count)}) {
    std::ranges::fill(std::as_writable_bytes(others), std::byte{});
  }
  comm.merge(std::as_writable_bytes(items));
}

}  // namespace phsein::detail
