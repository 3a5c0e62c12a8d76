// Matrix products that any thread may call, while its stage holds a SerialBlas.
//
// They go to the BLAS if it serves the caller's team, and otherwise to our own kernel. So all
// threads stay busy with a BLAS that takes only one caller, or only 64.
#pragma once

#include "base/blas.hpp"

namespace phsein::detail {

/// c = alpha a b + beta c, with each factor in its given form. All sizes must fit an int. Up to
/// `threads` threads share the work, if there is enough of it.
template <class S>
void gemm(Form a_form, Form b_form, std::type_identity_t<S> alpha, InputView<S> a, InputView<S> b,
          std::type_identity_t<S> beta, MatrixView<S> c, int threads = 1);

/// y = alpha a x + beta y, with a in its given form. The vector x must not be empty.
template <class S>
void gemv(Form form, std::type_identity_t<S> alpha, InputView<S> a,
          const std::type_identity_t<S>* x, std::type_identity_t<S> beta, S* y);

/// As gemm on one thread, but never with the BLAS.
template <class S>
void own_gemm(Form a_form, Form b_form, std::type_identity_t<S> alpha, InputView<S> a,
              InputView<S> b, std::type_identity_t<S> beta, MatrixView<S> c);

}  // namespace phsein::detail
