#include <utility>

#include "driver/driver_run.hpp"
#include "support/failing_allocator.hpp"
#include "support/families.hpp"
#include "support/random_layout.hpp"
#include "support/stiff_families.hpp"

namespace phsein::test {
namespace {

using Kind = Selection::Kind;
constexpr std::array all_paths{Path::replicated, Path::block_rows, Path::block_cyclic};

template <class T>
class EigOf : public testing::Test {};
TYPED_TEST_SUITE(EigOf, Scalars, );

TYPED_TEST(EigOf, PropertyAnySizeLayoutAndPath) {
  std::mt19937 engine(8);
  for (unsigned trial = 0; trial < 24; ++trial) {
    SCOPED_TRACE(trial);
    const Index n = trial < 12 ? trial / 3 : draw_below(engine, 150);
    const Dense<TypeParam> a = gaussian<TypeParam>(n, n, trial);
    const Selection selection{
        static_cast<Kind>(draw_below(engine, 6)), draw_below(engine, n + 2), {0.5, -1}};
    const DriverRun run(a, selection, {.balance = trial % 2 == 0, .path = all_paths[trial % 3]},
                        random_layout(engine, n, n));
    run.expect_right_for(a);
    EXPECT_LT(spectral_distance(run.result.spectrum, qr_eigenvalues(hessenberg_form(a))), 1e-10);
    const Index count = std::ssize(run.result.values);
    EXPECT_GE(count, selection.kind == Kind::all ? n : std::min(selection.count, n));
    for (Index j = count; j < run.right.cols; ++j) EXPECT_EQ(run.right(0, j), 9.0);
  }
}

TEST(Eig, SelectionsAreOrderedAndKeepPairsWhole) {
  Matrix a(6, 6);  // 4, -5, 0.5, 1 +- 3i and -1.
  for (const auto& [k, value] : {std::pair{0, 4.0}, {1, -5}, {2, 0.5}, {3, 1}, {4, 1}, {5, -1}}) {
    a(k, k) = value;
  }
  a(3, 4) = 3;
  a(4, 3) = -3;
  const auto expect_values = [&](const Selection& selection, const std::vector<Complex>& expected) {
    const std::vector<Complex> values = DriverRun(a, selection).result.values;
    ASSERT_EQ(values.size(), expected.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      EXPECT_LT(std::abs(values[k] - expected[k]), 1e-14);
    }
  };
  expect_values({}, {4, {1, 3}, {1, -3}, 0.5, -1, -5});
  expect_values({Kind::rightmost, 2}, {4, {1, 3}, {1, -3}});
  expect_values({Kind::rightmost, 3}, {4, {1, 3}, {1, -3}});
  expect_values({Kind::leftmost, 2}, {-5, -1});
  expect_values({Kind::largest, 2}, {-5, 4});
  expect_values({Kind::smallest, 2}, {0.5, -1});
  expect_values({Kind::nearest, 1, {0, -3}}, {{1, 3}, {1, -3}});
  expect_values({Kind::smallest, 0}, {});
}

TYPED_TEST(EigOf, HardMatrices) {
  std::size_t turn = 0;
  for (const auto& [name, h] : hard_matrices<TypeParam>(70)) {
    SCOPED_TRACE(name);
    DriverRun(h, {}, {.path = all_paths[turn++ % 3]}).expect_right_for(h);
  }
}

TEST(Eig, BalancingFindsTheEigenvaluesOfAScrambledTriangle) {
  const Index n = 70;
  const Matrix random = gaussian(n, n, 1);
  Matrix a(n, n);
  std::vector<Complex> diagonal;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i <= j; ++i) a(i * 11 % n, j * 11 % n) = random(i, j);
    diagonal.emplace_back(random(j, j));
  }
  const DriverRun run(a, {}, {.path = Path::block_cyclic});
  EXPECT_EQ(spectral_distance(run.result.spectrum, diagonal), 0);
  run.expect_right_for(a);
}

TEST(Eig, BalancingUndoesAScalingByHundredsOfDecades) {
  const Matrix plain = gaussian(11, 11, 4);
  Matrix a = plain;
  for (Index j = 0; j < 11; ++j) {
    for (Index i = 0; i < 11; ++i) a(i, j) *= std::pow(1e20, i - j);
  }
  const DriverRun run(a, {});
  EXPECT_LT(spectral_distance(run.result.spectrum, qr_eigenvalues(hessenberg_form(plain))), 1e-12);
  run.expect_right_for(a);
}

// ScaLAPACK's PDGEBAL gives a wrong answer for such a matrix.
TEST(Eig, BalancingOfAScaledMatrixWithEmptyRowsAndColumns) {
  Matrix plain = gaussian(100, 100, 1);
  Matrix a = plain;
  for (Index j = 0; j < 100; ++j) {
    for (Index i = 0; i < 100; ++i) {
      if (i != j && (i % 23 == 5 || j % 31 == 7)) plain(i, j) = 0;
      a(i, j) = plain(i, j) * std::pow(8, i % 7 - j % 7);
    }
  }
  const DriverRun run(a, {}, {.path = Path::block_cyclic});
  run.expect_right_for(a);
  EXPECT_LT(spectral_distance(run.result.spectrum, qr_eigenvalues(hessenberg_form(plain))), 1e-11);
}

TEST(Eig, OurOwnReductionTakesExtremeSizes) {
  for (const double size : {1e-300, 1e-160, 1e160, 1e300}) {
    const Matrix a = scaled(gaussian(250, 250, 1), size);
    DriverRun(a, {Kind::largest, 4}).expect_right_for(a);
  }
}

// A balancing that ignored the diagonal would rescale these, and spoil their vectors.
TEST(Eig, BalancingLeavesNearlyTriangularMatricesAlone) {
  Matrix watkins(4, 4);
  watkins.entries = {1, 0, 0, 1e-32, 1, 2, 0, 0, 0, 1, 3, 0, 0, 0, 1, 4};
  const DriverRun run(watkins, {});
  run.expect_right_for(watkins);
  EXPECT_FALSE(run.result.balanced);
  const Matrix h = hessenberg_form(gaussian(120, 120, 2));
  DriverRun(h, {}).expect_right_for(h);
}

TEST(Eig, ASecondReductionServesWhatRescalingHasSpoilt) {
  const Matrix a = frank(120);
  for (const Path path : all_paths) {
    const DriverRun run(a, {}, {.path = path});
    run.expect_right_for(a);
    EXPECT_TRUE(run.result.balanced && run.result.second_reduction);
  }
  EXPECT_FALSE(DriverRun(a, {Kind::largest, 10}).result.second_reduction);
}

TEST(Eig, ConditionNumbers) {
  Matrix a(2, 2);
  a.entries = {1, 0, 1000, 2};
  const EigResult result = DriverRun(a, {}).result;
  EXPECT_EQ(result.norm, 1002);
  for (const double condition : result.condition_numbers) {
    EXPECT_NEAR(condition, std::hypot(1, 1000), 1e-6);
  }
  a.entries = {0, 0.25, -4, 0};  // Eigenvalues +-i.
  EXPECT_NEAR(DriverRun(a, {}).result.condition_numbers[1], 17.0 / 8, 1e-12);
}

TEST(Eig, HessenbergInputWithKnownEigenvalues) {
  const Matrix h = hessenberg_form(gaussian(50, 50, 3));
  std::vector<Complex> known = one_of_each_pair(qr_eigenvalues(h));
  known.resize(6);
  for (Complex& value : known) value = std::conj(value);
  for (const Path path : all_paths) {
    const DriverRun run(poisoned(h), {},
                        {.path = path, .hessenberg = true, .known_eigenvalues = known});
    EXPECT_EQ(std::ssize(run.result.values), column_count(known));
    run.expect_right_for(h);
  }
  known.emplace_back(100);
  const DriverRun run(h, {}, {.hessenberg = true, .known_eigenvalues = known});
  for (std::size_t j = 0; j < run.result.values.size(); ++j) {
    EXPECT_EQ(run.result.report.right[j].converged, j > 0);
  }
}

TEST(Eig, BadInput) {
  Matrix a = gaussian(5, 5, 1);
  EXPECT_TRUE(rejects("square", [] { DriverRun(Matrix(3, 4), {}); }));
  EXPECT_TRUE(rejects("count is negative", [&] { DriverRun(a, {Kind::largest, -1}); }));
  EXPECT_TRUE(rejects("beyond the range", [] { DriverRun(Matrix(3, 3, 1e308), {}); }));
  a(4, 0) = not_a_number;
  EXPECT_TRUE(
      throws(ErrorKind::non_finite_matrix, "in A", [&] { DriverRun(a, {}, {}, OnRank{0}); }));
}

TEST(Eig, AnAllocationThatFailsOnOneRankFailsOnAll) {
  if (world_size() != 2) GTEST_SKIP() << "slow, and the same on other counts";
  for (const SweepMode sweep : {SweepMode::automatic, SweepMode::streamed, SweepMode::stationary}) {
    const Path path = sweep == SweepMode::automatic ? Path::replicated : Path::block_rows;
    const Matrix a = sweep == SweepMode::streamed ? frank(6) : Matrix(6, 6, 1);  // With a cluster.
    Matrix x(6, 6, 9);
    const DistributedView<double> view{x.entries.data(), 6, 6};
    const EigOptions options{.solver = {.sweep = sweep}, .path = path};
    std::optional<ErrorKind> error;
    const auto call = [&] {
      try {
        eig(MPI_COMM_WORLD, Side::both, {a.entries.data(), 6, 6}, {}, view, view, options);
      } catch (const Error& caught) {
        error = caught.kind();
      }
    };
    const Index tried = fail_each_allocation(call, [&](bool failed) {
      EXPECT_EQ(std::exchange(error, {}),
                failed ? std::optional(ErrorKind::out_of_memory) : std::nullopt);
      EXPECT_EQ(x(0, 0) == 9, failed);
    });
    EXPECT_GT(tried, 50);
  }
}

TEST(Eig, AnAllocationThatFailsForAReductionOfAPencilFailsOnAll) {
  if (world_size() != 2) GTEST_SKIP() << "slow, and the same on other counts";
  Matrix a = gaussian(5, 5, 1);
  Matrix b = product(gaussian(5, 3, 2), gaussian(3, 5, 3));
  for (Index i = 1; i < 5; ++i) a(i, 0) = b(i, 0) = 0;  // One eigenvalue is isolated.
  const std::vector<double> shifts{1, 2};
  Matrix x(5, 2);
  const auto expect_failures = [](auto step) {
    bool ran_out = false;
    const auto call = [&] {
      try {
        step();
      } catch (const Error& caught) {
        ran_out = caught.kind() == ErrorKind::out_of_memory;
      }
    };
    const auto check = [&](bool failed) { EXPECT_EQ(std::exchange(ran_out, false), failed); };
    EXPECT_GT(fail_each_allocation(call, check), 100);
  };
  const Pencil<double> pencil({a.entries.data(), 5, 5}, {b.entries.data(), 5, 5});
  expect_failures([&] { reduce(MPI_COMM_WORLD, pencil); });
  const Reduction<double> reduction = reduce(MPI_COMM_WORLD, pencil);
  expect_failures([&] { reduction.eig(Side::right, {}, {.polish = true}); });
  expect_failures([&] { reduction.eig(Side::both, {}, {.dual = true}); });
  expect_failures([&] {
    reduction.solve_shifted(Op::plain, shifts, {a.entries.data(), 5, 1}, {x.entries.data(), 5, 2});
  });
  const std::vector<Complex> points{1, 1, 2};
  expect_failures([&] { reduction.frequency_response(points, pencil.a, pencil.b); });
}

TEST(Eig, AnAllocationThatFailsForAResolventNormFailsOnAll) {
  if (world_size() != 2) GTEST_SKIP() << "slow, and the same on other counts";
  const Matrix a = gaussian(1, 1, 1);
  const std::vector<Complex> points{1, 1e20};
  const Pencil<double> pencil({a.entries.data(), 1, 1}, {a.entries.data(), 1, 1});
  Reduction<double> reduction = reduce(MPI_COMM_WORLD, pencil);
  bool ran_out = false;
  const auto call = [&] {
    try {
      EXPECT_TRUE(reduction.resolvent_norm(points, {.vectors = true}).points[1].refined);
    } catch (const Error& caught) {
      ran_out = caught.kind() == ErrorKind::out_of_memory;
    }
  };
  const auto check = [&](bool failed) {
    EXPECT_EQ(std::exchange(ran_out, false), failed);
    reduction = reduce(MPI_COMM_WORLD, pencil);  // The old one may have kept a form.
  };
  EXPECT_GT(fail_each_allocation(call, check), 100);
}

TEST(Eig, AnAllocationThatFailsForASubspaceFailsOnAll) {
  if (world_size() != 2) GTEST_SKIP() << "slow, and the same on other counts";
  const Matrix a = hidden_jordan(7, 3, 1);
  const Reduction<double> reduction = reduce<double>(MPI_COMM_WORLD, {a.entries.data(), 7, 7});
  bool ran_out = false;
  const auto call = [&] {
    try {
      EXPECT_EQ(reduction.schur(Side::left, {Selection::Kind::leftmost, 4}).route, SchurRoute::qr);
    } catch (const Error& caught) {
      ran_out = caught.kind() == ErrorKind::out_of_memory;
    }
  };
  const auto check = [&](bool failed) { EXPECT_EQ(std::exchange(ran_out, false), failed); };
  EXPECT_GT(fail_each_allocation(call, check), 100);
}

TEST(Eig, AnAllocationThatFailsInTheSharedStagesFailsOnAll) {
  if (world_size() != 2) GTEST_SKIP() << "slow, and the same on other counts";
  for (const EigenvalueMethod method : {EigenvalueMethod::qr, EigenvalueMethod::secular}) {
    const Index n = method == EigenvalueMethod::qr ? 504 : 9;
    Matrix a(n, n);  // Its couplings are weak, so that QR is quick.
    for (Index k = 0; k < n; ++k) a(k, k) = static_cast<double>(k);
    for (Index k = 1; k < n; ++k) a(k, k - 1) = a(k - 1, k) = 1e-5;
    const EigOptions options{
        .solver = {.eigenvalue_method = method}, .balance = false, .vectors = false};
    bool ran_out = false;
    const auto call = [&] {
      try {
        const EigResult result =
            eig(MPI_COMM_WORLD, Side::right, {a.entries.data(), n, n}, {}, {}, {}, options);
        EXPECT_EQ(result.eigenvalue_method, method);
      } catch (const Error& caught) {
        ran_out = caught.kind() == ErrorKind::out_of_memory;
      }
    };
    fail_each_allocation(call,
                         [&](bool failed) { EXPECT_EQ(std::exchange(ran_out, false), failed); });
  }
}

}  // namespace
}  // namespace phsein::test
