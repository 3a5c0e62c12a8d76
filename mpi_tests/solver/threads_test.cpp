#include <dlfcn.h>
#include <omp.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cstring>
#include <filesystem>
#include <thread>
#include <utility>

#include "phsein/reduction.hpp"
#include "support/expect.hpp"

namespace {

/// It also looks behind the stand-in for FlexiBLAS.
template <class Symbol>
Symbol* symbol_of_blas(const char* name) {
  auto* const backend = reinterpret_cast<void* (*)()>(dlsym(RTLD_DEFAULT, "stand_in_backend"));
  return reinterpret_cast<Symbol*>(dlsym(backend != nullptr ? backend() : RTLD_DEFAULT, name));
}

int ask_blas(const char* name) {
  auto* const function = symbol_of_blas<int()>(name);
  return function != nullptr ? function() : -1;
}

bool is_openblas_with_pthreads() { return ask_blas("openblas_get_parallel") == 1; }

bool openmp_build_has_its_own_number() {
  const auto* const was_told = symbol_of_blas<int>("blas_is_num_threads_set_explicitly");
  return !is_openblas_with_pthreads() && was_told != nullptr && *was_told != 0;
}

/// The threads that the BLAS would start if this thread called it now.
int threads_of_blas() {
  if (const int mkl = ask_blas("MKL_Get_Max_Threads"); mkl > 0) return mkl;
  const bool has_number = is_openblas_with_pthreads() || openmp_build_has_its_own_number();
  return has_number ? ask_blas("openblas_get_num_threads") : omp_get_max_threads();
}

bool blas_cannot_be_held() {
  return std::getenv("EXPECT_UNHELD") != nullptr ||
         (openmp_build_has_its_own_number() && threads_of_blas() > 1);
}

std::atomic<bool> watching_blas = false;
std::atomic<int> blas_calls = 0;
std::atomic<int> threaded_blas_calls = 0;
std::atomic<int> blas_callers = 0;
std::atomic<int> most_blas_callers = 0;

template <class T>
void raise_to(std::atomic<T>& most, std::type_identity_t<T> value) {
  T seen = most;
  while (value > seen && !most.compare_exchange_weak(seen, value)) continue;
}

}  // namespace

// The library's products pass through here, so the BLAS is seen as it is when they are made.
extern "C" void dgemm_(const char* transa, const char* transb, const int* m, const int* n,
                       const int* k, const double* alpha, const double* a, const int* lda,
                       const double* b, const int* ldb, const double* beta, double* c,
                       const int* ldc, std::size_t, std::size_t) {
  static auto* const original = reinterpret_cast<decltype(&dgemm_)>(dlsym(RTLD_NEXT, "dgemm_"));
  if (watching_blas) ++blas_calls;
  if (watching_blas && threads_of_blas() > 1) ++threaded_blas_calls;
  raise_to(most_blas_callers, ++blas_callers);
  original(transa, transb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, 1, 1);
  --blas_callers;
}

namespace phsein::test {
namespace {

Index threads_in_process() {
  std::error_code no_proc;
  return std::distance(std::filesystem::directory_iterator("/proc/self/task", no_proc), {});
}

/// As threadpoolctl does, after which newer OpenMP builds of OpenBLAS ignore OpenMP's setting.
[[maybe_unused]] const bool has_told_openblas = [] {
  auto* const tell = symbol_of_blas<void(int)>("openblas_set_num_threads");
  if (tell != nullptr && std::getenv("TELL_OPENBLAS") != nullptr) tell(2);
  return true;
}();

class Threads : public testing::Test {
 protected:
  void SetUp() override {
    if (const char* build = std::getenv("EXPECTED_OPENBLAS_BUILD")) {
      ASSERT_EQ(ask_blas("openblas_get_parallel"), std::atoi(build));
    }
    if (std::getenv("FLEXIBLAS") != nullptr) {
      ASSERT_EQ(dlsym(RTLD_DEFAULT, "openblas_get_parallel"), nullptr);
    }
    expected_ = Solution(h_, values_, {.solver = {.tile = 64, .threads = 1}}).right;
  }

  void TearDown() override {
    EXPECT_EQ(omp_get_max_threads(), openmp_threads_);
    EXPECT_EQ(threads_of_blas(), blas_threads_);
  }

  /// Records the most threads that the process and the call's own team had.
  void solve_and_check() {
    const auto observe = [this](double) {
      raise_to(most_in_process_, threads_in_process());
      raise_to(most_in_team_, omp_get_num_threads());
    };
    const Solution solution(h_, values_, {.solver = {.tile = 64, .progress = observe}});
    EXPECT_LT(largest_difference(solution.right, expected_), 1e-9);
  }

  /// Its matrix has a repeated eigenvalue, so that every stage has products to form.
  static void run_whole_job(int threads, Index n = 400) {
    Matrix a = gaussian(n, n, 2);
    for (Index k = 0; k < n * n / 8; ++k) a.entries[k] = 0;
    Matrix x(n, n);
    const EigResult result =
        eig(Side::right, a.view(), {}, x.view(), {}, {.solver = {.threads = threads}});
    EXPECT_TRUE(result.report.all_converged());
    EXPECT_LE(worst_residual(a, one_of_each_pair(result.values), x, false), 10);
  }

  /// With B = 2 I + P for a permutation P, the pencil (B A, B) has the eigenpairs of A.
  template <class T>
  static void solve_pencil(int threads, Index n) {
    const Dense<T> a = gaussian<T>(n, n, 5);
    Dense<T> b(n, n);
    for (Index k = 0; k < n; ++k) std::tie(b(k, k), b(k, (k + 7) % n)) = std::pair(2, 1);
    const Dense<T> b_a = product(b, a);
    const Modes<T> modes =
        eig<T>(Side::both, Pencil<T>({b_a.entries.data(), n, n}, {b.entries.data(), n, n}), {},
               {.solver = {.threads = threads}});
    EXPECT_TRUE(modes.report.all_converged());
    ASSERT_EQ(std::ssize(modes.values), n);
    Dense<T> x(n, n);
    std::copy_n(modes.right.data, n * n, x.entries.data());
    EXPECT_LE(worst_residual(a, one_of_each_pair<T>(modes.values), x, false), 100);
  }

  const Matrix h_ = hessenberg_form(gaussian(300, 300, 1));
  const std::vector<Complex> values_ = one_of_each_pair(qr_eigenvalues(h_));
  const int openmp_threads_ = omp_get_max_threads();
  const int blas_threads_ = threads_of_blas();
  Matrix expected_;
  std::atomic<Index> most_in_process_ = 0;
  std::atomic<Index> most_in_team_ = 0;
};

TEST_F(Threads, OneCallUsesTheTeam) {
  solve_and_check();
  EXPECT_EQ(most_in_team_, std::min(openmp_threads_, 13));  // The job repays 13 threads.
}

TEST_F(Threads, ProductsRunOnASerialBlasOrWithoutIt) {
  blas_calls = threaded_blas_calls = 0;
  for (const int threads : {1, 2}) {
    watching_blas = true;
    const Solution solution(h_, values_,
                            {.solver = {.tile = 64, .batch = 300, .threads = threads}});
    watching_blas = false;
    EXPECT_LT(largest_difference(solution.right, expected_), 1e-9);
  }
  EXPECT_EQ(blas_calls == 0, blas_cannot_be_held());
  EXPECT_EQ(threaded_blas_calls, 0);
}

TEST_F(Threads, NoStageOfTheWholeJobLetsTheBlasAddThreads) {
  threaded_blas_calls = most_blas_callers = 0;
  watching_blas = true;
  for (const Index n : {150, 400}) run_whole_job(1, n);
  EXPECT_LE(most_blas_callers, 1);
  run_whole_job(3);
  solve_pencil<double>(2, 210);
  solve_pencil<Complex>(2, 120);
  watching_blas = false;
  EXPECT_EQ(threaded_blas_calls, 0);
}

TEST_F(Threads, TheProductsOfOtherThreadsStayRight) {
  if (ask_blas("openblas_get_parallel") == 0) GTEST_SKIP() << "this BLAS takes only one caller";
  const int n = 700;
  const Matrix a = gaussian(n, n, 3);
  const auto square = [&] {
    const double one = 1;
    Matrix c(n, n);
    dgemm_("N", "N", &n, &n, &n, &one, a.entries.data(), &n, a.entries.data(), &n, &one,
           c.entries.data(), &n, 1, 1);
    return c;
  };
  const Matrix expected = square();
  std::atomic<int> products = 0;
  std::atomic<int> wrong = 0;
  const int number = ask_blas("openblas_get_num_threads");
  std::thread other([&] {
    for (; products < 30; ++products) {
      wrong += largest_difference(square(), expected) < 1e-9 ? 0 : 1;
      EXPECT_TRUE(is_openblas_with_pthreads() || ask_blas("openblas_get_num_threads") == number);
    }
  });
  const Matrix small = gaussian(250, 250, 4);
  Matrix x(250, 5);
  do {
    const Selection few{.kind = Selection::Kind::largest, .count = 4};
    EXPECT_TRUE(eig(Side::right, small.view(), few, x.view(), {}).report.all_converged());
  } while (products < 30);
  other.join();
  EXPECT_EQ(wrong, 0);
}

TEST_F(Threads, ANumberThatTheProgramSetsDuringACallStays) {
  if (!is_openblas_with_pthreads() || blas_cannot_be_held())
    GTEST_SKIP() << "the number of this BLAS is never changed";
  auto* const set_threads = symbol_of_blas<void(int)>("openblas_set_num_threads");
  bool is_set = false;
  const auto set_once = [&](double) {
    if (threads_of_blas() == 1 && !std::exchange(is_set, true)) set_threads(blas_threads_ + 1);
  };
  const Solution solution(h_, values_,
                          {.solver = {.tile = 64, .batch = 300, .progress = set_once}});
  EXPECT_TRUE(is_set);
  EXPECT_EQ(threads_of_blas(), blas_threads_ + 1);
  EXPECT_LT(largest_difference(solution.right, expected_), 1e-9);
  set_threads(blas_threads_);
}

// CTest also runs this with an OpenBLAS that claims to be built for two threads.
TEST_F(Threads, TheBlasNeverHasMoreCallersThanItWasBuiltFor) {
  auto* const get_config = symbol_of_blas<const char*()>("openblas_get_config");
  if (get_config == nullptr) GTEST_SKIP() << "this BLAS has no limit";
  const char* const claim = std::strstr(get_config(), "MAX_THREADS=");
  const int limit = claim != nullptr ? std::atoi(std::strchr(claim, '=') + 1) : 1;
  most_blas_callers = 0;
  run_whole_job(std::min(2 * limit, 128), 250);
  std::vector<std::thread> callers(4);
  for (std::thread& caller : callers) caller = std::thread([] { run_whole_job(2, 250); });
  for (std::thread& caller : callers) caller.join();
  EXPECT_LE(most_blas_callers, limit);
}

TEST_F(Threads, AForkedChildDoesNotWaitForItsParentsThreads) {
  solve_and_check();
  const pid_t child = fork();
  if (child == 0) {
    alarm(100);
    const Solution solution(h_, values_, {.solver = {.tile = 64, .threads = 3}});
    _exit(largest_difference(solution.right, expected_) < 1e-9 ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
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
    run_whole_job(0, 150);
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
