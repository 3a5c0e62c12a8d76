#include "kernels/panel_product.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <utility>

#include "base/blas.hpp"
#include "base/index_range.hpp"

namespace phsein::detail {
namespace {

/// Up to this width the BLAS spends more on copying the panel than it gains. The border was
/// measured at 96 columns of vectors with AVX-512, and at 24 with AVX2.
Index widest_narrow_product(Index lanes) { return 3 * lanes * lanes; }

/// The same entries with both indices reversed.
template <class T>
Strided<T> rotated(Strided<T> view, Index rows, Index cols) {
  return {&view(rows - 1, cols - 1), -view.row_step, -view.col_step};
}

template <class T>
Strided<T> upside_down(Strided<T> view, Index rows) {
  return {view.row(rows - 1), -view.row_step, view.col_step};
}

/// c += a b. In the BLAS's column-major terms that is c^T += b^T a^T.
template <class S>
void blas_multiply_add(Index rows, Index depth, Index width, Strided<const S> a,
                       Strided<const double> b, Strided<double> c) {
  const Index columns = width / parts_of<S>;
  const Index step = c.row_step / parts_of<S>;
  const bool by_rows = a.col_step == 1 && a.row_step >= depth;
  blas_gemm<S>(Form::plain, by_rows ? Form::plain : Form::transposed, 1,
               {reinterpret_cast<const S*>(b.data), columns, depth, step},
               by_rows ? InputView<S>{a.data, depth, rows, a.row_step}
                       : InputView<S>{a.data, rows, depth, a.col_step},
               1, {reinterpret_cast<S*>(c.data), columns, rows, step});
}

/// The columns of [V, X] that are not padding, if they are few.
struct LiveColumns {
  static constexpr Index most = 16;
  std::array<Index, most> at;
  Index count = 0;
  Index padded = 0;  ///< The count in whole registers, or 0 if gathering would not pay.

  LiveColumns(const Batch& batch, Index lanes) {
    for (Index j = 0; j < batch.width; ++j) {
      if (batch.links[j].x == nullptr) continue;
      if (2 * count == most) return;
      at[count++] = j;
    }
    for (Index j = 0; j < count; ++j) at[count + j] = batch.width + at[j];
    count *= 2;
    const Index needed = rounded_up(count, lanes);
    if (needed <= batch.width) padded = needed;
  }
};

/// c += a b on the live columns alone, gathered side by side. One or two vectors then go as fast
/// as memory delivers H.
template <class S>
void gathered_multiply_add(const Kernels<S>& kernels, const LiveColumns& live, Index rows,
                           Index depth, Strided<const S> a, Strided<const double> b,
                           Strided<double> c) {
  constexpr Index block = 256;
  alignas(64) std::array<double, block * LiveColumns::most> b_storage{};
  alignas(64) std::array<double, block * LiveColumns::most> c_storage{};
  const Strided<double> small_b{b_storage.data(), live.padded};
  const Strided<double> small_c{c_storage.data(), live.padded};
  for (Index k = 0; k < depth; k += block) {
    const Index block_depth = std::min(block, depth - k);
    for (Index row = 0; row < block_depth; ++row) {
      for (Index j = 0; j < live.count; ++j) small_b(row, j) = b(k + row, live.at[j]);
    }
    for (Index i = 0; i < rows; i += block) {
      const Index block_rows = std::min(block, rows - i);
      kernels.multiply_add(block_rows, block_depth, live.padded, a.from(i, k), small_b, small_c);
      for (Index row = 0; row < block_rows; ++row) {
        for (Index j = 0; j < live.count; ++j) {
          c(i + row, live.at[j]) += std::exchange(small_c(row, j), 0);
        }
      }
    }
  }
}

}  // namespace

template <class S>
void add_panel_product(const Kernels<S>& kernels, const Step<S>& step, Index first, Index last) {
  const Batch& batch = step.batch;
  const Index rows = last - first;
  const Index depth = step.panel.hi - step.panel.lo;
  const bool has_one_half =
      step.pass == Pass::reduce || step.pass == Pass::solve || step.leaves_x_alone();
  const Index width = has_one_half ? batch.width : 2 * batch.width;
  const Index column = step.pass == Pass::solve ? batch.width : 0;
  Strided<const S> a = step.panel.from(first, step.panel.lo - 1);
  Strided<const double> b = batch.rows.from(step.panel.lo, column);
  Strided<double> c = batch.rows.from(first, column);
  // An adjoint sweep runs backwards through both H and the batch. Reversing all three operands
  // gives the same product with ascending addresses.
  if (c.row_step < 0) {
    a = rotated(a, rows, depth);
    b = upside_down(b, depth);
    c = upside_down(c, rows);
  }
  const LiveColumns live(batch, kernels.lanes);
  const bool fits_int = std::max({rows, a.row_step, a.col_step, c.row_step}) <= INT_MAX;
  if (step.pass == Pass::fused && live.padded > 0) {
    gathered_multiply_add(kernels, live, rows, depth, a, b, c);
  } else if (fits_int && width > widest_narrow_product(kernels.lanes) && blas_serves_this_team()) {
    blas_multiply_add(rows, depth, width, a, b, c);
  } else {
    kernels.multiply_add(rows, depth, width, a, b, c);
  }
}

template void add_panel_product(const Kernels<double>&, const Step<double>&, Index, Index);
template void add_panel_product(const Kernels<Complex>&, const Step<Complex>&, Index, Index);

}  // namespace phsein::detail
