#include <numbers>

#include "base/scalar.hpp"
#include "driver/driver_run.hpp"
#include "support/families.hpp"
#include "support/random_layout.hpp"

namespace phsein::test {
namespace {

/// A complex column for each value of the result, conjugates included.
template <class T>
Dense<Complex> all_columns(const DriverRun<T>& run, const Dense<T>& packed) {
  const Dense<Complex> firsts = unpack(packed, run.values);
  Dense<Complex> all(packed.rows, std::ssize(run.result.values));
  for (Index j = 0, l = -1; j < all.cols; ++j) {
    const bool is_conjugate = is_real<T> && run.result.values[j].imag() < 0;
    if (!is_conjugate) ++l;
    for (Index i = 0; i < all.rows; ++i) {
      all(i, j) = is_conjugate ? std::conj(firsts(i, l)) : firsts(i, l);
    }
  }
  return all;
}

Complex inner_product(const Dense<Complex>& y, Index i, const Dense<Complex>& x, Index j) {
  Complex sum = 0;
  for (Index k = 0; k < x.rows; ++k) sum += std::conj(y(k, i)) * x(k, j);
  return sum;
}

/// Every cluster must have an orthonormal basis, with left vectors that are paired with it.
template <class T>
void expect_eigenspaces(const DriverRun<T>& run, const Dense<T>& a, Index members) {
  run.expect_right_for(a);
  const std::vector<Cluster>& clusters = run.result.report.clusters;
  ASSERT_EQ(clusters.size(), run.result.values.size());
  const Dense<Complex> x = all_columns(run, run.right);
  const Dense<Complex> y = all_columns(run, run.left);
  double worst = 0;
  for (Index j = 0; j < x.cols; ++j) {
    if (clusters[j].first < 0) continue;
    --members;
    ASSERT_FALSE(clusters[j].defective);
    for (Index i = 0; i < j; ++i) {
      if (clusters[i].first != clusters[j].first) continue;
      worst = std::max({worst, std::abs(inner_product(x, i, x, j)),
                        std::abs(inner_product(y, i, x, j)), std::abs(inner_product(y, j, x, i))});
    }
  }
  EXPECT_EQ(members, 0);
  EXPECT_LT(worst, 1e-12);
}

template <class T>
Index count_of(Route route, const DriverRun<T>& run) {
  return std::ranges::count(run.result.report.right, route, &VectorReport::route);
}

/// Applies two similarities I + u v^T with v^T u = 0, which leave the eigenspaces oblique.
template <class T>
Dense<T> obliquely(Dense<T> a, unsigned seed) {
  const Index n = a.rows;
  for (Index turn = 0; turn < 2; ++turn) {
    const Dense<T> w = scaled(gaussian<T>(n, 1, seed + turn), 1 / std::sqrt(n));
    for (Index j = 0; j < n; ++j) {
      T sum = 0;
      for (Index k = turn; k < n; k += 2) sum += w(k, 0) * a(k, j);
      for (Index i = 1 - turn; i < n; i += 2) a(i, j) += w(i, 0) * sum;
    }
    for (Index i = 0; i < n; ++i) {
      T sum = 0;
      for (Index k = 1 - turn; k < n; k += 2) sum += a(i, k) * w(k, 0);
      for (Index j = turn; j < n; j += 2) a(i, j) -= sum * w(j, 0);
    }
  }
  return a;
}

template <class T>
class Eigenspaces : public testing::Test {};
TYPED_TEST_SUITE(Eigenspaces, Scalars, );

TYPED_TEST(Eigenspaces, OneClusterOnAllRanks) {
  for (const Path path : {Path::replicated, Path::block_cyclic}) {
    Matrix plain(150, 150, -1);
    for (Index k = 0; k < 150; ++k) plain(k, k) += 150;
    const Dense<TypeParam> a = turned(converted<TypeParam>(plain));
    const DriverRun run(a, {}, {.path = path});
    expect_eigenspaces(run, a, 149);
    EXPECT_EQ(count_of(Route::subspace_iteration, run) + count_of(Route::diagonal_blocks, run),
              149);
    for (const double condition : run.result.condition_numbers) EXPECT_NEAR(condition, 1, 1e-10);
    const DriverRun part(a, {Selection::Kind::largest, 40}, {.path = path});
    expect_eigenspaces(part, a, std::ssize(part.result.values));
    EXPECT_TRUE(part.result.report.clusters[0].has_close_neighbour);
  }
}

TYPED_TEST(Eigenspaces, PropertyObliqueAndBadlyScaled) {
  std::mt19937 engine(3);
  for (unsigned trial = 0; trial < 12; ++trial) {
    SCOPED_TRACE(trial);
    const Index distinct = 2 + draw_below(engine, 5);
    const Index n = 2 * distinct * (2 + draw_below(engine, 7));
    Dense<TypeParam> a(n, n);
    for (Index i = 0; i < n; ++i) {
      a(i, i) = static_cast<double>(i / 2 % distinct);
      if (i / 2 % distinct % 2 == 1) a(i, i ^ 1) = i % 2 == 0 ? 1 : -1;
    }
    a = obliquely(a, trial);
    for (Index k = 0; k < n * n && trial % 2 == 0; ++k) {
      a.entries[k] *= std::pow(4, k % n % 3 - k / n % 3);
    }
    a = scaled(a, std::pow(1e100, draw_below(engine, 5) - 2));
    const EigOptions options{
        .solver = {.tile = 16, .sweep = static_cast<SweepMode>(draw_below(engine, 3))},
        .path = static_cast<Path>(draw_below(engine, 4))};
    expect_eigenspaces(DriverRun(a, {}, options), a, n);
  }
}

// H is block diagonal for these, exactly or but for rounding. The multiplicities are known.
TYPED_TEST(Eigenspaces, OfAMatrixThatFallsIntoBlocks) {
  using T = TypeParam;
  constexpr Index n = 120;
  const Dense<T> block = gaussian<T>(5, 5, 1);
  const auto solve = [&](const char* name, Index largest_cluster, auto entry) {
    SCOPED_TRACE(name);
    Dense<T> a(n, n);
    for (Index k = 0; k < n * n; ++k) a.entries[k] = detail::narrowed<T>(entry(k % n, k / n));
    const DriverRun run(a, {}, {.path = Path::block_cyclic});
    expect_eigenspaces(run, a, n);
    EXPECT_EQ(std::ranges::max(run.result.report.clusters, {}, &Cluster::size).size,
              largest_cluster);
    const DriverRun part(a, {Selection::Kind::rightmost, 20});
    expect_eigenspaces(part, a, std::ssize(part.result.values));
    return count_of(Route::diagonal_blocks, run);
  };
  const auto check = [&](const char* name, Index largest_cluster, auto entry) {
    EXPECT_GT(solve(name, largest_cluster, entry), 0) << name;
  };
  // This one's H is only block triangular.
  solve("interleaved copies", n / 5,
        [&](Index i, Index j) { return i % 24 == j % 24 ? block(i / 24, j / 24) : 0; });
  check("identity", n, [](Index i, Index j) { return i == j ? 3.0 : 0.0; });
  check("copies", n / 5,
        [&](Index i, Index j) { return i / 5 == j / 5 ? block(i % 5, j % 5) : 0; });
  check("reversal", n / 2, [](Index i, Index j) { return i + j == n - 1 ? 1.0 : 0.0; });
  check("Fourier or Hartley", is_real<T> ? n / 2 + 1 : n / 4 + 1, [](Index i, Index j) {
    const Complex root = std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(i * j % n) / n);
    return is_real<T> ? root.real() + root.imag() : root;
  });
  check("weakly joined", n / 2, [](Index i, Index j) {
    return i == j ? 1.0 + static_cast<double>(i % 2) : i == 0 && j == 1 ? 1e-8 : 0.0;
  });
}

// The single vectors of a small cluster come from random starts, and so are mostly independent.
TYPED_TEST(Eigenspaces, SmallClustersNeedOnlyGramSchmidt) {
  constexpr Index n = 60;
  Dense<TypeParam> a(n, n);
  for (Index k = 0; k < n; ++k) a(k, k) = static_cast<double>(k % 30);
  a = obliquely(a, 1);
  const DriverRun run(a, {}, {}, Replicated{}, Side::right);
  EXPECT_GT(count_of(Route::orthonormalization, run), n / 4);
  EXPECT_EQ(count_of(Route::orthonormalization, run) + count_of(Route::subspace_iteration, run), n);
  EXPECT_LE(worst_residual(a, run.values, run.right, false), 10);
  const Dense<Complex> x = all_columns(run, run.right);
  for (Index j = 0; j < n; ++j)
    EXPECT_NEAR(std::abs(inner_product(x, j / 2 * 2, x, j)), j % 2 == 0 ? 1 : 0, 1e-13);
}

TEST(Clusters, ALargeOneKeepsItsBasisBesideADefectiveOne) {
  Matrix a(64, 64);
  for (Index k = 0; k < 64; ++k) a(k, k) = k < 4 ? 3 : static_cast<double>(k % 2);
  a(0, 1) = 1;
  const DriverRun run(obliquely(a, 1), {}, {.balance = false}, Replicated{}, Side::right);
  for (Index j = 0; j < 64; ++j) EXPECT_EQ(run.result.report.clusters[j].defective, j < 4);
  for (Index j = 4; j < 64; ++j)
    EXPECT_NE(run.result.report.right[j].route, Route::inverse_iteration);
}

// Each block has the double eigenvalue 1 with one eigenvector, or the simple ones 1 and -3. The
// other eigenvalues make enough blocks for all members.
TEST(Clusters, CopiesOfABlockGetAVectorEachUnlessItIsDefective) {
  constexpr Index copies = 20;
  for (const bool is_defective : {false, true}) {
    Matrix a(4 * copies, 4 * copies);
    for (Index k = 0; k < a.rows; ++k) a(k, k) = static_cast<double>(k);
    for (Index k = 0; k < 2 * copies; k += 2) {
      a(k, k) = is_defective ? 2 : -1;
      a(k + 1, k + 1) = is_defective ? 0 : -1;
      a(k, k + 1) = is_defective ? 1 : 2;
      a(k + 1, k) = is_defective ? -1 : 2;
    }
    const DriverRun run(a, {});
    run.expect_right_for(a);
    Index members = 0;
    for (Index j = 0; j < a.rows; ++j) {
      const Cluster& cluster = run.result.report.clusters[j];
      if (cluster.first < 0) continue;
      ++members;
      EXPECT_EQ(cluster.defective, is_defective);
      const Index zeros = std::count(&run.right(0, j), &run.right(0, j) + a.rows, 0.0);
      EXPECT_TRUE(is_defective || zeros == a.rows - 2) << j;
    }
    EXPECT_EQ(members, 2 * copies);
  }
}

TEST(Clusters, APairWithATinyImaginaryPartBelongsToItsRealCluster) {
  Matrix a(4, 4);
  a.entries = {1, -eps, 0, 0, eps, 1, 0, 0, 0, 0, 1, 0, 3, 0, 4, 2};
  const DriverRun run(a, {}, {.hessenberg = true});
  EXPECT_EQ(run.values.size(), 3U);
  expect_eigenspaces(run, a, 3);
  // The projector is [I, -(3, 0, 4); 0, 0].
  for (const Index j : {1, 2, 3}) EXPECT_NEAR(run.result.condition_numbers[j], std::sqrt(26), 1e-6);
}

TEST(Clusters, ANeighbourDoesNotMakeAClusterDefective) {
  for (const double gap : {50, 100, 300, 3000}) {
    Matrix a(40, 40);
    for (Index k = 0; k < 40; ++k) a(k, k) = k < 5 ? 1 : static_cast<double>(k) / 100;
    a(5, 5) = 1 - gap * 40 * eps;
    a = obliquely(a, 1);
    expect_eigenspaces(DriverRun(a, {Selection::Kind::rightmost, 5}), a, 5);
  }
}

// Two eigenvalues of this Markov chain differ by seven times n eps ||H||.
TEST(Clusters, DistinctEigenvaluesAreNeverDefective) {
  Matrix a(3, 3);
  a.entries = {1 - 0x1p-46, 0.5, 0, 0x1p-46, 0.25, 0x1p-92, 0, 0.25, 1};
  for (const Side side : {Side::right, Side::left, Side::both}) {
    Matrix right(3, 3);
    Matrix left(3, 3);
    const Report report = eig(side, std::as_const(a).view(), {}, right.view(), left.view()).report;
    EXPECT_TRUE(report.all_converged());
    for (const Index j : {0, 1}) {
      EXPECT_FALSE(report.clusters[j].defective);
      EXPECT_TRUE(report.clusters[j].size == 2 || report.clusters[j].has_close_neighbour);
    }
  }
}

TEST(Clusters, DefectiveOnesKeepTheirVectors) {
  Matrix a(12, 12);
  for (Index k = 0; k < 12; ++k) a(k, k) = k < 8 ? 2 : 5;
  a(2, 3) = 1;
  const DriverRun run(a, {});
  run.expect_right_for(a);
  const DriverRun plain(a, {}, {.eigenspaces = false});
  for (Index j = 0; j < 12; ++j) {
    EXPECT_EQ(run.result.report.clusters[j].defective, j >= 4);
    EXPECT_EQ(run.result.report.clusters[j].size, j >= 4 ? 8 : 4);
    for (Index i = 0; i < 12 && j >= 4; ++i) EXPECT_EQ(run.right(i, j), plain.right(i, j));
  }
}

}  // namespace
}  // namespace phsein::test
