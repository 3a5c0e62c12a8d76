#include "kernels/gemm.hpp"

#include <climits>
#include <cstdlib>

#include "kernels/blas.hpp"

namespace phsein::detail {
namespace {

/// Up to this many registers across, DGEMM spends more on copying the panel than it gains.
static const Index narrow_planes = getenv("NARROW") ? atoi(getenv("NARROW")) : 12;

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
  const bool fits_int = std::max({rows, a.row_step, a.col_step, c.row_step}) <= INT_MAX;
  if (blas_allowed && fits_int && width > narrow_planes * kernels.lanes) {
    blas_multiply_add(rows, depth, width, a, b, c);
  } else {
    kernels.multiply_add(rows, depth, width, a, b, c);
  }
}

}  // namespace phsein::detail
