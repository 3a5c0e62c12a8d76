#include "distributed/redistribute.hpp"

#include <cstring>

namespace phsein::detail {
namespace {

constexpr Index message_bytes = Index{1} << 21;

/// Steps through the indices that two lists of runs share.
class Overlap {
 public:
  Overlap(std::span<const Run> from, std::span<const Run> to) : from_(from), to_(to) { advance(0); }

  bool done() const { return from_.empty() || to_.empty(); }
  Index global() const { return global_; }
  Index length() const { return std::min(from_[0].end(), to_[0].end()) - global_; }
  Index from_local() const { return from_[0].local + global_ - from_[0].global; }
  Index to_local() const { return to_[0].local + global_ - to_[0].global; }

  void advance(Index count) {
    global_ += count;
    while (!done()) {
      global_ = std::max({global_, from_[0].global, to_[0].global});
      if (from_[0].end() <= global_) {
        from_ = from_.subspan(1);
      } else if (to_[0].end() <= global_) {
        to_ = to_.subspan(1);
      } else {
        return;
      }
    }
  }

 private:
  std::span<const Run> from_;
  std::span<const Run> to_;
  Index global_ = 0;
};

/// The entries that go from one rank to another, column by column, in resumable steps.
class Transfer {
 public:
  Transfer(const Redistributor::Operand& from, int sender, const Redistributor::Operand& to,
           int receiver)
      : from_ld_(from.ld),
        to_ld_(to.ld),
        shape_(from.shape),
        all_rows_(from.distribution->rows_of(sender), to.distribution->rows_of(receiver)),
        rows_(all_rows_),
        cols_(from.distribution->cols_of(sender), to.distribution->cols_of(receiver)) {}

  /// Calls move(source offset, target offset, entries before, length) on up to `limit` entries,
  /// and returns how many there were.
  template <class Move>
  Index step(Index limit, Move move) {
    Index moved = 0;
    while (moved < limit && !all_rows_.done() && !cols_.done()) {
      Index length = rows_.done() ? 0 : std::min(rows_.length(), limit - moved);
      if (shape_ == Shape::hessenberg) {
        length = std::min(length, cols_.global() + 2 - rows_.global());
      }
      if (length <= 0) {
        cols_.advance(1);
        rows_ = all_rows_;
        continue;
      }
      move(rows_.from_local() + cols_.from_local() * from_ld_,
           rows_.to_local() + cols_.to_local() * to_ld_, moved, length);
      rows_.advance(length);
      moved += length;
    }
    return moved;
  }

 private:
  Index from_ld_;
  Index to_ld_;
  Shape shape_;
  Overlap all_rows_;
  Overlap rows_;
  Overlap cols_;
};

}  // namespace

Redistributor::Redistributor(const Communicator& comm, Index rows, Index cols,
                             std::size_t element_bytes)
    : comm_(comm), element_bytes_(static_cast<Index>(element_bytes)) {
  if (comm.size() == 1) return;
  const Index most = message_bytes / element_bytes_;
  const Index entries = std::clamp<Index>(std::min(rows, most) * std::min(cols, most), 1, most);
  outgoing_.resize(entries * element_bytes);
  incoming_.resize(entries * element_bytes);
}

void Redistributor::copy_bytes(const Operand& from, const std::byte* source, const Operand& to,
                               std::byte* target) {
  const Index size = element_bytes_;
  const int rank = comm_.rank();
  Transfer(from, rank, to, rank)
      .step(INT64_MAX, [&](Index in, Index out, Index /*before*/, Index length) {
        std::memmove(target + out * size, source + in * size, length * size);
      });
  if (from.distribution->is_replicated()) return;

  const Index capacity = static_cast<Index>(outgoing_.size()) / size;
  const auto pack = [&](Index in, Index /*out*/, Index before, Index length) {
    std::memcpy(&outgoing_[before * size], source + in * size, length * size);
  };
  const auto unpack = [&](Index /*in*/, Index out, Index before, Index length) {
    std::memcpy(target + out * size, &incoming_[before * size], length * size);
  };
  // In round `distance` each rank sends to the one that far ahead, so all links work at once.
  for (int distance = 1; distance < comm_.size(); ++distance) {
    const int receiver = (rank + distance) % comm_.size();
    const int sender = (rank - distance + comm_.size()) % comm_.size();
    Transfer sending(from, rank, to, receiver);
    Transfer receiving(from, sender, to, rank);
    while (true) {
      const Index sent = sending.step(capacity, pack);
      const Index due = Transfer(receiving).step(capacity, [](Index, Index, Index, Index) {});
      if (sent == 0 && due == 0) break;
      check_mpi(MPI_Sendrecv(outgoing_.data(), static_cast<int>(sent * size), MPI_BYTE,
                             sent > 0 ? receiver : MPI_PROC_NULL, 0, incoming_.data(),
                             static_cast<int>(due * size), MPI_BYTE,
                             due > 0 ? sender : MPI_PROC_NULL, 0, comm_.get(), MPI_STATUS_IGNORE));
      receiving.step(capacity, unpack);
    }
  }
}

}  // namespace phsein::detail
