#include <dlfcn.h>
#include <omp.h>

#include <atomic>
#include <filesystem>
#include <thread>
#include <utility>

#include "support/expect.hpp"

namespace phsein::test {
namespace {

int ask_openblas(const char* name) {
  auto* const function = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, name));
  return function != nullptr ? function() : -1;
}

Index threads_in_process() {
  std::error_code no_proc;
  return std::distance(std::filesystem::directory_iterator("/proc/self/task", no_proc), {});
}

class Threads : public testing::Test {
 protected:
  void SetUp() override {
    if (const char* build = std::getenv("EXPECTED_OPENBLAS_BUILD")) {
      ASSERT_EQ(ask_openblas("openblas_get_parallel"), std::atoi(build));
    }
    expected_ = Solution(h_, values_, {.solver = {.tile = 64, .threads = 1}}).right;
  }

  void TearDown() override {
    EXPECT_EQ(omp_get_max_threads(), openmp_threads_);
    EXPECT_EQ(ask_openblas("openblas_get_num_threads"), blas_threads_);
  }

  /// Records the most threads that the process and the call's own team had.
  void solve_and_check() {
    const auto observe = [this](double) {
      raise_to(most_in_process_, threads_in_process());
      raise_to(most_in_team_, omp_get_num_threads());
      if (ask_openblas("openblas_get_parallel") == 1 && omp_get_max_threads() == 1) {
        raise_to(most_in_blas_, ask_openblas("openblas_get_num_threads"));
      }
    };
    const Solution solution(h_, values_, {.solver = {.tile = 64, .progress = observe}});
    EXPECT_LT(largest_difference(solution.right, expected_), 1e-9);
  }

  static void raise_to(std::atomic<Index>& most, Index value) {
    Index seen = most;
    while (value > seen && !most.compare_exchange_weak(seen, value)) continue;
  }

  const Matrix h_ = hessenberg_form(gaussian(300, 300, 1));
  const std::vector<Complex> values_ = one_of_each_pair(qr_eigenvalues(h_));
  const int openmp_threads_ = omp_get_max_threads();
  const int blas_threads_ = ask_openblas("openblas_get_num_threads");
  Matrix expected_;
  std::atomic<Index> most_in_process_ = 0;
  std::atomic<Index> most_in_team_ = 0;
  std::atomic<Index> most_in_blas_ = 1;
};

TEST_F(Threads, OneCallUsesTheTeamAndASerialBlas) {
  solve_and_check();
  EXPECT_EQ(most_in_team_, std::min(openmp_threads_, 13));  // The job repays 13 threads.
  EXPECT_EQ(most_in_blas_, 1);
}

TEST_F(Threads, CallsInsideAParallelRegionStartNoThreads) {
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(4);
  Index before = 0;
#pragma omp parallel num_threads(3)
  {
#pragma omp single
    before = threads_in_process();
    solve_and_check();
  }
  omp_set_max_active_levels(levels);
  EXPECT_LE(most_in_process_, before);
}

TEST_F(Threads, CallsFromSeveralThreadsAgree) {
  std::vector<std::thread> callers(4);
  for (std::thread& caller : callers) {
    caller = std::thread([this] {
      for (int repeat = 0; repeat < 3; ++repeat) solve_and_check();
    });
  }
  for (std::thread& caller : callers) caller.join();
}

TEST_F(Threads, ACallTakesOnlyTheThreadsThatOthersLeave) {
  bool called = false;
  const auto call_meanwhile = [&](double) {
    if (!std::exchange(called, true)) std::thread([this] { solve_and_check(); }).join();
  };
  const Solution outer(
      h_, values_,
      {.solver = {.tile = 64, .threads = openmp_threads_, .progress = call_meanwhile}});
  EXPECT_EQ(most_in_team_, 1);
  EXPECT_LT(largest_difference(outer.right, expected_), 1e-9);
}

}  // namespace
}  // namespace phsein::test
