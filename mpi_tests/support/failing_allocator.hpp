// Lets a test make any one allocation of the library fail, whether by operator new or by malloc.
// Include it once in a program, and link that with phsein_failing_allocator.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "support/scatter.hpp"

namespace phsein::test {

/// The allocation that brings this to zero fails. Negative: none does.
inline std::atomic<Index> allocations_until_failure{-1};
inline std::atomic<Index> calls_of_malloc{0};

/// Makes the first allocation of `call` fail on the last rank, then the second, and so on until
/// the call gets through. Before each further call, passes check(whether one failed).
template <class Call, class Check>
Index fail_each_allocation(Call call, Check check) {
  for (Index count = 1;; ++count) {
    if (world_rank() == world_size() - 1) allocations_until_failure = count;
    call();
    int failed = allocations_until_failure.exchange(-1) <= 0 ? 1 : 0;
    MPI_Bcast(&failed, 1, MPI_INT, world_size() - 1, MPI_COMM_WORLD);
    check(failed != 0);
    if (failed != 0) continue;
    EXPECT_GT(calls_of_malloc, 0) << "the large arrays were not reached";
    return count - 1;
  }
}

}  // namespace phsein::test

// The linker sends our own calls of malloc and calloc here, and leaves those of MPI alone.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {
void* __real_malloc(std::size_t bytes);
void* __real_calloc(std::size_t count, std::size_t bytes);

void* __wrap_malloc(std::size_t bytes) {
  ++phsein::test::calls_of_malloc;
  return --phsein::test::allocations_until_failure == 0 ? nullptr : __real_malloc(bytes);
}
void* __wrap_calloc(std::size_t count, std::size_t bytes) {
  ++phsein::test::calls_of_malloc;
  return --phsein::test::allocations_until_failure == 0 ? nullptr : __real_calloc(count, bytes);
}
}
// NOLINTEND(bugprone-reserved-identifier)

[[gnu::noinline]] void* operator new(std::size_t bytes) {
  void* const memory =
      --phsein::test::allocations_until_failure == 0 ? nullptr : __real_malloc(bytes + 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t&) noexcept {
  return __real_malloc(bytes + 1);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
