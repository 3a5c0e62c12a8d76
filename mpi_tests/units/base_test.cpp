#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <thread>
#include <utility>

#include "base/buffer.hpp"
#include "base/huge_pages.hpp"
#include "base/memory_limits.hpp"
#include "base/sum_of_squares.hpp"
#include "driver/selection.hpp"
#include "support/expect.hpp"

namespace phsein::test {
namespace {

using detail::Range;

TEST(Range, HasTheValuesThatTheOverflowArgumentUses) {
  EXPECT_EQ(Range::norm_exponent, 60);
  EXPECT_EQ(Range::growth_limit, 0x1p400);
  EXPECT_EQ(Range::negligible, 0x1p-500);
  EXPECT_EQ(Range::least_pivot, 0x1p-960);
  EXPECT_EQ(Range::rescue_factor, 0x1p600);
}

TEST(SumOfSquares, IsAccurateAtEveryScale) {
  const NoTrappedExceptions guard;
  for (int exponent = -1070; exponent <= 1020; ++exponent) {
    detail::SumOfSquares sum;
    sum.add(Complex(std::ldexp(3, exponent), std::ldexp(-4, exponent)));
    EXPECT_DOUBLE_EQ(sum.root(), std::ldexp(5, exponent));
  }
}

TEST(Buffer, ArraysOfEverySizeStartZeroAndDoNotOverlap) {
  std::mt19937 random(1);
  std::array<std::pair<detail::Buffer<Index>, Index>, 6> held;
  for (Index turn = 0; turn < 400; ++turn) {
    auto& [buffer, size] = held[random() % held.size()];
    ASSERT_EQ(std::count(buffer.data(), buffer.data() + size, size), size);
    if (turn % 50 == 0) held = {};  // Then the kept pages are used again from their start.
    size = static_cast<Index>(1 + random() % (1U << (8 + turn % 12)));
    buffer = detail::Buffer<Index>::zeroed(size);
    ASSERT_EQ(reinterpret_cast<std::uintptr_t>(buffer.data()) % 64, 0U);
    ASSERT_EQ(std::count(buffer.data(), buffer.data() + size, 0), size);
    std::fill_n(buffer.data(), size, size);
  }
  EXPECT_THROW(detail::Buffer<double>(Index{1} << 40, Index{1} << 40), std::bad_alloc);
}

TEST(Buffer, AThreadKeepsLittleOfWhatItFrees) {
  if (!detail::allocate_on_huge_pages(Index{1} << 22, false)) GTEST_SKIP() << "no huge pages";
  const auto resident_bytes = [] {
    Index pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * sysconf(_SC_PAGESIZE);
  };
  const Index before = resident_bytes();
  for (Index mebibytes = 2; mebibytes < 60; mebibytes += 5) {
    detail::Buffer<char>::resident(mebibytes << 20);
  }
  EXPECT_LE(resident_bytes() - before, detail::kept_bytes);
}

TEST(Buffer, ARepeatedCallGetsTheSamePagesForTheSameArrays) {
  if (!detail::allocate_on_huge_pages(Index{1} << 22, false)) GTEST_SKIP() << "no huge pages";
  const auto addresses = [] {
    std::vector<detail::Buffer<char>> buffers;
    std::vector<const void*> found;
    for (const Index kibibytes : {700, 1500, 900, 800, 1100, 600, 900}) {
      found.push_back(buffers.emplace_back(kibibytes << 10).data());
    }
    return found;
  };
  // A new thread has no pages yet.
  std::thread([&] {
    const std::vector<const void*> first = addresses();
    EXPECT_EQ(addresses(), first);
    EXPECT_EQ(addresses(), first);
  }).join();
}

TEST(Buffer, ArraysOfOtherSizesFindTheSamePages) {
  if (!detail::allocate_on_huge_pages(Index{1} << 22, false)) GTEST_SKIP() << "no huge pages";
  std::thread([] {
    constexpr Index whole = Index{30} << 20;
    const auto first = reinterpret_cast<std::uintptr_t>(detail::Buffer<char>(whole).data());
    std::vector<detail::Buffer<char>> parts;
    for (const Index bytes : {whole / 2, whole / 3, whole / 6}) {
      const auto start = reinterpret_cast<std::uintptr_t>(parts.emplace_back(bytes).data());
      EXPECT_GE(start, first);
      EXPECT_LE(start + bytes, first + whole);
    }
  }).join();
}

TEST(Buffer, ArraysOutliveTheirThreadAndMayExceedItsKeptPages) {
  constexpr Index bytes = detail::kept_bytes / 2 - 1;
  std::array<detail::Buffer<char>, 3> arrays;
  std::thread([&] {
    for (detail::Buffer<char>& array : arrays) array = detail::Buffer<char>::zeroed(bytes);
  }).join();
  for (const detail::Buffer<char>& array : arrays) {
    EXPECT_EQ(std::exchange(array.data()[0], 1), 0);
    EXPECT_EQ(std::exchange(array.data()[bytes - 1], 1), 0);
  }
}

TEST(MemoryOfNode, IsTheLowestLimitOfEitherVersionOfControlGroups) {
  namespace fs = std::filesystem;
  std::string root = testing::TempDir() + "phsein-XXXXXX";
  ASSERT_NE(mkdtemp(root.data()), nullptr);
  const auto write = [&](const std::string& path, const char* content) {
    fs::create_directories(fs::path(root + path).parent_path());
    std::ofstream(root + path) << content;
  };
  write("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/unit/job\n");
  EXPECT_GT(detail::memory_of_node(root), 1e8);
  write("/sys/fs/cgroup/unit/job/memory.max", "max\n");
  write("/sys/fs/cgroup/unit/memory.max", "5000\n");
  EXPECT_EQ(detail::memory_of_node(root), 5000);
  write("/sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n");
  write("/sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "3000\n");
  EXPECT_EQ(detail::memory_of_node(root), 3000);
  fs::remove_all(root);
}

TEST(SelectionText, Targets) {
  for (const auto& [text, target] : {std::pair{"nearest:1:2", Complex(1)},
                                     {"nearest:1+2i:2", {1, 2}},
                                     {"NEAREST:-1.5,2:2", {-1.5, 2}},
                                     {"nearest:(1, -2):2", {1, -2}},
                                     {"nearest:3j:2", {0, 3}}}) {
    EXPECT_EQ(detail::parse_selection(text).target, target) << text;
    EXPECT_EQ(detail::parse_selection(text).count, 2);
  }
  for (const char* text : {"nearest:x:2", "nearest:1,2,3:2", "nearest:inf:2", "nearest::2"}) {
    EXPECT_TRUE(rejects("the target must be", [&] { detail::parse_selection(text); })) << text;
  }
}

}  // namespace
}  // namespace phsein::test
