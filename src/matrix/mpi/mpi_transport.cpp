#include "matrix/mpi/mpi_transport.hpp"

#include <algorithm>
#include <cstring>

#include "matrix/mpi/simulated_arrivals.hpp"

namespace phsein::detail {
namespace {

using Group = Transport::Group;

// An MPI_Comm is a pointer in some MPI libraries, and an int in others.
union GroupBits {
  Group group;
  MPI_Comm comm;
};

MPI_Comm comm_of(Group group) {
  GroupBits bits{};
  std::memcpy(&bits, &group, sizeof group);
  return bits.comm;
}

Group group_of(MPI_Comm comm) {
  GroupBits bits{};
  bits.comm = comm;
  Group group = 0;
  std::memcpy(&group, &bits, sizeof group);
  return group;
}

int thread_level() {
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
  MpiTransfers(MPI_Comm comm, Index most_at_once) : comm_(comm) {
    requests_.reserve(most_at_once);
    latest_.reserve(most_at_once);
    prepared_.reserve(most_at_once);
  }
  ~MpiTransfers() override { free_prepared(); }

  void send(std::span<const std::byte> bytes, int receiver, int tag) override {
    check_mpi(MPI_Isend(bytes.data(), count(bytes), MPI_BYTE, receiver, tag, comm_, request()));
  }
  void receive(std::span<std::byte> bytes, int sender, int tag) override {
    check_mpi(MPI_Irecv(bytes.data(), count(bytes), MPI_BYTE, sender, tag, comm_, request()));
  }
  void start(std::span<const Message> messages) override {
    if (messages.empty()) return;
    for (const Message& message : messages) {
      if (message.is_incoming) arrivals_.expect(message.words, message.count);
    }
    if (!std::ranges::equal(messages, latest_)) {
      free_prepared();
      latest_.assign(messages.begin(), messages.end());
      for (const Message& message : messages) create(message, MPI_Irecv, MPI_Isend, request());
      return;
    }
    for (const Message& message : messages.subspan(prepared_.size())) {
      create(message, MPI_Recv_init, MPI_Send_init, &prepared_.emplace_back(MPI_REQUEST_NULL));
    }
    check_mpi(MPI_Startall(count(prepared_), prepared_.data()));
    requests_.assign(prepared_.begin(), prepared_.end());
  }
  void broadcast(std::span<double> words, int root) override {
    check_mpi(MPI_Ibcast(words.data(), count(words), MPI_DOUBLE, root, comm_, request()));
  }
  void max(std::span<double> words) override {
    check_mpi(MPI_Iallreduce(MPI_IN_PLACE, words.data(), count(words), MPI_DOUBLE, MPI_MAX, comm_,
                             request()));
  }
  void all_gather(Group group, PartsByRank parts) override {
    arrivals_.expect(comm_of(group), parts);
    check_mpi(MPI_Iallgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, parts.words, parts.counts, parts.offsets,
                              MPI_DOUBLE, comm_of(group), request()));
  }
  void all_to_all(Group group, PartsByRank outgoing, PartsByRank incoming) override {
    arrivals_.expect(comm_of(group), incoming);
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

  void make_progress() noexcept override {
    if (!is_simulated) poll();  // Simulated transfers need no help.
  }
  bool are_late() noexcept override { return is_simulated ? arrivals_.are_missing() : !poll(); }

  void wait() override {
    arrivals_.forget();
    check_mpi(poll_result_);
    if (requests_.empty()) return;
    check_mpi(MPI_Waitall(count(requests_), requests_.data(), MPI_STATUSES_IGNORE));
    requests_.clear();
  }

 private:
  template <class Items>
  static int count(const Items& items) {
    return static_cast<int>(items.size());
  }
  MPI_Request* request() { return &requests_.emplace_back(); }

  template <class Receive, class Send>
  void create(const Message& message, Receive incoming, Send outgoing, MPI_Request* created) const {
    const auto& [words, size, peer, tag, is_incoming] = message;
    const auto length = static_cast<int>(size);
    check_mpi(is_incoming ? incoming(words, length, MPI_DOUBLE, peer, tag, comm_, created)
                          : outgoing(words, length, MPI_DOUBLE, peer, tag, comm_, created));
  }

  void free_prepared() noexcept {
    for (MPI_Request& request : prepared_) {
      if (request != MPI_REQUEST_NULL) MPI_Request_free(&request);
    }
    prepared_.clear();
  }

  MPI_Comm comm_;
  std::vector<MPI_Request> requests_;
  std::vector<Message> latest_;        ///< Those of the last call of `start`.
  std::vector<MPI_Request> prepared_;  ///< Persistent requests for them, if they have come twice.
  SimulatedArrivals arrivals_;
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

  Group duplicate(Group group) const override {
    // In MPI_Comm_dup, SimGrid charges a rank for the time of all the others.
    if (is_simulated) return split(group, 0, 0);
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
    MPI_Comm_free(&comm);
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
    const auto count = static_cast<int>(mine.size());
    check_mpi(MPI_Allgather(mine.data(), count, MPI_BYTE, all, count, MPI_BYTE, comm_of(group)));
  }

  std::unique_ptr<Transfers> transfers(Group group, Index most_at_once) const override {
    return std::make_unique<MpiTransfers>(comm_of(group), most_at_once);
  }
};

}  // namespace

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(ErrorKind::other, std::string("MPI failed: ") + text.data());
}

void check_mpi_is_usable() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  require(started != 0 && finished == 0, "MPI is not running");
  int is_main_thread = 1;
  // In SimGrid only rank 0 counts as a main thread.
  if (!is_simulated && thread_level() < MPI_THREAD_SERIALIZED) {
    check_mpi(MPI_Is_thread_main(&is_main_thread));
  }
  require(is_main_thread != 0,
          "only the thread that started MPI may call it: to call from others, ask MPI_Init_thread "
          "for MPI_THREAD_SERIALIZED or MPI_THREAD_MULTIPLE");
}

Communicator duplicate_of(MPI_Comm comm) {
  static const MpiTransport transport;
  check_mpi_is_usable();
  require(comm != MPI_COMM_NULL, "the communicator is null");
  int is_inter = 0;
  check_mpi(MPI_Comm_test_inter(comm, &is_inter));
  require(is_inter == 0, "the communicator is an intercommunicator");
  return {transport, transport.duplicate(group_of(comm))};
}

MPI_Comm mpi_handle(const Communicator& comm) { return comm_of(comm.group()); }

}  // namespace phsein::detail
