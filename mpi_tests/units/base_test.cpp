#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <random>

#include "base/buffer.hpp"
#include "base/huge_pages.hpp"
#include "base/strided.hpp"
#include "base/sum_of_squares.hpp"
#include "driver/selection.hpp"
#include "matrix/owned_matrix.hpp"
#include "support/expect.hpp"
#include "tools/bench/call_lapack.hpp"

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
    size = static_cast<Index>(1 + random() % (1U << (8 + turn % 12)));
    buffer = detail::Buffer<Index>::zeroed(size);
    ASSERT_EQ(reinterpret_cast<std::uintptr_t>(buffer.data()) % 64, 0U);
    ASSERT_EQ(std::count(buffer.data(), buffer.data() + size, 0), size);
    std::fill_n(buffer.data(), size, size);
  }
  EXPECT_THROW(detail::Buffer<double>(Index{1} << 40, Index{1} << 40), std::bad_alloc);
}

Index resident_bytes() {
  Index pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

TEST(Buffer, NothingIsKeptOfWhatIsFreed) {
  if (!detail::offers_huge_pages()) GTEST_SKIP() << "malloc decides";
  const Index before = resident_bytes();
  for (Index mebibytes = 2; mebibytes < 60; mebibytes += 5) {
    detail::touch_pages(detail::Buffer<char>(mebibytes << 20).data(), mebibytes << 20, 0, 1);
  }
  EXPECT_LE(resident_bytes() - before, 1 << 20);
}

/// A page lies near the thread that has faulted it in.
TEST(Buffer, EachThreadTouchesItsPartOfAWorkingCopy) {
  constexpr int threads = 3;
  const auto faults = [] {
    std::array<long, threads> counts{};
    detail::parallel_for_each_thread(threads, [&](Index thread) {
      rusage usage{};
      getrusage(RUSAGE_THREAD, &usage);
      counts.at(thread) = usage.ru_minflt;
    });
    return counts;
  };
  const detail::Communicator alone;
  const Matrix a(3000, 3000, 1);
  const auto before = faults();
  const detail::OwnedMatrix<double> copy(
      alone, resolve(alone, detail::as_replicated(a.view()), "A"), Replicated{},
      detail::Shape::full, detail::Fill::none, threads);
  const auto after = faults();
  constexpr long huge_pages_each = 3000L * 3000 * 8 / detail::huge_page_bytes / threads;
  for (int thread = 0; thread < threads; ++thread) {
    EXPECT_GE(after.at(thread) - before.at(thread), huge_pages_each - 1) << thread;
  }
  EXPECT_TRUE(std::equal(a.entries.begin(), a.entries.end(), copy.data));
}

TEST(Lapack, AWorkspaceIsNeverBelowTheDocumentedMinimum) {
  int given = 0;
  detail::call_lapack<double>("GEHRD", 7, [&](double* work, const int* lwork, int* /*info*/) {
    *work = 1;  // LAPACK 3.12 answers this for a triangular matrix.
    given = *lwork;
  });
  EXPECT_EQ(given, 7);
}

TEST(Assertions, AreOnlyInACheckedBuild) {
  const Matrix a(3, 3);
#ifdef PHSEIN_CHECKS
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(detail::block_of(a.view(), 1, 1, 3, 1), "Assertion");
#else
  EXPECT_EQ(detail::block_of(a.view(), 1, 1, 3, 1).rows, 3);
#endif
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
