// A private duplicate of the caller's communicator, and the collectives built on it.
#pragma once

#include <mpi.h>

#include <optional>
#include <span>
#include <vector>

#include "sweep/errors.hpp"

namespace phsein::detail {

/// Throws if an MPI call failed, which it can only under an error handler that returns.
void check_mpi(int code);

/// A hash of arguments that must be the same on every rank.
class Fingerprint {
 public:
  /// T must have no padding bytes.
  template <class T>
  Fingerprint& add(const T& value) {
    return add_bytes(std::as_bytes(std::span(&value, 1)));
  }
  template <class T>
  Fingerprint& add_all(std::span<const T> values) {
    return add(values.size()).add_bytes(std::as_bytes(values));
  }
  Index value() const { return static_cast<Index>(state_ >> 1U); }

 private:
  Fingerprint& add_bytes(std::span<const std::byte> bytes);
  std::uint64_t state_ = 0xcbf29ce484222325;
};

class Communicator {
 public:
  /// Collective. Rejects a null communicator, an intercommunicator, and MPI not running.
  explicit Communicator(MPI_Comm comm);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  /// Collective. The ranks that can share memory with this one.
  Communicator node() const;
  /// Collective. The ranks that pass the same colour, which is not negative.
  Communicator split(int colour) const;

  MPI_Comm get() const { return comm_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  /// Runs local work, which must not communicate. If it throws on any rank, every rank throws the
  /// Error of the lowest such rank. Checks and allocations go through here, so that no rank is
  /// left waiting for one that gave up.
  template <class LocalWork>
  void agree(LocalWork&& work) const {
    std::optional<Error> failure;
    try {
      work();
    } catch (...) {
      failure = current_error();
    }
    throw_first(failure);
  }

  bool is_same(const Fingerprint& fingerprint) const;
  /// Throws "<what> must be the same on every rank" unless they are.
  void require_same(const Fingerprint& fingerprint, const char* what) const;

  Index max(Index value) const;
  /// In place, for any length.
  void max(std::span<double> values) const;
  void sum(std::span<double> values) const;
  /// Where each byte is zero on all ranks but one, gives every rank all of them.
  void merge(std::span<std::byte> bytes) const;

  template <class T>
  void broadcast(std::span<T> values, int root) const {
    broadcast_bytes(std::as_writable_bytes(values), root);
  }

  /// One trivially copyable value from each rank.
  template <class T>
  std::vector<T> all_gather(const T& mine) const {
    std::vector<T> all;
    agree([&] { all.resize(static_cast<std::size_t>(size_)); });
    check_mpi(MPI_Allgather(&mine, sizeof(T), MPI_BYTE, all.data(), sizeof(T), MPI_BYTE, comm_));
    return all;
  }

 private:
  struct Adopt {};
  Communicator(Adopt, MPI_Comm owned);
  void throw_first(const std::optional<Error>& failure) const;
  void broadcast_bytes(std::span<std::byte> bytes, int root) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace phsein::detail
