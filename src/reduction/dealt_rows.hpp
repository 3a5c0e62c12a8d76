// The rows of the reduction's tall matrices, dealt out to the ranks just like the columns of A.
#pragma once

#include <cstring>

#include "base/buffer.hpp"
#include "base/strided.hpp"
#include "base/tuning.hpp"
#include "matrix/communicator.hpp"
#include "matrix/line_parts.hpp"

namespace phsein::detail {

/// So many consecutive columns of A go to one rank. The product kernel takes as many at once.
constexpr Index reduction_block = 8;

/// Moves matrices between two forms. A whole matrix has all rows from some row `first` of A on. An
/// own matrix has those of these rows that this rank owns. All functions are collective.
template <class S>
class DealtRows {
 public:
  /// Local. Allocates for matrices of up to this size.
  DealtRows(const Communicator& comm, Index rows, Index cols)
      : comm_(comm), outgoing_(comm.size()), incoming_(comm.size()) {
    if (comm.size() == 1) return;
    // The gaps in the parts are added up too, so they must hold numbers.
    const Index height = part_height(reduction_block - 1, rows);
    mpi_count(height * cols * std::max<Index>(parts_of<S> * comm.size(), sizeof(S)));
    packed_ = Buffer<S>::zeroed(height * comm.size(), cols);
    gathered_ = Buffer<S>(height * comm.size(), cols);
    own_part_ = Buffer<S>::zeroed(height, cols);
    transfers_ = comm.transfers(1);
  }

  /// Adds up the ranks' whole matrices. Every rank also gets the sums of `extras`, which may take
  /// the room of eight entries for each column that is not used.
  void sum(Index first, MatrixView<S> whole, MatrixView<S> own, std::span<S> extras = {}) {
    if (comm_.size() == 1) return copy_matrix(whole, own);
    comm_.sum_and_scatter(pack(first, whole, extras), as_parts(own_part_.data()));
    copy_matrix(own_part(first, whole.rows, own), own);
    std::copy_n(own_part_.data() + part_height(first, whole.rows) * whole.cols, extras.size(),
                extras.data());
  }

  bool can_sum_meanwhile() const {
    return comm_.size() > 1 && comm_.size() <= tuning.reduction.most_ranks_for_direct_sums;
  }

  /// As `sum`, but it calls work() while the messages are under way.
  template <class Work>
  void sum_while(Index first, MatrixView<S> whole, MatrixView<S> own, Work work) {
    const PartsByRank packed = pack(first, whole);
    transfers_->all_to_all(comm_.group(), packed, outgoing_.of(as_parts(gathered_.data())));
    work();
    transfers_->wait();
    const MatrixView<S> part = own_part(first, whole.rows, own);
    const S* terms = gathered_.data() + (part.data - own_part_.data());
    for (int rank = 0; rank < comm_.size(); ++rank) {
      for (Index j = 0; j < own.cols; ++j, terms += part.ld) {
        for (Index i = 0; i < own.rows; ++i)
          own(i, j) = rank == 0 ? terms[i] : own(i, j) + terms[i];
      }
    }
  }

  void gather(Index first, MatrixView<S> own, MatrixView<S> whole) {
    if (comm_.size() == 1) return copy_matrix(own, whole);
    copy_matrix(own, own_part(first, whole.rows, own));
    comm_.all_gather_parts<S>(
        std::span(own_part_.data(), part_height(first, whole.rows) * whole.cols), gathered_.data());
    for_each_run(first, whole, gathered_.data(), 0, [](S* in_whole, const S* in_part, auto count) {
      std::memcpy(in_whole, in_part, count * sizeof(S));
    });
  }

  /// Deals out the rows of the columns of A from `first_column` on. `held` is the whole matrix of
  /// those columns that this rank holds.
  void deal(Index first, Index first_column, MatrixView<S> held, MatrixView<S> own) {
    if (comm_.size() == 1) return copy_matrix(held, own);
    const PartsByRank packed = pack(first, held);
    const Index words = parts_of<S> * part_height(first, held.rows);
    const auto columns_of = [&](int rank, Index count) {
      return owned_before(first_column + count, rank) - owned_before(first_column, rank);
    };
    incoming_.set(comm_.size(), [&](int rank) { return words * columns_of(rank, own.cols); });
    transfers_->all_to_all(comm_.group(), packed, incoming_.of(as_parts(own_part_.data())));
    transfers_->wait();
    const MatrixView<S> received = own_part(first, held.rows, own);
    for (Index j = 0; j < own.cols; ++j) {
      const int sender = owner_of(first_column + j);
      std::copy_n(received.column(incoming_.offset(sender) / words + columns_of(sender, j)),
                  own.rows, own.column(j));
    }
  }

 private:
  int owner_of(Index row) const { return static_cast<int>(row / reduction_block % comm_.size()); }
  Index owned_before(Index row, int rank) const {
    const Index cycle = reduction_block * comm_.size();
    return row / cycle * reduction_block +
           std::clamp<Index>(row % cycle - rank * reduction_block, 0, reduction_block);
  }

  /// A message has a part for each rank. The parts are matrices of one height, in whole blocks.
  Index part_height(Index first, Index rows) const {
    return reduction_block *
           divided_up(first % reduction_block + rows, reduction_block * comm_.size());
  }
  MatrixView<S> own_part(Index first, Index rows, MatrixView<S> own) const {
    const Index gap = owner_of(first) == comm_.rank() ? first % reduction_block : 0;
    return {own_part_.data() + gap, own.rows, own.cols, part_height(first, rows)};
  }

  PartsByRank pack(Index first, MatrixView<S> whole, std::span<const S> extras = {}) {
    for_each_run(first, whole, packed_.data(), std::ssize(extras),
                 [](const S* in_whole, S* in_part, auto count) {
                   std::memcpy(in_part, in_whole, count * sizeof(S));
                 });
    const Index entries = part_height(first, whole.rows) * whole.cols + std::ssize(extras);
    for (int rank = 0; rank < comm_.size(); ++rank)
      std::ranges::copy_backward(extras, packed_.data() + (rank + 1) * entries);
    outgoing_.set(comm_.size(), [entries](int /*rank*/) { return parts_of<S> * entries; });
    return outgoing_.of(as_parts(packed_.data()));
  }

  /// Calls move(entries of the whole matrix, their place in the parts, count) for each block of
  /// each column. Each part ends with so many extras. The count of a full block is a constant, so
  /// that its copy needs no call.
  template <class Move>
  void for_each_run(Index first, MatrixView<S> whole, S* parts, Index extras, Move move) const {
    const Index height = part_height(first, whole.rows);
    const Index cycle = reduction_block * comm_.size();
    for (int turn = 0; turn < comm_.size(); ++turn) {
      const Index top = turn * reduction_block - first % reduction_block;
      S* const part = parts + owner_of(first + top) * (height * whole.cols + extras);
      for (Index j = 0; j < whole.cols; ++j) {
        S* place = part + j * height;
        for (Index i = top; i < whole.rows; i += cycle, place += reduction_block) {
          const Index begin = std::max<Index>(i, 0);
          const Index count = std::min(i + reduction_block, whole.rows) - begin;
          if (count == reduction_block) {
            move(&whole(i, j), place, std::integral_constant<Index, reduction_block>());
          } else {
            move(&whole(begin, j), place + begin - i, count);
          }
        }
      }
    }
  }

  const Communicator& comm_;
  Buffer<S> packed_;
  Buffer<S> gathered_;
  Buffer<S> own_part_;
  LineParts outgoing_;
  LineParts incoming_;
  std::unique_ptr<Transfers> transfers_;
};

}  // namespace phsein::detail
