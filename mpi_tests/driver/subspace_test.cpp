// Invariant subspaces. Small windows and blocks let small matrices take the ways of large ones.
#include "driver/driver_run.hpp"
#include "driver/subspaces/matching.hpp"
#include "reduction/qr/multishift.hpp"
#include "support/gathered.hpp"
#include "support/random_layout.hpp"
#include "support/stiff_families.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

template <class T>
Dense<T> adjoint_of(const Dense<T>& a) {
  return product(a, identity<T>(a.rows), true);
}

template <class T>
double largest_column_distance(const Dense<T>& a, const Dense<T>& b) {
  double largest = 0;
  for (Index j = 0; j < a.cols; ++j) {
    double length = 0;
    for (Index i = 0; i < a.rows; ++i) length = std::hypot(length, std::abs(a(i, j) - b(i, j)));
    largest = std::max(largest, length);
  }
  return largest;
}

/// It checks the promise and the form of T.
template <class T>
struct SubspaceRun : SchurResult {
  Dense<T> t;
  Dense<T> z;

  SubspaceRun(const Dense<T>& a, const Selection& selection, const EigOptions& options,
              Side side = Side::right, const Layout& layout = Replicated{}) {
    const Scattered<T> spread(a, layout);
    const SchurForm<T> form = schur<T>(MPI_COMM_WORLD, side, spread.view(), selection, options);
    SchurResult::operator=(form);
    EXPECT_EQ(form.t.layout.index(), layout.index());
    t = gathered(form.t);
    z = gathered(form.z);
    EXPECT_TRUE(options.schur_route == SchurRoute::automatic || route == options.schur_route);
    if (world_rank() != 0) return;
    const double unit = static_cast<double>(a.rows) * eps;
    EXPECT_LE(largest_column_distance(product(a, z, side == Side::left),
                                      product(z, side == Side::left ? adjoint_of(t) : t)),
              10 * unit * norm_one(a));
    EXPECT_LE(largest_column_distance(product(z, z, true), identity<T>(z.cols)), 4 * unit);
    expect_standard_form();
  }

  void expect_standard_form() const {
    for (Index j = 0; j < t.cols; ++j) {
      const bool starts_pair = is_real<T> && values[j].imag() > 0;
      EXPECT_EQ(Complex(t(j, j)), is_real<T> ? values[j].real() : values[j]);
      for (Index i = j + (starts_pair ? 2 : 1); i < t.rows; ++i) ASSERT_EQ(t(i, j), T{});
      if (!starts_pair) continue;
      EXPECT_EQ(values[j + 1], std::conj(values[j]));
      const double height = values[j].imag();
      EXPECT_NEAR(std::real(t(j + 1, j) / height * (t(j, j + 1) / height)), -1, 8 * eps);
    }
  }

  bool cuts() const { return std::count(is_cut.begin(), is_cut.end(), true) > 0; }
};

template <class T>
class Subspaces : public testing::Test {
 protected:
  Subspaces() {
    detail::tuning.qr.largest_double_shift_order = 20;
    detail::tuning.qr.largest_unshared_order = 40;
    detail::tuning.reordering.window = 10;
  }

 private:
  RestoresTuning restores_;
};
TYPED_TEST_SUITE(Subspaces, Scalars, );

// Nearly all eigenvalues of the real matrix are pairs, so they straddle windows and ranks.
TYPED_TEST(Subspaces, BothRoutesSpanLapacksVectors) {
  const Index n = 141;
  const Dense<TypeParam> a = gaussian<TypeParam>(n, n, 1);
  const Eigensystem<TypeParam> lapacks = lapack_geev(a);
  for (const SchurRoute route : {SchurRoute::automatic, SchurRoute::qr}) {
    for (const Side side : {Side::right, Side::left}) {
      const SubspaceRun run(a, {Selection::Kind::leftmost, 67}, {.schur_route = route}, side);
      EXPECT_EQ(run.route, route == SchurRoute::qr ? route : SchurRoute::vectors);
      EXPECT_FALSE(run.cuts());
      EXPECT_TRUE(std::ranges::is_sorted(run.values, {}, [](Complex z) { return z.real(); }));
      // The vectors of the other side and of the other eigenvalues are the subspace's complement.
      const Dense<TypeParam> overlaps =
          product(run.z, side == Side::right ? lapacks.left : lapacks.right, true);
      Index column = 0;
      Index others = 0;
      for (const Complex value : lapacks.values) {
        const Index end = column + columns_for<TypeParam>({&value, 1});
        for (; column < end; ++column) {
          if (value.real() < run.values.back().real() + 1e-9) continue;
          ++others;
          for (Index i = 0; i < overlaps.rows; ++i) ASSERT_LT(std::abs(overlaps(i, column)), 1e-10);
        }
      }
      EXPECT_EQ(others + run.z.cols, n);
    }
  }
}

TYPED_TEST(Subspaces, AHiddenJordanBlockNeedsTheSchurForm) {
  const auto a = turned(converted<TypeParam>(hidden_jordan(60, 6, 1)), 1);
  const SubspaceRun whole(a, {.kind = Selection::Kind::disc, .target = 0.5, .radius = 1}, {});
  EXPECT_EQ(whole.route, SchurRoute::qr);
  EXPECT_FALSE(whole.cuts());
  ASSERT_EQ(whole.t.rows, 6);
  Dense<TypeParam> nilpotent = whole.t;
  for (Index k = 0; k < 6; ++k) nilpotent(k, k) -= 0.5;
  const Dense<TypeParam> cube = product(nilpotent, product(nilpotent, nilpotent));
  EXPECT_GT(norm_one(cube), 0.1);
  EXPECT_LT(norm_one(product(cube, cube)), 1e-11);
  EXPECT_TRUE(throws(ErrorKind::no_convergence, "too poor a basis", [&] {
    SubspaceRun(a, {Selection::Kind::leftmost, 6}, {.schur_route = SchurRoute::vectors});
  }));
  for (const SchurRoute route : {SchurRoute::automatic, SchurRoute::qr})
    EXPECT_TRUE(SubspaceRun(a, {Selection::Kind::leftmost, 3}, {.schur_route = route}).cuts());
}

// Balancing finds the eigenvalues, which the Schur form of A itself would not.
TYPED_TEST(Subspaces, ABadlyScaledMatrixKeepsItsEigenvalues) {
  const Dense<TypeParam> plain = gaussian<TypeParam>(50, 50, 2);
  Dense<TypeParam> a = plain;
  for (Index k = 0; k < 2500; ++k)
    a.entries[k] *= std::ldexp(1.0, 2 * static_cast<int>(k * 7 % 50 - k / 50 * 7 % 50));
  for (const SchurRoute route : {SchurRoute::vectors, SchurRoute::qr}) {
    const SubspaceRun run(a, {}, {.schur_route = route});
    EXPECT_TRUE(run.balanced && !run.second_reduction);
    EXPECT_LT(spectral_distance(run.values, lapack_geev(plain).spectrum), 1e-11);
  }
}

// The large cases have no room for all transforms of a sweep, and some cut its chain into groups.
TYPED_TEST(Subspaces, PropertyAnyStructureAndLayout) {
  std::mt19937 engine(world_size());
  const char* const wanted = std::getenv("PHSEIN_QR_TRIALS");
  for (int trial = 0; trial < (wanted != nullptr ? std::stoi(wanted) : 12); ++trial) {
    const RestoresTuning restores;
    const Index n = trial % 6 == 0 ? 170 + draw_below(engine, 40) : 8 + draw_below(engine, 70);
    if (trial % 6 == 0) {
      detail::tuning.memory = {0, 0, 0, 1000};
      detail::tuning.qr.ranks_for_groups.fill(trial % 12 == 0 ? 1 : 1000);
      detail::tuning.qr.group_bulges.fill(3);
      detail::tuning.qr.advance_of_groups = 8;
      EXPECT_TRUE(trial % 12 > 0 ||
                  detail::TransformStorage<TypeParam>(n - 9, world_size()).kept_entries > 0);
    }
    const std::vector<Family<TypeParam>> families = hard_matrices<TypeParam>(n);
    auto [name, h] = trial % 6 == 0 ? Family<TypeParam>{"", gaussian_hessenberg<TypeParam>(n, 1)}
                                    : families[draw_below(engine, std::ssize(families))];
    const Index k = 1 + draw_below(engine, trial % 6 == 0 ? 9 : n - 1);
    h(k, k - 1) *= draw_below(engine, 2);
    SCOPED_TRACE(name + " in trial " + std::to_string(trial));
    const Selection selection{Selection::Kind::largest, draw_below(engine, n + 1)};
    const SchurRoute route = trial % 3 == 1 ? SchurRoute::automatic : SchurRoute::qr;
    const Side side = draw_below(engine, 2) == 0 ? Side::right : Side::left;
    const SubspaceRun run(h, selection, {.hessenberg = trial % 2 == 0, .schur_route = route}, side,
                          random_layout(engine, n, n));
    EXPECT_TRUE(run.z.cols == selection.count || run.z.cols == selection.count + 1);
  }
}

TEST(Subspace, KnownEigenvaluesPickTheirRows) {
  const Matrix a = hidden_jordan(20, 4, 1);
  const std::vector<Complex> known{0.5, 0.5, 0.5, 0.5, 7};
  const SubspaceRun run(a, {}, {.known_eigenvalues = known});
  EXPECT_EQ(run.route, SchurRoute::qr);
  EXPECT_LT(spectral_distance(run.values, known), 1e-3);
}

// DTREXC refuses to swap these two pairs, which are nearly defective and nearly equal.
TEST(Subspace, ASwapThatFailsIsAnErrorOnlyIfItIsNeeded) {
  Matrix a = random_hessenberg(4, 1);
  a(2, 1) = 0;
  for (const Index k : {0, 2}) {
    a(k, k) = a(k + 1, k + 1) = 1 + 1e-8 * static_cast<double>(k);
    a(k + 1, k) = -1e-12 / a(k, k + 1);
  }
  const EigOptions options{.hessenberg = true, .schur_route = SchurRoute::qr};
  EXPECT_TRUE(throws(ErrorKind::no_convergence, "too close to an unselected one", [&] {
    SubspaceRun(a, {Selection::Kind::rightmost, 2}, options);
  }));
  const SubspaceRun all(a, {}, options);
  EXPECT_LT(all.values[0].real(), all.values[2].real());
}

TEST(Subspace, BadQuestionsAreRejected) {
  const Matrix a = gaussian(4, 4, 1);
  const DistributedView<const double> view{a.entries.data(), 4, 4};
  const auto ask = [&](Side side, const EigOptions& options) {
    return [=] { schur<double>(MPI_COMM_WORLD, side, view, {}, options); };
  };
  EXPECT_TRUE(rejects("one side", ask(Side::both, {})));
  EXPECT_TRUE(rejects("`vectors`", ask(Side::right, {.vectors = false})));
  EXPECT_TRUE(rejects("route", ask(Side::right, {.schur_route = static_cast<SchurRoute>(3)})));
  EXPECT_TRUE(rejects("pencil", [&] {
    reduce(MPI_COMM_WORLD, Pencil<double>(view, view)).schur(Side::right, {});
  }));
  EXPECT_EQ(schur<double>(Side::left, {}, {}).z.cols, 0);
  Matrix vast(2, 2, 1.2e308);  // It is nilpotent, so only T is out of range.
  vast(1, 0) = vast(1, 1) = -1.2e308;
  EXPECT_TRUE(rejects("entry of T", [&] { schur<double>(Side::right, vast.view(), {}); }));
}

std::vector<Index> selected_rows(const detail::SelectedValues& selected,
                                 const std::vector<Complex>& values) {
  std::vector<Index> rows;
  const std::vector<detail::SchurRow> matched = match_eigenvalues(selected, values, true);
  for (Index j = 0; j < std::ssize(matched); ++j) {
    if (matched[j].key != detail::SchurRow::unselected) rows.push_back(j);
  }
  return rows;
}

TEST(Subspace, RowsAreMatchedByTheSideOnWhichTheyLie) {
  // The nearest free row to -2 is 3, but that belongs to the unselected eigenvalues.
  EXPECT_EQ(selected_rows({{-1, -2, 1, 2}, {0, 1}, {0, 0}, 4}, {3, -1, 1, -50}),
            (std::vector<Index>{1, 3}));
  // Each cluster that is cut gives its own share, whichever of its members the rows are nearest to.
  EXPECT_EQ(selected_rows({{1, 1.01, 2, 2.01}, {0, 2}, {1, 1}, 4}, {1.02, 1.03, 1.99, 1.98}),
            (std::vector<Index>{0, 2}));
  // A pair comes along whole, if there is room.
  const std::vector<Complex> split{5, {1, 0.01}, {1, -0.01}};
  EXPECT_EQ(selected_rows({{5, 1.01, 0.99}, {0, 1}, {0, 1}, 3}, split),
            (std::vector<Index>{0, 1, 2}));
  EXPECT_EQ(selected_rows({{5, 1.01, 0.99}, {0, 1}, {0, 1}, 2}, split), (std::vector<Index>{0}));
  // It never takes the place of an eigenvalue that comes later.
  EXPECT_EQ(selected_rows({{5, 1.01, 0.99}, {1, 0}, {1, 0}, 2}, split), (std::vector<Index>{0}));
}

}  // namespace
}  // namespace phsein::test
