#include "distributed/distribution.hpp"
#include "phsein/mpi.hpp"

namespace phsein {

Share share_of(Index shift_count, int rank, int ranks) {
  detail::require(shift_count >= 0, "the count is negative");
  detail::require(rank >= 0 && rank < ranks, "the rank is out of range");
  const Index first = shift_count / ranks * rank + std::min<Index>(rank, shift_count % ranks);
  const Index count = detail::even_share(shift_count, rank, ranks);
  return {first, count, first, count};
}

Share share_of(std::span<const Complex> eigenvalues, int rank, int ranks) {
  // An eigenvalue goes to the rank that an even split gives its first column to.
  const Share even = share_of(column_count(eigenvalues), rank, ranks);
  Share share;
  for (const Complex& value : eigenvalues) {
    const Index column = share.first_column + share.columns;
    const Index columns = value.imag() == 0 ? 1 : 2;
    if (column < even.first_column) {
      ++share.first;
      share.first_column += columns;
    } else if (column < even.first_column + even.columns) {
      ++share.count;
      share.columns += columns;
    }
  }
  return share;
}

}  // namespace phsein
