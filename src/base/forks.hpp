// After a fork GNU's OpenMP still counts on the parent's threads, which the child does not have.
#pragma once

namespace phsein::detail {

/// Whether a process with several threads has forked this one, since this library was loaded.
bool lost_threads_in_fork();

}  // namespace phsein::detail
