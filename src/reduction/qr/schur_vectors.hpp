// The matrix Z in which the QR algorithm accumulates its transforms, if it is asked to.
#pragma once

#include "reduction/qr/transforms.hpp"

namespace phsein::detail {

/// This rank's whole rows of Z, which it does not own. Every rank gets every transform anyway, so Z
/// needs no messages. All functions are local.
template <class S>
class SchurVectors {
 public:
  /// None are wanted, on any rank.
  SchurVectors() = default;
  /// There may be no rows.
  explicit SchurVectors(MatrixView<S> own_rows) : are_wanted_(true), rows_(own_rows) {}

  bool are_wanted() const { return are_wanted_; }
  /// Those of the block that starts at this column.
  SchurVectors from_column(Index first) const {
    if (rows_.rows == 0) return *this;
    return SchurVectors(block_of(rows_, 0, first, rows_.rows, rows_.cols - first));
  }

  Index tasks() const { return divided_up(rows_.rows, tuning.qr.rows_per_task); }
  /// Multiplies the rows of one task by the transforms [from, to).
  void update(const Transforms<S>& transforms, Index from, Index to, Index task, int thread) const {
    const Index top = task * tuning.qr.rows_per_task;
    const MatrixView<S> rows =
        block_of(rows_, top, 0, std::min(tuning.qr.rows_per_task, rows_.rows - top), rows_.cols);
    for (Index k = from; k < to; ++k) transforms.apply_to_columns(k, rows, 0, thread);
  }
  /// The same for all rows, on these threads.
  void update_all(const Transforms<S>& transforms, Index from, Index to, int threads) const {
    lead_and_share(
        threads, [] {}, from < to ? tasks() : 0,
        [&](Index task, int thread) { update(transforms, from, to, task, thread); });
  }
  /// Multiplies the leading columns by U. `room` must suit its order.
  void multiply(MatrixView<const S> u, Transforms<S>& room, int threads) const {
    room.clear();
    room.add(0, u);
    update_all(room, 0, 1, threads_for_pass(rows_.rows * u.rows * u.rows, threads));
  }

 private:
  bool are_wanted_ = false;
  MatrixView<S> rows_;
};

}  // namespace phsein::detail
