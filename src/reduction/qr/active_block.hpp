// The unreduced block that the QR algorithm works on, spread over the ranks.
#pragma once

#include "matrix/redistribute.hpp"

namespace phsein::detail {

/// Multiplying from the left needs whole columns, and multiplying from the right whole rows. So the
/// block changes between two layouts in each sweep. On one rank both are the caller's own storage.
template <class S>
class ActiveBlock {
 public:
  /// Local. Allocates for a matrix of up to this order, whose last rank must be able to hold `tail`
  /// rows, and whose columns are dealt out in blocks of up to `column_block`.
  ActiveBlock(const Communicator& comm, Index order, Index tail, Index column_block, int threads)
      : comm_(comm), threads_(threads), layouts_(comm.size()) {
    if (comm.size() == 1) return;
    column_storage_ = Buffer<S>(order, order / comm.size() + column_block);
    row_storage_ =
        Buffer<S>(order * order / (comm.size() - 1) + (tail + 1) * (tail + 1) + 4 * order);
    mover_.emplace(comm, order, order, sizeof(S));
  }

  /// On one rank. Takes the matrix to work on, which is overwritten.
  void work_in(const DistributedMatrix<S>& h) { matrix_ = h; }

  /// The block as it lies now. Its leading part is still active; the rest is stale.
  const DistributedMatrix<S>& matrix() const { return matrix_; }

  /// Collective. Deals the columns of the leading part out cyclically.
  void arrange_by_columns(Index order, Index block) {
    if (comm_.size() == 1) return;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      layouts_[rank] = BlockCyclic{{}, {block, comm_.size(), rank}};
    }
    move_to(matrix_.as_const(), order, column_storage_.data(), order);
  }

  /// Collective. Gives each rank consecutive rows of the leading part of `from`, with equal areas.
  /// `from` is another matrix, or this one by columns. The last rank gets at least `tail` rows, and
  /// `spared` entries fewer than the others if it can.
  void arrange_by_rows(const DistributedMatrix<const S>& from, Index order, Index tail,
                       Index spared) {
    if (comm_.size() == 1) return;
    const Index others = comm_.size() - 1;
    const Index twice_last = std::max<Index>(order * order - 2 * others * spared, 0) / comm_.size();
    const Index last_rows = std::min(std::max(tail, integer_root(twice_last)), order);
    const auto border = [&](Index rank) {
      const Index area = order * order - last_rows * last_rows;
      return rank > others ? order : order - integer_root(order * order - area * rank / others);
    };
    for (int rank = 0; rank < comm_.size(); ++rank)
      layouts_[rank] = BlockRows{border(rank + 1) - border(rank)};
    const Index top = border(comm_.rank());
    const Index ld = std::max<Index>(border(comm_.rank() + 1) - top, 1);
    // The columns to the left of a rank's first subdiagonal entry take no storage.
    move_to(from, order, row_storage_.data() - std::max<Index>(top - 1, 0) * ld, ld);
  }

  static Index most_last_rows(Index order, Index tail, int ranks) {
    return std::max(tail, integer_root(order * order / ranks));
  }

  /// The rows [first, last) that this rank holds, when they are arranged by rows.
  std::pair<Index, Index> own_rows() const {
    const IndexRanges rows = matrix_.distribution.my_rows();
    return rows.empty() ? std::pair<Index, Index>() : std::pair(rows[0].global, rows[0].end());
  }

  /// A rows x cols view that starts at an entry that this rank holds.
  MatrixView<S> at(Index i, Index j, Index rows = 0, Index cols = 0) const {
    PHSEIN_ASSERT(local_index(matrix_.distribution.my_rows(), i + std::max<Index>(rows - 1, 0)) &&
                  local_index(matrix_.distribution.my_cols(), j + std::max<Index>(cols - 1, 0)));
    return {&matrix_.local()(*local_index(matrix_.distribution.my_rows(), i),
                             *local_index(matrix_.distribution.my_cols(), j)),
            rows, cols, matrix_.ld};
  }

 private:
  /// The result is exact, so that all ranks find the same borders.
  static Index integer_root(Index square) {
    auto root = static_cast<Index>(std::sqrt(static_cast<double>(square)));
    while (root * root > square) --root;
    while ((root + 1) * (root + 1) <= square) ++root;
    return root;
  }

  void move_to(const DistributedMatrix<const S>& from, Index order, S* data, Index ld) {
    DistributedMatrix<S> next{data, ld, {}};
    comm_.agree([&] { next.distribution = Distribution(order, order, layouts_, comm_.rank()); });
    if (++moves_ <= 2) touch_entries(next, Shape::hessenberg, threads_);  // Each storage once.
    mover_->copy(from, next, data, Shape::hessenberg);
    matrix_ = next;
  }

  const Communicator& comm_;
  int threads_;
  Index moves_ = 0;
  std::vector<Layout> layouts_;
  Buffer<S> column_storage_;
  Buffer<S> row_storage_;
  std::optional<Redistributor> mover_;
  DistributedMatrix<S> matrix_;
};

}  // namespace phsein::detail
