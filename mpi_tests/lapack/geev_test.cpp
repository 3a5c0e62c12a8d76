// The drop-in xGEEV, with PHSEIN_GEEV_FROM=5.
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <thread>

#include "counting_geev.h"
#include "support/expect.hpp"
#include "support/stiff_families.hpp"

namespace {
std::pair<std::string, int> last_complaint;
}

extern "C" {
void xerbla_(const char* routine, const int* argument, std::size_t length) {
  last_complaint = {std::string(routine, length), *argument};
}
void dgeev_(const char*, const char*, const int*, double*, const int*, double*, double*, double*,
            const int*, double*, const int*, double*, const int*, int*);
void zgeev_(const char*, const char*, const int*, phsein::Complex*, const int*, phsein::Complex*,
            phsein::Complex*, const int*, phsein::Complex*, const int*, phsein::Complex*,
            const int*, double*, int*);
}

namespace phsein::test {
namespace {

constexpr double untouched = 7;

template <class T>
struct GeevCall {
  explicit GeevCall(Dense<T> matrix)
      : a(std::move(matrix)), vl(a.rows, a.rows, untouched), vr(vl), w(n), work(4 * n + 1) {}

  int run() {
    int info = -99;
    std::vector<double> parts(2 * w.size() + 1);
    if constexpr (is_real<T>) {
      dgeev_(jobvl, jobvr, &n, a.entries.data(), &lda, parts.data(), &parts[w.size()],
             vl.entries.data(), &ldvl, vr.entries.data(), &ldvr, work.data(), &lwork, &info);
      for (std::size_t k = 0; k < w.size(); ++k) w[k] = {parts[k], parts[w.size() + k]};
    } else {
      zgeev_(jobvl, jobvr, &n, a.entries.data(), &lda, w.data(), vl.entries.data(), &ldvl,
             vr.entries.data(), &ldvr, work.data(), &lwork, parts.data(), &info);
    }
    return info;
  }

  Dense<T> a;
  Dense<T> vl;
  Dense<T> vr;
  const char* jobvl = "V";
  const char* jobvr = "v";
  int n = static_cast<int>(a.rows);
  int lda = std::max(n, 1);
  int ldvl = lda;
  int ldvr = lda;
  int lwork = std::max((is_real<T> ? 4 : 2) * n, 1);
  std::vector<Complex> w;
  std::vector<T> work;
};

template <class T>
class Geev : public testing::Test {
  void SetUp() override {
    take_geev_calls();
    force_geev_info(0);
  }
};
TYPED_TEST_SUITE(Geev, Scalars, );

template <class T>
void expect_vectors(const Dense<T>& a, const GeevCall<T>& call, bool left) {
  const Dense<T>& vectors = left ? call.vl : call.vr;
  if (*(left ? call.jobvl : call.jobvr) == 'N') {
    EXPECT_EQ(vectors.entries, Dense<T>(a.rows, a.rows, untouched).entries);
    return;
  }
  const std::vector<Complex> values = one_of_each_pair<T>(call.w);
  EXPECT_LT(worst_residual(a, values, vectors, left), 1);
  expect_normalized(vectors, values);
}

TYPED_TEST(Geev, EveryJobAgreesWithQz) {
  using T = TypeParam;
  for (const Index n : {5, 6, 31, 120}) {
    const Dense<T> a = gaussian<T>(n, n, n);
    const std::vector<Complex> expected = lapack_ggev(a, identity<T>(n));
    for (const char* jobs : {"VV", "NV", "VN", "NN"}) {
      GeevCall<T> call(a);
      call.jobvl = jobs;
      call.jobvr = jobs + 1;
      ASSERT_EQ(call.run(), 0);
      EXPECT_LT(spectral_distance(call.w, expected), 1e-11);
      for (Index k = 0; is_real<T> && k < n; ++k) {
        if (call.w[k].imag() > 0) {
          EXPECT_EQ(call.w.at(k + 1), std::conj(call.w[k]));
        }
      }
      for (const bool left : {false, true}) expect_vectors(a, call, left);
      EXPECT_GE(std::real(call.work[0]), 2.0 * static_cast<double>(n));
    }
  }
  EXPECT_EQ(take_geev_calls(), 0);
}

TYPED_TEST(Geev, ATriangularMatrixKeepsTheOrderOfItsDiagonal) {
  Dense<TypeParam> a = gaussian<TypeParam>(9, 9, 1);
  for (Index j = 0; j < 9; ++j) std::fill(&a(j, j) + 1, &a(0, j) + 9, 0);
  GeevCall call(a);
  ASSERT_EQ(call.run(), 0);
  for (Index k = 0; k < 9; ++k) EXPECT_EQ(call.w[k], Complex(a(k, k)));
  EXPECT_EQ(take_geev_calls(), 0);
}

TYPED_TEST(Geev, HardMatricesNeverGetAZeroVector) {
  std::vector<Family<TypeParam>> families = hard_matrices<TypeParam>(24);
  for (auto& family : stiff_matrices<TypeParam>(24, 1)) families.push_back(std::move(family));
  std::size_t served = 0;
  for (const auto& [name, a] : families) {
    SCOPED_TRACE(name);
    GeevCall call(a);
    ASSERT_EQ(call.run(), 0);
    if (take_geev_calls() > 0) continue;
    ++served;
    expect_normalized(call.vl, one_of_each_pair<TypeParam>(call.w));
    expect_normalized(call.vr, one_of_each_pair<TypeParam>(call.w));
  }
  EXPECT_GT(served, families.size() / 3);
}

TYPED_TEST(Geev, IllegalArgumentsGoToXerbla) {
  using Call = GeevCall<TypeParam>;
  const int extra = is_real<TypeParam> ? 1 : 0;
  const std::vector<std::pair<int, void (*)(Call&)>> faults{
      {1, [](Call& call) { call.jobvl = "X"; }},     {2, [](Call& call) { call.jobvr = "X"; }},
      {3, [](Call& call) { call.n = -1; }},          {5, [](Call& call) { --call.lda; }},
      {8 + extra, [](Call& call) { --call.ldvl; }},  {10 + extra, [](Call& call) { --call.ldvr; }},
      {12 + extra, [](Call& call) { --call.lwork; }}};
  for (const auto& [position, spoil] : faults) {
    Call call(identity<TypeParam>(6));
    spoil(call);
    EXPECT_EQ(call.run(), -position);
    EXPECT_EQ(last_complaint.first, is_real<TypeParam> ? "DGEEV " : "ZGEEV ");
    EXPECT_EQ(last_complaint.second, position);
  }
}

TYPED_TEST(Geev, AQueryAndAnEmptyMatrixWriteOnlyTheWorkspaceSize) {
  GeevCall query(identity<TypeParam>(6));
  const int least = std::exchange(query.lwork, -1);
  EXPECT_EQ(query.run(), 0);
  EXPECT_GE(std::real(query.work[0]), least);
  EXPECT_EQ(query.vr(0, 0), untouched);
  GeevCall empty(identity<TypeParam>(0));
  EXPECT_EQ(empty.run(), 0);
  EXPECT_GE(std::real(empty.work[0]), 1);
}

TYPED_TEST(Geev, SmallAndNonFiniteMatricesAreHandedOnAsTheyCame) {
  force_geev_info(3);
  EXPECT_EQ(GeevCall(gaussian<TypeParam>(4, 4, 1)).run(), 3);
  Dense<TypeParam> a = gaussian<TypeParam>(8, 8, 1);
  a(7, 2) = HUGE_VAL;
  GeevCall call(a);
  EXPECT_EQ(call.run(), 3);
  EXPECT_EQ(call.a.entries, a.entries);
  EXPECT_EQ(take_geev_calls(), 2);
}

/// Returns whether the check held in a child process.
template <class Check>
bool holds_after_fork(Check check) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(120);
    _exit(check() ? 0 : 1);
  }
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

// CTest also runs it alone, so that the child is the first to load the solver.
TEST(GeevAfterFork, AChildDoesWithoutItsParentsThreads) {
  int threads = 0;
#pragma omp parallel num_threads(2) reduction(+ : threads)
  ++threads;
  ASSERT_EQ(threads, 2);
  EXPECT_TRUE(holds_after_fork([] {
    take_geev_calls();
    return GeevCall(gaussian<double>(300, 300, 1)).run() == 0 && take_geev_calls() == 0;
  }));
}

TYPED_TEST(Geev, ThreadsAndAChildProcessGetTheSameEigenvalues) {
  const Dense<TypeParam> a = gaussian<TypeParam>(300, 300, 1);
  GeevCall first(a);
  ASSERT_EQ(first.run(), 0);
  const auto agrees = [&] {
    GeevCall call(a);
    return call.run() == 0 && spectral_distance(call.w, first.w) < 1e-10;
  };
  std::vector<std::thread> threads(3);
  for (std::thread& thread : threads) thread = std::thread([&] { EXPECT_TRUE(agrees()); });
  for (std::thread& thread : threads) thread.join();
  EXPECT_TRUE(holds_after_fork(agrees));
  EXPECT_EQ(take_geev_calls(), 0);
}

#if defined(__GLIBC__) && defined(__x86_64__)
TYPED_TEST(Geev, ACallWithTrapsOnIsHandedOn) {
  GeevCall call(identity<TypeParam>(8));
  force_geev_info(3);
  std::feclearexcept(FE_ALL_EXCEPT);
  feenableexcept(FE_OVERFLOW);
  const int info = call.run();
  fedisableexcept(FE_OVERFLOW);
  EXPECT_EQ(info, 3);
}
#endif

#ifndef __SANITIZE_ADDRESS__
TYPED_TEST(Geev, ACallIsHandedOnIfMemoryIsShort) {
  GeevCall call(gaussian<TypeParam>(2100, 2100, 1));
  force_geev_info(3);
  EXPECT_TRUE(holds_after_fork([&] {
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    const rlim_t bytes = pages * getpagesize() + (4 << 20);
    const rlimit limit{bytes, bytes};
    return setrlimit(RLIMIT_AS, &limit) == 0 && call.run() == 3;
  }));
}
#endif

}  // namespace
}  // namespace phsein::test
