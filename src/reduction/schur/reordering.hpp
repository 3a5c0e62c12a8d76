// Moving selected eigenvalues to the top of a Schur form, on any number of ranks and threads.
#pragma once

#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// One row of a Schur form. The two rows of a conjugate pair have the same key.
struct SchurRow {
  static constexpr Index unselected = INT64_MAX;

  Complex value;
  Index key = unselected;
  bool is_cut = false;  ///< The caller's flag, which travels with the eigenvalue.
};

/// Collective. Z holds the Schur vectors of an H of unit size, whose eigenvalues `rows` lists as
/// xHSEQR does, and W = H Z. Each rank has the same whole rows of both. This transforms all three
/// so that the keys ascend, except among selected eigenvalues that are too close to be swapped.
/// Throws ErrorKind::no_convergence if such a swap is needed with an unselected one.
///
/// Eigenvalues climb through windows on the diagonal, as Granat, Kagstrom and Kressner do it. But T
/// is never formed: a window takes its block from Z^H W. So all products are from the right, and no
/// matrix moves between ranks.
template <class S>
void reorder(const StageContext& context, MatrixView<S> z, MatrixView<S> w,
             std::span<SchurRow> rows);

}  // namespace phsein::detail
