// The calls of phsein/eig.hpp.
#include "driver/driver.hpp"

namespace phsein {

using namespace detail;

EigResult eig(Side side, MatrixView<const double> a, const Selection& selection,
              MatrixView<double> right, MatrixView<double> left, const EigOptions& options) {
  return with_public_errors([&] {
    return eig_across_ranks<double>({}, side, as_replicated(a), selection,
                                    {as_replicated(right), as_replicated(left)}, options, nullptr);
  });
}

std::vector<Complex> hessenberg_eigenvalues(MatrixView<const double> h) {
  return with_public_errors(
      [&] { return eigenvalues_across_ranks({}, as_replicated(h), Path::automatic, nullptr); });
}

}  // namespace phsein
