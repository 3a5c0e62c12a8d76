// Each kernel of each instruction set that this CPU has, against plain loops.
#include "kernels/kernels.hpp"

#include "support/expect.hpp"
#include "support/families.hpp"

namespace phsein::test {
namespace {

using namespace detail;

template <class T>
class EveryInstructionSet : public testing::Test {
 protected:
  template <class Check>
  static void for_each_set(Check check) {
    for (const InstructionSet* set : available_instruction_sets()) {
      SCOPED_TRACE(set->name);
      check(set->kernels<T>());
    }
  }
};
TYPED_TEST_SUITE(EveryInstructionSet, Scalars, );

TYPED_TEST(EveryInstructionSet, MultiplyAdd) {
  using T = TypeParam;
  this->for_each_set([](const Kernels<T>& kernels) {
    for (Index rows = 1; rows < 20; rows += 3) {
      const Index width = kernels.lanes * (1 + rows % 7);
      const Dense<T> a = gaussian<T>(rows, 5, 1);
      const Dense<T> b = gaussian<T>(width / parts_of<T>, 5, 2);  // b and c are stored by rows.
      Dense<T> c = gaussian<T>(b.rows, rows, 3);
      Dense<T> expected = c;
      for (Index i = 0; i < rows; ++i) {
        for (Index j = 0; j < b.rows; ++j) {
          for (Index k = 0; k < 5; ++k) expected(j, i) += a(i, k) * b(j, k);
        }
      }
      kernels.multiply_add(rows, 5, width, {a.entries.data(), 1, rows},
                           {as_parts(b.entries.data()), width},
                           {as_parts(c.entries.data()), width});
      EXPECT_LT(largest_difference(c, expected), 1e-14);
    }
  });
}

TYPED_TEST(EveryInstructionSet, MagnitudesAreLowerBoundsAndCapNan) {
  using T = TypeParam;
  this->for_each_set([](const Kernels<T>& kernels) {
    Dense<T> column = gaussian<T>(37, 1, 1);
    column(3, 0) = column(36, 0) = not_a_number;
    std::vector<double> sums(37 * parts_of<T>, 1);
    const NoTrappedExceptions guard;
    kernels.add_magnitudes(column.entries.data(), 37, sums.data(), 0);
    for (Index i = 0; i < 37; ++i) {
      const double added = sums[i * parts_of<T>] - 1;
      const double modulus = i == 3 || i == 36 ? Range::summable : std::abs(column(i, 0));
      EXPECT_LE(added, modulus + 1e-15);
      EXPECT_GE(added, (is_real<T> ? 1 : 0.92) * modulus - 1e-15);
    }
  });
}

/// The entries are integers of 30 bits, so an Index holds the exact sums, which a double cannot.
TYPED_TEST(EveryInstructionSet, AccurateProductKeepsWhatRoundingDrops) {
  this->for_each_set([](const Kernels<TypeParam>& kernels) {
    for (const Index cols : {1, 2, 5, 9}) {
      const Index rows = AccurateProduct::row_unit * cols;
      Matrix a = gaussian(rows, 37, 1);
      Matrix x = gaussian(37, cols, 2);
      for (Matrix* matrix : {&a, &x}) {
        for (double& entry : matrix->entries) entry = std::round(entry * 0x1p28);
      }
      constexpr double offset = 0x1.8p66;
      Matrix sums(rows, cols, offset);
      Matrix rests(rows, cols);
      kernels.dense.add_accurate_product({a.view(), x.view(), sums.view(), rests.view()});
      for (Index j = 0; j < cols; ++j) {
        for (Index i = 0; i < rows; ++i) {
          Index exact = 0;
          for (Index k = 0; k < a.cols; ++k) exact += std::llround(a(i, k)) * std::llround(x(k, j));
          ASSERT_EQ(std::llround(sums(i, j) - offset) + std::llround(rests(i, j)), exact);
        }
      }
    }
  });
}

/// Sweeps one system by hand, in two tiles, with nothing but the kernels.
TYPED_TEST(EveryInstructionSet, TwoTilesSolveAShiftedSystem) {
  using T = TypeParam;
  constexpr Index n = 45;
  constexpr Index border = 20;
  const Dense<T> h = gaussian_hessenberg<T>(n, 1);
  const Dense<Complex> b = gaussian<Complex>(n, 1, 2);
  const Complex shift{0.3, -0.7};
  this->for_each_set([&](const Kernels<T>& kernels) {
    const Index width = 2 * kernels.lanes;
    Dense<Complex> x(n, 1);
    Matrix rows(2 * width, n);
    Matrix lanes(width, lane_row_count, 1);
    Matrix records(width, 2 * tile_row_count);
    std::vector<ColumnLink> links(width);
    for (Index part = 0; part < 2; ++part) {
      const Index j = part * (kernels.interleaved ? 1 : kernels.lanes);
      links[j] = {as_parts(b.entries.data()) + part, as_parts(x.entries.data()) + part, 2};
      lanes(j, lane_shift) = lanes(j, lane_shift_of_x) = as_parts(&shift)[part];
      lanes(j, lane_min_pivot) = Range::least_pivot;
      lanes(j, lane_first_row) = 0;
    }
    const Batch batch{width,
                      0,
                      {rows.entries.data(), 2 * width},
                      {lanes.entries.data(), width},
                      {records.entries.data(), width},
                      links.data()};
    const double no_bound = 0;
    const Step<T> lower{
        batch, {{&h(0, border - 1), 1, n}, border, n}, 1, Pass::fused, {&no_bound, 0}};
    const Step<T> upper{batch, {{&h(0, 0), 1, n}, 0, border}, 0, Pass::fused, {&no_bound, 0}};
    std::vector<double> scratch(scratch_planes * kernels.lanes * n);
    kernels.load(lower, 0, n);
    kernels.reduce_diag_and_solve(lower, scratch.data());
    kernels.begin_update(lower, 0, border);
    kernels.multiply_add(border, n - border, 2 * width, lower.panel.entries,
                         batch.rows.from(border, 0), batch.rows);
    kernels.reduce_diag_and_solve(upper, scratch.data());
    kernels.link_tiles(batch, 2, n - 1);
    kernels.undo_rotations(batch, 1, border, n);
    kernels.undo_rotations(batch, 0, 0, border);
    EXPECT_LE(residual(h, shift, false, x.entries.data(), b.entries.data()), 4 * eps * norm_inf(h));
  });
}

}  // namespace
}  // namespace phsein::test
