#include <dlfcn.h>

#include <array>
#include <random>

#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/hsein_call.hpp"

namespace {
int last_illegal_argument = 0;
}

extern "C" void xerbla_(const char* routine, const int* argument, std::size_t length) {
  EXPECT_EQ(std::string(routine, length).substr(1, 5), "HSEIN");
  last_illegal_argument = *argument;
}

namespace phsein::test {
namespace {

Dl_info library_of(const char* symbol) {
  Dl_info library{};
  dladdr(dlsym(RTLD_NEXT, symbol), &library);
  return library;
}

template <class T>
HseinFunction<T>* original_hsein() {
  void* const lapack = dlopen(library_of("dlaein_").dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  return reinterpret_cast<HseinFunction<T>*>(dlsym(lapack, is_real<T> ? "dhsein_" : "zhsein_"));
}

/// Each vector of `ours` is a multiple of LAPACK's, with largest |re| + |im| equal to 1.
template <class T>
void expect_like_lapack(const Dense<T>& ours, const Dense<T>& theirs,
                        std::span<const Complex> values) {
  const Dense<Complex> x = unpack(ours, values);
  const Dense<Complex> y = unpack(theirs, values);
  for (Index l = 0; l < x.cols; ++l) {
    Index largest = 0;
    const auto size = [&](Index i) { return std::abs(x(i, l).real()) + std::abs(x(i, l).imag()); };
    for (Index i = 0; i < x.rows; ++i) largest = size(i) > size(largest) ? i : largest;
    EXPECT_NEAR(size(largest), 1, 4 * eps);
    for (Index i = 0; i < x.rows; ++i) {
      EXPECT_LT(std::abs(x(i, l) - y(i, l) * x(largest, l) / y(largest, l)), 1e-8);
    }
  }
}

TEST(Dhsein, LinkedFirstItIsTheOneCalled) {
  for (const char* name : {"dhsein_", "zhsein_"}) {
    EXPECT_NE(std::string(library_of(name).dli_fname).find("phsein_lapack"), std::string::npos);
  }
}

template <class T>
class Hsein : public testing::Test {};
TYPED_TEST_SUITE(Hsein, Scalars, );

// The short cut for tiny jobs takes the orders around 12, and knows nothing of eigenspaces.
TYPED_TEST(Hsein, ARepeatedEigenvalueGetsAGoodBasisAtEveryOrder) {
  for (Index n = 2; n <= 24; ++n) {
    HseinCall<TypeParam> call(identity<TypeParam>(n));
    call.eigsrc = "N";
    call.run();
    EXPECT_EQ(call.info, 0);
    // Orthogonal columns whose largest entry is 1 have singular values of at least 1 / sqrt(2).
    EXPECT_GT(least_singular_value(call.vr), 0.7) << n;
  }
}

TYPED_TEST(Hsein, PropertyAgreesWithLapackForEveryOption) {
  using T = TypeParam;
  std::mt19937 engine(3);
  for (unsigned trial = 0; trial < 120; ++trial) {
    SCOPED_TRACE(trial);
    const auto n = static_cast<Index>(trial < 4 ? trial : engine() % 40);
    Dense<T> h = gaussian_hessenberg<T>(n, trial);
    for (Index i = 1; i < n; ++i) h(i, i - 1) *= engine() % 12 == 0 ? 0 : 1;
    HseinCall ours(h);
    ours.side = std::array{"R", "l", "B"}[trial % 3];
    ours.eigsrc = trial / 3 % 2 == 0 ? "Q" : "n";
    ours.initv = trial / 6 % 2 == 0 ? "N" : "u";
    for (int& flag : ours.select) flag = static_cast<int>(engine() % 2);
    ours.vl = ours.vr = gaussian<T>(n, n, trial + 500);
    HseinCall theirs = ours;
    ours.h = poisoned(h);
    ours.run();
    theirs.run(original_hsein<T>());
    ASSERT_EQ(ours.info, 0);
    EXPECT_EQ(ours.m, theirs.m);
    EXPECT_EQ(ours.select, theirs.select);
    if (theirs.info != 0) continue;
    // MKL also writes to the entries that LAPACK leaves alone.
    const auto flags = [&](bool is_wanted) {
      std::vector<int> expected(n, -1);
      if (is_wanted) std::fill_n(expected.begin(), theirs.m, 0);
      return expected;
    };
    EXPECT_EQ(ours.ifaill, flags(*ours.side != 'R'));
    EXPECT_EQ(ours.ifailr, flags(*ours.side != 'l'));
    for (const bool left : {false, true}) {
      const Dense<T>& x = left ? ours.vl : ours.vr;
      const Dense<T>& y = left ? theirs.vl : theirs.vr;
      const bool wanted = *ours.side != (left ? 'R' : 'l');
      if (wanted) expect_like_lapack(x, y, ours.selected());
      const Index untouched = wanted ? n * ours.m : 0;
      EXPECT_TRUE(std::equal(x.entries.begin() + untouched, x.entries.end(),
                             y.entries.begin() + untouched));
    }
  }
}

TYPED_TEST(Hsein, HardMatricesInTinyJobs) {
  using T = TypeParam;
  for (const Index n : {8, 15, 60}) {
    for (const auto& [name, h] : hard_matrices<T>(n)) {
      for (const char* eigsrc : {"Q", "N"}) {
        SCOPED_TRACE(name + " " + eigsrc + " " + std::to_string(n));
        HseinCall call(h);
        call.eigsrc = eigsrc;
        for (int k = 0; n == 60 && k < n; ++k) call.select[k] = k == 31 ? 1 : 0;
        call.h = poisoned(h);
        {
          const NoTrappedExceptions guard;
          call.run();
        }
        EXPECT_EQ(call.info, 0);
        EXPECT_LE(worst_residual(h, call.selected(), call.vr, false), 2);
        EXPECT_LE(worst_residual(h, call.selected(), call.vl, true), 2);
      }
    }
  }
}

TEST(Dhsein, FailuresAreCountedByColumn) {
  Matrix h(4, 4);
  h.entries = {1, 0, 0, 0, 1, 0, 1, 0, 1, -1, 0, 0, 1, 1, 1, 3};  // 1, i, -i and 3.
  for (const double wrong : {7.0, not_a_number}) {
    HseinCall call(h);
    call.w[1].real(wrong);
    call.w[2].real(wrong);
    call.run();
    EXPECT_EQ(call.info, 4);
    EXPECT_EQ(call.ifailr, (std::vector{0, 2, 2, 0}));
    EXPECT_EQ(call.ifaill, call.ifailr);
    EXPECT_EQ(call.vr(0, 0), 1);
  }
}

TYPED_TEST(Hsein, IllegalArgumentsAreThoseOfLapack) {
  using T = TypeParam;
  const std::vector<std::function<void(HseinCall<T>&)>> mistakes{
      [](auto& call) { call.side = "X"; },  [](auto& call) { call.eigsrc = "X"; },
      [](auto& call) { call.initv = "X"; }, [](auto& call) { call.n = -1; },
      [](auto& call) { call.ldh = 4; },     [](auto& call) { call.ldvl = 4; },
      [](auto& call) { call.ldvr = 0; },    [](auto& call) { call.mm = 4; }};
  for (const auto& mistake : mistakes) {
    HseinCall ours(converted<T>(frank(5)));
    mistake(ours);
    HseinCall theirs = ours;
    theirs.run(original_hsein<T>());
    last_illegal_argument = 0;
    ours.run();
    EXPECT_LT(ours.info, 0);
    EXPECT_EQ(ours.info, theirs.info);
    EXPECT_EQ(last_illegal_argument, -ours.info);
    EXPECT_EQ(ours.m, theirs.m);
  }
  HseinCall call(converted<T>(frank(5)));
  call.h(1, 1) = not_a_number;
  last_illegal_argument = 0;
  call.run();
  EXPECT_EQ(call.info, -6);
  EXPECT_EQ(last_illegal_argument, 0);
}

}  // namespace
}  // namespace phsein::test
