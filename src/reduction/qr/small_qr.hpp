// Francis's double-shift QR algorithm, for a small Hessenberg matrix.
#pragma once

#include <span>

#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Finds the eigenvalues of window.h, with the two members of a real matrix's pair together and the
/// one with positive imaginary part first. If the window has a U, it leaves the Schur form in
/// window.h as LAPACK would, and the Schur vectors in U. Returns false if it does not converge.
template <class S>
bool small_qr(ChaseWindow<S> window, std::span<Complex> values);

}  // namespace phsein::detail
