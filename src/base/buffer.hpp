// Aligned storage for large arrays.
#pragma once

#include <memory>

#include "phsein/types.hpp"

namespace phsein::detail {

using Allocation = std::shared_ptr<void>;

constexpr Index cache_line_bytes = 64;

/// Memory for rows x cols elements that starts on a cache line. Large arrays lie on huge pages if
/// the system has them, which can add up to 1.5 MiB to each. Throws std::bad_alloc, also if the
/// size overflows.
Allocation allocate(Index rows, Index cols, std::size_t element_bytes, bool zeroed);

/// Brings in one thread's part of fresh memory, and may clear bytes of it. A page lies near the
/// thread that touches it first. The threads take pieces in turn, so each of their NUMA domains
/// holds an even part of any large block, and all memory channels serve the team.
void touch_pages(void* memory, Index bytes, Index thread, int threads);

/// An array that, unlike std::vector, does not touch its pages. They cost nothing until they are
/// used, and then land near the thread that uses them.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Buffer&&) noexcept = default;
  Buffer& operator=(Buffer&&) noexcept = default;
  explicit Buffer(Index rows, Index cols = 1) : memory_(allocate(rows, cols, sizeof(T), false)) {}

  static Buffer zeroed(Index rows, Index cols = 1) {
    Buffer buffer;
    buffer.memory_ = allocate(rows, cols, sizeof(T), true);
    return buffer;
  }

  T* data() const { return static_cast<T*>(memory_.get()); }

 private:
  Allocation memory_;
};

}  // namespace phsein::detail
