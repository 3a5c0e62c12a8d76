#include <sys/resource.h>

#include <fstream>
#include <utility>

#include "phsein/scalapack.h"
#include "scalapack/operands.hpp"
#include "support/expect.hpp"
#include "support/failing_allocator.hpp"
#include "support/families.hpp"

namespace {
int reported_argument = 0;
}

extern "C" {
void pxerbla_(const int* /*context*/, const char* /*routine*/, const int* argument, std::size_t) {
  reported_argument = *argument;
}
}

namespace phsein::test {
namespace {

/// The arguments of a call that selects everything.
template <class T>
struct Call {
  const char* side = "B";
  const char* eigsrc = "Q";
  const char* initv = "N";
  int n;
  Dense<T> starts = gaussian<T>(n, n, 77);
  Operand<T> h;
  Operand<T> vl;
  Operand<T> vr;
  std::vector<int> select = std::vector<int>(n + 1, 1);
  std::vector<int> ifaill = std::vector<int>(n + 1, -1);
  std::vector<int> ifailr = ifaill;
  std::vector<double> wr = std::vector<double>(n + 1);
  std::vector<double> wi = wr;
  std::vector<Complex> w = std::vector<Complex>(n + 1);
  int mm = n;
  int m = -1;
  int info = 99;

  Call(const Dense<T>& matrix, const Grid& grid, std::mt19937& engine)
      : n(static_cast<int>(matrix.rows)),
        h(poisoned(matrix), grid, engine),
        vl(starts, grid, engine),
        vr(starts, grid, engine) {}

  /// WR and WI, or W, as complex numbers.
  Complex value(int k) const { return is_real<T> ? Complex(wr[k], wi[k]) : w[k]; }

  void find_eigenvalues() {
    if constexpr (is_real<T>) {
      phsein_pdhseqr_(&n, h.data, &h.row, &h.col, h.descriptor.data(), wr.data(), wi.data(), &info);
    } else {
      phsein_pzhseqr_(&n, h.data, &h.row, &h.col, h.descriptor.data(), w.data(), &info);
    }
  }

  void run() {
    if constexpr (is_real<T>) {
      pdhsein_(side, eigsrc, initv, select.data(), &n, h.data, &h.row, &h.col, h.descriptor.data(),
               wr.data(), wi.data(), vl.data, &vl.row, &vl.col, vl.descriptor.data(), vr.data,
               &vr.row, &vr.col, vr.descriptor.data(), &mm, &m, ifaill.data(), ifailr.data(),
               &info);
    } else {
      pzhsein_(side, eigsrc, initv, select.data(), &n, h.data, &h.row, &h.col, h.descriptor.data(),
               w.data(), vl.data, &vl.row, &vl.col, vl.descriptor.data(), vr.data, &vr.row, &vr.col,
               vr.descriptor.data(), &mm, &m, ifaill.data(), ifailr.data(), &info);
    }
  }

  /// The driver needs all of its matrix, which `h` has poisoned below the subdiagonal.
  void take_matrix_from(const Operand<T>& general) {
    h.data = general.data;
    h.row = general.row;
    h.col = general.col;
    h.descriptor = general.descriptor;
  }

  void run_driver(const char* which, int k) {
    const std::array<double, 2> target{0, 1};
    if constexpr (is_real<T>) {
      phsein_pdgeev_(side, "B", which, &k, target.data(), &n, h.data, &h.row, &h.col,
                     h.descriptor.data(), wr.data(), wi.data(), vl.data, &vl.row, &vl.col,
                     vl.descriptor.data(), vr.data, &vr.row, &vr.col, vr.descriptor.data(), &mm, &m,
                     ifaill.data(), ifailr.data(), &info);
    } else {
      phsein_pzgeev_(side, "B", which, &k, target.data(), &n, h.data, &h.row, &h.col,
                     h.descriptor.data(), w.data(), vl.data, &vl.row, &vl.col, vl.descriptor.data(),
                     vr.data, &vr.row, &vr.col, vr.descriptor.data(), &mm, &m, ifaill.data(),
                     ifailr.data(), &info);
    }
  }
};

/// Compares with the one-process call. `chosen` is SELECT as it was on entry.
template <class T>
void expect_as_one_process(const Call<T>& call, const Dense<T>& h, std::vector<int> chosen,
                           const Dense<T>& left, const Dense<T>& right) {
  std::vector<Complex> values;
  std::vector<Index> positions;
  for (int k = 0; k < call.n; ++k) {
    if (call.wi[k] > 0) chosen[k] |= std::exchange(chosen[k + 1], 0);
    if (chosen[k] == 0) continue;
    values.push_back(call.value(k));
    if (*call.eigsrc == 'Q') positions.push_back(k);
  }
  EXPECT_EQ(call.info, 0);
  EXPECT_EQ(call.select, chosen);
  EXPECT_EQ(call.m, columns_for<T>(values));
  const Side side = *call.side == 'B' ? Side::both : *call.side == 'L' ? Side::left : Side::right;
  Dense<T> expected_left = call.starts;
  Dense<T> expected_right = call.starts;
  eigenvectors(side, h.view(), values, expected_right.view(), expected_left.view(),
               {.positions = positions,
                .user_starts = *call.initv == 'U',
                .normalization = Normalization::largest_component,
                .second_solve = *call.initv == 'T'});
  EXPECT_LT(largest_difference(left, expected_left), 1e-9);
  EXPECT_LT(largest_difference(right, expected_right), 1e-9);
  EXPECT_EQ(std::count(call.ifailr.begin(), call.ifailr.end(), 0), side == Side::left ? 0 : call.m);
  if (side == Side::left) return;
  EXPECT_LE(worst_residual(h, values, right, false), 10);
}

template <class T>
class Pxhsein : public testing::Test {};
TYPED_TEST_SUITE(Pxhsein, Scalars, );

TYPED_TEST(Pxhsein, PropertyAgreesWithOneProcess) {
  using T = TypeParam;
  std::mt19937 engine(9);
  unsigned trial = 0;
  for (const auto& [rows, cols] :
       {std::pair{1, 1}, {1, 2}, {2, 1}, {1, 3}, {2, 2}, {2, 3}, {3, 3}}) {
    if (rows * cols > world_size()) continue;
    for (const Index n : {0, 1, 2, 3, 8, 24, 36, 61, 270}) {
      SCOPED_TRACE(++trial);
      const Grid grid(rows, cols, trial % 2 == 0 ? "Row" : "Col");
      Dense<T> h = gaussian_hessenberg<T>(n, trial);
      for (Index i = 1; i < n; ++i) h(i, i - 1) *= draw_below(engine, 20) == 0 ? 0 : 1;
      Call call(h, grid, engine);
      call.side = std::array{"B", "R", "L"}[draw_below(engine, 3)];
      call.eigsrc = draw_below(engine, 2) == 0 ? "Q" : "N";
      call.initv = std::array{"U", "N", "T"}[draw_below(engine, 3)];
      for (int& flag : call.select) flag = draw_below(engine, n > 100 ? 20 : 2) == 0 ? 1 : 0;
      const std::vector<int> chosen = call.select;
      reported_argument = 0;
      call.find_eigenvalues();
      call.run();
      const Dense<T> left = call.vl.spread.gathered();
      const Dense<T> right = call.vr.spread.gathered();
      EXPECT_TRUE(call.vl.spread.padding_is_intact() && call.vr.spread.padding_is_intact());
      EXPECT_EQ(reported_argument, 0);
      if (grid.row >= 0) expect_as_one_process(call, h, chosen, left, right);
    }
  }
}

class OnAllRanks : public testing::Test {
 protected:
  template <class T>
  Call<T> make_call(const Dense<T>& h) {
    return {h, grid_, engine_};
  }

  /// Only the last rank makes the mistake.
  template <class T = double, class Mistake>
  void expect_info(int info, Mistake mistake) {
    Call call = make_call(converted<T>(frank(40)));
    call.find_eigenvalues();
    if (is_last_) mistake(call);
    reported_argument = 0;
    call.run();
    EXPECT_EQ(call.info, info);
    EXPECT_EQ(reported_argument, -info);
    EXPECT_EQ(call.vr.spread.gathered().entries == call.starts.entries, true) << info;
  }

  const bool is_last_ = world_rank() == world_size() - 1;
  const Grid grid_{world_size() == 4 ? 2 : 1, world_size() == 4 ? 2 : world_size()};
  std::mt19937 engine_{4};
};

TEST_F(OnAllRanks, IllegalArguments) {
  expect_info(-1, [](auto& call) { call.side = "X"; });
  expect_info(-2, [](auto& call) { call.eigsrc = "X"; });
  expect_info(-3, [](auto& call) { call.initv = "X"; });
  expect_info(-5, [](auto& call) { call.n = -1; });
  expect_info(-6,
              [](auto& call) { std::fill_n(call.h.data, call.h.descriptor[8] * 15, HUGE_VAL); });
  expect_info(-7, [](auto& call) { call.h.row = 0; });
  expect_info(-8, [](auto& call) { call.h.col += 1; });
  expect_info(-901, [](auto& call) { call.h.descriptor[0] = 2; });
  expect_info(-905, [](auto& call) { call.h.descriptor[4] = 0; });
  expect_info(-908, [](auto& call) { call.h.descriptor[7] = 9; });
  expect_info(-909, [](auto& call) { call.h.descriptor[8] = 2; });
  expect_info(-10, [](auto& call) { call.wr[0] = not_a_number; });
  expect_info(-11, [](auto& call) { call.wi[0] = HUGE_VAL; });
  expect_info(-13, [](auto& call) { call.vl.row = -3; });
  expect_info(-1502, [](auto& call) { call.vl.descriptor[1] = -1; });
  expect_info(-1906, [](auto& call) { call.vr.descriptor[5] = -1; });
  expect_info(-20, [](auto& call) { call.mm = 39; });
}

TEST_F(OnAllRanks, IllegalArgumentsOfPzhsein) {
  expect_info<Complex>(-6, [](auto& call) {
    std::fill_n(call.h.data, call.h.descriptor[8] * 15, Complex(0, HUGE_VAL));
  });
  expect_info<Complex>(-10, [](auto& call) { call.w[0].imag(not_a_number); });
  expect_info<Complex>(-12, [](auto& call) { call.vl.row = -3; });
  expect_info<Complex>(-1806, [](auto& call) { call.vr.descriptor[5] = -1; });
  expect_info<Complex>(-19, [](auto& call) { call.mm = 39; });
}

TEST_F(OnAllRanks, SystemHandlesAreFreedUnlessTheyAreTheCallers) {
  const auto next_free_handle = [] {
    const int handle = Csys2blacs_handle(MPI_COMM_SELF);
    Cfree_blacs_system_handle(handle);
    return handle;
  };
  Call call = make_call(frank(5));
  const int free_before = next_free_handle();
  call.find_eigenvalues();
  EXPECT_EQ(next_free_handle(), free_before);
  int callers = 0;
  Cblacs_get(grid_.context, 10, &callers);
  call.run();
  EXPECT_NE(next_free_handle(), callers);
  Cfree_blacs_system_handle(callers);
}

TEST_F(OnAllRanks, ArgumentsThatDiffer) {
  if (world_size() == 1) GTEST_SKIP() << "needs two ranks";
  expect_info(-1, [](auto& call) { call.side = "R"; });
  expect_info(-4, [](auto& call) { call.select[0] = 0; });
  expect_info(-5, [](auto& call) { call.n = 39; });
  expect_info(-10, [](auto& call) { call.wr[0] += 1; });
  expect_info(-905, [](auto& call) { call.h.descriptor[4] += 1; });
  expect_info(-20, [](auto& call) { call.mm += 1; });
}

TEST_F(OnAllRanks, StartsMustBeFinite) {
  Call call = make_call(frank(40));
  call.find_eigenvalues();
  call.initv = "U";
  if (is_last_) std::fill_n(call.vr.data, call.vr.descriptor[8] * 15, not_a_number);
  call.run();
  EXPECT_EQ(call.info, -16);
}

TEST_F(OnAllRanks, FailedVectorsAreNamed) {
  Call call = make_call(frank(10));
  call.find_eigenvalues();
  call.wr[3] = 1000;
  call.run();
  EXPECT_EQ(call.info, 2);
  EXPECT_EQ(call.ifaill, (std::vector{0, 0, 0, 4, 0, 0, 0, 0, 0, 0, -1}));
}

TEST_F(OnAllRanks, AnAllocationThatFailsOnOneRankFailsOnAll) {
  const auto check = [](auto&& call) {
    call.find_eigenvalues();
    const Index tried = fail_each_allocation(
        [&] { call.run(); },
        [&](bool failed) {
          EXPECT_EQ(call.info, failed ? PHSEIN_INFO_OUT_OF_MEMORY : 0);
          EXPECT_EQ(call.vr.spread.gathered().entries == call.starts.entries, failed);
        });
    EXPECT_GT(tried, 20);
  };
  check(make_call(scaled(frank(12), 1e200)));
  check(make_call(random_hessenberg<Complex>(12, 1)));
}

TEST_F(OnAllRanks, AnAddressSpaceLimitOnOneRankFailsOnAll) {
  Call call = make_call(Matrix(3000, 3000));
  rlimit old_limit{};
  getrlimit(RLIMIT_AS, &old_limit);
  rlimit limit = old_limit;
  if (!(std::ifstream("/proc/self/statm") >> limit.rlim_cur)) GTEST_SKIP() << "no /proc";
  limit.rlim_cur = limit.rlim_cur * sysconf(_SC_PAGESIZE) + (8U << 20U);
  if (is_last_) setrlimit(RLIMIT_AS, &limit);
  call.run();
  setrlimit(RLIMIT_AS, &old_limit);
  EXPECT_EQ(call.info, PHSEIN_INFO_OUT_OF_MEMORY);
}

TEST_F(OnAllRanks, Driver) {
  const Matrix a = gaussian(30, 30, 1);
  Call call = make_call(a);
  const Operand general(a, grid_, engine_);
  call.take_matrix_from(general);
  call.run_driver("lr", 5);
  ASSERT_EQ(call.info, 0);
  EXPECT_TRUE(call.m == 5 || call.m == 6);
  EXPECT_TRUE(std::is_sorted(call.wr.rend() - call.m, call.wr.rend()));
  std::vector<Complex> values;
  for (int k = 0; k < call.m; ++k) {
    if (call.wi[k] >= 0) values.emplace_back(call.wr[k], call.wi[k]);
  }
  EXPECT_LE(worst_residual(a, values, call.vr.spread.gathered(), false), 2);
  EXPECT_LE(worst_residual(a, values, call.vl.spread.gathered(), true), 2);
  call.run_driver("XX", 5);
  EXPECT_EQ(call.info, -3);
  call.mm = 5;
  call.run_driver("NE", 5);
  EXPECT_EQ(call.info, -21);
}

TEST_F(OnAllRanks, ARepeatedEigenvalueGetsIndependentVectors) {
  const Matrix h = hessenberg_form(Matrix(40, 40, 1));
  Call call = make_call(h);
  call.find_eigenvalues();
  call.run();
  EXPECT_EQ(call.info, 0);
  EXPECT_GT(least_singular_value(call.vr.spread.gathered()), 0.5);
}

TEST_F(OnAllRanks, ComplexDriver) {
  const Dense<Complex> a = gaussian<Complex>(30, 30, 1);
  Call call = make_call(a);
  const Operand general(a, grid_, engine_);
  call.take_matrix_from(general);
  call.mm = 5;
  call.run_driver("NE", 5);
  ASSERT_EQ(call.info, 0);
  ASSERT_EQ(call.m, 5);
  std::vector<Complex> nearest = lapack_geev(a).spectrum;
  std::sort(nearest.begin(), nearest.end(), [](Complex x, Complex y) {
    return std::abs(x - Complex(0, 1)) < std::abs(y - Complex(0, 1));
  });
  const std::span<const Complex> values(call.w.data(), 5);
  EXPECT_LT(spectral_distance({nearest.begin(), nearest.begin() + 5}, values), 1e-12);
  EXPECT_LE(worst_residual(a, values, call.vr.spread.gathered(), false), 2);
  EXPECT_LE(worst_residual(a, values, call.vl.spread.gathered(), true), 2);
  call.mm = 4;
  call.run_driver("NE", 5);
  EXPECT_EQ(call.info, -20);
}

}  // namespace
}  // namespace phsein::test
