// What the driver does when balancing has spoilt the vectors.
//
// Rescaling makes the eigenvalues more accurate. But a vector with a small residual against the
// rescaled matrix can have a large one against A itself.
#pragma once

#include "driver/stages.hpp"

namespace phsein::detail {

/// Collective. Runs the stages up to three times, and returns the best result.
template <class S>
Eigenpairs<S> run_with_retries(const EigJob<S>& job, std::span<const Complex> known,
                               PhaseClock& clock) {
  Eigenpairs<S> best = run_stages(job, job.options.balance, known, clock);
  if (!best.rescaled || (best.failures == 0 && best.worst_residual <= 1)) return best;

  // Keep the accurate eigenvalues, and find their vectors from the matrix as it was.
  Eigenpairs<S> second = run_stages(job, false, best.spectrum, clock);
  if (std::pair(second.failures, second.worst_residual) <
      std::pair(best.failures, best.worst_residual)) {
    best = std::move(second);
  }
  if (best.failures == 0 || !known.empty()) return best;

  // No vector meets the bound, so rescaling has harmed the eigenvalue itself. Only now are the
  // eigenvalues given up, since those of the matrix as it was are usually the less accurate ones.
  Eigenpairs<S> third = run_stages(job, false, known, clock);
  return third.failures < best.failures ? std::move(third) : std::move(best);
}

}  // namespace phsein::detail
