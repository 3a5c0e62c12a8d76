// Threshold rook pivoting: the search for an entry that is the largest of its row, and at least
// half the largest of its column.
#pragma once

#include "reduction/pencil/tracked_matrix.hpp"

namespace phsein::detail {

/// It looks only at significant entries of the open rows and columns. All ranks get the same
/// answer, since one rank alone computes each number that is compared.
template <class S>
class RookSearch {
 public:
  /// Collective.
  RookSearch(const Communicator& comm, Index n, Index own_columns)
      : open_rows(comm.zeros<char>(n)),
        open_columns(comm.zeros<char>(own_columns)),
        row(comm, own_columns),
        column(comm, n),
        comm_(comm),
        of_ranks_(comm.zeros<Pivot>(comm.size())) {}

  /// Collective. Calls eliminate(pivot) until the open rows that are left have no such entry. The
  /// pivot's row and column are closed by then, and are in `row` and `column` on all ranks. Returns
  /// the largest bound / size of a pivot, by which it magnifies earlier errors.
  template <class Eliminate>
  double run(const StageContext& context, TrackedMatrix<S>& matrix, double noise,
             Eliminate eliminate) {
    double growth = 1;
    Index pivots = 0;
    for (Index start = 0; start < column.length(); ++start) {
      while (open_rows[start] != 0) {
        const Pivot pivot = find(matrix, start, noise);
        if (pivot.size == 0) break;
        open_rows[pivot.row] = 0;
        if (pivot.owner == comm_.rank()) open_columns[pivot.column] = 0;
        column.broadcast(comm_, pivot.owner);
        eliminate(pivot);
        growth = std::max(growth, pivot.bound / pivot.size);
        if (++pivots % 64 == 0) stop_if(context.should_stop);
      }
    }
    return growth;
  }

  std::vector<char> open_rows;
  std::vector<char> open_columns;  ///< This rank's.
  Line<S> row;
  Line<S> column;

 private:
  Pivot find(TrackedMatrix<S>& matrix, Index start, double noise) {
    Pivot pivot{.row = start};
    while (true) {
      matrix.read_row(pivot.row, row);
      Pivot next{pivot.row, -1, comm_.rank()};
      improve(row, open_columns, noise, next.column, next);
      comm_.all_gather(next, std::span(of_ranks_));
      next = std::ranges::max(of_ranks_, {}, &Pivot::size);
      if (next.size <= pivot.size) return pivot;
      pivot = next;
      const Index last_row = pivot.row;
      if (pivot.owner == comm_.rank()) {
        matrix.read_column(pivot.column, column);
        column.entries[pivot.row] = row.entries[pivot.column];
        next.size *= 2;
        improve(column, open_rows, noise, next.row, next);
        if (next.row != pivot.row) pivot = next;
      }
      comm_.broadcast(std::span(&pivot, 1), pivot.owner);
      if (pivot.row == last_row) return pivot;
    }
  }

  static void improve(const Line<S>& line, std::span<const char> is_open, double noise,
                      Index& place, Pivot& best) {
    for (Index k = 0; k < line.length(); ++k) {
      if (sum_of_parts(line.entries[k]) <= best.size || is_open[k] == 0 ||
          line.size_at(k, noise) == 0)
        continue;
      place = k;
      best.size = sum_of_parts(line.entries[k]);
      best.bound = line.bounds[k];
    }
  }

  const Communicator& comm_;
  std::vector<Pivot> of_ranks_;
};

}  // namespace phsein::detail
