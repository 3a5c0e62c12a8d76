// The limits that the system puts on this process's memory.
//
// Our own allocations simply fail at a limit. OpenMP exits instead, and OpenBLAS tries again for
// ever, so the room that they need is checked before they are called.
#pragma once

#include <cstddef>
#include <string>

namespace phsein::detail {

/// OpenBLAS maps 128 MiB and a little more for each thread that calls it, and keeps them.
constexpr std::size_t blas_buffer_bytes = std::size_t{130} << 20U;

/// Whether `ulimit -v` or `ulimit -d` is set.
bool has_memory_limit();

/// Whether the process could map this much more under `ulimit -v` and `ulimit -d`.
bool has_room_for_bytes(std::size_t bytes);

/// Whether there is room for the stacks and the BLAS buffers of a team, counting the caller.
bool has_room_for_threads(int threads);

/// The bytes of memory that all processes of this job on this node may use together: the node's
/// memory, or the limit of a control group (version 1 or 2) if that is lower. `root` is put before
/// /proc and /sys, for tests.
double memory_of_node(const std::string& root = "");

}  // namespace phsein::detail
