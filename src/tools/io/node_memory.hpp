// How much memory a node has for the job.
#pragma once

#include <string>

namespace phsein::io {

/// The bytes of memory that all processes of this job on this node may use together: the node's
/// memory, or the limit of a control group (version 1 or 2) if that is lower. `root` is put before
/// /proc and /sys, for tests.
double memory_of_node(const std::string& root = "");

}  // namespace phsein::io
