// The calls that have OPTIONS, ERRORS and FLAGS, and those with a handle.
#include "phsein/scalapack.h"
#include "scalapack/operands.hpp"
#include "support/expect.hpp"
#include "support/stiff_families.hpp"
#include "support/true_eigenpairs.hpp"

namespace phsein::test {
namespace {

template <class T>
struct ExpertCall {
  const Grid grid{1, world_size()};
  std::mt19937 engine{5};
  int n;
  Operand<T> a;
  Operand<T> vl{Dense<T>(n, n), grid, engine};
  Operand<T> vr{Dense<T>(n, n), grid, engine};
  const char* which = "AL";
  int k = 0;
  std::array<double, 4> target{};
  int mm = n;
  int m = -1;
  int info = 99;
  std::vector<double> wr = std::vector<double>(n);
  std::vector<double> wi = wr;
  std::vector<double> errors = wr;
  std::vector<Complex> w = std::vector<Complex>(n);
  std::vector<int> ifaill = std::vector<int>(n, -1);
  std::vector<int> ifailr = ifaill;
  std::vector<int> flags = ifaill;
  std::vector<int> select = std::vector<int>(n);
  std::array<int, 2> handle{};

  explicit ExpertCall(const Dense<T>& matrix)
      : n(static_cast<int>(matrix.rows)), a(matrix, grid, engine) {}

  std::vector<Complex> values() const {
    std::vector<Complex> found(m);
    for (int j = 0; j < m; ++j) found[j] = is_real<T> ? Complex(wr[j], wi[j]) : w[j];
    return found;
  }

  /// Calls routine(the leading arguments, the eigenvalues and all that follows them).
  template <class Routine, class... Leading>
  void finish(int options, Routine routine, Leading... leading) {
    const auto with_values = [&](auto... values) {
      routine(leading..., values..., vl.data, &vl.row, &vl.col, vl.descriptor.data(), vr.data,
              &vr.row, &vr.col, vr.descriptor.data(), &mm, &m, ifaill.data(), ifailr.data(),
              &options, errors.data(), flags.data(), &info);
    };
    if constexpr (is_real<T>) {
      with_values(wr.data(), wi.data());
    } else {
      with_values(w.data());
    }
  }

  void geevx(int options) {
    finish(options, by_type(phsein_pdgeevx_, phsein_pzgeevx_), "B", "B", which, &k, target.data(),
           &n, a.data, &a.row, &a.col, a.descriptor.data());
  }

  /// Returns the spectrum.
  std::vector<Complex> reduce() {
    if constexpr (is_real<T>) {
      phsein_pdreduce_("B", &n, a.data, &a.row, &a.col, a.descriptor.data(), wr.data(), wi.data(),
                       handle.data(), &info);
    } else {
      phsein_pzreduce_("B", &n, a.data, &a.row, &a.col, a.descriptor.data(), w.data(),
                       handle.data(), &info);
    }
    m = n;
    return values();
  }

  void reig(int options) {
    finish(options, by_type(phsein_pdreig_, phsein_pzreig_), handle.data(), "B", which, &k,
           target.data(), select.data());
  }

  /// T goes to VL, and Z to VR.
  template <class Routine, class... Leading>
  void finish_schur(int options, Routine routine, Leading... leading) {
    const auto with_values = [&](auto... values) {
      routine(leading..., values..., vl.data, &vl.row, &vl.col, vl.descriptor.data(), vr.data,
              &vr.row, &vr.col, vr.descriptor.data(), &mm, &m, &options, flags.data(), &info);
    };
    if constexpr (is_real<T>) {
      with_values(wr.data(), wi.data());
    } else {
      with_values(w.data());
    }
  }

  void gees(const char* side, int options) {
    finish_schur(options, by_type(phsein_pdgees_, phsein_pzgees_), side, "B", which, &k,
                 target.data(), &n, a.data, &a.row, &a.col, a.descriptor.data());
  }

  void rschur(int options) {
    finish_schur(options, by_type(phsein_pdrschur_, phsein_pzrschur_), handle.data(), "R", which,
                 &k, target.data(), select.data());
  }

  static auto by_type(auto real, auto complex) {
    return std::get < is_real<T> ? 0 : 1 > (std::pair(real, complex));
  }
};

template <class T>
class Expert : public testing::Test {};
TYPED_TEST_SUITE(Expert, Scalars, );

TYPED_TEST(Expert, PolishesAndEstimates) {
  using T = TypeParam;
  const Dense<T> a = turned(converted<T>(frank(12)));
  const std::vector<TrueEigenpair> truth = true_eigenpairs(a, lapack_geev(a));
  ExpertCall<T> call(a);
  call.geevx(0);
  ASSERT_EQ(call.info, 0);
  const Index least = nearest_to(truth[0].value, call.values());
  EXPECT_LE(std::abs(call.values()[least] - truth[0].value), 10 * call.errors[least]);
  EXPECT_GT(call.errors[least], 1e-11);
  call.geevx(PHSEIN_POLISH);
  EXPECT_LE(value_error(truth[0], call.values()[least]), 1e-13);
  EXPECT_LE(call.errors[least], 1e-13);
  call.geevx(1 << 20);
  EXPECT_EQ(call.info, is_real<T> ? -25 : -24);
}

TYPED_TEST(Expert, FlagsAJordanBlock) {
  ExpertCall<TypeParam> call(converted<TypeParam>(hidden_jordan(7, 4, 1)));
  call.geevx(0);
  constexpr int bad = PHSEIN_IN_CLUSTER + PHSEIN_DEFECTIVE + PHSEIN_ILL_CONDITIONED;
  EXPECT_EQ(call.flags, (std::vector{0, 0, 0, bad, bad, bad, bad}));
}

TYPED_TEST(Expert, FindsTheSubspaceOfAJordanBlock) {
  using T = TypeParam;
  const Dense<T> a = turned(converted<T>(hidden_jordan(12, 4, 1)), 1);
  ExpertCall<T> call(a);
  call.which = "DI";
  call.target = {0.5, 0, 2};
  call.mm = 4;
  call.gees("R", 0);
  EXPECT_EQ(std::pair(call.info, call.m), std::pair(is_real<T> ? -21 : -20, 5));
  call.mm = 5;
  call.gees("R", 0);
  ASSERT_EQ(std::pair(call.info, call.m), std::pair(0, 5));
  EXPECT_LT(spectral_distance(call.values(), std::vector<Complex>{0.5, 0.5, 0.5, 0.5, 2}), 1e-3);
  EXPECT_EQ(call.flags[0], PHSEIN_ILL_CONDITIONED);
  // What lies beyond the first five columns is still zero.
  const Dense<T> z = call.vr.spread.gathered();
  const Dense<T> t = call.vl.spread.gathered();
  const Dense<T> projected = product(z, product(a, z), true);
  for (Index k = 0; k < 144; ++k) EXPECT_LT(std::abs(projected.entries[k] - t.entries[k]), 1e-13);
  EXPECT_TRUE(call.vl.spread.padding_is_intact() && call.vr.spread.padding_is_intact());

  call.gees("L", PHSEIN_BY_VECTORS);
  EXPECT_EQ(call.info, PHSEIN_INFO_NO_CONVERGENCE);
  call.gees("B", 0);
  EXPECT_EQ(call.info, -1);
  call.gees("R", PHSEIN_POLISH);
  EXPECT_EQ(call.info, is_real<T> ? -23 : -22);

  call.select[nearest_to(0.5, call.reduce())] = 1;
  call.which = "SE";
  call.rschur(PHSEIN_BY_QR);
  EXPECT_TRUE(call.m > 0 && call.info == call.m && (call.flags[0] & PHSEIN_CUT_CLUSTER) != 0);
  phsein_free_reduction_(call.handle.data());
  call.rschur(0);
  EXPECT_EQ(call.info, -1);
}

TYPED_TEST(Expert, AHandleAnswersQuestionsAfterTheMatrixIsGone) {
  using T = TypeParam;
  const Dense<T> a = gaussian<T>(30, 30, 1);
  ExpertCall<T> call(a);
  const std::vector<Complex> spectrum = call.reduce();
  ASSERT_EQ(call.info, 0);
  EXPECT_LE(spectral_distance(spectrum, lapack_geev(a).spectrum), 1e-12);
  std::fill_n(call.a.data, call.a.descriptor[8] * held_indices(call.a.layout, 30, false).size(),
              T{not_a_number});

  call.which = "SE";
  call.select[7] = 1;
  call.reig(PHSEIN_DUAL);
  ASSERT_EQ(call.info, 0);
  EXPECT_EQ(std::ranges::count(call.values(), spectrum[7]), 1);
  const std::vector<Complex> first{call.values()[0]};
  const Dense<T> right = call.vr.spread.gathered();
  EXPECT_LE(worst_residual(a, first, right, false), 2);
  const Complex overlap =
      product(unpack(call.vl.spread.gathered(), first), unpack(right, first), true)(0, 0);
  EXPECT_LE(std::abs(overlap - 1.0), 1e-13);

  call.which = "BO";
  call.target = {0, -HUGE_VAL, HUGE_VAL, HUGE_VAL};
  call.mm = 3;
  call.reig(0);
  EXPECT_EQ(call.info, is_real<T> ? -17 : -16);
  EXPECT_EQ(call.m, std::ranges::count_if(spectrum, [](Complex z) { return z.real() >= 0; }));
  call.mm = call.m;
  call.reig(0);
  EXPECT_EQ(call.info, 0);
  call.which = "DI";
  call.target = {0, 0, -1, 0};
  call.reig(0);
  EXPECT_EQ(call.info, -5);

  const std::array<int, 2> stale = call.handle;
  phsein_free_reduction_(call.handle.data());
  call.handle = stale;
  call.reig(0);
  EXPECT_EQ(call.info, -1);
}

TYPED_TEST(Expert, AQueryTellsTheRoomWithoutAnError) {
  using T = TypeParam;
  const Dense<T> a = gaussian<T>(20, 20, 4);
  int unstable = 0;
  for (const Complex z : lapack_geev(a).values)
    unstable += z.real() < 0 ? 0 : is_real<T> && z.imag() != 0 ? 2 : 1;
  ExpertCall<T> call(a);
  call.reduce();
  call.target = {0, -HUGE_VAL, HUGE_VAL, HUGE_VAL};
  call.k = 4;
  const std::array<std::function<void()>, 4> routines{[&] { call.geevx(0); }, [&] { call.reig(0); },
                                                      [&] { call.gees("R", 0); },
                                                      [&] { call.rschur(0); }};
  for (const auto& [which, room] :
       {std::pair<const char*, int>{"BO", unstable}, {"LR", is_real<T> ? 5 : 4}}) {
    for (const std::function<void()>& routine : routines) {
      call.which = which;
      call.mm = call.m = call.flags[0] = -1;
      const auto descriptor = std::exchange(call.vr.descriptor, {});
      routine();
      EXPECT_EQ(std::tuple(call.info, call.m, call.flags[0]), std::tuple(0, room, -1));
      call.vr.descriptor = descriptor;
      call.mm = call.m;
      routine();
      EXPECT_EQ(std::pair(call.info, call.flags[0]), std::pair(0, 0));
      if (world_size() == 1) continue;
      if (world_rank() == 0) call.mm = -1;
      routine();
      EXPECT_LE(call.info, -16);
    }
  }
  phsein_free_reduction_(call.handle.data());
}

TYPED_TEST(Expert, APencilGivesItsFiniteEigenvalues) {
  using T = TypeParam;
  const Dense<T> a = gaussian<T>(30, 30, 1);
  const Dense<T> thin = product(gaussian<T>(30, 20, 2), gaussian<T>(20, 30, 3));
  std::vector<Complex> expected = lapack_ggev(a, thin);
  expected.resize(20);
  ExpertCall<T> call(a);
  int infinite = 0;
  const auto ggev = [&](const Operand<T>& first, const Operand<T>& second) {
    // NINF stands before INFO, which is the last argument.
    const auto routine = [&](auto... all) {
      const std::tuple arguments(all...);
      [&]<std::size_t... k>(std::index_sequence<k...>) {
        call.by_type(phsein_pdggev_, phsein_pzggev_)(std::get<k>(arguments)..., &infinite,
                                                     &call.info);
      }
      (std::make_index_sequence<sizeof...(all) - 1>());
    };
    call.finish(0, routine, "B", "B", "AL", &call.k, call.target.data(), &call.n, first.data,
                &first.row, &first.col, first.descriptor.data(), second.data, &second.row,
                &second.col, second.descriptor.data());
    return call.info;
  };
  const Operand<T> b(thin, call.grid, call.engine);
  EXPECT_EQ(ggev(call.a, b), 0);
  EXPECT_EQ(std::pair(call.m, infinite), std::pair(20, 10));
  EXPECT_LE(spectral_distance(call.values(), expected, true), 1e-10);
  EXPECT_EQ(ggev(b, b), PHSEIN_INFO_SINGULAR_PENCIL);
  EXPECT_EQ(ggev(b, Operand<T>(Dense<T>(30, 30, not_a_number), call.grid, call.engine)), -11);

  const auto greduce = [&](auto... values) {
    call.by_type(phsein_pdgreduce_, phsein_pzgreduce_)(
        "N", &call.n, call.a.data, &call.a.row, &call.a.col, call.a.descriptor.data(), b.data,
        &b.row, &b.col, b.descriptor.data(), values..., &infinite, call.handle.data(), &call.info);
  };
  infinite = 0;
  if constexpr (is_real<T>) {
    greduce(call.wr.data(), call.wi.data());
  } else {
    greduce(call.w.data());
  }
  call.reig(PHSEIN_POLISH);
  EXPECT_EQ(std::tuple(call.info, call.m, infinite), std::tuple(0, 20, 10));
  EXPECT_LE(spectral_distance(call.values(), expected, true), 1e-10);
  phsein_free_reduction_(call.handle.data());
}

TYPED_TEST(Expert, AHandleSolvesShiftedSystems) {
  const Dense<TypeParam> a = gaussian<TypeParam>(30, 30, 1);
  ExpertCall<TypeParam> call(a);
  call.reduce();
  const Dense<Complex> source = gaussian<Complex>(30, 1, 2);
  const Operand<Complex> b(source, call.grid, call.engine);
  const Operand<Complex> x(Dense<Complex>(30, 2), call.grid, call.engine);
  std::array<Complex, 2> shifts{1, {0, 2}};
  const std::array counts{2, 1};
  const auto solve = [&] {
    phsein_pzrsolve_(call.handle.data(), "C", counts.data(), shifts.data(), &counts[1], b.data,
                     &b.row, &b.col, b.descriptor.data(), x.data, &x.row, &x.col,
                     x.descriptor.data(), call.select.data(), call.flags.data(), &call.info);
    return call.info;
  };
  EXPECT_EQ(solve(), 0);
  const Dense<Complex> found = x.spread.gathered();
  for (Index l = 0; l < 2; ++l) {
    EXPECT_LE(residual(a, shifts.at(l), true, &found(0, l), source.entries.data()), 1e-13);
  }
  shifts[1] = not_a_number;
  EXPECT_EQ(solve(), -4);
  phsein_free_reduction_(call.handle.data());
}

/// A = [0 1; 0 0] has the resolvent [1/z 1/z^2; 0 1/z].
template <class T>
Dense<T> jordan_block() {
  Dense<T> a(2, 2);
  a(0, 1) = 1;
  return a;
}

TYPED_TEST(Expert, AHandleGivesResolventNorms) {
  ExpertCall<TypeParam> call(jordan_block<TypeParam>());
  call.reduce();
  const std::array<Complex, 2> points{1, 0};
  std::array weights{9.0, 4.0};  // The weighted resolvent at 1 is [1 3/2; 0 1], with the norm 2.
  const Operand<Complex> f(Dense<Complex>(2, 2), call.grid, call.engine);
  const Operand<Complex> r(Dense<Complex>(2, 2), call.grid, call.engine);
  const auto find = [&](const char* job) {
    phsein_pzrnorm_(call.handle.data(), job, "W", &call.n, points.data(), weights.data(),
                    call.errors.data(), f.data, &f.row, &f.col, f.descriptor.data(), r.data, &r.row,
                    &r.col, r.descriptor.data(), call.flags.data(), &call.info);
    return call.info;
  };
  EXPECT_EQ(find("V"), 1);
  EXPECT_EQ(call.flags, std::vector({0, PHSEIN_SINGULAR | PHSEIN_INACCURATE}));
  EXPECT_NEAR(call.errors[0], 2, 1e-12);
  EXPECT_LE(std::abs(f.spread.gathered()(1, 0) - 1 / std::sqrt(5)), 1e-9);
  EXPECT_LE(std::abs(r.spread.gathered()(0, 0) - 2 / std::sqrt(45)), 1e-9);
  EXPECT_TRUE(f.spread.padding_is_intact() && r.spread.padding_is_intact());
  EXPECT_EQ(find("X"), -2);
  weights[1] = 0;
  EXPECT_EQ(find("N"), -6);
  phsein_pzrnorm_(call.handle.data(), "N", "N", &call.n, points.data(), nullptr, call.errors.data(),
                  nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr,
                  call.flags.data(), &call.info);
  EXPECT_NEAR(call.errors[0], (1 + std::sqrt(5)) / 2, 1e-12);
  phsein_free_reduction_(call.handle.data());
}

TYPED_TEST(Expert, AHandleGivesFrequencyResponses) {
  ExpertCall<TypeParam> call(jordan_block<TypeParam>());
  call.reduce();
  const std::array<Complex, 2> shifts{2, {0, 1}};
  std::vector<Complex> g(4);
  const auto find = [&]<class T>(auto routine, T entry_of_c) {
    const int outputs = 1;
    const Operand<T> b(identity<T>(2), call.grid, call.engine);
    const Operand<T> c(Dense<T>(1, 2, entry_of_c), call.grid, call.engine);
    routine(call.handle.data(), &call.n, shifts.data(), &call.n, b.data, &b.row, &b.col,
            b.descriptor.data(), &outputs, c.data, &c.row, &c.col, c.descriptor.data(), g.data(),
            call.flags.data(), &call.info);
    const std::array<Complex, 4> exact{0.5, 0.75, {0, -1}, {-1, -1}};
    for (int k = 0; call.info == 0 && k < 4; ++k)
      EXPECT_LE(std::abs(g[k] - entry_of_c * exact.at(k)), 1e-14);
    return call.info;
  };
  EXPECT_EQ(find(phsein_pzrfreq_, Complex(0, 1)), 0);
  EXPECT_EQ(find(phsein_pzrfreq_, Complex(not_a_number)), -10);
  EXPECT_EQ(find(phsein_pdrfreq_, 3.0), is_real<TypeParam> ? 0 : -1);
  phsein_free_reduction_(call.handle.data());
}

}  // namespace
}  // namespace phsein::test
