// Dealing eigenvalues and shifts out to ranks. These are phsein::share_of for either number type.
#pragma once

#include "base/vector_ref.hpp"
#include "matrix/distribution.hpp"

namespace phsein::detail {

inline Share share_of_count(Index total, int rank, int ranks) {
  const Index first = total / ranks * rank + std::min<Index>(rank, total % ranks);
  const Index count = even_share(total, rank, ranks);
  return {first, count, first, count};
}

inline Share share_of_count(Index total, const Communicator& comm) {
  return share_of_count(total, comm.rank(), comm.size());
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

}  // namespace phsein::detail
