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

/// Row i goes to rows[i] and column j to columns[j]. Outside `coupled` both matrices are then upper
/// triangular.
struct PencilOrder {
  std::vector<Index> rows;
  std::vector<Index> columns;
  CoupledRange coupled;

  /// Collective. The matrix in this order, which serves only to be redistributed.
  template <class T>
  DistributedMatrix<T> view_of(const Communicator& comm, DistributedMatrix<T> matrix) const {
    comm.agree([&] { matrix.distribution = matrix.distribution.renumbered(rows, columns); });
    return matrix;
  }
  /// Collective. The coupled block of that.
  template <class T>
  DistributedMatrix<T> coupled_view_of(const Communicator& comm,
                                       const DistributedMatrix<T>& matrix) const {
    return diagonal_block(comm, view_of(comm, matrix), coupled);
  }
};

[[noreturn]] void refuse_singular_pencil();

/// Collective. A row whose entries in A and B all lie in one column goes to the bottom with that
/// column, such a column goes to the top, and the same is done with the rest. Throws if a row or a
/// column is left empty.
template <class S>
PencilOrder isolate_eigenvalues(const Communicator& comm, const ScaledMatrix<S>& a,
                                const ScaledMatrix<S>& b);

}  // namespace phsein::detail
