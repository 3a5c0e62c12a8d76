// The limits that the system puts on this process's memory.
//
// Our own allocations simply fail at a limit. OpenMP exits instead, and OpenBLAS tries again for
// ever, so the room that they need is checked before they are called.
#pragma once

#include <cstddef>

namespace phsein::detail {

/// OpenBLAS maps 128 MiB and a little more for each thread that calls it, and keeps them.
constexpr std::size_t blas_buffer_bytes = std::size_t{130} << 20U;

/// Whether `ulimit -v` or `ulimit -d` is set.
bool has_memory_limit();

/// Whether the process could map this much more under `ulimit -v` and `ulimit -d`.
bool has_room_for_bytes(std::size_t bytes);

// These ask about a team of so many threads, counting the caller.
bool has_room_for_stacks(int threads);
/// New threads also take heaps of their own, which they keep. They must leave room for the BLAS's
/// buffer of the caller.
bool has_room_for_new_threads(int threads);
/// Each of those that calls the BLAS takes a buffer too.
bool has_room_for_blas_callers(int threads);

}  // namespace phsein::detail
