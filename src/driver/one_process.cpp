// The calls of phsein/eig.hpp.
#include "driver/driver.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein {

using namespace detail;

EigResult eig(Side side, MatrixView<const double> a, const Selection& selection,
              MatrixView<double> right, MatrixView<double> left, const EigOptions& options) {
  return with_public_errors([&] {
    return eig_across_ranks<double>({}, side, {as_replicated(a)}, selection,
                                    {as_replicated(right), as_replicated(left)}, options);
  });
}

std::vector<Complex> hessenberg_eigenvalues(MatrixView<const double> h, const Options& options) {
  return with_public_errors(
      [&] { return eigenvalues_across_ranks({}, as_replicated(h), options); });
}

std::vector<Complex> hessenberg_eigenvalues(MatrixView<const double> h) {
  return hessenberg_eigenvalues(h, {});
}

template <class>
EigResult eig(Side side, MatrixView<const Complex> a, const Selection& selection,
              MatrixView<Complex> right, MatrixView<Complex> left, const EigOptions& options) {
  return with_public_errors([&] {
    return eig_across_ranks<Complex>({}, side, {as_replicated(a)}, selection,
                                     {as_replicated(right), as_replicated(left)}, options);
  });
}

template <class>
std::vector<Complex> hessenberg_eigenvalues(MatrixView<const Complex> h, const Options& options) {
  return with_public_errors(
      [&] { return eigenvalues_across_ranks({}, as_replicated(h), options); });
}

template <class>
std::vector<Complex> hessenberg_eigenvalues(MatrixView<const Complex> h) {
  return hessenberg_eigenvalues(h, {});
}

template std::vector<Complex> hessenberg_eigenvalues<>(MatrixView<const Complex>, const Options&);
template EigResult eig<>(Side, MatrixView<const Complex>, const Selection&, MatrixView<Complex>,
                         MatrixView<Complex>, const EigOptions&);
template std::vector<Complex> hessenberg_eigenvalues<>(MatrixView<const Complex>);

}  // namespace phsein
