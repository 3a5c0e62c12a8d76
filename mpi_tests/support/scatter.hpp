// Spreading a whole matrix over MPI_COMM_WORLD and collecting it again, by the layouts'
// definitions and apart from the library's own code for that.
#pragma once

#include <mpi.h>

#include <algorithm>

#include "phsein/layout.hpp"
#include "support/dense.hpp"

namespace phsein::test {

inline int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

inline int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

/// For each local row or column, its index in the matrix; negative before a cyclic offset.
inline std::vector<Index> held_indices(const Layout& layout, Index extent, bool of_rows) {
  std::vector<Index> held;
  if (const auto* cyclic = std::get_if<BlockCyclic>(&layout)) {
    const CyclicAxis& axis = of_rows ? cyclic->rows : cyclic->cols;
    for (Index i = 0; i < extent + axis.offset; ++i) {
      const Index owner = (i / axis.block + axis.first_owner) % axis.processes;
      if (owner == axis.coordinate) held.push_back(i - axis.offset);
    }
    return held;
  }
  Index count = extent;
  Index end = extent;
  const auto* rows = std::get_if<BlockRows>(&layout);
  const auto* cols = std::get_if<BlockColumns>(&layout);
  if (of_rows ? rows != nullptr : cols != nullptr) {
    count = of_rows ? rows->local_rows : cols->local_cols;
    MPI_Scan(&count, &end, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  }
  const auto* single = std::get_if<OnRank>(&layout);
  if (single != nullptr && single->rank != world_rank()) count = 0;
  for (Index i = end - count; i < end; ++i) held.push_back(i);
  return held;
}

/// This rank's part of a matrix, with padding around it that holds `guard`.
template <class T>
class Scattered {
 public:
  static constexpr double guard = -777;

  /// Collective.
  Scattered(const Dense<T>& whole, const Layout& layout)
      : rows_(held_indices(layout, whole.rows, true)),
        cols_(held_indices(layout, whole.cols, false)),
        local_(std::ssize(rows_) + 2, std::ssize(cols_) + 1, guard),
        view_{local_.entries.data(), whole.rows, whole.cols, local_.rows, layout} {
    for_each_entry([&](Index i, Index j, Index at) { local_.entries[at] = whole(i, j); });
  }
  Scattered(const Scattered&) = delete;
  Scattered& operator=(const Scattered&) = delete;

  const DistributedView<T>& view() const { return view_; }

  /// Collective.
  Dense<T> gathered() const {
    Dense<T> whole(view_.rows, view_.cols);
    for_each_entry([&](Index i, Index j, Index at) { whole(i, j) = local_.entries[at]; });
    if (!std::holds_alternative<Replicated>(view_.layout) && !whole.entries.empty()) {
      MPI_Allreduce(MPI_IN_PLACE, whole.entries.data(),
                    static_cast<int>(whole.entries.size() * sizeof(T) / sizeof(std::uint64_t)),
                    MPI_UINT64_T, MPI_BOR, MPI_COMM_WORLD);
    }
    return whole;
  }

  bool padding_is_intact() const {
    std::vector<T> padding = local_.entries;
    for_each_entry([&](Index, Index, Index at) { padding[at] = guard; });
    return std::all_of(padding.begin(), padding.end(), [](T entry) { return entry == guard; });
  }

 private:
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (Index j = 0; j < std::ssize(cols_); ++j) {
      for (Index i = 0; i < std::ssize(rows_); ++i) {
        if (rows_[i] >= 0 && cols_[j] >= 0) visit(rows_[i], cols_[j], i + j * local_.rows);
      }
    }
  }

  std::vector<Index> rows_;
  std::vector<Index> cols_;
  Dense<T> local_;
  DistributedView<T> view_;
};

}  // namespace phsein::test
