// Francis's double-shift QR algorithm, for a small Hessenberg matrix.
#pragma once

#include <span>

#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Iterates on the leading part [0, end) of window.h until its last one or two eigenvalues have
/// split off, and puts those into `values`. Of a real matrix's pair, the member with positive
/// imaginary part comes first. Returns the end of what is left, which is `end` if the iteration
/// does not converge. If the window has a U, repeated calls leave the Schur form in window.h as
/// LAPACK would, and the Schur vectors in U.
template <class S>
Index split_off_last(ChaseWindow<S> window, Index end, std::span<Complex> values);

/// Finds all eigenvalues, and destroys the matrix. Returns false if the iteration failed.
template <class S>
bool small_qr(const ChaseWindow<S>& window, std::span<Complex> values) {
  for (Index end = window.h.rows; end > 0;) {
    const Index left = split_off_last(window, end, values);
    if (left == end) return false;
    end = left;
  }
  return true;
}

}  // namespace phsein::detail
