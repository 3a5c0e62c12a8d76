#include "phsein/phsein_mpi.h"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"

namespace phsein::test {
namespace {

class CApi : public testing::Test {
 protected:
  void expect_solved(bool adjoint) {
    for (Index l = 0; l < count; ++l) {
      EXPECT_LE(residual(h_, shifts_[l], adjoint, &x_(0, l), b_.entries.data(), exponents_[l]),
                4 * eps * (norm_inf(h_) + 2));
      EXPECT_EQ(singular_[l], 0);
    }
  }

  static constexpr Index n = 30;
  static constexpr Index count = 3;
  Matrix h_ = random_hessenberg(n, 1);
  std::vector<Complex> shifts_{{1, 1}, {0, -2}, {0.5, 0}};
  Dense<Complex> b_{n, 1, {1, 2}};
  Dense<Complex> x_{n, count};
  std::vector<int64_t> exponents_ = std::vector<int64_t>(count, 99);
  std::vector<int> singular_ = std::vector<int>(count, 99);
};

TEST_F(CApi, OneProcess) {
  const auto solve = [&](int flags, Index ldh) {
    return phsein_solve_shifted(flags, n, h_.entries.data(), ldh, count, shifts_.data(),
                                b_.entries.data(), n, 1, x_.entries.data(), n, exponents_.data(),
                                singular_.data(), nullptr);
  };
  ASSERT_EQ(solve(PHSEIN_COMPLEX | PHSEIN_ADJOINT, n), PHSEIN_SUCCESS);
  expect_solved(true);
  EXPECT_EQ(solve(64, n), PHSEIN_INVALID_ARGUMENT);
  EXPECT_EQ(solve(PHSEIN_COMPLEX, 2), PHSEIN_INVALID_ARGUMENT);
  EXPECT_NE(std::string(phsein_last_error()).find("leading dimension"), std::string::npos);
  h_(0, 0) = HUGE_VAL;
  EXPECT_EQ(solve(PHSEIN_COMPLEX, n), PHSEIN_NON_FINITE_MATRIX);
}

TEST_F(CApi, NamesClusters) {
  const std::array<double, 9> h{2, 0, 0, 0, 5, 0, 0, 0, 2};
  const std::array<Complex, 3> values{5, 2, 2};
  std::array<phsein_cluster, 3> clusters{};
  phsein_options options = PHSEIN_OPTIONS_INIT;
  options.clusters = clusters.data();
  Matrix x(3, 3);
  ASSERT_EQ(phsein_eigenvectors(PHSEIN_RIGHT, 3, h.data(), 3, 3, values.data(), x.entries.data(), 3,
                                nullptr, 0, nullptr, nullptr, &options),
            PHSEIN_SUCCESS);
  EXPECT_EQ(clusters[0].first, -1);
  EXPECT_EQ(clusters[2].first, 1);
  EXPECT_EQ(clusters[2].size, 2);
  EXPECT_EQ(clusters[2].defective, 0);
}

TEST_F(CApi, Factorization) {
  phsein_options options = PHSEIN_OPTIONS_INIT;
  options.tile = 7;
  ASSERT_EQ(
      phsein_factorization_bytes(PHSEIN_COMPLEX, n, count, &options, &options.workspace_limit),
      PHSEIN_SUCCESS);
  phsein_factorization* factors = nullptr;
  const auto factorize = [&] {
    return phsein_factorize(PHSEIN_COMPLEX, n, h_.entries.data(), n, count, shifts_.data(),
                            &options, &factors);
  };
  ASSERT_EQ(factorize(), PHSEIN_SUCCESS);
  EXPECT_EQ(phsein_factorization_solve(factors, b_.entries.data(), n, 1, x_.entries.data(), n,
                                       exponents_.data(), singular_.data()),
            PHSEIN_SUCCESS);
  expect_solved(false);
  phsein_factorization_destroy(factors);
  options.workspace_limit -= 1;
  EXPECT_EQ(factorize(), PHSEIN_OUT_OF_MEMORY);
  EXPECT_EQ(factors, nullptr);
}

TEST_F(CApi, AcrossRanks) {
  const Scattered<double> spread(h_, BlockCyclic{{4, world_size(), world_rank()}, {3, 1, 0}});
  const phsein_matrix h{spread.view().data,  n, n, spread.view().ld,
                        PHSEIN_BLOCK_CYCLIC, 0, 0, {4, world_size(), world_rank(), 0, 0},
                        {3, 1, 0, 0, 0}};
  const phsein_matrix b{b_.entries.data(), n, 1, n, PHSEIN_ON_RANK, 0, 0, {}, {}};
  const phsein_matrix x{x_.entries.data(), n, count, n, PHSEIN_REPLICATED, 0, 0, {}, {}};
  const auto solve = [&](const phsein_matrix* solutions) {
    return phsein_solve_shifted_mpi(MPI_COMM_WORLD, PHSEIN_COMPLEX, &h, count, shifts_.data(), &b,
                                    solutions, exponents_.data(), singular_.data(), nullptr);
  };
  EXPECT_EQ(solve(&x), PHSEIN_SUCCESS);
  expect_solved(false);
  EXPECT_EQ(solve(world_rank() == 0 ? nullptr : &x), PHSEIN_INVALID_ARGUMENT);
}

TEST_F(CApi, ComplexMatrix) {
  const Dense<Complex> h = random_hessenberg<Complex>(n, 2);
  const auto* const parts = reinterpret_cast<const double*>(h.entries.data());
  const auto expect_small_residuals = [&] {
    for (Index l = 0; l < count; ++l) {
      EXPECT_LE(residual(h, shifts_[l], true, &x_(0, l), b_.entries.data(), exponents_[l]),
                4 * eps * (norm_inf(h) + 2));
    }
    x_ = Dense<Complex>(n, count);
  };
  constexpr int flags = PHSEIN_COMPLEX_H | PHSEIN_ADJOINT;
  ASSERT_EQ(phsein_solve_shifted(flags, n, parts, n, count, shifts_.data(), b_.entries.data(), n, 1,
                                 x_.entries.data(), n, exponents_.data(), nullptr, nullptr),
            PHSEIN_SUCCESS);
  expect_small_residuals();
  phsein_factorization* factors = nullptr;
  ASSERT_EQ(phsein_factorize(flags, n, parts, n, count, shifts_.data(), nullptr, &factors),
            PHSEIN_SUCCESS);
  phsein_factorization_solve(factors, b_.entries.data(), n, 1, x_.entries.data(), n,
                             exponents_.data(), nullptr);
  phsein_factorization_destroy(factors);
  expect_small_residuals();
}

TEST_F(CApi, OptionsOfTheFirstReleaseAreShorter) {
  phsein_options options = PHSEIN_OPTIONS_INIT;
  options.struct_size = offsetof(phsein_options, positions);
  options.target_residual = -1;  // This is illegal, but lies beyond the struct's end.
  const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h_));
  Matrix x(n, n);
  const auto solve = [&] {
    return phsein_eigenvectors(PHSEIN_RIGHT, n, h_.entries.data(), n, std::ssize(values),
                               values.data(), x.entries.data(), n, nullptr, 0, nullptr, nullptr,
                               &options);
  };
  EXPECT_EQ(solve(), PHSEIN_SUCCESS);
  options.struct_size = sizeof options;
  EXPECT_EQ(solve(), PHSEIN_INVALID_ARGUMENT);
}

template <class T>
class CEigenvectors : public testing::Test {};
TYPED_TEST_SUITE(CEigenvectors, Scalars, );

TYPED_TEST(CEigenvectors, OnOneProcessAndAcrossRanks) {
  using T = TypeParam;
  constexpr Index n = 30;
  Dense<T> h = gaussian_hessenberg<T>(n, 1);
  std::vector<Complex> values = one_of_each_pair<T>(qr_eigenvalues(h));
  const Index count = std::ssize(values);
  const int type = is_real<T> ? 0 : PHSEIN_COMPLEX_H;
  Dense<T> x(n, n);
  Dense<T> y(n, n);
  std::vector<phsein_vector_report> reports(count);
  const auto locally = [&](int flags) {
    return phsein_eigenvectors(flags | type, n, h.entries.data(), n, count, values.data(),
                               x.entries.data(), n, y.entries.data(), n, reports.data(), nullptr,
                               nullptr);
  };
  EXPECT_EQ(locally(0), PHSEIN_INVALID_ARGUMENT);
  EXPECT_EQ(locally(PHSEIN_RIGHT | PHSEIN_ADJOINT), PHSEIN_INVALID_ARGUMENT);
  ASSERT_EQ(locally(PHSEIN_RIGHT | PHSEIN_LEFT), PHSEIN_SUCCESS);
  EXPECT_LE(std::max(worst_residual(h, values, x, false), worst_residual(h, values, y, true)), 2);
  expect_normalized(x, values);
  ASSERT_EQ(locally(PHSEIN_RIGHT | PHSEIN_SECOND_SOLVE), PHSEIN_SUCCESS);
  for (const phsein_vector_report& report : reports) EXPECT_GE(report.solves, 2);

  y = Dense<T>(n, n);
  const phsein_matrix on_rank{h.entries.data(), n, n, n, PHSEIN_ON_RANK, 0, 0, {}, {}};
  const phsein_matrix left{y.entries.data(), n, n, n, PHSEIN_REPLICATED, 0, 0, {}, {}};
  EXPECT_EQ(phsein_eigenvectors_mpi(MPI_COMM_WORLD, PHSEIN_LEFT | type, &on_rank, count,
                                    values.data(), nullptr, &left, nullptr, nullptr, nullptr),
            PHSEIN_SUCCESS);
  EXPECT_LE(worst_residual(h, values, y, true), 2);

  values[2] += 0.1;
  EXPECT_EQ(locally(PHSEIN_RIGHT), PHSEIN_VECTOR_FAILED);
  for (Index l = 0; l < count; ++l) EXPECT_EQ(reports[l].converged, l != 2);
}

}  // namespace
}  // namespace phsein::test
