// The ranks that work on one call: a private group of MPI ranks, or this process alone.
//
// A function is called collective if all ranks must call it together, and local if one may.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "base/errors.hpp"
#include "base/fingerprint.hpp"
#include "base/scalar.hpp"
#include "matrix/transport.hpp"

namespace phsein::detail {

/// Every member function is collective unless it says otherwise.
class Communicator {
 public:
  /// This process alone. It needs no MPI.
  Communicator() = default;
  /// Takes over a group of ranks. mpi/mpi_transport.hpp makes one from an MPI_Comm.
  Communicator(const Transport& transport, Transport::Group group);
  Communicator(Communicator&& other) noexcept
      : transport_(std::exchange(other.transport_, nullptr)),
        group_(other.group_),
        rank_(other.rank_),
        size_(other.size_) {}
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  Communicator duplicate() const;
  /// The ranks that can share memory with this one.
  Communicator node() const;
  /// The ranks that pass the same colour, which is not negative. They are ordered by their keys,
  /// and then as they are now.
  Communicator split(int colour, int key = 0) const;

  // These are local.
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool uses_mpi() const { return transport_ != nullptr; }
  Transport::Group group() const { return group_; }
  /// The options with the number of threads that MPI allows. Below MPI_THREAD_FUNNELED that is one,
  /// unless the caller has asked for a number.
  Options with_allowed_threads(Options options) const;
  const GridLu* grid_lu() const { return uses_mpi() ? transport_->grid_lu() : nullptr; }
  /// Allocates, and needs at least two ranks.
  std::unique_ptr<Transfers> transfers(Index most_at_once) const {
    PHSEIN_ASSERT(uses_mpi());
    return transport_->transfers(group_, most_at_once);
  }

  /// Runs local work, which must not communicate. If it throws on any rank, every rank throws the
  /// Error of the lowest such rank. Checks and allocations go through here, so that no rank is
  /// left waiting for one that has given up.
  template <class LocalWork>
  void agree(LocalWork&& work) const {
    try {
      work();
    } catch (...) {
      throw_if_any_failed(current_failure());
    }
    throw_if_any_failed({ErrorKind::other, nullptr});
  }

  /// A zero array, which is allocated on every rank or on none.
  template <class T = double>
  std::vector<T> zeros(Index size) const {
    std::vector<T> result;
    agree([&] { result.resize(static_cast<std::size_t>(size)); });
    return result;
  }

  static constexpr std::size_t most_compared = 64;
  /// For each of up to `most_compared` fingerprints, sets a bit if the ranks differ in it.
  std::uint64_t differences(std::span<const Fingerprint> fingerprints) const;
  bool is_same(const Fingerprint& fingerprint) const { return differences({&fingerprint, 1}) == 0; }
  /// Throws "<what> must be the same on every rank" unless they are.
  void require_same(const Fingerprint& fingerprint, const char* what) const;

  Index max(Index value) const;
  Index min(Index value) const { return -max(-value); }
  bool any(bool value) const { return max(value ? 1 : 0) != 0; }
  void barrier() const { max(0); }

  // These work in place, on arrays of any length. The ranks' sums may differ by rounding.
  void max(std::span<double> values) const;
  void sum(std::span<double> values) const;
  void sum(std::span<Complex> values) const { sum({as_parts(values.data()), 2 * values.size()}); }
  /// Gives each rank the sums of its part. The parts must have no gaps. It needs at least two
  /// ranks.
  void sum_and_scatter(PartsByRank parts, double* own) const {
    transport_->sum_and_scatter(group_, parts, own);
  }
  /// A bitwise or. Where each byte is zero on all ranks but one, it gives every rank all of them.
  void merge(std::span<std::byte> bytes) const;

  template <class T>
  void broadcast(std::span<T> values, int root) const {
    PHSEIN_ASSERT(root >= 0 && root < size_);
    if (size_ > 1) transport_->broadcast(group_, std::as_writable_bytes(values), root);
  }

  /// The same for a vector or a string whose length only the root knows.
  template <class List>
  auto broadcast(List& values, int root) const -> decltype(values.resize(0)) {
    std::size_t length = values.size();
    broadcast(std::span(&length, 1), root);
    agree([&] { values.resize(length); });
    broadcast(std::span(values), root);
  }

  /// Fills `all` with an array of trivially copyable values from each rank. They have one length.
  template <class T>
  void all_gather_parts(std::span<const T> mine, T* all) const {
    if (size_ == 1) {
      std::copy(mine.begin(), mine.end(), all);
    } else {
      transport_->all_gather(group_, std::as_bytes(mine), reinterpret_cast<std::byte*>(all));
    }
  }

  template <class T>
  void all_gather(const T& mine, std::span<T> all) const {
    PHSEIN_ASSERT(std::ssize(all) >= size_);
    all_gather_parts<T>({&mine, 1}, all.data());
  }

  template <class T>
  std::vector<T> all_gather(const T& mine) const {
    std::vector<T> all = zeros<T>(size_);
    all_gather(mine, std::span(all));
    return all;
  }

 private:
  /// A null message means that this rank did not fail.
  void throw_if_any_failed(Failure failure) const;
  void all_reduce(std::span<std::byte> bytes, Transport::Combine how) const;

  const Transport* transport_ = nullptr;
  Transport::Group group_ = 0;
  int rank_ = 0;
  int size_ = 1;
};

/// Collective. The list of entry(0), ..., entry(count - 1).
template <class Entry>
auto tabulate(const Communicator& comm, Index count, Entry entry) {
  auto list = comm.zeros<decltype(entry(count))>(count);
  for (Index l = 0; l < count; ++l) list[l] = entry(l);
  return list;
}

/// Collective. The places at which the list has this value, in ascending order.
template <class T>
std::vector<Index> places_of(const Communicator& comm, const std::vector<T>& list,
                             std::type_identity_t<T> value) {
  Index next = 0;
  return tabulate(comm, std::ranges::count(list, value), [&](Index /*k*/) {
    while (list[next] != value) ++next;
    return next++;
  });
}

}  // namespace phsein::detail
