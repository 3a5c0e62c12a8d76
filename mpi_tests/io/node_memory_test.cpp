#include "tools/io/node_memory.hpp"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

namespace phsein::test {
namespace {

TEST(MemoryOfNode, IsTheLowestLimitOfEitherVersionOfControlGroups) {
  namespace fs = std::filesystem;
  std::string root = testing::TempDir() + "phsein-XXXXXX";
  ASSERT_NE(mkdtemp(root.data()), nullptr);
  const auto write = [&](const std::string& path, const char* content) {
    fs::create_directories(fs::path(root + path).parent_path());
    std::ofstream(root + path) << content;
  };
  write("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/unit/job\n");
  EXPECT_GT(io::memory_of_node(root), 1e8);
  write("/sys/fs/cgroup/unit/job/memory.max", "max\n");
  write("/sys/fs/cgroup/unit/memory.max", "5000\n");
  EXPECT_EQ(io::memory_of_node(root), 5000);
  write("/sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n");
  write("/sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "3000\n");
  EXPECT_EQ(io::memory_of_node(root), 3000);
  fs::remove_all(root);
}

}  // namespace
}  // namespace phsein::test
