#include <sys/mman.h>

#include <utility>

#include "base/scalar.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"

namespace phsein::test {
namespace {

template <class T>
class HardMatricesOfEitherType : public testing::Test {};
TYPED_TEST_SUITE(HardMatricesOfEitherType, Scalars, );

/// No vector can do better than its eigenvalue allows, and some of MKL's are off by over 2 units.
template <class T>
double least_possible_residual(const Dense<T>& h, std::span<const Complex> values) {
  double worst = 0;
  for (const Complex value : values) {
    Dense<Complex> shifted(h.rows, h.cols);
    std::copy(h.entries.begin(), h.entries.end(), shifted.entries.begin());
    for (Index k = 0; k < h.rows; ++k) shifted(k, k) -= value;
    worst = std::max(worst, least_singular_value(shifted));
  }
  return worst / static_cast<double>(static_cast<double>(h.rows) * eps * norm_inf(h));
}

/// The vectors of a cluster are made orthogonal, so each may belong to any of its eigenvalues.
template <class T>
double widest_cluster(const Dense<T>& h, std::span<const Complex> values,
                      std::span<const Cluster> clusters) {
  double widest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t j = 0; j < i && clusters[i].first >= 0; ++j) {
      if (clusters[j].first != clusters[i].first) continue;
      widest = std::max(widest, std::abs(values[i] - values[j]));
    }
  }
  return widest / static_cast<double>(static_cast<double>(h.rows) * eps * norm_inf(h));
}

// The eigenvalue 0 needs a new start, since its block is a Jordan block. Its only vectors are
// (1, 0, -1) on the right and (0, 1, 0) on the left.
TYPED_TEST(HardMatricesOfEitherType, ANewStartIsSolvedBeyondItsBlock) {
  Dense<TypeParam> h(3, 3);
  h.entries = {1, 0, 0, 1, 0, 1, 1, 0, 0};
  const std::vector<Complex> values{1, 0, 0};
  const std::vector<Index> positions{0, 1, 2};
  const Solution solution(h, values, {.positions = positions});
  EXPECT_TRUE(solution.report.all_converged());
  for (const Index l : {1, 2}) {
    EXPECT_GT(solution.report.right[l].solves, 2);
    EXPECT_NEAR(std::abs(solution.right(0, l) - solution.right(2, l)), std::sqrt(2), 1e-14);
    EXPECT_NEAR(std::abs(solution.left(1, l)), 1, 1e-14);
  }
  EXPECT_LE(solution.worst(h, values), 10);
}

// The double eigenvalue 0 has a spectral projector of norm 500. If both right vectors share its
// sensitive direction, the left ones start nearly parallel, and pairing them cancels digits.
TYPED_TEST(HardMatricesOfEitherType, ABasisDoesNotHideMagnifiedRoundingErrors) {
  using T = TypeParam;
  const Index n = 12;
  const std::vector<Complex> values{0, 0};
  int kept_single_vectors = 0;
  for (unsigned seed = 0; seed < 600; ++seed) {
    Dense<T> t(n, n);
    for (Index k = 3; k < n; ++k) t(k, k) = static_cast<double>(k);
    std::tie(t(0, 0), t(0, 1), t(0, 2)) = std::tuple(3e-3, 1, 1);
    const Dense<T> v = gaussian<T>(n, 1, seed);
    const T weight = 2.0 / product(v, v, true)(0, 0);
    Dense<T> q = identity<T>(n);
    for (Index k = 0; k < n * n; ++k)
      q.entries[k] -= weight * v(k % n, 0) * detail::conjugate(v(k / n, 0));
    const Dense<T> h = hessenberg_form(product(q, product(t, q)));
    Dense<T> turn(2, 2, 1);
    turn(1, 1) = -1;
    Dense<T> right = product(Solution(h, values).right, turn);
    Dense<T> left = right;
    const Report report = eigenvectors(Side::both, h.view(), values, right.view(), left.view(),
                                       {.user_starts = true});
    EXPECT_TRUE(report.all_converged());
    EXPECT_LE(worst_residual(h, values, right, false), 10) << seed;
    EXPECT_LE(worst_residual(h, values, left, true), 10) << seed;
    kept_single_vectors += report.clusters[0].defective || report.clusters[0].size == 1 ? 1 : 0;
  }
  EXPECT_GT(kept_single_vectors, 0);
}

TYPED_TEST(HardMatricesOfEitherType, EveryFamilyOnBothSidesAcrossTileBorders) {
  using T = TypeParam;
  for (const Index n : {8, 30, 97}) {
    for (const auto& [name, h] : hard_matrices<T>(n)) {
      std::vector<Index> positions;
      const std::vector<Complex> values = one_of_each_pair<T>(qr_eigenvalues(h), &positions);
      for (const Index tile : {3, 20, 0}) {
        for (const bool known : {false, true}) {
          SCOPED_TRACE(name + " n=" + std::to_string(n) + " tile=" + std::to_string(tile));
          const Solution solution(
              h, values,
              {.solver = {.tile = tile, .threads = 1},
               .positions = std::span(positions).first(known ? values.size() : 0)});
          EXPECT_TRUE(solution.report.all_converged());
          const double worst = solution.worst(h, values);
          if (worst > 2) {
            EXPECT_LE(worst, 2 * least_possible_residual(h, values) +
                                 widest_cluster(h, values, solution.report.clusters));
          }
          expect_normalized(solution.right, values);
        }
      }
    }
  }
}

TYPED_TEST(HardMatricesOfEitherType, NormsFromTinyToTheEdgeOfOverflow) {
  using T = TypeParam;
  const Dense<T> h = gaussian_hessenberg<T>(40, 5);
  const std::vector<Complex> values = one_of_each_pair<T>(qr_eigenvalues(h));
  const Solution reference(h, values);
  for (const int exponent : {-1000, -600, -64, -60, 54, 60, 600, 960, is_real<T> ? 1020 : 1019}) {
    const double factor = std::ldexp(1.0, exponent);
    std::vector<Complex> scaled_values = values;
    for (Complex& value : scaled_values) value *= factor;
    const Solution solution(scaled(h, factor), scaled_values, {.solver = {.tile = 9}});
    EXPECT_LT(largest_difference(solution.right, reference.right), 1e-11) << exponent;
    EXPECT_LT(largest_difference(solution.left, reference.left), 1e-11) << exponent;
  }
}

TYPED_TEST(HardMatricesOfEitherType, SmallBlocksKeepTheirOwnAccuracy) {
  using T = TypeParam;
  const Dense<T> block = gaussian_hessenberg<T>(12, 6);
  const std::vector<Complex> block_values = one_of_each_pair<T>(qr_eigenvalues(block));
  Dense<T> h(36, 36);
  for (Index j = 0; j < 12; ++j) {
    for (Index i = 0; i < 12; ++i) {
      h(i, j) = h(24 + i, 24 + j) = 1e100 * block(i, j);
      h(12 + i, 12 + j) = 1e-100 * block(i, j);
    }
  }
  std::vector<Complex> values = block_values;
  for (Complex& value : values) value *= 1e-100;
  const std::vector<Index> positions(values.size(), 12);
  const Solution solution(h, values, {.solver = {.tile = 5}, .positions = positions});
  const Solution expected(block, block_values);
  for (Index j = 0; j < 12; ++j) {
    for (Index i = 0; i < 12; ++i) {
      EXPECT_LE(std::abs(solution.right(12 + i, j) - expected.right(i, j)), 1e-12);
      EXPECT_LE(std::abs(solution.left(12 + i, j) - expected.left(i, j)), 1e-12);
    }
  }
}

TYPED_TEST(HardMatricesOfEitherType, ShortStartsMeetTheSameBound) {
  using T = TypeParam;
  constexpr Index n = 800;
  // The vectors of the second matrix are too local for a short start.
  for (const double coupling : {200.0, 0.5}) {
    Dense<T> h(n, n);
    std::vector<Complex> values;
    for (Index k = 0; k < n; ++k) {
      // It is similar to Clement's matrix, times the modulus of (1, 2 coupling).
      const auto row = static_cast<double>(k);
      h(k, k) = 2 * row + 1 - n;
      if (k > 0) h(k, k - 1) = h(k - 1, k) = 2 * coupling * std::sqrt(row * (n - row));
      if (k % 8 == 0) values.emplace_back(std::real(h(k, k)) * std::hypot(1, 2 * coupling));
    }
    Dense<T> right(n, std::ssize(values));
    const Report report =
        eigenvectors(Side::right, std::as_const(h).view(), values, right.view(), {});
    EXPECT_LE(worst_residual(h, values, right, false), 1);
    const auto missed = std::count_if(report.right.begin(), report.right.end(),
                                      [](const VectorReport& vector) { return vector.solves > 1; });
    EXPECT_GT(missed, 0);
    EXPECT_LT(missed, 60);
  }
}

/// Q D Q for a reflector Q, where D repeats a few eigenvalues, real or complex.
Matrix with_repeated_eigenvalues(Index n, Index distinct, bool complex) {
  Matrix a(n, n);
  for (Index i = 0; i < n; ++i) {
    a(i, i) = static_cast<double>(i / 2 % distinct);
    if (complex) a(i, i ^ 1) = i % 2 == 0 ? 1 : -1;
  }
  const Matrix v = gaussian(n, 1, 9);
  double squares = 0;
  for (const double entry : v.entries) squares += entry * entry;
  for (const bool from_left : {true, false}) {
    for (Index j = 0; j < n; ++j) {
      const auto entry = [&](Index i) -> double& { return from_left ? a(i, j) : a(j, i); };
      double product = 0;
      for (Index i = 0; i < n; ++i) product += v(i, 0) * entry(i);
      for (Index i = 0; i < n; ++i) entry(i) -= 2 * product / squares * v(i, 0);
    }
  }
  return a;
}

TEST(HardMatrices, RepeatedEigenvaluesGetIndependentVectors) {
  std::vector<Matrix> matrices{Matrix(60, 60), Matrix(60, 60, 1)};
  for (const Index distinct : {1, 3, 10}) {
    for (const bool complex : {false, true}) {
      matrices.push_back(with_repeated_eigenvalues(60, distinct, complex));
    }
  }
  for (const Matrix& a : matrices) {
    // The reduction of a matrix of ones leaves rounding errors that dwindle to the underflow
    // threshold, on which MKL's QR algorithm fails.
    Matrix h = hessenberg_form(a);
    for (double& entry : h.entries) entry = std::abs(entry) < 1e-100 ? 0 : entry;
    std::vector<Index> positions;
    const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h), &positions);
    const double comparable = 1e-3 * least_singular_value(lapack_geev(h).right);
    for (const std::size_t known : {std::size_t{0}, values.size()}) {
      const Solution solution(
          h, values, {.solver = {.tile = 16}, .positions = std::span(positions).first(known)});
      EXPECT_LE(solution.worst(h, values), 2);
      EXPECT_GT(least_singular_value(solution.right), comparable) << &a - matrices.data();
      EXPECT_GT(least_singular_value(solution.left), comparable) << &a - matrices.data();
    }
  }
}

/// A matrix whose columns lie far apart, on pages that are otherwise never touched.
class FarColumns {
 public:
  FarColumns(const Matrix& a, Index ld) : bytes_(a.cols * ld * sizeof(double)) {
    void* const memory = mmap(nullptr, bytes_, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) return;
    madvise(memory, bytes_, MADV_NOHUGEPAGE);
    view = {static_cast<double*>(memory), a.rows, a.cols, ld};
    for (Index j = 0; j < a.cols; ++j) std::copy_n(&a(0, j), a.rows, view.column(j));
  }
  FarColumns(const FarColumns&) = delete;
  FarColumns& operator=(const FarColumns&) = delete;
  ~FarColumns() {
    if (view.data != nullptr) munmap(view.data, bytes_);
  }

  MatrixView<double> view;

 private:
  std::size_t bytes_;
};

TEST(HardMatrices, OffsetsPastTwoToThe31) {
  const Matrix h = hessenberg_form(gaussian(120, 120, 8));
  const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h));
  // The first leading dimension still fits the BLAS's int; the second does not.
  for (const Index ld : {(Index{1} << 25) + 1, (Index{1} << 31) + 1}) {
    for (const Side side : {Side::right, Side::left}) {
      Matrix vectors(120, 120);
      const FarColumns far_h(h, ld);
      const FarColumns far(vectors, ld);
      if (far_h.view.data == nullptr || far.view.data == nullptr) {
        GTEST_SKIP() << "no address space";
      }
      eigenvectors(side, far_h.view, values, far.view, far.view, {.solver = {.tile = 32}});
      for (Index j = 0; j < 120; ++j) std::copy_n(far.view.column(j), 120, &vectors(0, j));
      EXPECT_LE(worst_residual(h, values, vectors, side == Side::left), 2);
    }
  }
}

}  // namespace
}  // namespace phsein::test
