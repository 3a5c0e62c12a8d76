#include "distributed/communicator.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace phsein::detail {
namespace {

/// Calls `send` on pieces short enough for MPI's int counts and its internal buffers.
template <class T, class Send>
void in_pieces(std::span<T> values, Send send) {
  constexpr std::size_t piece = (std::size_t{1} << 24U) / sizeof(T);
  for (std::size_t first = 0; first < values.size(); first += piece) {
    check_mpi(send(&values[first], static_cast<int>(std::min(piece, values.size() - first))));
  }
}

template <class T>
void all_reduce(std::span<T> values, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  in_pieces(values, [&](T* data, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, data, count, type, op, comm);
  });
}

MPI_Comm duplicate(MPI_Comm comm) {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  require(started != 0 && finished == 0, "MPI is not running");
  require(comm != MPI_COMM_NULL, "the communicator is null");
  int is_inter = 0;
  check_mpi(MPI_Comm_test_inter(comm, &is_inter));
  require(is_inter == 0, "the communicator is an intercommunicator");
  MPI_Comm copy = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(comm, &copy));
  return copy;
}

}  // namespace

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(ErrorKind::other, std::string("MPI failed: ") + text.data());
}

Fingerprint& Fingerprint::add_bytes(std::span<const std::byte> bytes) {
  for (const std::byte byte : bytes) {  // FNV-1a
    state_ = (state_ ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3;
  }
  return *this;
}

Communicator::Communicator(MPI_Comm comm) : Communicator(Adopt{}, duplicate(comm)) {}

Communicator::Communicator(Adopt, MPI_Comm owned) : comm_(owned) {
  MPI_Comm_rank(comm_, &rank_);
  MPI_Comm_size(comm_, &size_);
}

Communicator Communicator::node() const {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &part));
  return {Adopt{}, part};
}

Communicator Communicator::split(int colour) const {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(comm_, colour, rank_, &part));
  return {Adopt{}, part};
}

Communicator::~Communicator() { MPI_Comm_free(&comm_); }

void Communicator::throw_first(const std::optional<Error>& failure) const {
  const int first = static_cast<int>(-max(failure ? -rank_ : -size_));
  if (first == size_) return;
  // Of fixed size, since memory may be what ran out.
  struct {
    ErrorKind kind;
    std::array<char, 2048> text;
  } message{};
  if (first == rank_) {
    message.kind = failure->kind();
    std::strncpy(message.text.data(), failure->what(), message.text.size() - 1);
  }
  broadcast(std::span(&message, 1), first);
  throw Error(message.kind, message.text.data());
}

bool Communicator::is_same(const Fingerprint& fingerprint) const {
  std::array<Index, 2> range{fingerprint.value(), -fingerprint.value()};
  all_reduce(std::span<Index>(range), MPI_INT64_T, MPI_MAX, comm_);
  return range[0] == -range[1];
}

void Communicator::require_same(const Fingerprint& fingerprint, const char* what) const {
  if (!is_same(fingerprint)) reject(std::string(what) + " must be the same on every rank");
}

Index Communicator::max(Index value) const {
  all_reduce(std::span<Index>(&value, 1), MPI_INT64_T, MPI_MAX, comm_);
  return value;
}

void Communicator::max(std::span<double> values) const {
  all_reduce(values, MPI_DOUBLE, MPI_MAX, comm_);
}

void Communicator::sum(std::span<double> values) const {
  all_reduce(values, MPI_DOUBLE, MPI_SUM, comm_);
}

void Communicator::merge(std::span<std::byte> bytes) const {
  all_reduce(bytes, MPI_UNSIGNED_CHAR, MPI_BOR, comm_);
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  in_pieces(bytes, [&](std::byte* data, int count) {
    return MPI_Bcast(data, count, MPI_BYTE, root, comm_);
  });
}

}  // namespace phsein::detail
