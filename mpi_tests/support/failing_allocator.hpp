// Replaces operator new with one that can be told to fail. Include it once in a program.
#pragma once

#include <atomic>
#include <cstdlib>
#include <new>

#include "support/scatter.hpp"

namespace phsein::test {

/// The allocation that brings this to zero fails. Negative: none does.
inline std::atomic<Index> allocations_until_failure{-1};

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
    if (failed == 0) return count - 1;
  }
}

}  // namespace phsein::test

[[gnu::noinline]] void* operator new(std::size_t bytes) {
  void* const memory =
      --phsein::test::allocations_until_failure == 0 ? nullptr : std::malloc(bytes + 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
