// From a basis of an invariant subspace to its partial Schur form, which is checked against A.
#pragma once

#include "driver/call.hpp"
#include "driver/operands.hpp"

namespace phsein::detail {

/// One eigenvalue of T. Which of the selected ones it stands for is `partner`.
struct SchurValue {
  Complex value;  ///< On the scale of Operands.
  Index partner = 0;
  bool is_cut = false;
  bool is_ill_conditioned = false;
};

/// On the left side all of this refers to A^H.
template <class S>
struct Subspace {
  std::vector<SchurValue> diagonal;  ///< Listed as by xHSEQR.
  std::vector<Complex> others = {};  ///< The eigenvalues that were left out, on the same scale.
  /// At first any basis whose leading vectors span the subspaces of the leading eigenvalues.
  VectorBlock<S> z = {};
  OwnedMatrix<S> t = {};  ///< Each rank has the same columns as of Z.
  std::vector<double> residuals = {};
  double residual_units = HUGE_VAL;  ///< The largest ||r|| / (n eps ||A||_1).
  bool was_nearly_dependent = false;
};

/// Collective. Orthonormalises Z in order, takes T above its diagonal blocks from Z^H A Z, and sets
/// the residuals. If the vectors prove dependent, `residual_units` stays infinite.
template <class S>
void complete_schur_form(Call& call, const Operands<S>& operands, Side side, Subspace<S>& subspace);

/// Collective. A Z, or A^H Z on the left side, on the scale of Operands.
template <class S>
VectorBlock<S> image_of(Call& call, const Operands<S>& operands, Side side,
                        const VectorBlock<S>& z);

}  // namespace phsein::detail
