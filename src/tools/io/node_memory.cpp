#include "tools/io/node_memory.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace phsein::io {
namespace {

/// A batch system sets its limit on the job's own group or on one above it, so all are read.
double lowest_limit(const std::string& mount, std::string group, const char* file) {
  double lowest = HUGE_VAL;
  while (true) {
    std::string path = mount;
    double limit = 0;
    if (std::ifstream(path.append(group).append(file)) >> limit) lowest = std::min(lowest, limit);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return lowest;
    group.resize(slash);
  }
}

}  // namespace

double memory_of_node(const std::string& root) {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const std::string mount = root + "/sys/fs/cgroup";
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line reads number:controllers:group. Version 2 lists no controllers.
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    if (controllers.empty()) {
      bytes = std::min(bytes, lowest_limit(mount, group, "/memory.max"));
    } else if (controllers.find("memory") != std::string::npos) {
      bytes = std::min(bytes, lowest_limit(mount + "/memory", group, "/memory.limit_in_bytes"));
    }
  }
  return bytes;
}

}  // namespace phsein::io
