// Forward errors, estimates and flags where a small residual proves nothing.
#include <numbers>

#include "driver/driver_run.hpp"
#include "support/stiff_families.hpp"
#include "support/true_eigenpairs.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

template <class T>
class Stiff : public testing::Test {};
TYPED_TEST_SUITE(Stiff, Scalars, );

struct FlagCounts {
  Index in_clusters = 0;
  Index defective = 0;
  Index close = 0;
  Index ill_conditioned = 0;

  FlagCounts() = default;
  explicit FlagCounts(const EigResult& result) {
    for (const Cluster& cluster : result.report.clusters) {
      in_clusters += cluster.size > 1 ? 1 : 0;
      defective += cluster.defective ? 1 : 0;
      close += cluster.has_close_neighbour ? 1 : 0;
    }
    ill_conditioned = std::ranges::count(result.ill_conditioned, true);
  }
  Index total() const { return in_clusters + close + ill_conditioned; }
};

template <class T>
EigResult result_for(Side side, const Dense<T>& a, const EigOptions& options = {}) {
  return DriverRun<T>(a, {}, options, Replicated{}, side).result;
}

/// A sign test. If the true median of the ratios is at most 1, it fails once in a thousand seeds.
void expect_no_worse_in_the_median(std::span<const double> ratios) {
  const auto count = static_cast<double>(ratios.size());
  const Index worse = std::ranges::count_if(ratios, [](double ratio) { return ratio > 1; });
  EXPECT_LE(worse, count / 2 + 1.5 * std::sqrt(count));
}

void expect_true_estimates(const EigResult& result, std::span<const TrueEigenpair> truth) {
  for (const TrueEigenpair& pair : truth) {
    const Index j = nearest_to(pair.value, result.values);
    EXPECT_LE(std::abs(result.values[j] - pair.value), 10 * result.error_estimates[j])
        << pair.value;
  }
}

/// Judges one matrix on rank 0, and adds the ratios of our errors to LAPACK's.
template <class T>
void judge(const Dense<T>& a, std::vector<double>& value_ratios,
           std::vector<double>& vector_ratios) {
  const DriverRun<T> plain(a, {});
  const DriverRun<T> polished(a, {}, {.polish = true});
  const DriverRun<T> one_sided(a, {}, {}, Replicated{}, Side::right);
  for (const DriverRun<T>* run : {&plain, &polished, &one_sided}) {
    EXPECT_TRUE(run->result.report.all_converged());
    EXPECT_EQ(FlagCounts(run->result).total(), 0);
  }
  if (world_rank() != 0) return;
  const Eigensystem<T> lapack = lapack_geev(a);
  const std::vector<TrueEigenpair> truth = true_eigenpairs(a, lapack);
  const ForwardErrors theirs = forward_errors<T>(truth, lapack.values, lapack.right);
  // A single error can be small by luck, so the bound also goes by LAPACK's on the transpose.
  double their_value_error = std::max(theirs.value, eps);
  const std::vector<Complex> of_adjoint = lapack_geev(product(a, identity<T>(a.rows), true)).values;
  for (const TrueEigenpair& pair : truth) {
    const Complex value = std::conj(of_adjoint[nearest_to(std::conj(pair.value), of_adjoint)]);
    their_value_error = std::max(their_value_error, value_error(pair, value));
  }
  for (const DriverRun<T>* run : {&plain, &one_sided}) {
    const ForwardErrors ours = forward_errors<T>(truth, run->values, run->right);
    EXPECT_LE(ours.value, 30 * their_value_error);
    EXPECT_LE(ours.vector, 30 * std::max(theirs.vector, eps));
    if (run != &plain) continue;
    value_ratios.push_back(ours.value / std::max(theirs.value, eps));
    vector_ratios.push_back(ours.vector / std::max(theirs.vector, eps));
  }
  const ForwardErrors best = forward_errors<T>(truth, polished.values, polished.right);
  EXPECT_LE(best.value, 1e-12);
  EXPECT_LE(best.vector, 1e-12);
  expect_true_estimates(plain.result, truth);
  expect_true_estimates(polished.result, truth);
  for (const TrueEigenpair& pair : truth) {
    EXPECT_LE(polished.result.error_estimates[nearest_to(pair.value, polished.result.values)],
              1e-12 * std::max(std::abs(pair.value), 1.0));
  }
}

template <class T>
void judge_families(std::initializer_list<Index> orders) {
  std::vector<double> value_ratios;
  std::vector<double> vector_ratios;
  for (const Index n : orders) {
    for (const auto& [name, a] : stiff_matrices<T>(n, static_cast<unsigned>(n + world_size()))) {
      SCOPED_TRACE(name + " of order " + std::to_string(n));
      judge(a, value_ratios, vector_ratios);
    }
  }
  if (world_rank() != 0) return;
  expect_no_worse_in_the_median(value_ratios);
  expect_no_worse_in_the_median(vector_ratios);
}

/// The multishift QR starts above order 100, our own reduction at 200, and sharing it at 240.
TYPED_TEST(Stiff, AsAccurateAsLapackAndPolishedToTheLastDigits) {
  if (world_size() > 1) return judge_families<TypeParam>({7 + world_size(), 47, 240});
  judge_families<TypeParam>({8, 12, 13, 30, 47, 100, 101, 199, 200});
}

/// The ranks share QR from order 501.
TEST(StiffAndLarge, AsAccurateAsLapackAndPolishedToTheLastDigits) { judge_families<double>({510}); }

TYPED_TEST(Stiff, JordanBlocksAreDefectiveOnEachSide) {
  using T = TypeParam;
  for (unsigned seed = 0; seed < 36; ++seed) {
    const Index size = 2 + seed % 4;
    const Index n = seed < 32 ? 6 + 3 * seed : 210;
    const Side side = std::array{Side::right, Side::left, Side::both}[seed % 3];
    const FlagCounts flags(result_for(side, turned(converted<T>(hidden_jordan(n, size, seed)))));
    EXPECT_EQ(flags.defective, size) << "seed " << seed;
    EXPECT_EQ(flags.in_clusters, size) << "seed " << seed;
  }
}

TYPED_TEST(Stiff, RepeatedEigenvaluesWithFullEigenspacesAreNotDefective) {
  using T = TypeParam;
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Index n = seed < 11 ? 4 + 6 * seed : 204;
    const Side side = std::array{Side::right, Side::left, Side::both}[seed % 3];
    const FlagCounts flags(result_for(side, turned(converted<T>(near_repeats(n, 0, seed)))));
    EXPECT_EQ(flags.in_clusters, n) << "seed " << seed;
    EXPECT_EQ(flags.defective + flags.close + flags.ill_conditioned, 0) << "seed " << seed;
  }
}

/// The single vectors of these large clusters are arbitrary, and so would their estimates be.
/// Rounding can push one zero of the product too far away for a common basis. The singular values
/// of the smooth matrices fall off gradually, so one direction lies just at the bound.
template <class T>
void expect_sound_null_spaces() {
  const Index n = 230;
  const auto smooth = [](Index order) {
    Matrix a(order, order);
    const auto place = [&](Index k) { return static_cast<double>(k) / static_cast<double>(order); };
    for (Index k = 0; k < order * order; ++k)
      a.entries[k] = 1 / (1 + 3 * place(k % order) + std::pow(place(k / order), 2));
    return std::tuple{turned(converted<T>(a)), order - 12, order - 7};
  };
  for (const auto& [a, least, most] :
       {std::tuple{Dense<T>(n, n, 1), n - 1, n - 1},
        {product(gaussian<T>(n, 9, 1), gaussian<T>(9, n, 2)), n - 10, n - 9},
        smooth(221),
        smooth(n),
        smooth(238)}) {
    const DriverRun<T> run(a, {}, {}, Replicated{}, Side::right);
    const FlagCounts flags(run.result);
    EXPECT_TRUE(flags.in_clusters >= least && flags.in_clusters <= most) << flags.in_clusters;
    EXPECT_EQ(flags.defective + flags.ill_conditioned, 0);
    EXPECT_LE(worst_residual(a, run.values, run.right, false), 10);
    std::vector<Index> members;
    for (Index j = 0; j < a.rows; ++j) {
      if (run.result.report.clusters[j].size > 1) members.push_back(j);
    }
    Dense<T> basis(a.rows, std::ssize(members));
    for (Index k = 0; k < basis.cols; ++k)
      std::copy_n(&run.right(0, members[k]), a.rows, &basis(0, k));
    const Dense<T> overlaps = product(basis, basis, true);
    for (Index k = 1; k < basis.cols; ++k) {
      for (Index i = 0; i < k; ++i) ASSERT_LE(std::abs(overlaps(i, k)), 1e-12);
    }
  }
}

TYPED_TEST(Stiff, TheNullSpaceOfALowRankMatrixIsOneSoundCluster) {
  expect_sound_null_spaces<TypeParam>();
  const RestoresTuning restores;
  detail::tuning.large_clusters.most_others = 0;  // This leaves the bases to inverse iteration.
  expect_sound_null_spaces<TypeParam>();
}

/// A = s I + X Y^H, so the eigenspaces of s are what is orthogonal to Y and to X.
TYPED_TEST(Stiff, ALargeClusterWithFewOtherEigenvaluesIsTheirComplement) {
  using T = TypeParam;
  const Index n = 150;
  for (const Side side : {Side::right, Side::left}) {
    const Index rank = side == Side::right ? 7 : 1;
    const Dense<T> x = gaussian<T>(n, rank, 3);
    const Dense<T> y = gaussian<T>(n, rank, 4);
    const T shift = 30.0 * gaussian<T>(1, 1, 5)(0, 0);
    Dense<T> a(n, n);
    for (Index k = 0; k < n * n * rank; ++k)
      a(k % n, k / n % n) += x(k % n, k / n / n) * detail::conjugate(y(k / n % n, k / n / n));
    for (Index k = 0; k < n; ++k) a(k, k) += shift;
    const DriverRun<T> run(a, {}, {}, Replicated{}, side);
    const Report& report = run.result.report;
    const Dense<T>& vectors = side == Side::right ? run.right : run.left;
    const Dense<T> overlaps = product(side == Side::right ? y : x, vectors, true);
    EXPECT_EQ(FlagCounts(run.result).in_clusters, n - rank);
    EXPECT_TRUE(report.all_converged());
    expect_normalized(vectors, run.values);
    const Dense<T> gram = product(vectors, vectors, true);
    for (Index j = 0; j < n; ++j) {
      if (report.clusters[j].size == 1) continue;
      EXPECT_EQ((side == Side::right ? report.right : report.left)[j].route, Route::complement);
      for (Index i = 0; i < j; ++i)
        ASSERT_TRUE(report.clusters[i].size == 1 || std::abs(gram(i, j)) < 1e-13);
      for (Index i = 0; i < rank; ++i) ASSERT_LE(std::abs(overlaps(i, j)), 1e-13);
    }
  }
}

TYPED_TEST(Stiff, ALargeJordanBlockStillGetsItsSingleVectors) {
  Dense<TypeParam> a(40, 40);
  for (Index k = 0; k < 39; ++k) a(k, k + 1) = k < 29 ? 1 : 0;
  for (Index k = 30; k < 40; ++k) a(k, k) = static_cast<double>(k);
  const DriverRun<TypeParam> run(a, {});
  run.expect_right_for(a);
  EXPECT_EQ(FlagCounts(run.result).defective, 30);
}

/// The chains go from harmless to hopeless. The secular method would find them all exactly.
TYPED_TEST(Stiff, IllConditionedMarksTheEigenvaluesThatAreWrong) {
  using T = TypeParam;
  Index missed = 0;
  Index false_alarms = 0;
  Index wrong = 0;
  for (const Index n : {20, 60, 90, 150, 220}) {
    for (const double above : {1.4, 1.0, 0.5}) {
      const Dense<T> a = turned(converted<T>(skin_chain(n, 1.5, above)));
      const Complex radius = Complex(turned(identity<T>(1))(0, 0)) * 2.0 * std::sqrt(1.5 * above);
      std::vector<Complex> exact;
      for (Index k = 1; k <= n; ++k) {
        const double share = static_cast<double>(k) / static_cast<double>(n + 1);
        exact.push_back(radius * std::cos(std::numbers::pi * share));
      }
      const EigResult result = result_for(n % 20 == 0 ? Side::right : Side::both, a,
                                          {.solver = {.eigenvalue_method = EigenvalueMethod::qr}});
      double worst = 0;
      for (Index j = 0; j < n; ++j) {
        const Complex value = result.values[j];
        const double error = std::abs((value - exact[nearest_to(value, exact)]) / radius);
        worst = std::max(worst, error);
        wrong += error > 1e-5 ? 1 : 0;
        missed += error > 1e-5 && !result.ill_conditioned[j] ? 1 : 0;
      }
      if (worst < 1e-8) false_alarms += FlagCounts(result).ill_conditioned;
    }
  }
  EXPECT_GT(wrong, 300);
  EXPECT_EQ(missed, 0);
  EXPECT_EQ(false_alarms, 0);
}

TEST(StiffCases, SmallMatricesGetTheirTrueFlags) {
  Matrix damped(2, 2);
  damped.entries = {0, -9, 1, -6};
  EXPECT_EQ(FlagCounts(result_for(Side::right, damped)).defective, 2);
  Dense<Complex> exceptional(2, 2, 0.3);
  exceptional(0, 0) = {1, 0.3};
  exceptional(1, 1) = {1, -0.3};
  EXPECT_EQ(FlagCounts(result_for(Side::left, exceptional)).defective, 2);
  Matrix apart = identity<double>(3);
  apart(1, 0) = -(apart(0, 1) = 2);
  EXPECT_EQ(FlagCounts(result_for(Side::both, apart)).total(), 0);
}

TEST(StiffCases, AnExactJordanBlockLeavesItsNeighboursAlone) {
  Matrix a(6, 6);
  for (Index k = 0; k < 3; ++k) a(k + 1, k) = 1;
  a(4, 4) = 1;
  a(5, 5) = 2;
  for (const Side side : {Side::right, Side::both}) {
    const EigResult result = result_for(side, a, {.balance = false});
    EXPECT_TRUE(result.report.all_converged());
    EXPECT_EQ(FlagCounts(result).defective, 4);
    EXPECT_EQ(FlagCounts(result).in_clusters, 4);
  }
}

TEST(StiffCases, TheBeamHasTheLowestModeOfItsEquation) {
  const DriverRun<double> run(clamped_beam(255), {Selection::Kind::smallest, 6});
  EXPECT_NEAR(run.values[0].real() / lowest_beam_mode, 1, 1e-8);
  EXPECT_EQ(FlagCounts(run.result).total(), 0);
}

/// With H alone, every mix of the lowest modes has a residual below the bound.
TEST(StiffCases, TheModesOfAHessenbergBeamStayApart) {
  const Matrix h = hessenberg_form(clamped_beam(255));
  const Eigensystem<double> lapack = lapack_geev(h);
  const std::vector<TrueEigenpair> truth = true_eigenpairs(h, lapack);
  for (const bool second_solve : {false, true}) {
    Matrix x = h;
    const Report report = eigenvectors(Side::right, h.view(), lapack.values, x.view(), {},
                                       {.second_solve = second_solve});
    for (const Cluster& cluster : report.clusters) EXPECT_EQ(cluster.size, 1);
    EXPECT_LE(forward_errors<double>(truth, lapack.values, x).vector,
              30 * forward_errors<double>(truth, lapack.values, lapack.right).vector);
  }
}

TEST(StiffCases, TheSteadyStateOfAChainIsPolishedUnasked) {
  const Matrix a = reaction_chain(60, 40, 1);
  std::vector<Complex> steady{1};
  for (Index k = 1; k < a.rows; ++k) steady.push_back(steady.back() * a(k, k - 1) / a(k - 1, k));
  const DriverRun<double> run(a, {Selection::Kind::rightmost, 1}, {}, Replicated{}, Side::right);
  EXPECT_LE(angle_between(unpack(run.right, run.values).entries, steady), 1e-13);
}

TYPED_TEST(Stiff, VectorsOfNearNeighboursAreBiorthogonal) {
  using T = TypeParam;
  const Dense<T> a = turned(converted<T>(near_repeats(100, 1e-7, 1)));
  const DriverRun<T> run(a, {});
  run.expect_right_for(a);
  Dense<T> overlaps = product(run.left, run.right, true);
  for (Index k = 0; k < overlaps.rows; ++k) {
    EXPECT_EQ(run.result.report.left[k].route, Route::biorthogonalization);
    EXPECT_GT(std::abs(std::exchange(overlaps(k, k), 0)), 1e-4);
  }
  EXPECT_LE(largest_difference(overlaps, Dense<T>(100, 100)), 1e-12);
}

/// Here many eigenvalues are too ill-conditioned for Newton's method.
TYPED_TEST(Stiff, PolishingNeverHarmsAndNeverLandsOnANeighbour) {
  using T = TypeParam;
  for (const Matrix& real :
       {frank(16), frank(24), skin_chain(56, 1.5, 0.5), hidden_jordan(20, 3, 1),
        near_repeats(20, 1e-13, 1), near_repeats(20, 1e-11, 2)}) {
    const Dense<T> a = turned(converted<T>(real));
    const DriverRun<T> plain(a, {});
    const DriverRun<T> polished(a, {}, {.polish = true});
    polished.expect_right_for(a);
    const EigResult& before = plain.result;
    for (Index j = 0; j < a.rows; ++j) {
      const Complex value = polished.result.values[j];
      EXPECT_EQ(before.values[nearest_to(value, before.values)], before.values[j]);
      EXPECT_LE(std::abs(value - before.values[j]), 10 * before.error_estimates[j]);
      EXPECT_LE(polished.result.error_estimates[j], before.error_estimates[j]);
    }
  }
}

}  // namespace
}  // namespace phsein::test
