// Gets the command past OpenBLAS's start-up under a tight limit on memory.
//
// OpenBLAS maps a buffer for each of its threads while it is being loaded, before main begins, and
// tries for ever if a limit forbids that. So the command then starts itself again, with variables
// that give OpenBLAS one thread.
#pragma once

namespace phsein::cli {

bool was_restarted();

/// The user's OMP_NUM_THREADS, which a restart hides. It is null if there is none.
const char* users_thread_setting();

}  // namespace phsein::cli
