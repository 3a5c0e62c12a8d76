// The eigenvalues of an upper Hessenberg matrix, by whichever method suits each diagonal block.
#pragma once

#include "base/lapack.hpp"
#include "matrix/distributed_matrix.hpp"
#include "matrix/stop_request.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

struct Spectrum {
  /// Listed as xHSEQR lists them: each stands within its own diagonal block, and a real matrix's
  /// pairs stand together.
  std::vector<Complex> values;
  EigenvalueMethod method = EigenvalueMethod::automatic;  ///< As in EigResult.
};

/// Collective. Gives every rank the eigenvalues of H. That may have any layout, is not written, and
/// must be triangular outside of `coupled`. Nothing below its subdiagonal is read. Of the options,
/// rank 0's `eigenvalue_method` and `sweep` apply.
template <class S>
Spectrum spectrum_of(const StageContext& context, StopRequest& stop,
                     const DistributedMatrix<const S>& h, CoupledRange coupled,
                     const Options& options);

/// About the most doubles that a rank touches in that call.
template <class S>
double spectrum_words(Index n, int ranks, int threads);

}  // namespace phsein::detail
