// The products that stand in for the BLAS, or share it among threads, against their definition.
#include "kernels/products.hpp"

#include <random>

#include "driver/verify/envelope.hpp"
#include "support/expect.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

using detail::Form;

template <class T>
T entry_in(Form form, const Dense<T>& a, Index i, Index j) {
  return form == Form::plain     ? a(i, j)
         : form == Form::adjoint ? detail::conjugate(a(j, i))
                                 : a(j, i);
}

template <class T>
class Products : public testing::Test {};
TYPED_TEST_SUITE(Products, Scalars, );

TYPED_TEST(Products, PropertyAnyFormAndShape) {
  using T = TypeParam;
  constexpr std::array forms{Form::plain, Form::transposed, Form::adjoint};
  std::mt19937 random(1);
  const RestoresTuning restores;
  for (unsigned trial = 0; trial < 72; ++trial) {
    detail::tuning.products = {.block_rows = trial % 5 == 0 ? 192 : 48,
                               .least_products = trial % 7 == 0 ? 1000000 : 0};
    const Form a_form = forms.at(trial % 3);
    const Form b_form = forms.at(trial / 3 % 3);
    const auto draw = [&] { return static_cast<Index>(random() % (trial % 4 == 0 ? 3 : 200)); };
    const Index m = draw();
    const Index n = draw();
    const Index k = draw() * (trial < 36 ? 1 : 3);  // Several blocks deep.
    const Dense<T> a = a_form == Form::plain ? gaussian<T>(m, k, trial) : gaussian<T>(k, m, trial);
    const Dense<T> b = b_form == Form::plain ? gaussian<T>(k, n, 99) : gaussian<T>(n, k, 99);
    const T alpha = gaussian<T>(1, 1, 7)(0, 0);
    const T beta = trial % 2 == 0 ? T{} : trial % 10 == 1 ? 1 : alpha * alpha;
    Dense<T> own = beta == T{} ? Dense<T>(m, n, not_a_number) : gaussian<T>(m, n, 5);
    Dense<T> shared = own;
    Dense<T> expected(m, n);
    for (Index at = 0; at < m * n; ++at) {
      T sum = 0;
      for (Index l = 0; l < k; ++l)
        sum += entry_in(a_form, a, at % m, l) * entry_in(b_form, b, l, at / m);
      expected.entries[at] = alpha * sum + (beta == T{} ? T{} : beta * own.entries[at]);
    }
    const detail::SerialBlas serial_blas(6);
    detail::own_gemm<T>(a_form, b_form, alpha, a.view(), b.view(), beta, own.view());
    detail::gemm<T>(a_form, b_form, alpha, a.view(), b.view(), beta, shared.view(),
                    detail::ProductTeam(6));
    EXPECT_LT(largest_difference(own, expected), 1e-12) << trial;
    EXPECT_LT(largest_difference(shared, expected), 1e-12) << trial;
  }
}

TYPED_TEST(Products, PropertyAnEnvelopeMissesNoEntry) {
  using T = TypeParam;
  std::mt19937 random(2);
  const RestoresTuning restores;
  detail::tuning.residuals.tile = 8;
  const auto below = [&](Index bound) { return static_cast<Index>(random() % bound); };
  for (unsigned trial = 0; trial < 200; ++trial) {
    const Index m = below(50);
    const Index n = below(50);
    const Index lower = below(60) - 10;
    const Index upper = below(60) - 10;
    Dense<T> a = gaussian<T>(m, n, trial);
    for (Index at = 0; at < m * n; ++at) {
      const Index diagonal = at / m - at % m;
      if ((diagonal < -lower || diagonal > upper) && below(200) > 0) a.entries[at] = 0;
    }
    const Form form = trial % 2 == 0 ? Form::plain : Form::adjoint;
    const Dense<T> x = gaussian<T>(form == Form::plain ? n : m, 3, 1);
    Dense<T> sums = gaussian<T>(form == Form::plain ? m : n, 3, 2);
    Dense<T> expected = sums;
    for (Index j = 0; j < 3; ++j) {
      for (Index i = 0; i < sums.rows; ++i) {
        for (Index k = 0; k < x.rows; ++k) expected(i, j) += entry_in(form, a, i, k) * x(k, j);
      }
    }
    const detail::SerialBlas serial_blas(1);
    detail::Envelope<T>(a.view()).add_product(form, x.view(), sums.view(), {});
    EXPECT_LT(largest_difference(sums, expected), 1e-12) << trial;
  }
}

TYPED_TEST(Products, AnEnvelopeKeepsADenseMatrixWholeAndSkipsTheRestOfADiagonalOne) {
  const Index tile = detail::tuning.residuals.tile;
  Dense<TypeParam> a = gaussian<TypeParam>(3 * tile, 3 * tile, 1);
  EXPECT_EQ(detail::Envelope<TypeParam>(a.view()).blocks().size(), 1);
  for (Index at = 0; at < a.rows * a.cols; ++at) {
    if (at % a.rows != at / a.rows) a.entries[at] = 0;
  }
  const detail::Envelope<TypeParam> diagonal(a.view());
  EXPECT_EQ(diagonal.blocks().size(), 3);
  for (const auto& block : diagonal.blocks()) EXPECT_EQ(block.bottom - block.top, tile);
}

}  // namespace
}  // namespace phsein::test
