#include "kernels/gemm.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <utility>

#include "kernels/blas.hpp"

namespace phsein::detail {
namespace {

/// Up to this width DGEMM spends more on copying the panel than it gains. Measured: 96 columns of
/// vectors with AVX-512, and 24 with AVX2.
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

/// c += a b. In BLAS's column-major terms that is c^T += b^T a^T.
void blas_multiply_add(Index rows, Index depth, Index width, Strided<const double> a,
                       Strided<const double> b, Strided<double> c) {
  const bool by_rows = a.col_step == 1 && a.row_step >= depth;
  const int m = static_cast<int>(width);
  const int n = static_cast<int>(rows);
  const int k = static_cast<int>(depth);
  const int a_step = static_cast<int>(by_rows ? a.row_step : a.col_step);
  const int row_step = static_cast<int>(c.row_step);
  const double one = 1;
  dgemm_("N", by_rows ? "N" : "T", &m, &n, &k, &one, b.data, &row_step, a.data, &a_step, &one,
         c.data, &row_step, 1, 1);
}

/// The columns of [V, X] that are not padding, if they are few.
struct LiveColumns {
  static constexpr Index most = 16;
  std::array<Index, most> at;
  Index count = 0;
  Index padded = 0;  ///< To whole registers; 0 if they are too many for gathering to pay.

  LiveColumns(const Batch& batch, Index lanes) {
    for (Index j = 0; j < batch.width; ++j) {
      if (batch.links[j].x == nullptr) continue;
      if (count == most) return;
      at[count++] = j;
      at[count++] = batch.width + j;
    }
    const Index needed = (count + lanes - 1) / lanes * lanes;
    if (needed <= batch.width) padded = needed;
  }
};

/// c += a b on the live columns alone, gathered side by side. One or two vectors then go as fast
/// as memory delivers H.
void gathered_multiply_add(const Kernels& kernels, const LiveColumns& live, Index rows, Index depth,
                           Strided<const double> a, Strided<const double> b, Strided<double> c) {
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

void finish_update(const Kernels& kernels, const Step& step, Index first, Index last,
                   bool blas_allowed) {
  const Batch& batch = step.batch;
  const Index rows = last - first;
  const Index depth = step.panel.hi - step.panel.lo;
  const Index width = step.pass == Pass::fused ? 2 * batch.width : batch.width;
  const Index column = step.pass == Pass::solve ? batch.width : 0;
  Strided<const double> a = step.panel.from(first, step.panel.lo - 1);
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
  } else if (blas_allowed && fits_int && width > widest_narrow_product(kernels.lanes)) {
    blas_multiply_add(rows, depth, width, a, b, c);
  } else {
    kernels.multiply_add(rows, depth, width, a, b, c);
  }
}

}  // namespace phsein::detail
