// MPI as SimGrid 3.32 needs it to be called. Only the command of the preset `simgrid` links to
// this.
#include "matrix/mpi/mpi_operations.hpp"
#include "tools/bench/simulated.hpp"

namespace phsein::detail {
namespace {

/// SimGrid never forgets a transfer that a test has completed, so a sweep that tested its messages
/// would take quadratic time to simulate. But it fills a receiver's memory at the simulated time of
/// arrival. So a mark in that memory shows whether a message has come. A real MPI promises no such
/// thing.
class SimulatedTransfers : public MpiTransfers {
 public:
  using MpiTransfers::MpiTransfers;

  void receive(std::span<std::byte> bytes, int sender, int tag) override {
    expect(bytes);
    MpiTransfers::receive(bytes, sender, tag);
  }
  void all_gather(RankGroup group, PartsByRank parts) override {
    expect_from_others(group, parts);
    MpiTransfers::all_gather(group, parts);
  }
  void all_to_all(RankGroup group, PartsByRank outgoing, PartsByRank incoming) override {
    expect_from_others(group, incoming);
    MpiTransfers::all_to_all(group, outgoing, incoming);
  }

  void make_progress() noexcept override {}  // Simulated transfers need no help.
  bool are_late() noexcept override {
    MPI_Wtime();  // This brings the simulation up to this rank's time.
    return std::ranges::any_of(
        marked_, [](const std::byte* word) { return std::memcmp(word, &mark, sizeof mark) == 0; });
  }
  void wait() override {
    marked_.clear();
    MpiTransfers::wait();
  }

 private:
  /// A signalling NaN, which no arithmetic produces.
  static constexpr std::uint64_t mark = 0x7ff0000000000001;

  void expect(std::span<std::byte> bytes) {
    if (bytes.size() < sizeof mark) return;
    std::memcpy(marked_.emplace_back(bytes.last(sizeof mark).data()), &mark, sizeof mark);
  }

  void expect_from_others(RankGroup group, PartsByRank parts) {
    int own = 0;
    int ranks = 0;
    MPI_Comm_rank(comm_of(group), &own);
    MPI_Comm_size(comm_of(group), &ranks);
    for (int rank = 0; rank < ranks; ++rank) {
      if (rank == own) continue;
      expect(
          std::as_writable_bytes(std::span(parts.words + parts.offsets[rank], parts.counts[rank])));
    }
  }

  std::vector<std::byte*> marked_;
};

class SimulatedTransport : public MpiTransport {
 public:
  /// In MPI_Comm_dup, SimGrid charges a rank for the time of all the others.
  Group duplicate(Group group) const override { return split(group, 0, 0); }

  std::unique_ptr<Transfers> transfers(Group group, Index most_at_once) const override {
    return std::make_unique<SimulatedTransfers>(comm_of(group), most_at_once);
  }
};

}  // namespace

Communicator simulated_world() {
  static const SimulatedTransport transport;
  return {transport, transport.duplicate(group_of(MPI_COMM_WORLD))};
}

}  // namespace phsein::detail
