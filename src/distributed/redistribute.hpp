// Copying a matrix from one distribution to another.
#pragma once

#include <algorithm>
#include <vector>

#include "distributed/distribution.hpp"

namespace phsein::detail {

/// Which entries are read and written.
enum class Shape { full, hessenberg };

/// Holds the buffers of a redistribution, so that they can be allocated before anything is written.
class Redistributor {
 public:
  /// Local. Allocates for matrices of about this size, the same on every rank: 4 MiB at most.
  Redistributor(const Communicator& comm, Index rows, Index cols, std::size_t element_bytes);

  /// Collective. Copies the entries that both distributions have into `target`, which is laid out
  /// like `to`. Allocates nothing.
  template <class From, class To>
  void copy(const Spread<From>& from, const Spread<To>& to, std::remove_const_t<From>* target,
            Shape shape = Shape::full) {
    copy_bytes({&from.distribution, from.ld, shape}, reinterpret_cast<const std::byte*>(from.data),
               {&to.distribution, to.ld, shape}, reinterpret_cast<std::byte*>(target));
  }

  struct Operand {
    const Distribution* distribution;
    Index ld;
    Shape shape;
  };

 private:
  void copy_bytes(const Operand& from, const std::byte* source, const Operand& to,
                  std::byte* target);

  const Communicator& comm_;
  Index element_bytes_;
  std::vector<std::byte> outgoing_;
  std::vector<std::byte> incoming_;
};

/// Collective. As Redistributor::copy, with buffers of its own.
template <class T, class U>
void redistribute(const Communicator& comm, const Spread<T>& from, const Spread<U>& to,
                  Shape shape = Shape::full) {
  std::optional<Redistributor> mover;
  comm.agree(
      [&] { mover.emplace(comm, from.distribution.rows(), from.distribution.cols(), sizeof(T)); });
  mover->copy(from, to, to.data, shape);
}

}  // namespace phsein::detail
