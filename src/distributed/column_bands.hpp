// Showing every rank a distributed matrix, a few whole columns at a time.
#pragma once

#include "distributed/owned_matrix.hpp"

namespace phsein::detail {

/// Collective. Calls visit(first column, view of the columns) for consecutive bands of `width`
/// columns. Each band also carries the next `overlap` columns, where there are any.
template <class T, class Visit>
void for_each_band(const Communicator& comm, const Spread<T>& matrix, Index width, Index overlap,
                   Visit visit) {
  const Index rows = matrix.distribution.rows();
  const Index cols = matrix.distribution.cols();
  const OwnedMatrix<std::remove_const_t<T>> band(comm, rows, std::min(width + overlap, cols),
                                                 Replicated{}, "a band of columns");
  for (Index first = 0; first < cols; first += width) {
    Spread<T> source;
    comm.agree([&] {
      source = matrix;
      source.distribution.keep_columns(first, width + overlap);
    });
    redistribute(comm, source, band.spread());
    visit(first, MatrixView<std::remove_const_t<T>>{band.spread().data, rows,
                                                    source.distribution.cols(), band.spread().ld});
  }
}

}  // namespace phsein::detail
