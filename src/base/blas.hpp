// The BLAS for either number type. Most code takes its products from kernels/products.hpp instead,
// which also serves where the BLAS cannot.
#pragma once

#include <algorithm>
#include <climits>

#include "base/blas_threads.hpp"
#include "base/errors.hpp"
#include "base/fortran_prototypes.hpp"

namespace phsein::detail {

/// Throws if the BLAS could not take this size.
inline int fortran_int(Index value) {
  require(value <= INT_MAX, "the matrix is too large for LAPACK's 32-bit integers");
  return static_cast<int>(value);
}

/// How a factor enters a product. The values are the BLAS's letters.
enum class Form : char { plain = 'N', transposed = 'T', adjoint = 'C' };

/// A matrix that is only read. A template does not deduce S from it, so any view converts to it.
template <class S>
using InputView = MatrixView<const std::type_identity_t<S>>;

/// c = alpha a b + beta c, with each factor in its given form. All sizes must fit an int.
template <class S>
void blas_gemm(Form a_form, Form b_form, std::type_identity_t<S> alpha, InputView<S> a,
               InputView<S> b, std::type_identity_t<S> beta, MatrixView<S> c) {
  if (c.rows == 0 || c.cols == 0) return;
  PHSEIN_ASSERT(a.ld >= a.rows && b.ld >= b.rows && c.ld >= c.rows && c.ld <= INT_MAX);
  const auto step = [](Index ld) { return static_cast<int>(std::max<Index>(ld, 1)); };
  const int m = static_cast<int>(c.rows);
  const int n = static_cast<int>(c.cols);
  const int k = static_cast<int>(a_form == Form::plain ? a.cols : a.rows);
  const int lda = step(a.ld);
  const int ldb = step(b.ld);
  const int ldc = step(c.ld);
  const char transa = static_cast<char>(a_form);
  const char transb = static_cast<char>(b_form);
  const BlasCall call;
  routine_for<S>(dgemm_, zgemm_)(&transa, &transb, &m, &n, &k, &alpha, a.data, &lda, b.data, &ldb,
                                 &beta, c.data, &ldc, 1, 1);
}

/// y = alpha a x + beta y, with a in its given form. The vector x must not be empty.
template <class S>
void blas_gemv(Form form, std::type_identity_t<S> alpha, InputView<S> a,
               const std::type_identity_t<S>* x, std::type_identity_t<S> beta, S* y) {
  const int m = static_cast<int>(a.rows);
  const int n = static_cast<int>(a.cols);
  const int ld = static_cast<int>(std::max<Index>(a.ld, 1));
  const int step = 1;
  const char trans = static_cast<char>(form);
  const BlasCall call;
  routine_for<S>(dgemv_, zgemv_)(&trans, &m, &n, &alpha, a.data, &ld, x, &step, &beta, y, &step, 1);
}

}  // namespace phsein::detail
