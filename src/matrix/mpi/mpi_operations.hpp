// The operations of a Transport, as calls of MPI.
#pragma once

#include <algorithm>
#include <cstring>

#include "matrix/mpi/mpi_transport.hpp"

namespace phsein::detail {

// An MPI_Comm is a pointer in some MPI libraries, and an int in others.
union GroupBits {
  RankGroup group;
  MPI_Comm comm;
};

inline MPI_Comm comm_of(RankGroup group) {
  GroupBits bits{};
  std::memcpy(&bits, &group, sizeof group);
  return bits.comm;
}

inline RankGroup group_of(MPI_Comm comm) {
  GroupBits bits{};
  bits.comm = comm;
  RankGroup group = 0;
  std::memcpy(&group, &bits, sizeof group);
  return group;
}

inline int thread_level() {
  int level = MPI_THREAD_SINGLE;
  check_mpi(MPI_Query_thread(&level));
  return level;
}

/// Calls `send` on short parts. MPI counts in an int, and for a long reduction it would map and
/// clear fresh memory each time.
template <class Send>
void in_parts(std::span<std::byte> bytes, Send send) {
  constexpr std::size_t longest = std::size_t{1} << 19U;
  for (std::size_t first = 0; first < bytes.size(); first += longest) {
    check_mpi(send(&bytes[first], static_cast<int>(std::min(longest, bytes.size() - first))));
  }
}

class MpiTransfers : public Transfers {
 public:
  MpiTransfers(MPI_Comm comm, Index most_at_once) : comm_(comm) { requests_.reserve(most_at_once); }

  void send(std::span<const std::byte> bytes, int receiver, int tag) override {
    check_mpi(MPI_Isend(bytes.data(), count(bytes), MPI_BYTE, receiver, tag, comm_, request()));
  }
  void receive(std::span<std::byte> bytes, int sender, int tag) override {
    check_mpi(MPI_Irecv(bytes.data(), count(bytes), MPI_BYTE, sender, tag, comm_, request()));
  }
  void broadcast(std::span<double> words, int root) override {
    check_mpi(MPI_Ibcast(words.data(), count(words), MPI_DOUBLE, root, comm_, request()));
  }
  void max(std::span<double> words) override {
    check_mpi(MPI_Iallreduce(MPI_IN_PLACE, words.data(), count(words), MPI_DOUBLE, MPI_MAX, comm_,
                             request()));
  }
  void all_gather(RankGroup group, PartsByRank parts) override {
    check_mpi(MPI_Iallgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, parts.words, parts.counts, parts.offsets,
                              MPI_DOUBLE, comm_of(group), request()));
  }
  void all_to_all(RankGroup group, PartsByRank outgoing, PartsByRank incoming) override {
    check_mpi(MPI_Ialltoallv(outgoing.words, outgoing.counts, outgoing.offsets, MPI_DOUBLE,
                             incoming.words, incoming.counts, incoming.offsets, MPI_DOUBLE,
                             comm_of(group), request()));
  }

  bool poll() noexcept override {
    if (requests_.empty() || poll_result_ != MPI_SUCCESS) return true;
    int done = 0;
    poll_result_ = MPI_Testall(count(requests_), requests_.data(), &done, MPI_STATUSES_IGNORE);
    if (done != 0) requests_.clear();
    return done != 0;
  }

  void wait() override {
    check_mpi(poll_result_);
    if (requests_.empty()) return;
    check_mpi(MPI_Waitall(count(requests_), requests_.data(), MPI_STATUSES_IGNORE));
    requests_.clear();
  }

 private:
  template <class Items>
  static int count(const Items& items) {
    return mpi_count(std::ssize(items));
  }
  MPI_Request* request() {
    PHSEIN_ASSERT(requests_.size() < requests_.capacity());  // It must not allocate.
    return &requests_.emplace_back();
  }

  MPI_Comm comm_;
  std::vector<MPI_Request> requests_;
  int poll_result_ = MPI_SUCCESS;
};

class MpiTransport : public Transport {
 public:
  int rank(Group group) const override {
    int result = 0;
    MPI_Comm_rank(comm_of(group), &result);
    return result;
  }
  int size(Group group) const override {
    int result = 0;
    MPI_Comm_size(comm_of(group), &result);
    return result;
  }
  bool allows_threads() const override { return thread_level() >= MPI_THREAD_FUNNELED; }
  const GridLu* grid_lu() const override { return scalapack_lu(); }

  Group duplicate(Group group) const override {
    MPI_Comm copy = MPI_COMM_NULL;
    check_mpi(MPI_Comm_dup(comm_of(group), &copy));
    return group_of(copy);
  }
  Group split(Group group, int colour, int key) const override {
    MPI_Comm part = MPI_COMM_NULL;
    check_mpi(MPI_Comm_split(comm_of(group), colour, key, &part));
    return group_of(part);
  }
  Group node(Group group) const override {
    MPI_Comm part = MPI_COMM_NULL;
    check_mpi(MPI_Comm_split_type(comm_of(group), MPI_COMM_TYPE_SHARED, rank(group), MPI_INFO_NULL,
                                  &part));
    return group_of(part);
  }
  void release(Group group) const noexcept override {
    MPI_Comm comm = comm_of(group);
    int finished = 0;  // A Reduction may outlive MPI, as a variable of `main` does.
    MPI_Finalized(&finished);
    if (finished == 0) MPI_Comm_free(&comm);
  }

  void all_reduce(Group group, std::span<std::byte> bytes, Combine how) const override {
    const bool of_bytes = how == Combine::or_of_bytes;
    MPI_Datatype type = of_bytes                        ? MPI_UNSIGNED_CHAR
                        : how == Combine::largest_index ? MPI_INT64_T
                                                        : MPI_DOUBLE;
    MPI_Op op = of_bytes ? MPI_BOR : how == Combine::sum_of_doubles ? MPI_SUM : MPI_MAX;
    in_parts(bytes, [&](std::byte* data, int count) {
      return MPI_Allreduce(MPI_IN_PLACE, data, of_bytes ? count : count / 8, type, op,
                           comm_of(group));
    });
  }
  // MPI_Reduce_scatter_block would do for equal parts, but Open MPI 4's is up to 20 times as slow.
  void sum_and_scatter(Group group, PartsByRank parts, double* own) const override {
    check_mpi(
        MPI_Reduce_scatter(parts.words, own, parts.counts, MPI_DOUBLE, MPI_SUM, comm_of(group)));
  }
  void broadcast(Group group, std::span<std::byte> bytes, int root) const override {
    in_parts(bytes, [&](std::byte* data, int count) {
      return MPI_Bcast(data, count, MPI_BYTE, root, comm_of(group));
    });
  }
  void all_gather(Group group, std::span<const std::byte> mine, std::byte* all) const override {
    const int count = mpi_count(std::ssize(mine));
    check_mpi(MPI_Allgather(mine.data(), count, MPI_BYTE, all, count, MPI_BYTE, comm_of(group)));
  }

  std::unique_ptr<Transfers> transfers(Group group, Index most_at_once) const override {
    return std::make_unique<MpiTransfers>(comm_of(group), most_at_once);
  }
};

}  // namespace phsein::detail
