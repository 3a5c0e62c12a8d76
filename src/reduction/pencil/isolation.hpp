// The eigenvalues of a pencil that its pattern of zeros isolates.
#pragma once

#include "base/lapack.hpp"
#include "reduction/pencil/pattern.hpp"

namespace phsein::detail {

/// Collective.
template <class T>
DistributedMatrix<T> diagonal_block(const Communicator& comm, const DistributedMatrix<T>& matrix,
                                    CoupledRange range) {
  return matrix.block(comm, range.begin, range.begin, range.size(), range.size());
}

/// Collective.
inline std::vector<Index> identity_permutation(const Communicator& comm, Index n) {
  return tabulate(comm, n, [](Index k) { return k; });
}

/// Row i goes to rows[i] and column j to columns[j]. Outside the diagonal `blocks` both
/// matrices are then upper triangular.
struct PencilOrder {
  std::vector<Index> rows;
  std::vector<Index> columns;
  CoupledRange coupled;  ///< From the first block to the last.
  std::vector<CoupledRange> blocks = {};

  /// Collective. The matrix in this order, which serves only to be redistributed.
  template <class T>
  DistributedMatrix<T> view_of(const Communicator& comm, DistributedMatrix<T> matrix) const {
    comm.agree([&] { matrix.distribution = matrix.distribution.renumbered(rows, columns); });
    return matrix;
  }
  /// Collective. A diagonal block of that.
  template <class T>
  DistributedMatrix<T> view_of(const Communicator& comm, const DistributedMatrix<T>& matrix,
                               CoupledRange block) const {
    return diagonal_block(comm, view_of(comm, matrix), block);
  }
};

[[noreturn]] void refuse_singular_pencil();

/// Collective. A row whose entries in A and B all lie in one column goes to the bottom with that
/// column, such a column goes to the top, and the same is done with the rest. If what is left is
/// sparse, chains of such eigenvalues within it part it into blocks. Throws if the pattern is
/// singular.
template <class S>
PencilOrder isolate_eigenvalues(const Communicator& comm, const ScaledMatrix<S>& a,
                                const ScaledMatrix<S>& b);

}  // namespace phsein::detail
