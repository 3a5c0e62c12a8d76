// The aggressive early deflation of Braman, Byers and Mathias.
//
// A window at the bottom of the matrix is brought to Schur form, from its last row up and only as
// far as that pays. The one subdiagonal entry that joins it to the rest then becomes a column, the
// spike. An eigenvalue whose entry of the spike is negligible has converged, often long before any
// subdiagonal entry shows it. The others are good shifts.
#pragma once

#include <span>

#include "reduction/qr/small_matrix.hpp"

namespace phsein::detail {

template <class S>
class EarlyDeflation {
 public:
  /// Allocates for windows of up to this order.
  explicit EarlyDeflation(Index most_order);

  /// Works on a window whose first row has the entry `coupling` to its left, and returns how many
  /// of its eigenvalues have converged.
  ///
  /// If any has converged, the leading part of the window that is left is in Hessenberg form again,
  /// `coupling` is updated, and the columns above the window must be multiplied by `transform`.
  /// Otherwise nothing has changed.
  Index run(MatrixView<S> window, S& coupling);

  // These tell about the latest window.
  std::span<const Complex> converged() const {
    return std::span(values_).subspan(kept_, t_.rows - kept_);
  }
  /// Finds `wanted` of the other eigenvalues, or all that it can. Those nearest to converging come
  /// last.
  std::span<const Complex> shifts(Index wanted);
  /// Its last columns are the Schur vectors of the eigenvalues that have converged.
  MatrixView<const S> transform() const { return z_; }

 private:
  bool finish_next(const ChaseWindow<S>& window);
  Index deflate(ChaseWindow<S> schur, S coupling);
  void restore_grading();
  bool move_block(Index from, Index to);
  void restore_hessenberg_form(MatrixView<S> window, S& coupling);

  Buffer<S> storage_;
  Index most_entries_;
  BandOfU band_;
  std::vector<Complex> values_;
  std::vector<S> work_;
  MatrixView<S> t_;
  MatrixView<S> z_;
  Index unfinished_ = 0;  ///< The order of the leading part of T that is not in Schur form.
  Index kept_ = 0;        ///< The order of the leading part that has not converged.
};

}  // namespace phsein::detail
